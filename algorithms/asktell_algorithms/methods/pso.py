"""Global-best particle swarm with an inertia weight."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats
from asktell_algorithms.compiled import CompiledMethod, best_row, copy_row, keep_if_better
from asktell_algorithms.errors import require
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between, check_population, check_shares, unevaluated
from asktell_algorithms.streams import Stream, stream_from, uniforms
from asktell_algorithms.task import Task


class Swarm(NamedTuple):
    x: Floats
    v: Floats
    own_best: Floats
    own_scores: Floats
    low: Floats
    high: Floats
    max_speed: Floats
    inertia: float
    final_inertia: float
    cognitive: float
    social: float
    stream: Stream


@kernel
def _fly(swarm: Swarm, progress: float, out: Floats) -> int:
    x, v, own, scores, low, high, limit, inertia, final_inertia, c1, c2, stream = swarm
    size, dim = x.shape
    w, leader = inertia + (final_inertia - inertia) * progress, best_row(scores)
    r = uniforms(stream, 2, size, dim)
    for i in range(size):
        for j in range(dim):
            pull = c1 * r[0, i, j] * (own[i, j] - x[i, j]) + c2 * r[1, i, j] * (own[leader, j] - x[i, j])
            speed = min(max(w * v[i, j] + pull, -limit[j]), limit[j])
            free = x[i, j] + speed
            out[i, j] = stopped = min(max(free, low[j]), high[j])
            v[i, j] = speed if stopped == free else 0.0  # it stops at a wall
    return int(size)


@kernel
def _remember(swarm: Swarm, positions: Floats, scores: Floats, values: Floats) -> None:
    x, own, own_scores = swarm.x, swarm.own_best, swarm.own_scores
    for i in range(len(positions)):
        copy_row(positions, i, x, i)
        keep_if_better(positions, scores, i, own, own_scores, i)


class ParticleSwarm(CompiledMethod):
    """Particle swarm: each point is drawn to its own best and to the swarm's."""

    about = About(
        source="Shi and Eberhart (1998), A Modified Particle Swarm Optimizer, doi:10.1109/ICEC.1998.699146",
        departures="The default weights are Clerc and Kennedy's (2002), doi:10.1109/4235.985692. A particle "
        "stops at a wall.",
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 40
        inertia: float = 0.7298  # w: the share of its velocity that a particle keeps
        final_inertia: float | None = None  # if given, w moves to this in a line as the budget is spent
        cognitive: float = 1.49618  # c1: the pull to a particle's own best
        social: float = 1.49618  # c2: the pull to the swarm's best
        max_speed: float = 0.5  # in each coordinate, as a share of its range

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_shares(inertia=self.inertia, final_inertia=self.final_inertia)
            check_between(0, 100, cognitive=self.cognitive, social=self.social)
            require(self.max_speed > 0, f"max_speed must be positive, not {self.max_speed}")

    propose, accept = _fly, _remember

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.largest_batch = options.population
        x, low, high = self.first_positions(options.population), self.box.low, self.box.high
        self.opening = x.copy()
        final_inertia = options.inertia if options.final_inertia is None else options.final_inertia
        self.state = Swarm(
            x=x,
            v=np.zeros_like(x),
            own_best=x.copy(),
            own_scores=unevaluated(len(x)),
            low=low,
            high=high,
            max_speed=min(options.max_speed, 1.0) * (high - low),
            inertia=options.inertia,
            final_inertia=final_inertia,
            cognitive=options.cognitive,
            social=options.social,
            stream=stream_from(rng),
        )
