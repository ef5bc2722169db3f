"""Seeded yield problems of several shapes, each with its exact share of failing builds.

A shape takes a generator and a rough reliability index: about `ndtr(-index)` of its builds fail.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import integrate, optimize, stats
from scipy.special import ndtr, ndtri

import asktell
from asktell_algorithms.arrays import Floats

NORMAL = {"mean": 0.0, "sigma": 1.0}
Rng = np.random.Generator


@dataclass(frozen=True)
class LimitState:
    margin: Callable[[Floats], Any]  # the output `g`
    inputs: list[dict[str, Any]]  # entries of `[uncertain]`
    failing: float
    constraint: str = field(default="g >= 0", kw_only=True)

    def estimate(self, **keywords: Any) -> asktell.Yield:
        """As from a simulator that prints six digits."""
        names = [f"x{k}" for k in range(len(self.inputs))]

        def simulate(params: dict[str, float]) -> dict[str, Any]:
            margins = np.ravel(self.margin(np.array([params[name] for name in names])))
            return {"g": [float(f"{its:.6g}") for its in margins]}

        uncertain = dict(zip(names, self.inputs, strict=True))
        return asktell.estimate_yield(simulate, uncertain=uncertain, constraints=self.constraint, **keywords)


def _four_branches(x: Floats) -> float:
    a, b = x
    return float(min(3 + 0.1 * (a - b) ** 2 - abs(a + b) / math.sqrt(2), 6 / math.sqrt(2) - abs(a - b)))


FOUR_BRANCH = LimitState(_four_branches, [NORMAL] * 2, 4.45733e-3)


def plane(rng: Rng, index: float, dim: int = 0) -> LimitState:
    """Up to 30 inputs of unequal weight, under a bend that moves no point of the limit."""
    slopes = rng.standard_normal(dim := dim or int(rng.integers(1, 31))) * rng.random(dim)
    slopes, bend = slopes / np.linalg.norm(slopes), rng.uniform(-0.4, 0.4)

    def margin(x: Floats) -> float:
        return float((index - slopes @ x) * (1 + bend * np.tanh(slopes @ x / 4)))

    return LimitState(margin, [NORMAL] * dim, ndtr(-index))


def bowl(rng: Rng, index: float, dim: int = 0) -> LimitState:
    """A limit that curves towards the design, or away from it."""
    axes = _axes(rng, dim := dim or int(rng.integers(2, 9)))
    curve = rng.uniform(-0.15, 0.3) / math.sqrt(dim - 1)
    index -= curve * (dim - 1)
    failing = stats.chi2(dim - 1).expect(lambda squares: ndtr(-index - curve * squares))
    return LimitState(
        lambda x: index - axes[0] @ x + curve * np.sum((axes[1:] @ x) ** 2), [NORMAL] * dim, failing
    )


def branches(rng: Rng, index: float, dim: int = 0) -> LimitState:
    """Only the least of two to four margins, whose slopes and bends differ."""
    axes = _axes(rng, dim := dim or int(rng.integers(2, 7)))[: rng.integers(2, 5)]
    indices, slopes = index + rng.uniform(0, 0.6, len(axes)), rng.uniform(0.6, 1.6, len(axes))
    bends, failing = rng.uniform(-0.15, 0.15, len(axes)), 1 - ndtr(indices).prod()
    return LimitState(
        lambda x: np.min(slopes * np.expm1(bends * (indices - axes @ x)) / bends), [NORMAL] * dim, failing
    )


def product(rng: Rng, index: float, dim: int = 0) -> LimitState:
    """A stress that is a product of powers of lognormal inputs."""
    variations = rng.uniform(0.03, 0.25, dim := dim or int(rng.integers(3, 11)))
    powers, spreads = rng.choice([-2, -1, -1, 0.5, 1, 1], dim), np.sqrt(np.log1p(variations**2))
    limit = math.exp(-powers @ spreads**2 / 2 + index * np.linalg.norm(powers * spreads))
    inputs = [{"mean": 1.0, "sigma": its, "distribution": "lognormal"} for its in variations]
    return LimitState(lambda x: limit - np.prod(x**powers), inputs, ndtr(-index))


def stack(rng: Rng, index: float, dim: int = 0) -> LimitState:
    """The size of a sum of uniform tolerances. Half the time the simulator hides its sign."""
    widths = rng.uniform(0.3, 1, dim := dim or int(rng.integers(2, 8)))
    picks = np.array(list(itertools.product([0, 1], repeat=dim)))

    def beyond(limit: float) -> float:
        parts = (-1.0) ** picks.sum(axis=1) * (widths.sum() - limit - 2 * picks @ widths).clip(min=0) ** dim
        return float(2 * parts.sum() / math.factorial(dim) / np.prod(2 * widths))

    limit = optimize.brentq(lambda its: beyond(its) - ndtr(-index), 0, widths.sum())
    shown, inputs = abs if rng.random() < 0.5 else float, [{"mean": 0.0, "tolerance": its} for its in widths]
    return LimitState(lambda x: shown(x.sum()), inputs, ndtr(-index), constraint=f"abs(g) <= {limit!r}")


def waves(rng: Rng, index: float) -> LimitState:
    axes, height, rate = _axes(rng, dim := int(rng.integers(2, 4))), rng.uniform(0.2, 0.7), rng.uniform(1, 3)
    failing = integrate.quad(lambda t: stats.norm.pdf(t) * ndtr(-index - height * np.sin(rate * t)), -9, 9)[0]
    return LimitState(
        lambda x: index - axes[0] @ x + height * np.sin(rate * axes[1] @ x), [NORMAL] * dim, failing
    )


def jump(rng: Rng, index: float) -> LimitState:
    """The margin drops where another input passes a threshold."""
    dim, drop, edge = int(rng.integers(2, 5)), rng.uniform(0.3, 1.5), rng.uniform(-0.5, 1.5)
    failing = ndtr(edge) * ndtr(-index) + ndtr(-edge) * ndtr(drop - index)
    return LimitState(lambda x: index - x[0] - drop * (x[1] > edge), [NORMAL] * dim, failing)


def noise(rng: Rng, index: float) -> LimitState:
    axes, size = _axes(rng, dim := int(rng.integers(1, 7))), 10 ** rng.uniform(-1.7, -0.2)
    failing = ndtr(-index / math.hypot(1, size))
    return LimitState(lambda x: index - axes[0] @ x + size * rng.standard_normal(), [NORMAL] * dim, failing)


def members(rng: Rng, index: float) -> LimitState:
    """A vector of 200 margins, which two blends of the inputs drive."""
    axes, turns = _axes(rng, dim := int(rng.integers(2, 13)))[:2], rng.uniform(0, 2 * np.pi, 200)
    slopes, indices = np.column_stack([np.cos(turns), np.sin(turns)]), index + rng.exponential(8, 200)
    radii = 1 / (np.cos(np.linspace(0, 2 * np.pi, 4001)[1:, None] - turns) / indices).max(axis=1)
    failing = np.exp(-(radii**2) / 2).mean()
    return LimitState(
        lambda x: np.log(30 + indices) - np.log(30 + slopes @ axes @ x), [NORMAL] * dim, failing
    )


def crashes(rng: Rng, index: float) -> LimitState:
    """The simulator fails in the tail of one input."""
    dim, edge = int(rng.integers(2, 5)), index + rng.uniform(-0.5, 0.8)
    failing = 1 - ndtr(index) * ndtr(edge)
    return LimitState(lambda x: index - x[0] if x[1] < edge else math.nan, [NORMAL] * dim, failing)


def extremes(rng: Rng, index: float) -> LimitState:
    """A Weibull strength against a Gumbel load."""
    strength, load = stats.weibull_min(rng.uniform(8, 25)), stats.gumbel_r(1, rng.uniform(0.05, 0.25))
    loads = load.isf(ndtr(-(deviates := np.linspace(-8, 8, 801))))
    weights = stats.norm.pdf(deviates) / stats.norm.pdf(deviates).sum()
    factor = optimize.brentq(lambda its: ndtri(weights @ strength.cdf(loads / its)) + index, 0.5, 50)
    inputs = [
        {"mean": its.mean(), "sigma": its.std(), "distribution": name}
        for its, name in ((strength, "weibull"), (load, "gumbel"))
    ]
    return LimitState(lambda x: factor - x[1] / x[0], inputs, ndtr(-index))


def sphere(rng: Rng, index: float) -> LimitState:
    """The distance from a point near the design."""
    centre = 0.4 * rng.standard_normal(dim := int(rng.integers(2, 7)))
    radius = math.sqrt(stats.ncx2(dim, centre @ centre).isf(ndtr(-index)))
    return LimitState(lambda x: radius - np.linalg.norm(x - centre), [NORMAL] * dim, ndtr(-index))


SHAPES = (plane, bowl, branches, product, stack, waves, jump, noise, members, crashes, extremes, sphere)


def seeded(seed: int, least: float, most: float) -> tuple[str, LimitState]:
    """The name of a shape, and a problem of it whose index is between these."""
    rng, shape = np.random.default_rng(seed), SHAPES[seed % len(SHAPES)]
    return shape.__name__, shape(rng, rng.uniform(least, most))


def _axes(rng: Rng, dim: int) -> Floats:
    return np.linalg.qr(rng.standard_normal((dim, dim)))[0]
