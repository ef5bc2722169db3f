"""The ZDT problems of two objectives (Zitzler, Deb and Thiele, 2000), with their optima moved if asked."""

import math
from collections.abc import Callable
from dataclasses import dataclass, make_dataclass

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import kernel
from asktell_algorithms.operators import check_between
from asktell_algorithms.space import Space
from asktell_algorithms.variables import MAX_WIDTH, Range
from asktell_problems.problem import Problem


@dataclass(frozen=True)
class Options:
    dim: int = 30
    optimum: float = 0.0  # where every variable but the first is on the front; 0 is a bound, except in zdt4

    def __post_init__(self) -> None:
        check_between(2, MAX_WIDTH, dim=self.dim)
        check_between(0, 1, optimum=self.optimum)


@kernel
def _evaluate(points: Floats, out: Floats, number: int, optimum: float) -> None:
    rest = points.shape[1] - 1
    for row in range(len(points)):
        x, total = points[row, 0], 0.0
        for j in range(1, rest + 1):
            away = points[row, j] - optimum
            total += away * away + 10 - 10 * math.cos(4 * math.pi * away) if number == 4 else abs(away)
        first = 1 - math.exp(-4 * x) * math.sin(6 * math.pi * x) ** 6 if number == 6 else x
        g = 1 + (total if number == 4 else 9 * (total / rest) ** (0.25 if number == 6 else 1.0))
        ratio = first / g
        h = 1 - (ratio * ratio if number in (2, 6) else math.sqrt(ratio))
        out[row, 0] = first
        out[row, 1] = g * (h - ratio * math.sin(10 * math.pi * first) if number == 3 else h)


def _zdt(number: int, dim: int, summary: str) -> Callable[[Options], Problem]:
    def factory(options: Options) -> Problem:
        variables = [Range("x", 0, 1, size=options.dim)]
        if number == 4:
            variables = [Range("x", 0, 1), Range("y", -5, 5, size=options.dim - 1)]
        data = number, options.optimum
        return Problem(Space(variables), ("f1", "f2"), (), _evaluate, data=data, volume_box=((0, 0), (1, 1)))

    factory.__doc__ = f"Two objectives, with {summary}."
    vars(factory)["Options"] = make_dataclass("Options", [("dim", int, dim)], bases=(Options,), frozen=True)
    return factory


ZDT1 = _zdt(1, 30, "a convex front")
ZDT2 = _zdt(2, 30, "a concave front")
ZDT3 = _zdt(3, 30, "a front in five pieces")
ZDT4 = _zdt(4, 10, "a convex front behind many false ones")
ZDT6 = _zdt(6, 10, "a concave front that is reached unevenly")
