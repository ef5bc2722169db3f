"""The Multi-Verse Optimizer."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.compiled import (
    CompiledMethod,
    clipped,
    copy_row,
    fitness,
    keep_if_better,
    ranked_rows,
)
from asktell_algorithms.errors import require
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import (
    check_population,
    check_shares,
    unevaluated,
)
from asktell_algorithms.streams import Stream, spin, stream_from, uniforms
from asktell_algorithms.task import Task


class Multiverse(NamedTuple):
    universes: Floats
    fitness: Floats
    order: Ints  # the universes, best first
    best: Floats  # one row
    best_score: Floats
    low: Floats
    high: Floats
    offset: Floats  # of a wormhole's step
    wep_min: float
    wep_max: float
    accuracy: float
    tdr: float  # negative unless it is constant
    roulette: bool
    penalty: float
    stream: Stream


@kernel
def _exchange_and_travel(state: Multiverse, progress: float, out: Floats) -> int:
    x, f, order, best, _, low, high, offset, wep_min, wep_max, accuracy, tdr, roulette, _, stream = state
    size, dim = x.shape
    wep = wep_min + (wep_max - wep_min) * progress  # Eq. 3.3
    tdr = 1 - progress ** (1 / accuracy) if tdr < 0 else tdr  # Eq. 3.4
    norm, wheel = 0.0, np.zeros(size + 1)
    for k in range(size):
        norm += f[k] ** 2
        wheel[k + 1] = wheel[k] + f[order[size - 1]] - f[order[k]]
    norm, elite, r = math.sqrt(norm) if norm else 1.0, order[0], uniforms(stream, 4, size, dim)
    copy_row(x, elite, out, 0)
    for i in range(1, size):
        inflation = f[order[i]] / norm
        for j in range(dim):  # white holes, Eq. 3.1
            own, donated = x[i, j], x[elite, j]
            out[i, j] = donated if r[0, i, j] < inflation else own
        if roulette and wheel[size] > 0:
            for j in range(dim):
                if r[0, i, j] < inflation:
                    out[i, j] = x[order[spin(wheel[1:], stream)], j]
        for j in range(dim):  # wormholes, Eq. 3.2
            step = math.copysign(1.0, 0.5 - r[2, i, j]) * tdr * ((high[j] - low[j]) * r[3, i, j] + offset[j])
            stayed, travelled = out[i, j], clipped(best[0, j] + step, low[j], high[j])
            out[i, j] = travelled if r[1, i, j] < wep else stayed
    return int(size)


@kernel
def _sort(state: Multiverse, positions: Floats, scores: Floats, values: Floats) -> None:
    order = ranked_rows(scores)
    for i in range(len(order)):
        copy_row(positions, i, state.universes, i)
        state.fitness[i], state.order[i] = fitness(scores, i, state.penalty), order[i]
    keep_if_better(positions, scores, order[0], state.best, state.best_score, 0)


class MultiVerseOptimizer(CompiledMethod):
    """Multi-Verse Optimizer: coordinates are redrawn around the best point, ever more often and closer."""

    about = About(
        source="Mirjalili and others (2015), Multi-Verse Optimizer: a nature-inspired algorithm for global "
        "optimization, doi:10.1007/s00521-015-1870-7",
        departures="Where the text and the authors' program differ this follows the program: its roulette "
        "always picks the best universe, and sorted inflation rates go with unsorted universes. Infeasible "
        "points get a graded penalty, since the paper's flat one can leave a run with nothing feasible.",
        advice="Its step grows with the distance of the box from the origin, so on your own problems set "
        '`step = "centred"`.',
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 30
        wep_min: float = 0.2  # the wormhole existence probability at the start
        wep_max: float = 1.0  # the same probability at the end
        accuracy: float = 6.0  # p: how fast the travelling distance rate falls, unless tdr is set
        tdr: float | None = None  # a constant travelling distance rate, in place of the falling one
        donor: Literal["best", "roulette"] = "best"  # the universe that white holes copy from
        step: Literal["paper", "centred"] = "paper"  # "centred" does not depend on where the box lies

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_shares(wep_min=self.wep_min, wep_max=self.wep_max, tdr=self.tdr)
            require(self.accuracy > 0, f"accuracy must be positive, not {self.accuracy}")

    propose, accept = _exchange_and_travel, _sort

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=True)
        self.largest_batch = size = options.population
        self.opening, low, high = self.first_positions(size), self.box.low, self.box.high
        self.state = Multiverse(
            universes=self.opening.copy(),
            fitness=np.zeros(size),
            order=np.arange(size),
            best=self.opening[:1].copy(),
            best_score=unevaluated(1),
            low=low,
            high=high,
            offset=low if options.step == "paper" else (low - high) / 2,
            wep_min=options.wep_min,
            wep_max=options.wep_max,
            accuracy=options.accuracy,
            tdr=-1.0 if options.tdr is None else options.tdr,
            roulette=options.donor == "roulette",
            penalty=task.criteria.penalty,
            stream=stream_from(rng),
        )
