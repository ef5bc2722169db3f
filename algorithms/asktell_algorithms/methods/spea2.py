"""SPEA2 (Zitzler, Laumanns and Thiele, 2001), with constrained domination."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from asktell_algorithms.about import SEVERAL, About
from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.errors import at
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import (
    check_between,
    check_shares,
    mutate_polynomially,
    simulated_binary_crossover,
)
from asktell_algorithms.pareto import dominates
from asktell_algorithms.task import Task, check_members

MOST_MEMBERS = 2000  # it keeps the distances between all pairs
_INDEX = 20.0  # of the crossover and the mutation


@kernel
def raw_fitness(scores: Floats) -> Floats:
    """The summed strengths of those that dominate each row. A row's strength is how many it dominates."""
    beats = np.zeros((len(scores), len(scores)), np.bool_)
    for i in range(len(scores)):
        for j in range(len(scores)):
            beats[i, j] = dominates(scores, i, j)
    raw = np.zeros(len(scores))
    for i in range(len(scores)):
        raw += beats[i] * beats[i].sum()
    return raw


@kernel
def truncated(distances: Floats, nearest: Ints, size: int) -> Ints:
    """Keeps dropping the member whose distances to the others, the nearest first, come first as words do."""
    alive = np.ones(len(distances), np.bool_)
    for _ in range(len(distances) - size):
        worst = -1
        for i in range(len(alive)):
            if alive[i] and (worst < 0 or _more_crowded(distances, nearest, alive, i, worst)):
                worst = i
        alive[worst] = False
    return np.flatnonzero(alive)


@inlined
def _more_crowded(distances: Floats, nearest: Ints, alive: Bools, one: int, other: int) -> bool:
    a = b = 0
    while a < len(alive) and b < len(alive):
        if not alive[nearest[one, a]]:
            a += 1
        elif not alive[nearest[other, b]]:
            b += 1
        elif distances[one, nearest[one, a]] != distances[other, nearest[other, b]]:
            return bool(distances[one, nearest[one, a]] < distances[other, nearest[other, b]])
        else:
            a, b = a + 1, b + 1
    return False


class Spea2(Method):
    """SPEA2: a genetic algorithm that breeds from an archive of strong and evenly spread designs."""

    about = About(
        source="Zitzler, Laumanns and Thiele (2001), as used by Navarro-Mateu, Makki and Cocho-Bermejo "
        "(2018), Mathematics 6, 189",
        departures="By default it has NSGA-II's operators. The 2018 paper names its settings without "
        'defining them; our reading of them is `operators = "one-point"`, `mutation = 0.33` and '
        "`elitism = 0.5`.",
        advice="It needs thousands of runs. For costly ones use `auto`.",
        spaces=SEVERAL,
    )

    several_objectives = True

    @dataclass(frozen=True)
    class Options:
        population: int = 100
        archive: int | None = None  # its size; by default that of the population
        elitism: float = 1.0  # the chance that a tournament is within the archive, and not the whole pool
        operators: Literal["sbx", "one-point"] = "sbx"  # with polynomial mutation, or with a uniform one
        crossover: float = 0.8  # the chance for each pair
        mutation: float = 0.05  # the chance for each variable
        reach: float = 0.66  # with "one-point": of a mutation, as a share of the range

        def __post_init__(self) -> None:
            check_between(2, MOST_MEMBERS, population=self.population, archive=self.archive)
            check_shares(
                elitism=self.elitism, crossover=self.crossover, mutation=self.mutation, reach=self.reach
            )

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        with at("archive"):
            check_members(task, options.archive or 0)
        self.options, self.children = options, self.first_positions(options.population)
        self.x, self.scores = self.children[:0], np.empty((0, 1 + task.criteria.objectives))  # the archive

    def population(self) -> Floats:
        return self.scores

    def iterate(self) -> Iteration:
        born, size = (yield self.children), self.options.archive or self.options.population
        x, scores = np.vstack([self.x, born.positions]), np.vstack([self.scores, born.scores])
        halves = scores[:, 1:] / 2
        usable = halves[scores[:, 0] <= np.median(scores[:, 0])]  # failures have no objectives
        scaled = (halves.clip(usable.min(0), usable.max(0)) - usable.min(0)) / np.maximum(
            np.ptp(usable, axis=0), 1e-300
        )
        distances = np.sqrt(sum(np.square(column[:, None] - column) for column in scaled.T))
        raw, k = raw_fitness(scores), min(math.isqrt(len(x)), len(x) - 1)
        fitness = raw + 1 / (np.partition(distances, k, axis=1)[:, k] + 2)
        kept = np.flatnonzero(raw == 0)
        if len(kept) > size:
            among = distances[kept][:, kept].copy()
            kept = kept[truncated(among, among.argsort(axis=1, kind="stable"), size)]
        else:
            kept = fitness.argsort(kind="stable")[:size]
        self.x, self.scores = x[kept], scores[kept]
        self.children = self._varied(x[self._parents(fitness, kept)])

    def _parents(self, fitness: Floats, kept: Ints) -> Ints:
        count = self.options.population + self.options.population % 2
        elite = self.rng.random(count) < self.options.elitism
        one, other = np.where(
            elite, self.rng.choice(kept, (2, count)), self.rng.integers(len(fitness), size=(2, count))
        )
        winners: Ints = np.where(fitness[one] <= fitness[other], one, other)
        return winners

    def _varied(self, x: Floats) -> Floats:
        options, rng, dim = self.options, self.rng, self.box.dim
        pairs = np.flatnonzero(rng.random(len(x) // 2) < options.crossover)
        if options.operators == "sbx":
            simulated_binary_crossover(x, pairs, _INDEX, rng.random((len(pairs), dim, 3)))
            mutate_polynomially(x, options.mutation, _INDEX, rng.random((len(x), dim, 2)))
            return np.clip(x[: options.population], 0.0, 1.0)
        tails = np.arange(dim) >= rng.integers(1, max(2, dim), (len(pairs), 1))
        one, other = x[2 * pairs], x[2 * pairs + 1]
        x[2 * pairs], x[2 * pairs + 1] = np.where(tails, other, one), np.where(tails, one, other)
        x += (rng.random(x.shape) < options.mutation) * rng.uniform(-options.reach, options.reach, x.shape)
        return self.box.encode(self.box.decode(x[: options.population]))  # each on a level
