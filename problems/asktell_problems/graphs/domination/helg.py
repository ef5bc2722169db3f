"""HELG: greedy sets, shrunk by a search with weights on vertices, and crossed with repair."""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import check_between, check_population, check_shares
from asktell_algorithms.streams import below
from asktell_problems.graphs.domination.cover import (
    IDLE,
    SIZE,
    Cover,
    become,
    empty_cover,
    flip,
    weigh_uncovered,
)
from asktell_problems.searches import BASELINE, INSIDE
from asktell_problems.searching.bit_search import BitSearch, Generations
from asktell_problems.searching.lanes import (
    EFFORT,
    MOVES,
    NOBODY,
    Lane,
    Steps,
    Tally,
    challenge,
    has_quota,
    offer,
)
from asktell_problems.searching.sparse import Flags, Lists

_SOURCE = (
    "Yuan, Li, Gao, Yin and Wang (2019), A Novel Hybrid Algorithm for Minimum Total Dominating Set Problem, "
    "Mathematics 7"
)


class Helg(BitSearch):
    """The hybrid evolutionary algorithm for total domination: weighted local search and uniform crossover."""

    about = About(
        source=_SOURCE,
        departures="Vertices are removed for as long as the set stays feasible, where the paper removes one. "
        "Weights start at 1 in each search, and one pair is crossed in a generation; the paper does not say. "
        "It finds far smaller sets than the paper reports.",
        advice=INSIDE,
        spaces="the problem total-domination",
    )
    parallel, always_feasible = False, 1

    @dataclass(frozen=True)
    class Options(Generations):
        population: int = 10
        greed: float = 0.1  # mu: 0 adds any vertex that covers something, and 1 only the best
        patience: int = 100  # mstep: swaps without a gain that end a local search

        def __post_init__(self) -> None:
            super().__post_init__()
            check_population(self.population, 2)
            check_shares(greed=self.greed)
            check_between(0, 1e15, patience=self.patience)

    def steps(self, lane: Lane) -> Steps:
        graph, options, rng = self.problem.inside, self.options, lane.rng
        cover, population = empty_cover(graph), []
        for place in range(options.population):
            first = np.zeros(self.width, np.int8) if place or self.start is None else self.start
            yield from lane.run(become, graph, cover, first)
            yield from lane.run(_construct, graph, cover, options.greed)
            population.append(cover.bits.copy())
        for _ in self.generations():
            for member in population:
                yield from lane.run(become, graph, cover, member)
                yield from lane.run(_local_search, graph, cover, options.patience, member)
            one, other = (population[k] for k in rng.choice(len(population), 2, replace=False))
            exchanged = rng.random(self.width) < 0.5
            one[exchanged], other[exchanged] = other[exchanged], one[exchanged]
            for child in (one, other):
                yield from lane.run(become, graph, cover, child)
                yield from lane.run(_construct, graph, cover, options.greed)
                yield from lane.run(_prune, graph, cover, rng.permutation(self.width))
                child[:] = cover.bits


class Greedy(BitSearch):
    """A baseline for total domination: keeps adding the vertex that covers most. A generation is one set."""

    about = About(_SOURCE, advice=BASELINE, for_real_work=False, spaces="the problem total-domination")
    parallel, always_feasible, Options = False, 1, Generations

    def steps(self, lane: Lane) -> Steps:
        graph, cover = self.problem.inside, empty_cover(self.problem.inside)
        for _ in self.generations():
            yield from lane.run(become, graph, cover, np.zeros(self.width, np.int8))
            yield from lane.run(_construct, graph, cover, 1.0)


@kernel
def _construct(graph: Lists, cover: Cover, greed: float, tally: Tally) -> bool:
    while cover.uncovered.size[0]:
        if not has_quota(tally):
            return False
        useful = np.flatnonzero((cover.bits == 0) & (cover.scores > 0))
        scores = cover.scores[useful]
        allowed = useful[scores >= scores.min() + greed * (scores.max() - scores.min())]
        flip(graph, cover, allowed[below(tally.stream, len(allowed))], tally)
        tally.quota[MOVES] -= 1
        tally.quota[EFFORT] -= 500 + 8 * len(cover.bits)
    offer(tally, cover.bits, cover.counts[SIZE])
    return True


@kernel
def _local_search(graph: Lists, cover: Cover, patience: int, best: Flags, tally: Tally) -> bool:
    while has_quota(tally):
        if not cover.uncovered.size[0]:
            best[:], cover.counts[IDLE] = cover.bits, 0
            offer(tally, cover.bits, cover.counts[SIZE])
        if not cover.free.size[0] or cover.counts[IDLE] >= patience:
            return True
        swaps = cover.uncovered.size[0] > 0
        flip(graph, cover, _cheapest(cover, tally), tally)
        if swaps:
            target, leader = cover.uncovered.items[below(tally.stream, cover.uncovered.size[0])], NOBODY
            for k in range(graph.first[target], graph.first[target + 1]):
                leader = challenge(leader, graph.entries[k], -cover.scores[graph.entries[k]], tally.stream)
            flip(graph, cover, leader[0], tally)
            weigh_uncovered(graph, cover, tally)
            cover.counts[IDLE] += 1
        tally.quota[MOVES] -= 1
    return False


@inlined
def _cheapest(cover: Cover, tally: Tally) -> int:
    leader = NOBODY
    for k in range(cover.free.size[0]):
        leader = challenge(leader, cover.free.items[k], cover.scores[cover.free.items[k]], tally.stream)
    tally.quota[EFFORT] -= 3 * cover.free.size[0]
    return leader[0]


@kernel
def _prune(graph: Lists, cover: Cover, order: Ints, tally: Tally) -> bool:
    for vertex in order:
        if cover.bits[vertex] and not cover.forced[vertex] and not cover.scores[vertex]:
            flip(graph, cover, vertex, tally)
    offer(tally, cover.bits, cover.counts[SIZE])
    return True
