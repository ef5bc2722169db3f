"""The Gravitational Search Algorithm."""

import math
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import (
    check_between,
    check_population,
)
from asktell_algorithms.ranking import best_first
from asktell_algorithms.streams import Stream, stream_from, uniforms
from asktell_algorithms.task import Task

LAST_ATTRACTORS = 0.02  # of the population


class GravitationalSearch(Method):
    """Gravitational search: better points are heavier, and pull the others with a fading force."""

    about = About(
        source="Rashedi and others (2009), GSA: A Gravitational Search Algorithm, Information Sciences 179",
        departures="A coordinate that leaves the box is drawn anew.",
        advice="`gravity` is in the variables' own units, and its default suits ranges of about 10 to 200.",
        for_real_work=False,
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 30
        gravity: float = 100.0  # G0: the force at the start
        decay: float = 20.0  # alpha: it falls to exp(-decay) of that

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_between(0, 1e100, gravity=self.gravity, decay=self.decay)

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=True)
        self.options, self.stream = options, stream_from(rng)
        self.position = self.first_positions(options.population)
        self.velocity = np.zeros_like(self.position)

    def iterate(self) -> Iteration:
        agents = yield self.position
        x, mass = agents.positions, agents.fitness.max() - agents.fitness
        mass = mass / mass.sum() if mass.any() else np.full(len(x), 1 / len(x))
        count = max(1, round(len(x) * (1 - (1 - LAST_ATTRACTORS) * self.progress)))
        gravity = self.options.gravity * math.exp(-self.options.decay * self.progress)
        self.velocity *= self.rng.random(x.shape)
        _attract(x, gravity * mass, best_first(agents.scores)[:count], self.stream, self.velocity)
        x += self.velocity
        low, high = self.box.low, self.box.high
        self.position = np.where((x < low) | (x > high), low + self.rng.random(x.shape) * (high - low), x)


@kernel
def _attract(x: Floats, pull: Floats, attractors: Ints, stream: Stream, velocity: Floats) -> None:
    for i in range(len(x)):
        r = uniforms(stream, 1, len(attractors), x.shape[1])
        for n, k in enumerate(attractors):
            squares = 0.0
            for j in range(x.shape[1]):
                squares += (x[k, j] - x[i, j]) ** 2
            force = pull[k] / (math.sqrt(squares) + 2.0**-52)
            for j in range(x.shape[1]):
                velocity[i, j] += r[0, n, j] * force * (x[k, j] - x[i, j])
