"""The greatest of many keys that keep changing, from a tree of winners."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asktell_algorithms.jit import inlined
from asktell_problems.searching.sparse import Places


class Tournament(NamedTuple):
    keys: NDArray[Any]
    winners: Places  # the root is at 1, and the leaves are the second half


def level_tournament(count: int, key: float) -> Tournament:
    """The type of `key` is that of all keys."""
    winners = np.arange(-count, count, dtype=np.int32)
    nodes = np.arange(1, count)
    while len(nodes) and nodes[0] < count:  # each is won by its leftmost leaf
        nodes = np.where(nodes < count, 2 * nodes, nodes)
    winners[1:count] = nodes - count
    return Tournament(np.full(count, key), winners)


@inlined
def winner(tournament: Tournament) -> int:
    return int(tournament.winners[1])


@inlined
def set_key(tournament: Tournament, entry: int, key: float) -> None:
    keys, winners = tournament
    keys[entry], node = key, (entry + len(keys)) >> 1
    while node:
        left, right = winners[2 * node], winners[2 * node + 1]
        best = left if keys[left] >= keys[right] else right
        if best == winners[node] and best != entry:
            return
        winners[node], node = best, node >> 1
