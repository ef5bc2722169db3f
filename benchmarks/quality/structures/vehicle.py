"""A made-up problem shaped like a car body's: 120 scaled gauges, and 70 limits, of which 38 bind."""

import numpy as np

from asktell_algorithms.arrays import Floats

from ..limits import Limit, Sense
from ..problems import Problem
from .structure import sizing_problem

VARIABLES, RESPONSES = 120, 70
INTERACTIONS = 3  # in each response


def vehicle() -> Problem:
    """The least mass. Its best is the least of SLSQP's from ten starts, on exact values."""
    rng, shape = np.random.default_rng(2008), (RESPONSES, VARIABLES)
    start = rng.uniform(0.45, 0.85, VARIABLES)
    masses = rng.lognormal(0, 0.7, VARIABLES)

    # Each response rests on 5 to 120 gauges, on a few of them heavily. Most fall as a gauge grows.
    counts = np.geomspace(5, VARIABLES, RESPONSES).round()
    weights = rng.lognormal(0, 1, shape) * (rng.random(shape).argsort(axis=1) < counts[:, None])
    weights /= weights.sum(axis=1, keepdims=True)
    slopes = weights * rng.normal(-0.6, 0.7, shape)
    curvatures = weights * rng.normal(0.5, 0.5, shape)
    directions = np.sqrt(weights) * rng.normal(size=(INTERACTIONS, *shape))
    couplings = rng.normal(0.02, 0.05, (INTERACTIONS, RESPONSES))
    slack = rng.uniform(0.01, 0.25, RESPONSES)  # at the start

    def analyse(x: Floats) -> Floats:
        change = x - start
        interactions = (couplings * (1 - np.cos(2 * directions @ change))).sum(axis=0)
        responses = np.expm1(slopes @ change + curvatures @ change**2 + interactions - slack)
        return np.append(masses @ (1 + x + 0.05 * x**2), responses)

    return sizing_problem(analyse, [Limit("g", RESPONSES, Sense.AT_MOST, 0)], 0.0, 1.0, start, 192.959)
