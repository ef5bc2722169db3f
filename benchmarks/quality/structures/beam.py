"""Vanderplaats' stepped cantilever, in newtons and centimetres."""

import numpy as np

from asktell_algorithms.arrays import Floats

from ..limits import Limit, Sense
from ..problems import Problem
from .structure import sizing_problem

LENGTH, LOAD, MODULUS = 500.0, 5e4, 2e7
LEAST_VOLUME = {5: 65419.66, 25: 63781.07, 50: 63704.47}  # by number of segments; SLSQP's, on exact values


def stepped_beam(segments: int) -> Problem:
    """The least volume of a cantilever. The variables are its segments' widths, then their heights."""
    arms = LENGTH * (1 - np.arange(segments + 1) / segments)  # from each segment's ends to the load

    def analyse(x: Floats) -> Floats:
        width, height = x[:segments], x[segments:]
        stress = 6 * LOAD * arms[:-1] / (width * height**2)
        tip = (4 * LOAD * (arms[:-1] ** 3 - arms[1:] ** 3) / (MODULUS * width * height**3)).sum()
        return np.concatenate([[LENGTH / segments * width @ height], stress, height / width, [tip]])

    limits = [
        Limit("stress", segments, Sense.AT_MOST, 14_000),
        Limit("aspect", segments, Sense.AT_MOST, 20),
        Limit("tip", 1, Sense.AT_MOST, 2.5),
    ]
    low, high, start = (np.repeat(pair, segments) for pair in ([1.0, 5.0], [10.0, 100.0], [5.0, 60.0]))
    return sizing_problem(analyse, limits, low, high, start, LEAST_VOLUME[segments])
