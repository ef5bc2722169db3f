"""Sums of one term for each variable. A batch is one long vector here, so that the loop vectorizes well."""

import math

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.maths.trigonometry import cos, sin

SCHWEFEL_DEPTH = 418.98288727243374  # of each term at the optimum


@inlined
def _sum_rows(terms: Floats, out: Floats) -> None:
    """In four strands, which the processor adds side by side."""
    dim = len(terms) // max(1, len(out))
    rows, whole = terms.reshape((len(out), dim)), dim // 4
    for i in range(len(out)):
        a = b = c = d = 0.0
        for q in range(whole):
            a, b, c, d = (
                a + rows[i, 4 * q],
                b + rows[i, 4 * q + 1],
                c + rows[i, 4 * q + 2],
                d + rows[i, 4 * q + 3],
            )
        for j in range(4 * whole, dim):
            a += rows[i, j]
        out[i, 0] = (a + c) + (b + d)


@kernel
def sphere(x: Floats, out: Floats) -> None:
    z, terms = x.ravel(), np.empty(x.size)
    for k in range(len(z)):
        terms[k] = z[k] ** 2
    _sum_rows(terms, out)


@kernel
def offset_sphere(x: Floats, out: Floats) -> None:
    z, terms = x.ravel(), np.empty(x.size)
    for k in range(len(z)):
        terms[k] = (z[k] + 0.5) ** 2
    _sum_rows(terms, out)


@kernel
def step(x: Floats, out: Floats) -> None:
    z, terms = x.ravel(), np.empty(x.size)
    for k in range(len(z)):
        terms[k] = np.floor(z[k] + 0.5) ** 2
    _sum_rows(terms, out)


@kernel
def rastrigin(x: Floats, out: Floats) -> None:
    z, terms = x.ravel(), np.empty(x.size)
    for k in range(len(z)):
        terms[k] = _rastrigin(z[k])
    _sum_rows(terms, out)


@kernel
def noncontinuous_rastrigin(x: Floats, out: Floats) -> None:
    z, terms = x.ravel(), np.empty(x.size)
    for k in range(len(z)):
        halves = math.copysign(np.floor(2 * abs(z[k]) + 0.5), z[k])
        terms[k] = _rastrigin(z[k] if abs(z[k]) < 0.5 else halves / 2)
    _sum_rows(terms, out)


@inlined
def _rastrigin(z: float) -> float:
    return z * z - 10 * cos(2 * math.pi * z) + 10


@kernel
def alpine(x: Floats, out: Floats) -> None:
    z, terms = x.ravel(), np.empty(x.size)
    for k in range(len(z)):
        terms[k] = abs(z[k] * sin(z[k]) + 0.1 * z[k])
    _sum_rows(terms, out)


@kernel
def schwefel_2_26(x: Floats, out: Floats) -> None:
    z, terms = x.ravel(), np.empty(x.size)
    for k in range(len(z)):
        terms[k] = SCHWEFEL_DEPTH - z[k] * sin(math.sqrt(abs(z[k])))
    _sum_rows(terms, out)


@kernel
def fenced_schwefel(x: Floats, out: Floats) -> None:
    """Flat outside the box, where a rotation can lead."""
    z, terms = x.ravel(), np.empty(x.size)
    for k in range(len(z)):
        wave = z[k] * sin(math.sqrt(abs(z[k])))
        terms[k] = SCHWEFEL_DEPTH - (wave if abs(z[k]) <= 500 else 0.0)
    _sum_rows(terms, out)


@kernel
def ackley(x: Floats, out: Floats) -> None:
    z, terms, squares = x.ravel(), np.empty(x.size), np.empty((len(x), 1))
    for k in range(len(z)):
        terms[k] = cos(2 * math.pi * z[k])
    _sum_rows(terms, out)
    sphere(x, squares)
    for i in range(len(x)):
        bowl = 20 - 20 * math.exp(-0.2 * math.sqrt(squares[i, 0] / x.shape[1]))
        out[i, 0] = bowl + (math.e - math.exp(out[i, 0] / x.shape[1]))
