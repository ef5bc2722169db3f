"""What happens to a batch of points on the way to a base function. A kernel with no result works in place."""

from math import copysign, exp, log, sqrt

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import kernel
from asktell_problems.maths.trigonometry import sin


@kernel
def shifted(points: Floats, centre: Floats) -> Floats:
    z = np.empty((len(points), len(centre)))
    for i in range(len(z)):
        for j in range(len(centre)):
            z[i, j] = points[i, j] - centre[j]
    return z


@kernel
def columns(z: Floats, start: int, size: int) -> Floats:
    part = np.empty((len(z), size))
    for i in range(len(z)):
        for j in range(size):
            part[i, j] = z[i, start + j]
    return part


@kernel
def scale(z: Floats, factors: Floats) -> None:
    for i in range(len(z)):
        for j in range(z.shape[1]):
            z[i, j] *= factors[j]


@kernel
def rotated(z: Floats, matrix: Floats) -> Floats:
    """z M, four rows of M at a time. Terms are added in the organisers' order, which BLAS would not keep."""
    count, dim = z.shape
    turned, whole = np.empty((count, dim)), dim // 4
    for i in range(count):
        for j in range(dim):
            turned[i, j] = 0.0
        for q in range(whole):
            k = 4 * q
            a, b, c, d = z[i, k], z[i, k + 1], z[i, k + 2], z[i, k + 3]
            for j in range(dim):
                total = turned[i, j] + a * matrix[k, j] + b * matrix[k + 1, j]
                turned[i, j] = total + c * matrix[k + 2, j] + d * matrix[k + 3, j]
        for k in range(4 * whole, dim):
            a = z[i, k]
            for j in range(dim):
                turned[i, j] += a * matrix[k, j]
    return turned


@kernel
def oscillate(z: Floats) -> None:
    """Only the first and the last coordinate, as in the organisers' code."""
    for i in range(len(z)):
        for j in (0, z.shape[1] - 1):
            if z[i, j] != 0:
                h = log(abs(z[i, j]))
                first, second = (10.0, 7.9) if z[i, j] > 0 else (5.5, 3.1)
                z[i, j] = copysign(exp(h + 0.049 * (sin(first * h) + sin(second * h))), z[i, j])


@kernel
def skew(z: Floats, kept: Floats, rates: Floats) -> None:
    """Where z is not positive the report leaves it alone, but the code has the value of a step earlier."""
    for i in range(len(z)):
        for j in range(z.shape[1]):
            v = z[i, j]
            z[i, j] = v ** (1 + rates[j] * sqrt(v)) if v > 0 else kept[i, j]


@kernel
def round_to_halves(z: Floats) -> None:
    for i in range(len(z)):
        for j in range(z.shape[1]):
            if abs(z[i, j]) > 0.5:
                z[i, j] = np.floor(2 * z[i, j] + 0.5) / 2
