"""Designs that must hold their limits under scatter, with a judge that shares no code with the search."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special
from scipy.optimize import minimize
from scipy.stats import qmc

from asktell_algorithms.arrays import Floats

Values = dict[str, Floats]  # each with a row for each build


@dataclass(frozen=True)
class Problem:
    """Each output but `cost` is limited to 1 at most, in all its elements."""

    model: Callable[[Values], Values]
    bounds: dict[str, tuple[float, float]]
    uncertain: dict[str, dict[str, Any]]
    reliability: float
    budgets: tuple[int, ...]

    @property
    def keywords(self) -> dict[str, Any]:
        limits = [f"{name} <= 1" for name in self.run(self._middle) if name != "cost"]
        variables = {name: {"low": low, "high": high} for name, (low, high) in self.bounds.items()}
        return {
            "variables": variables,
            "minimize": "cost",
            "constraints": limits,
            "uncertain": self.uncertain,
        }

    def run(self, params: dict[str, float]) -> dict[str, Any]:
        """To six digits, as a simulator prints them."""
        outputs = self.model({name: np.array([value]) for name, value in params.items()})
        rounded = {name: [float(f"{its:.6g}") for its in values.ravel()] for name, values in outputs.items()}
        return {name: values if len(values) > 1 else values[0] for name, values in rounded.items()}

    def held(self, params: dict[str, float]) -> float:
        """The least probability with which any limit holds."""
        return float((self._worst(params, 19) <= 1).mean(axis=1).min())

    @functools.cached_property
    def optimum(self) -> float:
        """The least cost, by SLSQP on the limits' quantiles in a fixed sample."""
        low, high = np.array(list(self.bounds.values())).T

        def params_at(x: Floats) -> dict[str, float]:
            return self._middle | dict(zip(self.bounds, low + x * (high - low), strict=True))

        def rooms(x: Floats) -> Floats:
            worst = np.sort(self._worst(params_at(x), 16), axis=1)
            rank = round(self.reliability * worst.shape[1])
            return np.asarray(1 - worst[:, rank - 8 : rank + 8].mean(axis=1))

        def cost(x: Floats) -> float:
            return float(self.model({name: np.array([its]) for name, its in params_at(x).items()})["cost"][0])

        start, limits = np.full(len(low), 0.45), {"type": "ineq", "fun": rooms}
        scale = cost(start)
        found = minimize(lambda x: cost(x) / scale, start, bounds=[(0.001, 1)] * len(low), constraints=limits)
        return cost(found.x)

    @property
    def _middle(self) -> dict[str, float]:
        inputs = {name: entry["mean"] for name, entry in self.uncertain.items() if "mean" in entry}
        return {name: sum(ends) / 2 for name, ends in self.bounds.items()} | inputs

    def _worst(self, params: dict[str, float], power: int) -> Floats:
        """For each limit, its worst element in each of 2^power builds."""
        builds = {name: np.full(2**power, value) for name, value in params.items()}
        for (name, entry), shares in zip(
            self.uncertain.items(), _shares(len(self.uncertain), power), strict=True
        ):
            nominal, size = params[name], entry.get("sigma") or entry["tolerance"]
            size = nominal * float(size[:-1]) / 100 if isinstance(size, str) else size
            if entry.get("distribution") == "lognormal":
                spread = np.sqrt(np.log1p((size / nominal) ** 2))
                builds[name] = nominal * np.exp(spread * special.ndtri(shares) - spread**2 / 2)
            else:
                builds[name] = nominal + size * (
                    special.ndtri(shares) if "sigma" in entry else 2 * shares - 1
                )
        outputs = self.model(builds)
        return np.array(
            [its.reshape(2**power, -1).max(axis=1) for name, its in outputs.items() if name != "cost"]
        )


@functools.cache
def _shares(inputs: int, power: int) -> Floats:
    return np.asarray(qmc.Sobol(inputs, rng=1).random_base2(power).T)


def youn_and_choi(x: Values) -> Values:
    a, b = x["a"], x["b"]
    first, second = a**2 * b / 20, (a + b - 5) ** 2 / 30 + (a - b - 12) ** 2 / 120
    return {"cost": a + b, "g1": 2 - first, "g2": 2 - second, "g3": 2 - 80 / (a**2 + 8 * b + 5)}


def cantilever(x: Values) -> Values:
    """Of Wu and others (2001), under two loads."""
    w, t = x["w"], x["t"]
    stress = 600 * x["Y"] / (w * t**2) + 600 * x["X"] / (w**2 * t)
    deflection = 4e6 / (x["E"] * w * t) * np.hypot(x["Y"] / t**2, x["X"] / w**2)
    return {"cost": w * t, "stress": stress / x["R"], "deflection": deflection / 2.2535}


def short_column(x: Values) -> Values:
    """Of Kuschel and Rackwitz (1997), with loads that are independent."""
    b, h, strength = x["b"], x["h"], x["Y"]
    return {"cost": b * h, "use": 4 * x["M"] / (b * h**2 * strength) + (x["P"] / (b * h * strength)) ** 2}


def spring(x: Values) -> Values:
    d, coil, turns = x["d"], x["D"], x["N"]
    shear = (4 * coil**2 - d * coil) / (12566 * (coil * d**3 - d**4)) + 1 / (5108 * d**2)
    limits = {
        "deflection": 71785 * d**4 / (coil**3 * turns),
        "shear": shear,
        "surge": coil**2 * turns / (140.45 * d),
    }
    return {"cost": (turns + 2) * coil * d**2, **limits}


def stepped_beam(x: Values) -> Values:
    """Five segments, each with a width, a height and a stress of its own."""
    b, h = (np.column_stack([x[f"{letter}{k}"] for k in range(5)]) for letter in "bh")
    arms = 100.0 * np.arange(5, 0, -1)
    stress = 6 * x["P"][:, None] * arms / (b * h**2)
    tip = x["P"] * (12 * (arms**3 - (arms - 100) ** 3) / (3 * 2e7 * b * h**3)).sum(axis=1)
    return {
        "cost": 100 * (b * h).sum(axis=1),
        "stress": stress / 14e3,
        "tip": tip / 2.7,
        "slender": h / b / 20,
    }


_SEGMENTS = {f"{letter}{k}": ends for letter, ends in (("b", (1, 6)), ("h", (20, 90))) for k in range(5)}
PROBLEMS = {
    "Youn and Choi": Problem(
        youn_and_choi,
        {"a": (0, 10), "b": (0, 10)},
        {"a": {"sigma": 0.3}, "b": {"sigma": 0.3}},
        0.99865,
        (50, 150),
    ),
    "Cantilever": Problem(
        cantilever,
        {"w": (1, 4), "t": (1, 4)},
        {
            "R": {"mean": 4e4, "sigma": 2e3},
            "E": {"mean": 2.9e7, "sigma": 1.45e6},
            "X": {"mean": 500, "sigma": 100},
            "Y": {"mean": 1000, "sigma": 100},
        },
        0.99865,
        (60, 150),
    ),
    "Short column": Problem(
        short_column,
        {"b": (5, 15), "h": (15, 25)},
        {
            "P": {"mean": 500, "sigma": 100},
            "M": {"mean": 2000, "sigma": 400},
            "Y": {"mean": 5, "sigma": 0.5, "distribution": "lognormal"},
        },
        0.9938,
        (60, 150),
    ),
    "Spring": Problem(
        spring,
        {"d": (0.05, 0.2), "D": (0.25, 1.3), "N": (2, 15)},
        {"d": {"tolerance": "1%"}, "D": {"tolerance": "2%"}, "N": {"sigma": 0.1}},
        0.999,
        (80, 200),
    ),
    "Stepped beam": Problem(
        stepped_beam,
        _SEGMENTS,
        {"P": {"mean": 5e4, "sigma": "5%"}} | {name: {"sigma": "1%"} for name in _SEGMENTS},
        0.999,
        (200,),
    ),
}
