"""The base functions that the textbook lacks. Each has its minimum, 0, at the origin."""

import math
from math import exp, pi, sqrt

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import kernel
from asktell_problems.maths.trigonometry import cos, sin


@kernel
def squares(z: Floats, weights: Floats, out: Floats) -> None:
    for i in range(len(z)):
        total = 0.0
        for j in range(z.shape[1]):
            total += weights[j] * z[i, j] * z[i, j]
        out[i, 0] = total


@kernel
def different_powers(z: Floats, exponents: Floats, out: Floats) -> None:
    for i in range(len(z)):
        total = 0.0
        for j in range(z.shape[1]):
            total += abs(z[i, j]) ** int(exponents[j])
        out[i, 0] = sqrt(total)


@kernel
def ackley_far(z: Floats, out: Floats) -> None:
    """With libm's cosine: in CEC 2013 the angles pass 1e20, far beyond where ours is true."""
    n = z.shape[1]
    for i in range(len(z)):
        total = waves = 0.0
        for j in range(n):
            total, waves = total + z[i, j] * z[i, j], waves + math.cos(2 * pi * z[i, j])
        out[i, 0] = (20 - 20 * exp(-0.2 * sqrt(total / n))) + (math.e - exp(waves / n))


@kernel
def schwefel(z: Floats, out: Floats) -> None:
    """Folded back beyond 500, with a penalty, so that nothing deeper lies outside."""
    n = z.shape[1]
    terms = np.empty(n)  # apart from their sum, so that the loop vectorizes
    for i in range(len(z)):
        for j in range(n):
            w = z[i, j] + 420.9687462275036
            size, penalty = abs(w), 0.0
            if size > 500:
                penalty = (size - 500) * (size - 500) / (1e4 * n)
                size = 500 - (size - 500 * np.floor(size / 500))
            terms[j] = 418.9828872724338 - math.copysign(size, w) * sin(sqrt(size)) + penalty
        total = 0.0
        for j in range(n):
            total += terms[j]
        out[i, 0] = total


@kernel
def katsuura(z: Floats, out: Floats) -> None:
    n = z.shape[1]
    gaps = np.empty(n)
    for i in range(len(z)):
        for j in range(n):
            gaps[j] = 0.0
        up = down = 1.0
        for _ in range(32):
            up, down = 2 * up, down / 2
            for j in range(n):
                gaps[j] += abs(up * z[i, j] - np.floor(up * z[i, j] + 0.5)) * down
        logarithm = 0.0
        for j in range(n):
            logarithm += math.log(1 + (j + 1) * gaps[j])
        out[i, 0] = 10 / (n * n) * math.expm1(logarithm * 10 / n**1.2)


@kernel
def two_funnels(z: Floats, out: Floats) -> None:
    """Lunacek's function is this plus `ripples`, which sees z rotated."""
    n = z.shape[1]
    steepness = 1 - 1 / (2 * sqrt(n + 20) - 8.2)
    apart = 2.5 + sqrt(5.25 / steepness)
    for i in range(len(z)):
        near = far = 0.0
        for j in range(n):
            near, far = near + z[i, j] * z[i, j], far + (z[i, j] + apart) * (z[i, j] + apart)
        out[i, 0] = min(near, n + steepness * far)


@kernel
def ripples(z: Floats, out: Floats) -> None:
    for i in range(len(z)):
        total = 0.0
        for j in range(z.shape[1]):
            total += 1 - cos(2 * pi * z[i, j])
        out[i, 0] = 10 * total


@kernel
def griewank_rosenbrock(z: Floats, out: Floats) -> None:
    for i in range(len(z)):
        total, a = 0.0, z[i, -1] + 1
        for j in range(z.shape[1]):
            b = z[i, j] + 1
            q = 100 * (a * a - b) * (a * a - b) + (a - 1) * (a - 1)
            total, a = total + (q * q / 4000 - cos(q) + 1), b
        out[i, 0] = total


@kernel
def schaffer_6(z: Floats, out: Floats) -> None:
    for i in range(len(z)):
        total, a = 0.0, z[i, -1]
        for j in range(z.shape[1]):
            q = a * a + z[i, j] * z[i, j]
            wave, damping = sin(sqrt(q)), 1 + 0.001 * q
            total, a = total + (0.5 + (wave * wave - 0.5) / (damping * damping)), z[i, j]
        out[i, 0] = total


@kernel
def schaffer_7(z: Floats, out: Floats) -> None:
    pairs = z.shape[1] - 1
    for i in range(len(z)):
        total = 0.0
        for j in range(pairs):
            p = sqrt(z[i, j] * z[i, j] + z[i, j + 1] * z[i, j + 1])
            wave = sin(50 * p**0.2)
            total += sqrt(p) * (1 + wave * wave)
        out[i, 0] = total * total / (pairs * pairs)


@kernel
def groove(z: Floats, bat: bool, out: Floats) -> None:
    """HappyCat, or else HGBat, which differs only in the groove's course."""
    n = z.shape[1]
    for i in range(len(z)):
        r = s = 0.0
        for j in range(n):
            w = z[i, j] - 1
            r, s = r + w * w, s + w
        depth = sqrt(abs(r * r - s * s)) if bat else sqrt(sqrt(abs(r - n)))
        out[i, 0] = depth + (r / 2 + s) / n + 0.5
