"""The one kernel of these suites: it runs a `Program`, a step at a time over the whole batch."""

from math import exp, log, pi, sqrt

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import kernel
from asktell_problems.maths.trigonometry import cos
from asktell_problems.suites.bounded.bases import (
    ackley_far,
    different_powers,
    griewank_rosenbrock,
    groove,
    katsuura,
    ripples,
    schaffer_6,
    schaffer_7,
    schwefel,
    squares,
    two_funnels,
)
from asktell_problems.suites.bounded.steps import Op
from asktell_problems.suites.bounded.transforms import (
    columns,
    oscillate,
    rotated,
    round_to_halves,
    scale,
    shifted,
    skew,
)
from asktell_problems.textbook.multimodal import griewank, weierstrass
from asktell_problems.textbook.separable import ackley, rastrigin
from asktell_problems.textbook.unimodal import rosenbrock, schwefel_1_2


@kernel
def evaluate(
    points: Floats,
    out: Floats,
    steps: Ints,
    vectors: Floats,
    matrices: Floats,
    centres: Floats,
    sigmas: Floats,
    scales: Floats,
    biases: Floats,
    damped: bool,
    noise: float,
) -> None:
    """With noise, the last two columns of `points` are uniform draws."""
    count, dim = len(points), centres.shape[1]
    values = np.empty((count, len(centres)))
    z = kept = points
    current = -1
    for s in range(len(steps)):
        c, op, start, size = steps[s, 0], steps[s, 1], steps[s, 2], steps[s, 3]
        if c != current:
            current, z = c, shifted(points, centres[c])
            for i in range(count):
                values[i, c] = 0.0
        if op == Op.SCALE:
            scale(z, vectors[s])
        elif op == Op.ROTATE:
            z = rotated(z, matrices[start])
        elif op == Op.KEEP:
            kept = columns(z, start, size)
        elif op == Op.SKEW:
            skew(z, kept, vectors[s])
        elif op == Op.GROUP:
            z = columns(kept, start, size)
        elif op == Op.OSCILLATE:
            oscillate(z)
        elif op == Op.ROUND:
            round_to_halves(z)
        else:
            _base(op, z, vectors[s], out)
            for i in range(count):
                values[i, c] += out[i, 0]
    _compose(points, values, centres, sigmas, scales, biases, damped, out)
    if noise:
        for i in range(count):
            normal = sqrt(-2 * log(1 - points[i, dim])) * cos(2 * pi * points[i, dim + 1])
            out[i, 0] *= 1 + noise * abs(normal)


@kernel
def _base(op: int, z: Floats, vector: Floats, out: Floats) -> None:
    if op == Op.SQUARES:
        squares(z, vector, out)
    elif op == Op.ACKLEY:
        ackley(z, out)
    elif op == Op.ACKLEY_FAR:
        ackley_far(z, out)
    elif op == Op.DIFFERENT_POWERS:
        different_powers(z, vector, out)
    elif op == Op.GRIEWANK:
        griewank(z, out)
    elif op == Op.GRIEWANK_ROSENBROCK:
        griewank_rosenbrock(z, out)
    elif op == Op.HAPPY_CAT or op == Op.HGBAT:
        groove(z, op == Op.HGBAT, out)
    elif op == Op.KATSUURA:
        katsuura(z, out)
    elif op == Op.RASTRIGIN:
        rastrigin(z, out)
    elif op == Op.RIPPLES:
        ripples(z, out)
    elif op == Op.ROSENBROCK:
        for i in range(len(z)):  # the textbook's optimum is at 1; no later step reads this z
            for j in range(z.shape[1]):
                z[i, j] += 1
        rosenbrock(z, out)
    elif op == Op.SCHAFFER_6:
        schaffer_6(z, out)
    elif op == Op.SCHAFFER_7:
        schaffer_7(z, out)
    elif op == Op.SCHWEFEL:
        schwefel(z, out)
    elif op == Op.SCHWEFEL_1_2:
        schwefel_1_2(z, out)
    elif op == Op.TWO_FUNNELS:
        two_funnels(z, out)
    elif op == Op.WEIERSTRASS:
        weierstrass(z, out)


@kernel
def _compose(
    points: Floats,
    values: Floats,
    centres: Floats,
    sigmas: Floats,
    scales: Floats,
    biases: Floats,
    damped: bool,
    out: Floats,
) -> None:
    """A weighted mean in which, at a component's centre, that one alone counts."""
    parts, dim = centres.shape
    if parts == 1:
        for i in range(len(points)):
            out[i, 0] = values[i, 0]
        return
    weights = np.empty(parts)
    for i in range(len(points)):
        most = 0.0
        for c in range(parts):
            square = 0.0
            for j in range(dim):
                gap = points[i, j] - centres[c, j]
                square += gap * gap
            weight = exp(-square / (2 * dim * sigmas[c] * sigmas[c]))
            if not damped:
                weight = weight / sqrt(square) if square else 1e99
            weights[c], most = weight, max(most, weight)
        total, damping = 0.0, 1 - most**10 if damped else 1.0
        for c in range(parts):
            if most == 0:  # all have underflowed, far outside the box
                weights[c] = 1.0
            elif weights[c] != most:
                weights[c] *= damping
            total += weights[c]
        mean = 0.0
        for c in range(parts):
            mean += weights[c] / total * (scales[c] * values[i, c] + biases[c])
        out[i, 0] = mean
