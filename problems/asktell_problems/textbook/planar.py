"""Functions of two variables."""

from math import exp, pi, sqrt

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.maths.trigonometry import cos, sin

_LANGERMANN = ((3.0, 5.0, 1.0), (5.0, 2.0, 2.0), (2.0, 1.0, 5.0), (1.0, 4.0, 2.0), (7.0, 9.0, 3.0))  # a, b, c


@kernel
def levy_5(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        x, y, along_x, along_y = points[i, 0], points[i, 1], 0.0, 0.0
        for k in range(1, 6):
            along_x, along_y = along_x + k * cos((k - 1) * x + k), along_y + k * cos((k + 1) * y + k)
        out[i, 0] = along_x * along_y + (x + 1.42513) ** 2 + (y + 0.80032) ** 2


@kernel
def langermann(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        total = 0.0
        for a, b, c in _LANGERMANN:
            d = (points[i, 0] - a) ** 2 + (points[i, 1] - b) ** 2
            total -= c * cos(pi * d) * exp(-d / pi)
        out[i, 0] = total


@kernel
def egg_holder(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1] + 47
        out[i, 0] = -x * sin(sqrt(abs(x - y))) - y * sin(sqrt(abs(x / 2 + y)))


@inlined
def _sinc(t: float) -> float:
    return sin(pi * t) / (pi * t) if t else 1.0


@kernel
def damavandi(points: Floats, out: Floats) -> None:
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        out[i, 0] = (1 - abs(_sinc(x - 2) * _sinc(y - 2)) ** 5) * (2 + (x - 7) ** 2 + 2 * (y - 7) ** 2)
