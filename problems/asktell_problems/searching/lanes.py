"""One thread's part in a search over bits: what it may spend in a round, and the best that it has seen."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from asktell_algorithms.arrays import Ints
from asktell_algorithms.jit import inlined
from asktell_algorithms.streams import Stream, below, stream_from
from asktell_problems.searching.sparse import Flags, Members, enter, no_members

Steps: TypeAlias = Iterator[None]  # yields whenever the round's quota is spent

MOVES, EFFORT = range(2)  # in a quota. Effort is roughly in nanoseconds, but counted and never timed
NO_COST = 2**62
NOBODY = (-1, NO_COST, 0)  # to `challenge` first
_CALL = 10_000  # the effort of calling a kernel


class Tally(NamedTuple):
    """What kernels get of a lane. Keeping a new best costs as much as has changed since the last."""

    quota: Ints  # what is left
    stream: Stream
    best: Flags
    cost: Ints  # one element: that of `best`, in the search's own units
    changed: Members  # where the present bits may differ from `best`


@inlined
def has_quota(tally: Tally) -> bool:
    return bool(tally.quota[MOVES] > 0 and tally.quota[EFFORT] > 0)


@inlined
def note_flip(tally: Tally, bit: int) -> None:
    if tally.changed.place[bit] < 0:
        enter(tally.changed, bit)


@inlined
def offer(tally: Tally, bits: Flags, cost: int) -> None:
    if cost < tally.cost[0]:
        for k in range(tally.changed.size[0]):
            bit = tally.changed.items[k]
            tally.best[bit], tally.changed.place[bit] = bits[bit], -1
        tally.cost[0], tally.changed.size[0] = cost, 0


class Lane:
    def __init__(self, width: int, rng: np.random.Generator) -> None:
        self.rng, self.progress = rng, 0.0
        self.tally = new_tally(width, np.zeros(2, np.int64), stream_from(rng))

    def run(self, step: Callable[..., bool], *arguments: Any, tally: Tally | None = None) -> Steps:
        """Calls a kernel, with a tally last, until it says that it is done.

        A kernel returns when the quota is spent, and goes on from there at its next call.
        """
        while True:
            yield from self.spend(_CALL)
            if step(*arguments, tally or self.tally):
                return

    def spend(self, effort: int, moves: int = 0) -> Steps:
        quota = self.tally.quota
        quota[MOVES] -= moves
        if quota[MOVES] <= 0 or quota[EFFORT] <= effort:
            yield
        quota[EFFORT] = max(1, quota[EFFORT] - effort)

    def side_tally(self, width: int) -> Tally:
        """For work whose bits are not the problem's own."""
        return new_tally(width, self.tally.quota, self.tally.stream)


def new_tally(width: int, quota: Ints, stream: Stream) -> Tally:
    return Tally(quota, stream, np.zeros(width, np.int8), np.full(1, NO_COST), no_members(width))


def note_all(tally: Tally) -> None:
    """After the present bits have been replaced as a whole."""
    items, place, size = tally.changed
    items[:] = place[:] = np.arange(len(items))
    size[0] = len(items)


@inlined
def challenge(leader: tuple[int, int, int], vertex: int, key: int, stream: Stream) -> tuple[int, int, int]:
    """One step of looking for the least key, with ties broken at random: its vertex, it, and its count."""
    if key < leader[1]:
        return vertex, key, 1
    if key == leader[1]:
        return (leader[0] if below(stream, leader[2] + 1) else vertex), key, leader[2] + 1
    return leader
