"""Particle swarm with Lévy flights."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.compiled import (
    CompiledMethod,
    after_opening,
    best_row,
    clipped,
    copy_row,
    keep_if_better,
)
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import (
    check_between,
    check_population,
    unevaluated,
)
from asktell_algorithms.streams import Stream, normal, stream_from, uniform, uniforms
from asktell_algorithms.task import Task


class Swarm(NamedTuple):
    x: Floats
    v: Floats
    own_best: Floats
    own_scores: Floats
    trials: Ints  # moves since each particle last improved
    low: Floats
    high: Floats
    max_speed: Floats
    cognitive: float
    social: float
    limit: int
    opening: float
    stream: Stream


@inlined
def mantegna_sigma(beta: float) -> float:
    ratio = math.gamma(1 + beta) * math.sin(math.pi * beta / 2) / math.gamma((1 + beta) / 2)
    return float((ratio / (beta * 2 ** ((beta - 1) / 2))) ** (1 / beta))


@kernel
def _fly(swarm: Swarm, progress: float, out: Floats) -> int:
    x, v, own, scores, trials, low, high, max_speed, c1, c2, limit, opening, stream = swarm
    size, dim = x.shape
    w, g, r = 1 - after_opening(progress, opening), best_row(scores), uniforms(stream, 2, size, dim)
    for i in range(size):
        if trials[i] < limit:
            for j in range(dim):
                pull = c1 * r[0, i, j] * (own[i, j] - x[i, j]) + c2 * r[1, i, j] * (own[g, j] - x[i, j])
                v[i, j] = clipped(w * v[i, j] + pull, -max_speed[j], max_speed[j])
                out[i, j] = clipped(x[i, j] + v[i, j], low[j], high[j])
            continue
        trials[i], beta = 0, max(2 - 2 * uniform(stream), 0.01)
        sigma = mantegna_sigma(beta)
        for j in range(dim):
            levy = sigma * normal(stream) / abs(normal(stream)) ** (1 / beta)
            flown = x[i, j] + r[0, i, j] * 0.01 * levy * (x[i, j] - own[g, j])  # Eq. 11
            out[i, j] = x[i, j] if math.isnan(flown) else clipped(flown, low[j], high[j])
    return int(size)


@kernel
def _remember(swarm: Swarm, positions: Floats, scores: Floats, values: Floats) -> None:
    x, own, own_scores, trials = swarm.x, swarm.own_best, swarm.own_scores, swarm.trials
    for i in range(len(x)):
        copy_row(positions, i, x, i)
        gained = keep_if_better(positions, scores, i, own, own_scores, i)
        trials[i] = 0 if gained else trials[i] + 1


class LevyFlightSwarm(CompiledMethod):
    """Particle swarm in which a particle that has stopped improving makes one heavy-tailed jump."""

    about = About(
        source="Hakli and Uguz (2014), A novel particle swarm optimization algorithm with Levy flight, "
        "Applied Soft Computing",
        departures="A particle's count of failures is reset after its flight; as printed it would fly for "
        "ever. The speed limit, given two ways, is a tenth of the range, which fits the tables. The Lévy "
        "index is at least 0.01, against overflow. The leader changes once an iteration.",
        advice="It favours the centre of the box: five full steps from a bound end exactly there.",
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 40
        cognitive: float = 2.0  # c1: the pull to a particle's own best
        social: float = 2.0  # c2: the pull to the swarm's best
        limit: int = 10  # moves without a gain before a flight
        max_speed: float = 0.1  # in each coordinate, as a share of its range

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_between(0, 100, cognitive=self.cognitive, social=self.social)
            check_between(1, 1e18, limit=self.limit)
            check_between(1e-9, 1, max_speed=self.max_speed)

    propose, accept = _fly, _remember

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.largest_batch = size = options.population
        self.opening = x = self.first_positions(size)
        low, high = self.box.low, self.box.high
        self.state = Swarm(
            x=x.copy(),
            v=np.zeros_like(x),
            own_best=x.copy(),
            own_scores=unevaluated(size),
            trials=np.zeros(size, np.int64),
            low=low,
            high=high,
            max_speed=options.max_speed * (high - low),
            cognitive=options.cognitive,
            social=options.social,
            limit=options.limit,
            opening=size / task.budget,
            stream=stream_from(rng),
        )
