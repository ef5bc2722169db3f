"""Standard PSO 2007."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.compiled import (
    CompiledMethod,
    beats,
    best_row,
    clipped,
    copy_row,
    keep_if_better,
)
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import (
    check_between,
    check_shares,
    unevaluated,
)
from asktell_algorithms.streams import Stream, stream_from, uniforms
from asktell_algorithms.task import Task


class Swarm(NamedTuple):
    x: Floats
    v: Floats
    own_best: Floats
    own_scores: Floats
    informs: Bools  # whether the particle of a column informs that of a row
    low: Floats
    high: Floats
    inertia: float
    pull: float
    linking: float  # the chance of a link
    stream: Stream


@kernel
def _fly(swarm: Swarm, progress: float, out: Floats) -> int:
    x, v, own, scores, informs, low, high, w, c, _, stream = swarm
    size, dim = x.shape
    r = uniforms(stream, 2, size, dim)
    for s in range(size):
        g = s
        for m in range(size):
            g = m if informs[s, m] and beats(scores, m, scores, g) else g
        social = 0.0 if g == s else c
        for j in range(dim):
            speed = (
                w * v[s, j]
                + c * r[0, s, j] * (own[s, j] - x[s, j])
                + social * r[1, s, j] * (own[g, j] - x[s, j])
            )
            free = x[s, j] + speed
            out[s, j] = stopped = clipped(free, low[j], high[j])
            v[s, j] = speed if stopped == free else 0.0
    return int(size)


@kernel
def _remember(swarm: Swarm, positions: Floats, scores: Floats, values: Floats) -> None:
    x, own, own_scores = swarm.x, swarm.own_best, swarm.own_scores
    size, gained = len(x), beats(scores, best_row(scores), own_scores, best_row(own_scores))
    for i in range(size):
        copy_row(positions, i, x, i)
        keep_if_better(positions, scores, i, own, own_scores, i)
    if not gained:
        r = uniforms(swarm.stream, 1, size, size)
        for s in range(size):
            for m in range(size):
                swarm.informs[s, m] = r[0, s, m] < swarm.linking


class StandardSwarm2007(CompiledMethod):
    """Standard PSO 2007: each particle follows a few informants, drawn anew whenever the swarm stalls."""

    about = About(
        source="Standard PSO 2007, as the baseline of Hakli and Uguz (2014)",
        departures="All particles move before any is evaluated; Clerc's program takes one at a time.",
    )

    @dataclass(frozen=True)
    class Options:
        population: int | None = None  # 10 + 2 sqrt(variables)
        inertia: float = 1 / (2 * math.log(2))  # the share of its velocity that a particle keeps
        pull: float = 0.5 + math.log(2)  # to a particle's own best, and to its informants'
        informants: int = 3  # K: how many others each particle informs

        def __post_init__(self) -> None:
            check_between(2, 5_000, population=self.population)
            check_between(1, 5_000, informants=self.informants)
            check_shares(inertia=self.inertia)
            check_between(0, 100, pull=self.pull)

    propose, accept = _fly, _remember

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.largest_batch = size = options.population or int(10 + 2 * math.sqrt(self.box.dim))
        self.opening = x = self.first_positions(size)
        low, high, linking = self.box.low, self.box.high, 1 - (1 - 1 / size) ** options.informants
        self.state = Swarm(
            x=x.copy(),
            v=(rng.uniform(low, high, x.shape) - x) / 2,
            own_best=x.copy(),
            own_scores=unevaluated(size),
            informs=rng.random((size, size)) < linking,
            low=low,
            high=high,
            inertia=options.inertia,
            pull=options.pull,
            linking=linking,
            stream=stream_from(rng),
        )
