"""DE/rand/1/bin (Storn and Price, 1997), as restated by Wang and Gao (2019), Mathematics 7(4), 330.

Beyond the paper: points compare by Deb's rules, and it does not say what becomes of a trial that leaves
the box (see `clipped`).
"""

from dataclasses import dataclass

import numpy as np

from asktell_algorithms.errors import require
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.operators import (
    back_into_cube,
    binomial_crossover,
    check_population,
    check_shares,
    distinct_others,
)
from asktell_algorithms.ranking import better
from asktell_algorithms.task import Task

SMALL_DESIGN = 10  # variables


class DifferentialEvolution(Method):
    """Classic differential evolution: reliable on constrained designs, given thousands of runs."""

    @dataclass(frozen=True)
    class Options:
        population: int | None = None  # N: 30 for a small design, else 100
        scale: float | None = None  # F: 0.7 for a small design, else 0.5
        crossover: float = 0.9  # CR
        clipped: float = 0.5  # the share of stray coordinates put on the bound; the rest go halfway to it

        def __post_init__(self) -> None:
            check_population(self.population, 4)
            check_shares(crossover=self.crossover, clipped=self.clipped)
            require(self.scale is None or 0 < self.scale <= 2, f"scale must be in (0, 2], not {self.scale}")

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        small = self.box.dim <= SMALL_DESIGN
        self.scale = options.scale or (0.7 if small else 0.5)
        self.options = options
        self.position = self.first_positions(options.population or (30 if small else 100))
        self.scores = np.empty((0, 2))

    def iterate(self) -> Iteration:
        if not len(self.scores):
            first = yield self.position
            self.position, self.scores = first.positions, first.scores
        x, size = self.position, len(self.position)
        r1, r2, r3 = distinct_others(np.arange(size), size, self.rng.random((size, 3))).T
        mutants = x[r3] + self.scale * (x[r1] - x[r2])
        crossed = binomial_crossover(x, mutants, self.options.crossover, self.rng)
        trials = yield back_into_cube(crossed, x, self.options.clipped, self.rng)
        won = ~better(self.scores, trials.scores)  # a tie goes to the trial
        self.position[won], self.scores[won] = trials.positions[won], trials.scores[won]
