"""Small changes to a vector of keys. The tables are a `KeyEncoding`'s. An impossible move is skipped."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import another, unlike_places
from asktell_algorithms.shops.keys import ascending, level_of
from asktell_algorithms.streams import Stream, below

KEEP, SWAP, INSERT = range(3)  # what becomes of the sequence


@kernel
def neighbour(
    of: Floats,
    reorder: int,
    rechoose: bool,
    stream: Stream,
    movable: Ints,
    labels: Floats,
    flexible: Ints,
    levels: Ints,
    low: float,
    high: float,
) -> Floats:
    """For one row. Two entries of different jobs swap places, or the first goes just behind the second."""
    moved = of.copy()
    if reorder != KEEP and len(movable):
        which = below(stream, len(movable))
        begin, end = movable[which, 0], movable[which, 1]
        order, sequence = ascending(of[0, begin:end]), np.empty(end - begin)
        for place in range(len(order)):
            sequence[place] = labels[begin + order[place]]
        first, second = unlike_places(stream, sequence)
        if reorder == SWAP:
            order[first], order[second] = order[second], order[first]
        else:
            target, step = (second, 1) if first < second else (second + 1, -1)
            for place in range(first, target, step):
                order[place], order[place + step] = order[place + step], order[place]
        for place in range(len(order)):  # all are written anew, since tied keys could not hold the order
            moved[0, begin + order[place]] = low + (high - low) * (place + 0.5) / len(order)
    if rechoose:
        _rechoose(moved, 0, stream, flexible, levels, low, high)
    return moved


@kernel
def reverse_and_rechoose(
    x: Floats, stream: Stream, movable: Ints, flexible: Ints, levels: Ints, low: float, high: float
) -> None:
    """In each row the order keys between two places are reversed, and one choice changes."""
    for i in range(len(x)):
        if len(movable):
            which = below(stream, len(movable))
            begin, count = movable[which, 0], movable[which, 1] - movable[which, 0]
            one = below(stream, count)
            other = another(stream, count, one)
            left, right = begin + min(one, other), begin + max(one, other)
            for k in range((right - left + 1) // 2):
                x[i, left + k], x[i, right - k] = x[i, right - k], x[i, left + k]
        _rechoose(x, i, stream, flexible, levels, low, high)


@inlined
def _rechoose(
    x: Floats, i: int, stream: Stream, flexible: Ints, levels: Ints, low: float, high: float
) -> None:
    if len(flexible):
        j = flexible[below(stream, len(flexible))]
        level = another(stream, levels[j], level_of(x[i, j], levels[j], low, high))
        x[i, j] = low + (high - low) * level / (levels[j] - 1)
