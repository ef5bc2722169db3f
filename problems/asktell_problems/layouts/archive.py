"""The best trees that a search has seen: one, or a front of flow against loop."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.jit import inlined

SHAPE, FLOW, LOOP = range(3)
_BETTER = 1 - 1e-10  # by more than rounding


class Archive(NamedTuple):
    links: Ints  # of each slot's tree
    scores: Floats  # an objective that is not wanted is 0; an empty slot has an infinite SHAPE
    fresh: Bools  # not yet handed on


def new_archive(slots: int, nodes: int) -> Archive:
    return Archive(
        np.zeros((slots, 4, nodes), np.int64), np.full((slots, 3), np.inf), np.zeros(slots, np.bool_)
    )


@inlined
def offer(archive: Archive, links: Ints, shape: float, flow: float, loop: float) -> None:
    """When it is full, the newcomer takes the place of the tree nearest to it."""
    scores, slot, nearest = archive.scores, 0, np.inf
    for k in range(len(scores)):
        if scores[k, SHAPE] <= shape and (
            shape > 0 or (scores[k, FLOW] * _BETTER <= flow and scores[k, LOOP] * _BETTER <= loop)
        ):
            return
    for k in range(len(scores)):
        if scores[k, SHAPE] > shape or (scores[k, FLOW] >= flow and scores[k, LOOP] >= loop):
            scores[k, SHAPE], archive.fresh[k], slot, nearest = np.inf, False, k, -1.0
        elif abs(scores[k, FLOW] - flow) < nearest:
            slot, nearest = k, abs(scores[k, FLOW] - flow)
    scores[slot, SHAPE], scores[slot, FLOW], scores[slot, LOOP], archive.fresh[slot] = shape, flow, loop, True
    for row in range(4):
        for node in range(links.shape[1]):
            archive.links[slot, row, node] = links[row, node]
