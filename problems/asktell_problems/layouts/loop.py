"""Kim and Chae's loop: the outline of a set of departments, grown greedily until it touches all others.

Sets of departments are rows of bits, 64 to a word.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.layouts.site import Site
from asktell_problems.layouts.slicing import X0, X1, Y0, Y1

Sets: TypeAlias = NDArray[np.uint64]

_REAL, _UNREACHED, _CANDIDATES, _INSIDE, _OUTSIDE = range(5)
_ONE = np.uint64(1)


class Loop(NamedTuple):
    members: Ints  # the departments inside it, and then -1
    neighbours: Sets  # of each department
    sets: Sets


@kernel
def new_loop(site: Site) -> Loop:
    n = len(site.areas)
    words = (n + 63) // 64
    loop = Loop(np.zeros(n + 1, np.int64), np.zeros((n, words), np.uint64), np.zeros((5, words), np.uint64))
    for i in range(n):
        if site.real[i]:
            loop.sets[_REAL, i >> 6] |= _bit(i)
    return loop


@inlined
def loop_length(boxes: Floats, site: Site, loop: Loop, limit: float) -> float:
    """It may give up, and return infinity, once the length is sure to be above `limit`."""
    members, neighbours, sets = loop
    n, words = neighbours.shape
    _find_neighbours(boxes, site.tolerance, neighbours)
    for w in range(words):
        sets[_UNREACHED, w] = sets[_CANDIDATES, w] = ~np.uint64(0) >> np.uint64(max(0, 64 * (w + 1) - n))
    length, left, bottom, right, top = 0.0, math.inf, math.inf, 0.0, 0.0
    for size in range(n):
        new, added = _next_member(size, boxes, site.tolerance, loop)
        members[size], members[size + 1], length = new, -1, length + added
        left, right = min(left, boxes[X0, new]), max(right, boxes[X1, new])
        bottom, top = min(bottom, boxes[Y0, new]), max(top, boxes[Y1, new])
        if 2 * (right - left + top - bottom) > limit:  # no outline is shorter than its bounding box
            return math.inf
        missing = np.uint64(0)
        sets[_UNREACHED, new >> 6] &= ~_bit(new)
        sets[_CANDIDATES, new >> 6] &= ~_bit(new)
        for w in range(words):
            reached = neighbours[new, w] & sets[_UNREACHED, w]
            sets[_CANDIDATES, w] = sets[_CANDIDATES, w] | reached if size else reached
            sets[_UNREACHED, w] ^= reached
            missing |= sets[_UNREACHED, w] & sets[_REAL, w]
        if not missing:
            break
    return length


@inlined
def count_cut_off(boxes: Floats, site: Site, loop: Loop) -> int:
    """How many departments the loop just measured fails: those in a hole, and those deep inside it."""
    members, neighbours, sets = loop
    n, words = neighbours.shape
    for w in range(words):
        sets[_INSIDE, w] = sets[_OUTSIDE, w] = 0
    size = 0
    while members[size] >= 0:
        sets[_INSIDE, members[size] >> 6] |= _bit(members[size])
        size += 1
    if size < 4:  # too few to surround anything
        return 0
    in_holes, before = n - size, n
    while 0 < in_holes < before:  # the outside spreads from the walls
        before = in_holes
        for i in range(n):
            known = (sets[_INSIDE, i >> 6] | sets[_OUTSIDE, i >> 6]) & _bit(i)
            if not known and _is_open(i, boxes, site, loop):
                sets[_OUTSIDE, i >> 6] |= _bit(i)
                in_holes -= 1
    buried = 0
    for k in range(size):
        buried += site.real[members[k]] and not _is_open(members[k], boxes, site, loop)
    return int(in_holes + buried)


@inlined
def _is_open(i: int, boxes: Floats, site: Site, loop: Loop) -> bool:
    """Whether it lies on a wall, or beside a department that is known to be outside the loop."""
    for w in range(loop.neighbours.shape[1]):
        if loop.neighbours[i, w] & loop.sets[_OUTSIDE, w]:
            return True
    to_wall = min(boxes[X0, i], boxes[Y0, i], site.width - boxes[X1, i], site.height - boxes[Y1, i])
    return bool(to_wall <= site.tolerance)


@inlined
def _next_member(size: int, boxes: Floats, tolerance: float, loop: Loop) -> tuple[int, float]:
    """The candidate that reaches the most, and the length that it adds, which settles ties."""
    members, neighbours, sets = loop
    n, words = neighbours.shape
    best, most, least = 0, -1, 0.0
    for word in range(words):
        waiting = sets[_CANDIDATES, word]
        while waiting:
            i = 64 * word + _count(~waiting & (waiting - _ONE))
            waiting &= waiting - _ONE
            real = spare = 0
            for w in range(words):
                real += _count(neighbours[i, w] & sets[_UNREACHED, w] & sets[_REAL, w])
                spare += _count(neighbours[i, w] & sets[_UNREACHED, w] & ~sets[_REAL, w])
            gain = n + real if real else spare
            if gain >= most:
                added = 2 * (boxes[X1, i] - boxes[X0, i] + boxes[Y1, i] - boxes[Y0, i])
                for k in range(size):
                    j = members[k]
                    if neighbours[i, j >> 6] & _bit(j):
                        added -= 2 * max(_overlap(i, j, 0, boxes), _overlap(i, j, 1, boxes))
                if gain > most or added < least - tolerance:
                    best, most, least = i, gain, added
    return best, least


@inlined
def _find_neighbours(boxes: Floats, tolerance: float, neighbours: Sets) -> None:
    """Those that share an edge; a corner is not enough. It has no branch, so that it is vectorized."""
    n, words = neighbours.shape
    for i in range(n):
        for w in range(words):
            word, first = np.uint64(0), np.uint64(64 * w)
            for k in range(min(64, n - 64 * w)):
                j = first + np.uint64(k)  # unsigned, which spares the test for an index from the end
                across, up = _overlap(i, j, 0, boxes), _overlap(i, j, 1, boxes)
                meet = (across >= -tolerance) & (up >= -tolerance)
                word |= np.uint64(meet & ((across > tolerance) | (up > tolerance))) << np.uint64(k)
            neighbours[i, w] = word
        neighbours[i, i >> 6] &= ~_bit(i)


@inlined
def _overlap(i: int, j: int | np.uint64, axis: int, boxes: Floats) -> float:
    start, other_start = boxes[X0 + axis, i], boxes[X0 + axis, j]
    end, other_end = boxes[X1 + axis, i], boxes[X1 + axis, j]
    return float((end if end < other_end else other_end) - (start if start > other_start else other_start))


@inlined
def _bit(i: int) -> np.uint64:
    return _ONE << np.uint64(i & 63)


@inlined
def _count(word: np.uint64) -> int:
    """Of its ones. The compiler knows this idiom, and makes it one instruction."""
    word -= (word >> _ONE) & np.uint64(0x5555555555555555)
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56)))
