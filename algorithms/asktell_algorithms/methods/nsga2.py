"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), with constrained domination.

The two rates are those of Pei, Yu and Takagi (2019), Mathematics 7(2), 129.
"""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import require
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_population, check_shares, distinct_others
from asktell_algorithms.ranking import fronts
from asktell_algorithms.task import Task


class Nsga2(Method):
    """NSGA-II: a genetic algorithm that spreads its population along the front of several objectives."""

    several_objectives = True

    @dataclass(frozen=True)
    class Options:
        population: int = 100
        crossover: float = 0.8  # for each pair
        mutation: float = 0.05  # for each variable
        crossover_index: float = 20.0  # larger keeps children nearer to their parents
        mutation_index: float = 20.0

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_shares(crossover=self.crossover, mutation=self.mutation)
            require(min(self.crossover_index, self.mutation_index) >= 0, "an index must not be negative")

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.options = options
        self.position = self.first_positions(options.population)  # best first, once evaluated
        self.scores = np.empty((0, 1 + task.criteria.objectives))

    def iterate(self) -> Iteration:
        if not len(self.scores):
            first = yield self.position
            self._keep_best(first.positions, first.scores)
        options, (size, dim) = self.options, self.position.shape
        pairs = (size + 1) // 2
        entrants = self.rng.integers(size, size=2 * pairs)
        rivals = distinct_others(entrants, size, self.rng.random((2 * pairs, 1)))[:, 0]
        children = self.position[np.minimum(entrants, rivals)]
        crossed = np.flatnonzero(self.rng.random(pairs) < options.crossover)
        _cross(children, crossed, options.crossover_index, self.rng.random((len(crossed), dim, 3)))
        _mutate(children, options.mutation, options.mutation_index, self.rng.random((2 * pairs, dim, 2)))
        born = yield np.clip(children[:size], 0.0, 1.0)
        self._keep_best(np.vstack([self.position, born.positions]), np.vstack([self.scores, born.scores]))

    def _keep_best(self, positions: Floats, scores: Floats) -> None:
        ranks = fronts(scores)
        kept = np.lexsort((-crowding(scores[:, 1:], ranks), ranks))[: self.options.population]
        self.position, self.scores = positions[kept], scores[kept]


def crowding(objectives: Floats, ranks: Ints) -> Floats:
    """The gap between each row's neighbours in its front, summed over objectives; infinite at the ends."""
    distance = np.zeros(len(ranks))
    for objective in objectives.T / 2:  # halved, so that no difference overflows
        order = np.lexsort((objective, ranks))
        value, rank = objective[order], ranks[order]
        first, last = np.searchsorted(rank, rank), np.searchsorted(rank, rank, side="right") - 1
        extent = value[last] - value[first]
        inner = np.setdiff1d(np.arange(len(rank)), np.concatenate([first, last]))
        gap = np.full(len(rank), np.inf)
        gap[inner] = (value[inner + 1] - value[inner - 1]) / np.where(extent > 0, extent, 1.0)[inner]
        distance[order] += gap
    return distance


@kernel
def _cross(x: Floats, pairs: Ints, index: float, r: Floats) -> None:
    """Simulated binary crossover of rows 2p and 2p + 1, on half of the variables, swapping half of those."""
    for k, pair in enumerate(pairs):
        for j in range(x.shape[1]):
            if r[k, j, 0] < 0.5:
                u = r[k, j, 1]
                spread = (2 * u if u <= 0.5 else 1 / (2 - 2 * u)) ** (1 / (index + 1))
                middle = (x[2 * pair, j] + x[2 * pair + 1, j]) / 2
                half = spread * (x[2 * pair, j] - x[2 * pair + 1, j]) / 2 * (1 if r[k, j, 2] < 0.5 else -1)
                x[2 * pair, j], x[2 * pair + 1, j] = middle + half, middle - half


@kernel
def _mutate(x: Floats, rate: float, index: float, r: Floats) -> None:
    """Polynomial mutation."""
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            if r[i, j, 0] < rate:
                u, power = r[i, j, 1], 1 / (index + 1)
                x[i, j] += (2 * u) ** power - 1 if u < 0.5 else 1 - (2 - 2 * u) ** power
