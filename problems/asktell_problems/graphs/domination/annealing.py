"""Simulated annealing of a cover, in which an uncovered vertex costs as much as one more chosen would.

On a large graph it works everywhere at once, where swaps under weights stay near one fault after another.
"""

import math
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.streams import uniform
from asktell_problems.searching.lanes import EFFORT, MOVES, Lane, Steps, Tally, has_quota
from asktell_problems.searching.sparse import Flags, Lists, Places, size_of

_HOT, _COLD = 0.2, 0.1
_STRETCH = 4096  # vertices, between looks at the quota
_RISES = 3  # a move that costs this much is never made


class Loose(NamedTuple):
    bits: Flags
    covers: Places
    coverer: Places  # as in `Cover`
    rises: Places  # in cost, from flipping each


def cool(lane: Lane, graph: Lists, bits: Flags, sweeps: float) -> Steps:
    """Changes `bits`, which may leave a few vertices uncovered. It ends before the run does."""
    n, wanted, began = len(bits), bits.copy(), lane.progress
    bits[:] = 0
    loose = Loose(
        bits, np.zeros(n, np.int32), np.zeros(n, np.int32), (1 - np.diff(graph.first)).astype(np.int32)
    )
    _take(graph, loose, wanted, lane.tally)
    done, length = np.zeros(1, np.int64), int(sweeps * n)
    while not _anneal(graph, loose, done, length, lane.tally):
        yield
        done[0] = max(done[0], length * (lane.progress - began) / (0.95 * (1 - began) or 1))


@kernel
def _take(graph: Lists, loose: Loose, bits: Flags, tally: Tally) -> None:
    for vertex in range(len(bits)):
        if bits[vertex]:
            _flip(graph, loose, vertex, tally)


@kernel
def _anneal(graph: Lists, loose: Loose, done: Ints, length: int, tally: Tally) -> bool:
    while has_quota(tally) and done[0] < length:
        start = done[0] % len(loose.bits)
        stretch = min(_STRETCH, len(loose.bits) - start, tally.quota[MOVES])
        chance = math.exp(-1 / (_HOT * (_COLD / _HOT) ** (done[0] / length)))
        chances = (0.8, chance, chance * chance)
        for vertex in range(start, start + stretch):
            rise = loose.rises[vertex]
            if rise < 0 or (rise < _RISES and uniform(tally.stream) < chances[rise]):
                _flip(graph, loose, vertex, tally)
        done[0] += stretch
        tally.quota[MOVES] -= stretch
        tally.quota[EFFORT] -= 50 + 4 * stretch
    return bool(done[0] >= length)


@inlined
def _flip(graph: Lists, loose: Loose, vertex: int, tally: Tally) -> None:
    first, entries = graph
    sign, own = 1 - 2 * loose.bits[vertex], loose.rises[vertex]
    for k in range(first[vertex], first[vertex + 1]):
        other = entries[k]
        others = loose.covers[other] - (sign < 0)
        if others == 0:
            for at in range(first[other], first[other + 1]):
                loose.rises[entries[at]] += sign
            tally.quota[EFFORT] -= 10 + 2 * size_of(graph, other)
        elif others == 1:
            loose.rises[loose.coverer[other] ^ (vertex if sign < 0 else 0)] -= sign
        loose.covers[other] += sign
        loose.coverer[other] ^= vertex
    loose.bits[vertex], loose.rises[vertex] = loose.bits[vertex] + sign, -own
    tally.quota[EFFORT] -= 20 + 8 * size_of(graph, vertex)
