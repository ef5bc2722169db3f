"""DE/rand/1/bin, of Storn and Price (1997)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats
from asktell_algorithms.compiled import CompiledMethod, beats, copy_row
from asktell_algorithms.errors import require
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_population, check_shares, distinct_others, unevaluated
from asktell_algorithms.ranking import best_first
from asktell_algorithms.streams import Stream, below, fill, stream_from, uniform
from asktell_algorithms.task import Task

SMALL_DESIGN = 10  # variables


class Population(NamedTuple):
    x: Floats
    scores: Floats
    low: Floats
    high: Floats
    scale: float
    crossover: float
    clipped: float
    stream: Stream


@kernel
def _make_trials(population: Population, progress: float, out: Floats) -> int:
    x, _, low, high, scale, crossover, clipped, stream = population
    size, dim = x.shape
    picks, coins = np.empty((size, 3)), np.empty((size, dim))
    fill(stream, picks.reshape(-1))
    fill(stream, coins.reshape(-1))
    others = distinct_others(np.arange(size), size, picks)
    for i in range(size):
        coins[i, below(stream, dim)] = -1.0  # one coordinate always comes from the mutant
    for i in range(size):
        r1, r2, r3, strays = others[i, 0], others[i, 1], others[i, 2], 0
        for j in range(dim):
            mutant, own = x[r3, j] + scale * (x[r1, j] - x[r2, j]), x[i, j]
            out[i, j] = trial = mutant if coins[i, j] < crossover else own
            strays += (trial < low[j]) | (trial > high[j])
        if not strays:
            continue
        for j in range(dim):
            bound = min(max(out[i, j], low[j]), high[j])
            if bound != out[i, j]:
                out[i, j] = bound if uniform(stream) < clipped else (bound + x[i, j]) / 2
    return int(size)


@kernel
def _select(population: Population, trials: Floats, scores: Floats, values: Floats) -> None:
    x, own_scores = population.x, population.scores
    for i in range(len(trials)):
        if not beats(own_scores, i, scores, i):  # a tie goes to the trial
            copy_row(trials, i, x, i)
            copy_row(scores, i, own_scores, i)


class DifferentialEvolution(CompiledMethod):
    """Classic differential evolution: reliable on constrained designs, given thousands of runs."""

    about = About(
        source="Wang and Gao (2019), Topology Structure Implied in β-Hilbert Space, Heisenberg Uncertainty "
        "Quantum Characteristics and Numerical Simulation of the DE Algorithm, Mathematics 7, 330",
        departures="The paper gives no defaults: they are a population of 30 and a scale of 0.8 up to 10 "
        "variables, else 100 and 0.5. Nor does it say what becomes of a coordinate that leaves the box. "
        "Half are clipped and half go halfway to the bound, because clipping all can trap a population on a "
        "face.",
        advice="The plain baseline, and the first of these to try.",
    )

    @dataclass(frozen=True)
    class Options:
        population: int | None = None  # N: 30 for a small design, else 100
        scale: float | None = None  # F: 0.8 for a small design, else 0.5
        crossover: float = 0.9  # CR: the chance for each variable to take the mutant's value
        clipped: float = 0.5  # the share of stray coordinates put on the bound; the rest go halfway to it

        def __post_init__(self) -> None:
            check_population(self.population, 4)
            check_shares(crossover=self.crossover, clipped=self.clipped)
            require(self.scale is None or 0 < self.scale <= 2, f"scale must be in (0, 2], not {self.scale}")

    propose, accept = _make_trials, _select

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        small = self.box.dim <= SMALL_DESIGN
        self.largest_batch = size = options.population or (30 if small else 100)
        self.opening = self.first_positions(size)
        self.state = Population(
            x=self.opening.copy(),
            scores=unevaluated(size),
            low=self.box.low,
            high=self.box.high,
            scale=options.scale or (0.8 if small else 0.5),
            crossover=options.crossover,
            clipped=options.clipped,
            stream=stream_from(rng),
        )

    def diagnostics(self) -> dict[str, float]:
        """`spread` is the population's root mean square distance from its best point."""
        x = self.state.x
        return {"spread": float(np.sqrt(np.square(x - x[best_first(self.state.scores)[0]]).sum() / len(x)))}
