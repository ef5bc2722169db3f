"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), with constrained domination."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from asktell_algorithms.about import SEVERAL, About
from asktell_algorithms.arrays import Floats
from asktell_algorithms.compiled import CompiledMethod, copy_row
from asktell_algorithms.errors import require
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import (
    another,
    check_population,
    check_shares,
    mutate_polynomially,
    simulated_binary_crossover,
)
from asktell_algorithms.pareto import crowded_order, fronts
from asktell_algorithms.streams import Stream, below, fill, stream_from, uniform, uniforms
from asktell_algorithms.task import Task


class Population(NamedTuple):
    x: Floats  # by front, and then the loneliest first
    scores: Floats
    crossover: float
    mutation: float
    resets: bool
    crossover_index: float
    mutation_index: float
    stream: Stream


@kernel
def breed(population: Population, progress: float, out: Floats) -> int:
    x, _, crossover, mutation, resets, crossover_index, mutation_index, stream = population
    size, dim = x.shape
    children = np.empty((size + size % 2, dim))
    for i in range(len(children)):
        entrant = below(stream, size)
        copy_row(x, min(entrant, another(stream, size, entrant)), children, i)
    crossed = np.flatnonzero(uniforms(stream, 1, 1, len(children) // 2).ravel() < crossover)
    simulated_binary_crossover(children, crossed, crossover_index, uniforms(stream, len(crossed), dim, 3))
    if not resets:
        mutate_polynomially(children, mutation, mutation_index, uniforms(stream, len(children), dim, 2))
    for i in range(size):
        if resets and (uniform(stream) < mutation or children[i].min() < 0 or children[i].max() > 1):
            fill(stream, children[i])
        for j in range(dim):
            out[i, j] = min(max(children[i, j], 0.0), 1.0)
    return int(size)


@kernel
def survive(population: Population, positions: Floats, scores: Floats, values: Floats) -> None:
    x, all_scores = np.concatenate((population.x, positions)), np.concatenate((population.scores, scores))
    for place, row in enumerate(crowded_order(all_scores)[: len(population.x)]):
        copy_row(x, row, population.x, place)
        copy_row(all_scores, row, population.scores, place)


class Nsga2(CompiledMethod):
    """NSGA-II: a genetic algorithm that spreads its population along the front of several objectives."""

    about = About(
        source="Deb and others (2002), A Fast and Elitist Multiobjective Genetic Algorithm: NSGA-II, "
        "doi:10.1109/4235.996017",
        departures="The two default rates are those of Pei and others (2019), doi:10.3390/math7020129. "
        '`mutation = "reset"` is that of Wang and others (2019), Mathematics 7, 184: one child in as many as '
        "there are variables is drawn anew, as is any outside the box.",
        advice="It needs thousands of runs. With few variables, raise `mutation` to one over their number.",
        spaces=SEVERAL,
    )

    several_objectives = True

    @dataclass(frozen=True)
    class Options:
        population: int = 100
        crossover: float = 0.8  # the chance for each pair
        mutation: float | Literal["reset"] = 0.05  # the chance for each variable
        crossover_index: float = 20.0  # larger keeps children nearer to their parents
        mutation_index: float = 20.0  # larger makes smaller mutations

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_shares(
                crossover=self.crossover, mutation=None if self.mutation == "reset" else self.mutation
            )
            require(min(self.crossover_index, self.mutation_index) >= 0, "an index must not be negative")

    propose, accept = breed, survive

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=False)
        self.largest_batch, self.opening = options.population, self.first_positions(options.population)
        self.state = Population(
            self.opening.copy(),
            np.full((options.population, 1 + task.criteria.objectives), np.finfo(np.float64).max),
            options.crossover,
            1 / self.box.dim if options.mutation == "reset" else options.mutation,
            options.mutation == "reset",
            options.crossover_index,
            options.mutation_index,
            stream_from(rng),
        )

    def population(self) -> Floats:
        """Its scores."""
        scores: Floats = self.state.scores
        return scores

    def diagnostics(self) -> dict[str, float]:
        return {} if len(self.opening) else {"first_front": int((fronts(self.state.scores) == 0).sum())}
