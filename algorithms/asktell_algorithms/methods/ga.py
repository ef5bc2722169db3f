"""A generational genetic algorithm on reals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats
from asktell_algorithms.compiled import (
    CompiledMethod,
    beats,
    best_row,
    clipped,
    copy_row,
    keep_if_better,
    worst_row,
)
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import (
    check_between,
    check_population,
    check_shares,
    mutate_polynomially,
    simulated_binary_crossover,
    unevaluated,
)
from asktell_algorithms.streams import Stream, below, stream_from, uniform, uniforms
from asktell_algorithms.task import Task


class Generation(NamedTuple):
    x: Floats
    scores: Floats
    crossover: float
    mutation: float
    crossover_index: float
    mutation_index: float
    stream: Stream


@kernel
def _breed(parents: Generation, progress: float, out: Floats) -> int:
    x, scores, crossover, mutation, crossover_index, mutation_index, stream = parents
    size, dim = x.shape
    for i in range(size):
        one, other = below(stream, size), below(stream, size)
        winner = other if beats(scores, other, scores, one) else one
        copy_row(x, winner, out, i)
    pairs, crossed = np.empty(size // 2, np.int64), 0
    for pair in range(size // 2):
        pairs[crossed] = pair
        crossed += uniform(stream) < crossover
    simulated_binary_crossover(out, pairs[:crossed], crossover_index, uniforms(stream, crossed, dim, 3))
    mutate_polynomially(out, mutation, mutation_index, uniforms(stream, size, dim, 2))
    for i in range(size):
        for j in range(dim):
            out[i, j] = clipped(out[i, j], 0.0, 1.0)
    return int(size)


@kernel
def _replace(parents: Generation, children: Floats, scores: Floats, values: Floats) -> None:
    """The best parent takes the worst child's place, if it is better."""
    x, own_scores = parents.x, parents.scores
    keep_if_better(x, own_scores, best_row(own_scores), children, scores, worst_row(scores))
    for i in range(len(x)):
        copy_row(children, i, x, i)
        copy_row(scores, i, own_scores, i)


class GeneticAlgorithm(CompiledMethod):
    """Genetic algorithm: tournaments, simulated binary crossover, polynomial mutation, one elite."""

    about = About(
        source="The usual real-coded form, with the operators of Deb and others (2002), "
        "doi:10.1109/4235.996017",
        advice="For bits and permutations `auto` has a better one.",
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 50
        crossover: float = 0.9  # the chance for each pair
        mutation: float | None = None  # the chance for each variable; by default one over their number
        crossover_index: float = 20.0  # larger keeps children nearer to their parents
        mutation_index: float = 20.0  # larger makes smaller mutations

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_shares(crossover=self.crossover, mutation=self.mutation)
            check_between(0, 1e6, crossover_index=self.crossover_index, mutation_index=self.mutation_index)

    propose, accept = _breed, _replace

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=False)
        self.largest_batch = size = options.population
        self.opening = self.first_positions(size)
        mutation = min(0.5, 1 / self.box.dim) if options.mutation is None else options.mutation
        self.state = Generation(
            self.opening.copy(),
            unevaluated(size),
            options.crossover,
            mutation,
            options.crossover_index,
            options.mutation_index,
            stream_from(rng),
        )
