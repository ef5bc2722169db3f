"""The two methods that the memetic algorithm's paper compares it with. A generation is one restart."""

import math

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import kernel
from asktell_algorithms.streams import below
from asktell_problems.graphs.coloring.memetic import SOURCE
from asktell_problems.graphs.coloring.split import BLUE, RED, Split, all_blue, become, flip, value_of
from asktell_problems.searches import BASELINE, INSIDE
from asktell_problems.searching.annealing import allowance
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
from asktell_problems.searching.sparse import Lists, size_of

_HOT, _COOLING, _COLD = 1000.0, 0.9999, 1e-4


class Greedy(BitSearch):
    """A baseline for load colouring: from one red vertex, reddens the one with fewest blue neighbours."""

    about = About(SOURCE, advice=BASELINE, for_real_work=False, spaces="the problem load-coloring")
    parallel, Options = False, Generations

    def steps(self, lane: Lane) -> Steps:
        graph, split = self.problem.inside, all_blue(self.problem.inside)
        for _ in self.generations():
            first = np.arange(self.width) == lane.rng.integers(self.width)
            yield from lane.run(become, graph, split, first.astype(np.int8))
            yield from lane.run(_grow, graph, split)


class SwapAnnealing(BitSearch):
    """A baseline for load colouring: simulated annealing that swaps a red and a blue vertex."""

    about = About(
        SOURCE,
        "As printed it has two red vertices for ever, and so at most one red edge. Here half are red.",
        INSIDE,
        for_real_work=False,
        spaces="the problem load-coloring",
    )
    parallel, Options = False, Generations

    def steps(self, lane: Lane) -> Steps:
        graph, split = self.problem.inside, all_blue(self.problem.inside)
        for _ in self.generations():
            order = lane.rng.permutation(self.width)
            yield from lane.run(become, graph, split, (np.argsort(order) < self.width // 2).astype(np.int8))
            yield from lane.run(_anneal, graph, split, order, np.array([_HOT]))


@kernel
def _grow(graph: Lists, split: Split, tally: Tally) -> bool:
    while has_quota(tally) and split.inner[RED] <= split.inner[BLUE]:
        leader = NOBODY
        for vertex in range(len(split.red)):
            if not split.red[vertex]:
                leader = challenge(leader, vertex, size_of(graph, vertex) - split.reds[vertex], tally.stream)
        flip(graph, split, leader[0], tally)
        offer(tally, split.red, -value_of(split))
        tally.quota[MOVES] -= 1
        tally.quota[EFFORT] -= 2 * len(split.red)
    return bool(split.inner[RED] > split.inner[BLUE])


@kernel
def _anneal(graph: Lists, split: Split, order: Ints, temperature: Floats, tally: Tally) -> bool:
    """The first half of `order` is red."""
    half = len(order) // 2
    while has_quota(tally) and temperature[0] > _COLD:
        one, other = below(tally.stream, half), half + below(tally.stream, len(order) - half)
        least = math.ceil(value_of(split) - allowance(temperature[0], tally.stream))
        flip(graph, split, order[one], tally)
        flip(graph, split, order[other], tally)
        if value_of(split) >= least:
            order[one], order[other] = order[other], order[one]
            offer(tally, split.red, -value_of(split))
        else:
            flip(graph, split, order[one], tally)
            flip(graph, split, order[other], tally)
        temperature[0] *= _COOLING
        tally.quota[MOVES] -= 1
    return bool(temperature[0] <= _COLD)
