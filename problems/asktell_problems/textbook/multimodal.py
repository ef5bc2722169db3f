"""Many local minima, with variables that interact.

Where a formula starts with sin(n pi y) squared, this takes y - 1 for y: the same, but exactly 0 at y = 1.
"""

from math import exp, pi, sqrt

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.maths.trigonometry import cos, sin


@kernel
def griewank(x: Floats, out: Floats) -> None:
    roots, waves = np.empty(x.shape[1]), np.empty(x.shape[1])
    for j in range(len(roots)):
        roots[j] = sqrt(j + 1)
    for i in range(len(x)):
        for j in range(len(roots)):
            waves[j] = cos(x[i, j] / roots[j])
        total, product = 0.0, 1.0
        for j in range(len(roots)):
            total, product = total + x[i, j] ** 2, product * waves[j]
        out[i, 0] = total / 4000 - product + 1


@inlined
def _wall(z: float, reach: float) -> float:
    return 100 * max(0.0, abs(z) - reach) ** 4


@inlined
def _chain(x: Floats, i: int) -> float:
    total = sin(3 * pi * (x[i, 0] - 1)) ** 2
    for j in range(x.shape[1] - 1):
        total += (x[i, j] - 1) ** 2 * (1 + sin(3 * pi * x[i, j + 1]) ** 2)
    return total


@kernel
def penalized_1(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        y = 1 + (x[i, 0] + 1) / 4
        total, walls = 10 * sin(pi * (y - 1)) ** 2, _wall(x[i, 0], 10.0)
        for j in range(1, x.shape[1]):
            before, y = y, 1 + (x[i, j] + 1) / 4
            total += (before - 1) ** 2 * (1 + 10 * sin(pi * y) ** 2)
            walls += _wall(x[i, j], 10.0)
        out[i, 0] = pi / x.shape[1] * (total + (y - 1) ** 2) + walls


@kernel
def penalized_2(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        walls, last = 0.0, x[i, -1]
        for j in range(x.shape[1]):
            walls += _wall(x[i, j], 5.0)
        out[i, 0] = 0.1 * (_chain(x, i) + (last - 1) ** 2 * (1 + sin(2 * pi * last) ** 2)) + walls


@kernel
def levy_lfpso(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        out[i, 0] = _chain(x, i) + abs(x[i, -1] - 1) * (1 + sin(3 * pi * x[i, -1]) ** 2)


@kernel
def levy(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        w = 1 + (x[i, 0] - 1) / 4
        total = sin(pi * (w - 1)) ** 2
        for j in range(1, x.shape[1]):
            total += (w - 1) ** 2 * (1 + 10 * sin(pi * w + 1) ** 2)
            w = 1 + (x[i, j] - 1) / 4
        out[i, 0] = total + (w - 1) ** 2 * (1 + sin(2 * pi * w) ** 2)


@kernel
def schaffer_radial(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        total = 0.0
        for j in range(x.shape[1]):
            total += x[i, j] ** 2
        out[i, 0] = 0.5 + (sin(sqrt(total)) ** 2 - 0.5) / (1 + 0.001 * total) ** 2


@kernel
def inverted_cosine_wave(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        total = 0.0
        for j in range(x.shape[1] - 1):
            q = x[i, j] ** 2 + x[i, j + 1] ** 2 + 0.5 * x[i, j] * x[i, j + 1]
            total -= exp(-q / 8) * cos(4 * sqrt(q))
        out[i, 0] = total


@kernel
def pathological(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        total = 0.0
        for j in range(x.shape[1] - 1):
            a, b = x[i, j], x[i, j + 1]
            total += 0.5 + (sin(sqrt(100 * a**2 + b**2)) ** 2 - 0.5) / (1 + 0.001 * (a - b) ** 4)
        out[i, 0] = total


@kernel
def weierstrass(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        total = 0.0
        for k in range(21):
            size, frequency = 0.5**k, 2 * pi * 3**k
            at_optimum = cos(frequency * 0.5)
            for j in range(x.shape[1]):
                total += size * (cos(frequency * (x[i, j] + 0.5)) - at_optimum)
        out[i, 0] = total


@kernel
def xin_she_yang_2(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        sizes = waves = 0.0
        for j in range(x.shape[1]):
            sizes, waves = sizes + abs(x[i, j]), waves + sin(x[i, j] ** 2)
        out[i, 0] = sizes * exp(-waves)


@kernel
def xin_she_yang_3(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        sixths, squares, product = 0.0, 0.0, 1.0
        for j in range(x.shape[1]):
            z = x[i, j]
            sixths, squares, product = sixths + (z / 15) ** 6, squares + z**2, product * cos(z) ** 2
        out[i, 0] = exp(-sixths) - 2 * exp(-squares) * product


@kernel
def xin_she_yang_4(x: Floats, out: Floats) -> None:
    for i in range(len(x)):
        waves = squares = ripples = 0.0
        for j in range(x.shape[1]):
            z = x[i, j]
            waves, squares, ripples = waves + sin(z) ** 2, squares + z**2, ripples + sin(sqrt(abs(z))) ** 2
        out[i, 0] = (waves - exp(-squares)) * exp(-ripples)
