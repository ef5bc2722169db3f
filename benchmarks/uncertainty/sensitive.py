"""Functions of several shapes, with their true total indices."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.stats import sobol_indices, uniform

from asktell_algorithms.arrays import Floats


@dataclass(frozen=True)
class Function:
    name: str
    formula: Callable[..., Any]  # of one number or array for each variable
    bounds: list[tuple[float, float]]
    runs: tuple[int, ...]
    choices: int = 0  # if its last variable is a choice, whose number is the whole part of a real

    @cached_property
    def totals(self) -> Floats:
        """To four digits, from millions of runs."""
        spreads = [uniform(low, high - low) for low, high in self.bounds]
        found = sobol_indices(func=lambda x: self.formula(*x), n=2**17, dists=spreads, rng=0)
        return np.asarray(found.total_order)


def wing_weight(sw, wfw, a, sweep, q, taper, tc, nz, wdg, wp):
    cosine = np.cos(np.radians(sweep))
    shape = (a / cosine**2) ** 0.6 * q**0.006 * taper**0.04 * (100 * tc / cosine) ** -0.3
    return 0.036 * sw**0.758 * wfw**0.0035 * shape * (nz * wdg) ** 0.49 + sw * wp


def ishigami(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def borehole(rw, r, tu, hu, tl, hl, length, kw):
    log = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (log * (1 + 2 * length * tu / (log * rw**2 * kw) + tu / tl))


def piston(mass, area, v0, k, p0, ta, t0):
    force = p0 * area + 19.62 * mass - k * v0 / area
    volume = area / (2 * k) * (np.sqrt(force**2 + 4 * k * p0 * v0 * ta / t0) - force)
    return 2 * np.pi * np.sqrt(mass / (k + area**2 * p0 * v0 * ta / (t0 * volume**2)))


def g_function(*x):
    return np.prod(
        [(abs(4 * its - 2) + a) / (1 + a) for its, a in zip(x, (0, 1, 4.5, 9, 99, 99), strict=True)], axis=0
    )


def friedman(a, b, c, d, e, *idle):
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


def worst_of_three(a, b, c, d, e, idle):
    return np.maximum(np.maximum(2 * a - b, 1.5 * c * d + 0.2), e - a + 0.3)


def step(a, b, c, idle):
    return (a + 0.5 * b > 0.8) + 0.8 * c


def cantilever(length, width, depth, load, material):
    return 4 * load * length**3 / (np.array([200.0, 70, 110, 45])[np.int64(material)] * width * depth**3)


def many(*x):
    return sum(its * 0.8**k for k, its in enumerate(x)) + 2 * x[0] * x[5] + np.sin(4 * x[20])


_WING = [
    (150, 200),
    (220, 300),
    (6, 10),
    (-10, 10),
    (16, 45),
    (0.5, 1),
    (0.08, 0.18),
    (2.5, 6),
    (1700, 2500),
    (0.025, 0.08),
]
_BOREHOLE = [
    (0.05, 0.15),
    (100, 50_000),
    (63_070, 115_600),
    (990, 1110),
    (63.1, 116),
    (700, 820),
    (1120, 1680),
    (9855, 12_045),
]
_PISTON = [(30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (90_000, 110_000), (290, 296), (340, 360)]

FUNCTIONS = [
    Function("Wing weight", wing_weight, _WING, (30, 50)),
    Function("Ishigami", ishigami, [(-np.pi, np.pi)] * 3, (100, 120)),
    Function("Borehole", borehole, _BOREHOLE, (40,)),
    Function("Piston", piston, _PISTON, (35,)),
    Function("Sobol's g", g_function, [(0, 1)] * 6, (100,)),
    Function("Friedman", friedman, [(0, 1)] * 10, (50,)),
    Function("Worst of three", worst_of_three, [(0, 1)] * 6, (60,)),
    Function("A step", step, [(0, 1)] * 4, (60,)),
    Function(
        "Cantilever, four materials", cantilever, [(1, 2), (2, 4), (3, 6), (1, 3), (0, 4)], (30,), choices=4
    ),
    Function("Fifty variables", many, [(0, 1)] * 50, (250,)),
]
