"""Moth search: the better half of the moths flutter where they are, and the rest fly at the best."""

import math
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between, check_population
from asktell_algorithms.ranking import best_first
from asktell_algorithms.streams import Stream, normal, stream_from, uniform
from asktell_algorithms.task import Task
from asktell_algorithms.transfer import Transfer


@kernel
def _fly(x: Floats, step: float, beta: float, phi: float, stream: Stream) -> None:
    """The moths are in order, the best first."""
    best, half = x[0].copy(), (len(x) + 1) // 2
    for i in range(half):  # Levy flights
        for j in range(len(best)):
            x[i, j] += step * normal(stream) / max(abs(normal(stream)) ** (1 / (beta - 1)), 1e-100)
    for i in range(half, len(x)):  # straight flights, which end short of the light or beyond it
        scale = uniform(stream)
        for j in range(len(best)):
            x[i, j] = scale * (x[i, j] + (phi if uniform(stream) < 0.5 else 1 / phi) * (best[j] - x[i, j]))


class MothSearch(Method):
    """Moth search with twelve transfer functions to bits, made for the set-union knapsack."""

    about = About(
        source="Feng, An and Gao (2019), Mathematics 7, 17",
        departures="The paper's Levy step is a density, not a draw, and its scale factor has no value; here "
        "they are Mantegna's draw and a uniform number for each moth. With `o4`, repaired bits are written "
        "back into the signs of a moth's coordinates. The paper does not say so, but without that "
        "(`write_back = false`) its means are missed by several per cent.",
        advice="Every straight flight shrinks towards the origin. On bits with `o4` only signs count, so "
        "that does no harm; on reals it finds little else. It needs a repair to do well under a capacity.",
        for_real_work=False,
        spaces="any, with one objective; made for bits",
    )

    @dataclass(frozen=True)
    class Options:
        population: int = 20
        transfer: Transfer = "o4"  # the function from reals to bits
        write_back: bool = True  # a repaired candidate takes the place of its moth
        max_step: float = 1.0  # Smax, which scales the Levy flights
        acceleration: float = 0.618  # phi: a straight flight covers this share, or its inverse
        beta: float = 1.5  # the index of the Levy flights

        def __post_init__(self) -> None:
            check_population(self.population, 2)
            check_between(0, 1e6, max_step=self.max_step)
            check_between(1e-3, 1e3, acceleration=self.acceleration)
            check_between(1.1, 2.9, beta=self.beta)

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng, raw=True)
        self.options, self.stream = options, stream_from(rng)
        self.x, self.t = self.first_positions(options.population), 0

    def iterate(self) -> Iteration:
        options, beta = self.options, self.options.beta
        if self.t:
            sigma = math.gamma(1 + beta) * math.sin(math.pi * (beta - 1) / 2)
            sigma = (sigma / (math.gamma(beta / 2) * (beta - 1) * 2 ** ((beta - 2) / 2))) ** (1 / (beta - 1))
            _fly(self.x, options.max_step / self.t**2 * 0.01 * sigma, beta, options.acceleration, self.stream)
            np.clip(self.x, self.box.low, self.box.high, out=self.x)
        results = yield self.x
        # Of equals, those that flew come first. Were the half that only flutters to stay, it would stall.
        self.x = (results.positions if options.write_back else self.x)[::-1][best_first(results.scores[::-1])]
        self.t += 1
