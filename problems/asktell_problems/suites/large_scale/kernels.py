"""One kernel for the whole suite.

A point goes through short passes over all its blocks at once. One long loop would be vectorized too, but the
processor could not overlap its iterations, and would wait on each polynomial in turn.
"""

import math

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import kernel
from asktell_problems.maths.exponentials import exp, log
from asktell_problems.maths.trigonometry import sin
from asktell_problems.suites.large_scale.layout import (
    ACKLEY,
    ELLIPTIC,
    RASTRIGIN,
    ROSENBROCK,
    SCHWEFEL,
    SPHERE,
    Layout,
)
from asktell_problems.textbook.separable import ackley, rastrigin, sphere
from asktell_problems.textbook.unimodal import rosenbrock, schwefel_1_2


@kernel
def evaluate(points: Floats, out: Floats, layout: Layout) -> None:
    bases, edges, weights, turns, variables, shift, asymmetry, stretch, matrices = layout
    places = len(shift)
    z, logs, spare, value = np.empty(places), np.empty(places), np.empty(places), np.empty((1, 1))
    warped = edges[-2] if bases[-1] == SPHERE else places  # a last block that is a sphere stays as it is
    for i in range(len(points)):
        if len(variables):
            for k in range(places):
                z[k] = points[i, variables[k]] - shift[k]
        else:
            for k in range(places):
                z[k] = points[i, k] - shift[k]
        for b in range(len(bases)):
            if turns[b] >= 0:
                _rotate(z[edges[b] : edges[b + 1]], matrices[turns[b] :], spare)
        if bases[0] == ROSENBROCK:
            for k in range(places):
                z[k] += 1  # its shift is its optimum, since (shift + 1) - shift need not be exactly 1
        else:
            _oscillate(z[:warped], logs, spare)
            if bases[0] != ELLIPTIC:
                _skew(z[:warped], logs, asymmetry)
            for k in range(places):
                z[k] *= stretch[k]
        out[i, 0] = 0.0
        for b in range(len(bases)):
            block = z[edges[b] : edges[b + 1]].reshape((1, edges[b + 1] - edges[b]))
            if bases[b] == RASTRIGIN:
                rastrigin(block, value)
            elif bases[b] == ACKLEY:
                ackley(block, value)
            elif bases[b] == SCHWEFEL:
                schwefel_1_2(block, value)
            elif bases[b] == ROSENBROCK:
                rosenbrock(block, value)
            else:  # once stretched, the elliptic function is one too
                sphere(block, value)
            out[i, 0] += weights[b] * value[0, 0]


@kernel
def _rotate(z: Floats, columns: Floats, spare: Floats) -> None:
    """Five columns at a time, which saves loads and stores; every size is a multiple of five."""
    size = len(z)
    matrix = columns[: size * size].reshape((size // 5, 5, size))
    for j in range(size):
        spare[j], z[j] = z[j], 0.0
    for q in range(size // 5):
        a, b, c, d, e = spare[5 * q], spare[5 * q + 1], spare[5 * q + 2], spare[5 * q + 3], spare[5 * q + 4]
        for j in range(size):
            first = a * matrix[q, 0, j] + b * matrix[q, 1, j] + c * matrix[q, 2, j]
            z[j] += first + (d * matrix[q, 3, j] + e * matrix[q, 4, j])


@kernel
def _oscillate(z: Floats, logs: Floats, wobble: Floats) -> None:
    """The suite's T_osz. It leaves the logarithms of the new magnitudes in `logs`."""
    for k in range(len(z)):
        logs[k] = log(abs(z[k]) if z[k] != 0 else 1.0)
    for k in range(len(z)):
        wobble[k] = sin((10.0 if z[k] > 0 else 5.5) * logs[k])
    for k in range(len(z)):
        wobble[k] = 0.049 * (wobble[k] + sin((7.9 if z[k] > 0 else 3.1) * logs[k]))
    for k in range(len(z)):
        z[k] *= exp(wobble[k])
        logs[k] += wobble[k]


@kernel
def _skew(z: Floats, logs: Floats, asymmetry: Floats) -> None:
    """The suite's T_asy, which raises what is positive to the power 1 + asymmetry sqrt(z)."""
    for k in range(len(z)):
        logs[k] *= asymmetry[k] * math.sqrt(max(z[k], 0.0))
    for k in range(len(z)):
        z[k] *= exp(logs[k])
