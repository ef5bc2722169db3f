"""The kernels of the CEC 2017 problems, for points `z` that a frame has already moved.

An objective fills only the first column, so it also serves alone as the problem without its constraints.
"""

import math

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.maths.trigonometry import cos, sin
from asktell_problems.suites.constrained.rows import put
from asktell_problems.textbook.multimodal import griewank
from asktell_problems.textbook.separable import noncontinuous_rastrigin, rastrigin
from asktell_problems.textbook.unimodal import rosenbrock, schwefel_2_21


@inlined
def _sums(z: Floats, i: int) -> tuple[float, float, float]:
    """Of a row's coordinates, of their magnitudes and of their squares."""
    plain = magnitudes = squares = 0.0
    for j in range(z.shape[1]):
        plain, magnitudes, squares = plain + z[i, j], magnitudes + abs(z[i, j]), squares + z[i, j] ** 2
    return plain, magnitudes, squares


@inlined
def _partial_sums(z: Floats, i: int, first: int, step: int) -> float:
    """The sum of their squares."""
    total = partial = 0.0
    for j in range(first, z.shape[1], step):
        partial += z[i, j]
        total += partial**2
    return total


@inlined
def _chain(z: Floats, i: int, step: int) -> float:
    """Zero where each coordinate, so many steps on, is the square of the one before."""
    total = 0.0
    for j in range(0, z.shape[1] - step, step):
        total += (z[i, j] ** 2 - z[i, j + step]) ** 2
    return total


@kernel
def sine_sum(z: Floats, out: Floats) -> None:
    for i in range(len(z)):
        total = 0.0
        for j in range(z.shape[1]):
            total += z[i, j] * sin(z[i, j])
        out[i, 0] = total


@kernel
def largest(z: Floats, out: Floats) -> None:
    for i in range(len(z)):
        most = -np.inf
        for j in range(z.shape[1]):
            most = max(most, z[i, j])
        out[i, 0] = most


@kernel
def absolute_sum(z: Floats, out: Floats) -> None:
    for i in range(len(z)):
        out[i, 0] = _sums(z, i)[1]


@kernel
def c05(z: Floats, out: Floats, first: Floats, second: Floats) -> None:
    """The matrices are transposed, so that the innermost loop vectorizes."""
    rosenbrock(z, out)
    y = np.empty(z.shape[1])
    for i in range(len(z)):
        for column, matrix in enumerate((first, second)):
            for j in range(len(y)):
                y[j] = 0.0
            for k in range(len(y)):
                along = z[i, k]
                for j in range(len(y)):
                    y[j] += along * matrix[k, j]
            total = 0.0
            for j in range(len(y)):
                total += y[j] ** 2 - 50 * cos(math.tau * y[j]) - 40
            out[i, 1 + column] = total


@kernel
def c06(z: Floats, out: Floats) -> None:
    rastrigin(z, out)
    for i in range(len(z)):
        h1 = h2 = h3 = h4 = h5 = 0.0
        for x in z[i]:
            h1, h2 = h1 - x * sin(x), h2 + x * sin(math.pi * x)
            h3, h4 = h3 - x * cos(x), h4 + x * cos(math.pi * x)
            h5 += x * sin(2 * math.sqrt(abs(x)))
        put(out, i, 1, (h1, h2, h3, h4, h5, -h5))


@kernel
def c07(z: Floats, out: Floats) -> None:
    sine_sum(z, out)
    for i in range(len(z)):
        total = 0.0
        for x in z[i]:
            total += x - 100 * cos(x / 2) + 100
        put(out, i, 1, (total, -total))


@kernel
def c08(z: Floats, out: Floats) -> None:
    largest(z, out)
    for i in range(len(z)):
        put(out, i, 1, (_partial_sums(z, i, 0, 2), _partial_sums(z, i, 1, 2)))


@kernel
def c09(z: Floats, out: Floats) -> None:
    largest(z, out)
    for i in range(len(z)):
        product = 1.0
        for j in range(1, z.shape[1], 2):
            product *= z[i, j]
        put(out, i, 1, (product, _chain(z, i, 2)))


@kernel
def c10(z: Floats, out: Floats) -> None:
    largest(z, out)
    for i in range(len(z)):
        differences = 0.0
        for j in range(z.shape[1] - 1):
            differences += (z[i, j] - z[i, j + 1]) ** 2
        put(out, i, 1, (_partial_sums(z, i, 0, 1), differences))


@kernel
def c12(z: Floats, out: Floats) -> None:
    rastrigin(z, out)
    for i in range(len(z)):
        _, magnitudes, squares = _sums(z, i)
        put(out, i, 1, (4 - magnitudes, squares - 4))


@kernel
def c13(z: Floats, out: Floats) -> None:
    rastrigin(z, out)  # borrows the first column
    for i in range(len(z)):
        total = _sums(z, i)[0]
        put(out, i, 1, (out[i, 0] - 100, total - 2 * z.shape[1], 5 - total))
    rosenbrock(z, out)


@kernel
def c15(z: Floats, out: Floats) -> None:
    schwefel_2_21(z, out)
    for i in range(len(z)):
        put(out, i, 1, (_sums(z, i)[2] - 100 * z.shape[1], math.cos(out[i, 0]) + math.sin(out[i, 0])))


@kernel
def c16(z: Floats, out: Floats) -> None:
    for i in range(len(z)):
        _, value, squares = _sums(z, i)
        t = math.cos(value) + math.sin(value)
        put(out, i, 0, (value, squares - 100 * z.shape[1], (t**2 - 1) + (math.e - math.exp(t))))


@kernel
def c17(z: Floats, out: Floats) -> None:
    griewank(z, out)
    for i in range(len(z)):
        squares, signs = _sums(z, i)[2], 0.0
        for x in z[i]:
            signs += np.sign(abs(x) - (squares - x**2) - 1)
        put(out, i, 1, (1 - signs, squares - 4 * z.shape[1]))


@kernel
def c18(z: Floats, out: Floats) -> None:
    noncontinuous_rastrigin(z, out)
    for i in range(len(z)):
        _, magnitudes, squares = _sums(z, i)
        waves = 1.0
        for x in z[i]:
            waves *= sin(math.pi * (x - 1)) ** 2
        put(out, i, 1, (1 - magnitudes, squares - 100 * z.shape[1], 100 * _chain(z, i, 1) + waves))
