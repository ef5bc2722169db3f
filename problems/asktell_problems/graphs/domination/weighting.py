"""The search that `auto` is for total domination.

It holds one vertex fewer than the best set has, and swaps. Whatever stays uncovered gains weight, until
covering it is worth more than what that uncovers.
"""

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.streams import below
from asktell_problems.graphs.domination.annealing import cool
from asktell_problems.graphs.domination.cover import (
    IDLE,
    LAST_IN,
    SIZE,
    STEP,
    Cover,
    become,
    empty_cover,
    flip,
    rank,
    weigh_uncovered,
)
from asktell_problems.graphs.domination.plain import repair_sets
from asktell_problems.searches import INSIDE
from asktell_problems.searching.bit_search import BitSearch
from asktell_problems.searching.lanes import MOVES, Lane, Steps, Tally, has_quota, offer
from asktell_problems.searching.sparse import Lists
from asktell_problems.searching.tournament import set_key, winner

_PATIENCE, _GROWTH = 200, 1.5  # steps for each vertex that end a walk with no gain; longer for each walk
_MOST_PATIENCE = 2**30
_MOST_UNCOVERED = 200  # beyond these a walk is lost, as happens on large graphs, and begins again
_FRUITLESS = 3  # lost walks in a row with no gain, after which annealing has a turn
_FIRST_SWEEPS = 500


class WeightedSearch(BitSearch):
    """Swaps under weights that grow on uncovered vertices. It is `auto` for `total-domination`."""

    about = About(
        source="after Gao, Yao, Weise and Li (2015)", advice=INSIDE, spaces="the problem total-domination"
    )
    always_feasible = 1

    def steps(self, lane: Lane) -> Steps:
        graph, patience = self.problem.inside, _PATIENCE * self.width
        cover, fruitless = empty_cover(graph), 0
        bits, sweeps = cover.forced.astype(np.int8) if self.start is None else self.start.copy(), 0
        while True:
            point = bits.astype(np.float64)
            repair_sets(graph, lane.rng.permutation(self.width), point[None])
            yield from lane.run(become, graph, cover, point.astype(np.int8))
            before = int(lane.tally.cost[0])
            yield from lane.run(_walk, graph, cover, patience)
            if cover.uncovered.size[0] > _MOST_UNCOVERED:
                bits, fruitless = lane.tally.best.copy(), 0 if lane.tally.cost[0] < before else fruitless + 1
                if fruitless >= _FRUITLESS:
                    sweeps, fruitless = max(_FIRST_SWEEPS, 4 * sweeps), 0
                    yield from cool(lane, graph, bits, sweeps)
            else:
                bits, patience = cover.forced.astype(np.int8), min(int(patience * _GROWTH), _MOST_PATIENCE)


@kernel
def _walk(graph: Lists, cover: Cover, patience: int, tally: Tally) -> bool:
    counts = cover.counts
    while has_quota(tally):
        counts[STEP] += 1
        counts[IDLE] += 1
        tally.quota[MOVES] -= 1
        if not cover.uncovered.size[0]:
            offer(tally, cover.bits, counts[SIZE])
            counts[IDLE] = 0
        if not cover.free.size[0] or counts[IDLE] > patience or cover.uncovered.size[0] > _MOST_UNCOVERED:
            return True
        if not cover.uncovered.size[0]:
            flip(graph, cover, winner(cover.cheapest), tally)
            continue
        leaving = _cheapest_but_last(cover)
        flip(graph, cover, leaving, tally)
        target = cover.uncovered.items[below(tally.stream, cover.uncovered.size[0])]
        counts[LAST_IN] = _best_neighbour(graph, cover, target, leaving)
        flip(graph, cover, counts[LAST_IN], tally)
        weigh_uncovered(graph, cover, tally)
    return False


@inlined
def _cheapest_but_last(cover: Cover) -> int:
    vertex = winner(cover.cheapest)
    if vertex != cover.counts[LAST_IN] or cover.free.size[0] == 1:
        return vertex
    set_key(cover.cheapest, vertex, -np.inf)
    second = winner(cover.cheapest)
    rank(cover, vertex)
    return second


@inlined
def _best_neighbour(graph: Lists, cover: Cover, target: int, barred: int) -> int:
    """Of equals, the one that has been out longest. A vertex that can be uncovered has two or more."""
    best = -1
    for k in range(graph.first[target], graph.first[target + 1]):
        vertex = graph.entries[k]
        if vertex == barred:
            continue
        lead = 1 if best < 0 else cover.scores[vertex] - cover.scores[best]
        if lead > 0 or (lead == 0 and cover.moved_at[vertex] < cover.moved_at[best]):
            best = vertex
    return best
