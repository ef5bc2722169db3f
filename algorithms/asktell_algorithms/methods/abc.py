"""The artificial bee colony. Its variants change how a bee moves, and share the rest."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.compiled import (
    CompiledMethod,
    beats,
    clipped,
    copy_row,
    fitness,
    keep_if_better,
    worst_row,
)
from asktell_algorithms.generational import Results
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import (
    check_between,
    check_population,
    unevaluated,
)
from asktell_algorithms.ranking import best_first
from asktell_algorithms.streams import Stream, below, fill_in_box, normal, spin, stream_from, uniform
from asktell_algorithms.task import Task

EMPLOYED, ONLOOKERS, SCOUT = range(3)  # phases
BY_SUM, BY_MAXIMUM, BY_CLOUD = range(3)  # how onlookers choose


class Colony(NamedTuple):
    x: Floats  # the food sources
    scores: Floats
    failures: Ints  # of each source, since it last improved
    visits: Ints  # for each move of the present phase, its source
    clock: Ints  # the phase, and how many of its moves are done
    elite: Floats  # the best points so far, for the variants that use any
    elite_scores: Floats
    low: Floats
    high: Floats
    limit: int
    bees_at_once: int
    selection: int
    variant: int  # which of its moves a subclass makes
    stream: Stream


@inlined
def set_out(colony: Colony, out: Floats) -> int:
    """Copies the sources of the next moves, and returns how many. A scout is placed uniformly."""
    x, visits, clock = colony.x, colony.visits, colony.clock
    if clock[0] == SCOUT:
        fill_in_box(colony.stream, colony.low, colony.high, out, 1)
        return 0
    for bee in range(colony.bees_at_once):
        copy_row(x, visits[clock[1] + bee], out, bee)
    return colony.bees_at_once


@inlined
def another(stream: Stream, count: int, own: int) -> int:
    """Any index but `own`, unless there is no other."""
    other = below(stream, count - 1)
    return min(other + (other >= own), count - 1)


@kernel
def _send_bees(colony: Colony, progress: float, out: Floats) -> int:
    x = colony.x
    visits = colony.visits
    done = colony.clock[1]
    low = colony.low
    high = colony.high
    stream = colony.stream
    count = set_out(colony, out)
    for bee in range(count):
        i, j = visits[done + bee], below(stream, x.shape[1])
        difference = x[i, j] - x[another(stream, len(x), i), j]
        out[bee, j] = clipped(x[i, j] + (2 * uniform(stream) - 1) * difference, low[j], high[j])
    return max(count, 1)


@kernel
def _receive_bees(colony: Colony, positions: Floats, scores: Floats, values: Floats) -> None:
    x, own_scores, failures, visits, clock, elite, elite_scores = colony[:7]
    phase, done = clock[0], clock[1]
    for bee in range(len(positions)):
        i = visits[done + bee]
        failures[i] += 1
        if phase == SCOUT or beats(scores, bee, own_scores, i):
            copy_row(positions, bee, x, i)
            own_scores[i, 0], own_scores[i, 1], failures[i] = scores[bee, 0], scores[bee, 1], 0
            if len(elite):
                keep_if_better(positions, scores, bee, elite, elite_scores, worst_row(elite_scores))
    clock[1] += len(positions)
    if phase == SCOUT or clock[1] == (len(x) if phase == EMPLOYED else len(visits)):
        _next_phase(colony)


@kernel
def _next_phase(colony: Colony) -> None:
    failures, visits, clock, size = colony.failures, colony.visits, colony.clock, len(colony.x)
    clock[1] = 0
    if clock[0] == EMPLOYED:
        clock[0] = ONLOOKERS
        _choose_sources(colony.scores, colony.selection, colony.stream, visits)
        moves = len(visits) // size  # of each onlooker: one after another, or else one in each batch
        if moves > 1:
            for k in range(len(visits) - 1, -1, -1):
                visits[k] = visits[k // moves] if colony.bees_at_once == 1 else visits[k % size]
    elif clock[0] == ONLOOKERS and failures.max() >= colony.limit:
        clock[0], visits[0] = SCOUT, failures.argmax()
    else:
        clock[0] = EMPLOYED
        for i in range(size):
            visits[i] = i


@kernel
def _choose_sources(scores: Floats, selection: int, stream: Stream, visits: Ints) -> None:
    size, fit = len(scores), np.empty(len(scores))
    for i in range(size):
        f = fitness(scores, i, 1e100 if scores[i, 0] == 0 else 1e10)
        fit[i] = 1 / (1 + f) if f >= 0 else 1 - f
    if selection == BY_SUM:
        for i in range(1, size):
            fit[i] += fit[i - 1]
        for bee in range(size):
            visits[bee] = spin(fit, stream)
        return
    cloudy, least, most = selection == BY_CLOUD and uniform(stream) < 0.5, fit.min(), fit.max()
    for i in range(size):
        if cloudy:  # fitness cancels out of the printed rule
            fit[i] = 1.0 if fit[i] == least else math.exp(-(normal(stream) ** 2) / 2)
        else:
            fit[i] = 0.9 * fit[i] / most + 0.1
    chosen = i = 0
    while chosen < size:
        visits[chosen] = i
        chosen += uniform(stream) < fit[i]
        i = i + 1 if i + 1 < size else 0


class BeeColony(CompiledMethod):
    """Artificial bee colony: moves one variable at a time, which suits problems that are nearly separable."""

    about = About(
        source="Karaboga (2005), as restated by Xiao and others (2019), doi:10.3390/math7030289",
        departures="`population` counts bees, two for each food source. The papers move one bee at a time, "
        'which is `mode = "sequential"`; by default all moves of a phase start from the sources as they '
        "were, so that workers can share them.",
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 100  # employed bees and onlookers; there are half as many food sources
        limit: int | None = 100  # failed moves after which a source is abandoned
        # Onlookers choose in proportion to fitness; or in turn, with chance 0.9 fit / max fit + 0.1; or in
        # half of the iterations by that, and in the others by a normal cloud.
        selection: Literal["sum", "max", "cloud"] = "sum"  # how onlookers choose a source by its fitness
        mode: Literal["batch", "sequential"] = "batch"  # of the moves of a phase

        def __post_init__(self) -> None:
            check_population(self.population, 4)
            check_between(1, 1e18, limit=self.limit)

    propose, accept = _send_bees, _receive_bees

    def __init__(
        self, task: Task, options: Options, rng: np.random.Generator, raw: bool | None = None
    ) -> None:
        super().__init__(task, rng, raw)
        self.largest_batch = size = options.population // 2
        self.opening = self.first_positions(size)
        self.state = Colony(
            x=self.opening.copy(),
            scores=unevaluated(size),
            failures=np.zeros(size, np.int64),
            visits=np.arange(size),
            clock=np.array([EMPLOYED, 0]),
            elite=self.opening[:0].copy(),
            elite_scores=unevaluated(0),
            low=self.box.low,
            high=self.box.high,
            limit=options.limit or size * self.box.dim,
            bees_at_once=size if options.mode == "batch" else 1,
            selection=["sum", "max", "cloud"].index(options.selection),
            variant=0,
            stream=stream_from(rng),
        )

    def vary(self, variant: int, elites: int, onlooker_moves: int = 1) -> None:
        size = self.largest_batch
        self.state = self.state._replace(
            variant=variant,
            elite=np.zeros((elites, self.box.dim)),
            elite_scores=unevaluated(elites),
            visits=np.arange(size * onlooker_moves) % size,
        )

    def begin(self, first: Results) -> None:
        colony = self.state
        best = best_first(first.scores)[: len(colony.elite)]
        colony.x[:], colony.scores[:] = first.positions, first.scores
        colony.elite[:], colony.elite_scores[:] = first.positions[best], first.scores[best]
