"""CMA-ES with the active update, after Hansen's tutorial (2016), and IPOP restarts (Auger and Hansen, 2005).

With many variables the covariance is diagonal (sep-CMA-ES; Ros and Hansen, 2008). Beyond the papers: points
rank by Deb's rules, and discrete coordinates keep a least step. The distribution is unbounded and learns from
its samples as drawn: folding them into the cube, rounding and repair all count as part of the objective.
"""

import functools
import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats
from asktell_algorithms.blas import one_thread
from asktell_algorithms.errors import require
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.operators import check_population
from asktell_algorithms.ranking import best_first
from asktell_algorithms.task import Task, check_members, most_members
from asktell_algorithms.variables import Assignment, Choice, Range

FULL_COVARIANCE = 200  # variables, at most
LARGEST_RESTART = 2048  # population
LARGEST_STEP = 1 / 3  # more would only fold back on itself
BEND = 0.05  # how far from a face the fold begins to curve


@dataclass(frozen=True)
class Parameters:
    """The tutorial's table 1."""

    weights: Floats
    mu: int
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float

    @classmethod
    @functools.lru_cache(16)
    def default(cls, n: int, population: int) -> "Parameters":
        w, mu = np.log((population + 1) / 2 / np.arange(1, population + 1)), population // 2
        mu_eff, mu_eff_minus = (float(part.sum() ** 2 / (part @ part)) for part in (w[:mu], w[mu:]))
        c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
        d_sigma = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma
        c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        haste = (n + 2) / 3 if n > FULL_COVARIANCE else 1.0  # a diagonal has less to learn
        c_1 = haste * 2 / ((n + 1.3) ** 2 + mu_eff)
        c_mu = min(1 - c_1, haste * 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
        alpha = min(1 + c_1 / c_mu, 1 + 2 * mu_eff_minus / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu))
        weights = np.concatenate([w[:mu] / w[:mu].sum(), -alpha * w[mu:] / w[mu:].sum()])
        return cls(weights, mu, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu)


class CmaEs(Method):
    """CMA-ES with restarts: learns how variables interact, for ill-conditioned problems in reals."""

    about = About(
        source="Hansen (2016), The CMA Evolution Strategy: A Tutorial, arXiv:1604.00772; restarts by Auger "
        "and Hansen (2005), doi:10.1109/CEC.2005.1554902",
        departures="It begins from the best start point, and folds samples into the box. A restart doubles "
        "the population, up to 2,048 or a 20th of the budget. Above 200 variables the covariance is "
        "diagonal (Ros and Hansen, 2008, doi:10.1007/978-3-540-87700-4_30).",
    )

    @dataclass(frozen=True)
    class Options:
        population: int | None = None  # lambda of the first run: 4 + 3 ln(variables)
        sigma: float = 0.25  # the first step, as a share of each range, or of the start box

        def __post_init__(self) -> None:
            check_population(self.population, 4)
            require(0 < self.sigma <= 1, f"sigma must be in (0, 1], not {self.sigma}")

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.options = options
        self.diagonal = self.box.dim > FULL_COVARIANCE
        self.population = options.population or 4 + int(3 * math.log(self.box.dim))
        check_members(task, self.population)
        self.bend = np.where(self._cells(np.full(self.box.dim, 0.5)) > 0, 0.0, BEND)
        self.runs = 0
        extent = 1.0
        if task.start_box is not None:
            extent = float(np.ptp(self.box.encode(np.array(task.start_box)), axis=0).mean()) or 1.0
        self._begin(np.full(self.box.dim, 0.5), options.sigma * extent)

    def _begin(self, position: Floats, sigma: float) -> None:
        n = self.box.dim
        self.mean, self.sigma, self.generation = unfold(position, self.bend), sigma, 0
        self.p_sigma, self.p_c = np.zeros(n), np.zeros(n)
        self.cov: Floats = np.ones(n) if self.diagonal else np.eye(n)  # C
        self.axes: Floats = np.eye(0 if self.diagonal else n)  # B
        self.lengths: Floats = np.ones(n)  # D
        self.bests = np.empty((0, 2))  # the best score of each recent generation

    def iterate(self) -> Iteration:
        if not self.runs:
            first = yield self.first_positions(len(self.task.start) or self.population)
            self.mean, self.runs = unfold(first.positions[best_first(first.scores)[0]], self.bend), 1
        elif self._stalled():
            affordable = min(LARGEST_RESTART, self.task.budget // 20, most_members(self.task))
            largest = max(self.population, affordable)
            self.population, self.runs = min(2 * self.population, largest), self.runs + 1
            self._begin(self.rng.random(self.box.dim), self.options.sigma)

        step = self._bounded_step()
        z = self.rng.standard_normal((self.population, self.box.dim))
        y = self._rotated(z * self.lengths)
        results = yield fold(self.mean + step * y, self.bend)
        order = best_first(results.scores)
        self.bests = np.vstack([self.bests, results.scores[order[0]]])[-self._patience(120) :]
        self._update(z[order], y[order], step)

    def diagnostics(self) -> dict[str, float]:
        return {"step": self.sigma * float(self.lengths.max()), "population": self.population}

    def _update(self, z: Floats, y: Floats, step: Floats) -> None:
        """Takes the samples best first."""
        n, p = self.box.dim, Parameters.default(self.box.dim, self.population)
        self.generation += 1
        z_w, y_w = p.weights[: p.mu] @ z[: p.mu], p.weights[: p.mu] @ y[: p.mu]
        self.mean += step * y_w

        self.p_sigma *= 1 - p.c_sigma
        self.p_sigma += math.sqrt(p.c_sigma * (2 - p.c_sigma) * p.mu_eff) * self._rotated(z_w)
        length = float(np.linalg.norm(self.p_sigma)) / (math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2)))
        self.sigma *= math.exp(min(1.0, p.c_sigma / p.d_sigma * (length - 1)))

        h_sigma = length / math.sqrt(1 - (1 - p.c_sigma) ** (2 * self.generation)) < 1.4 + 2 / (n + 1)
        self.p_c = (1 - p.c_c) * self.p_c + h_sigma * math.sqrt(p.c_c * (2 - p.c_c) * p.mu_eff) * y_w
        w = np.where(p.weights < 0, p.weights * n / np.square(z).sum(axis=1), p.weights)
        rank_one = self.p_c**2 if self.diagonal else np.outer(self.p_c, self.p_c)
        rank_mu = w @ y**2 if self.diagonal else (y.T * w) @ y
        kept = 1 + p.c_1 * (1 - h_sigma) * p.c_c * (2 - p.c_c) - p.c_1 - p.c_mu * p.weights.sum()
        self.cov = kept * self.cov + p.c_1 * rank_one + p.c_mu * rank_mu

        if self.diagonal:
            self.lengths = np.sqrt(np.maximum(self.cov, 0.0))
        elif self.generation % math.ceil(1 / (2 * n * (p.c_1 + p.c_mu))) == 0:
            with one_thread():
                squares, axes = np.linalg.eigh(self.cov)
            self.axes, self.lengths = np.ascontiguousarray(axes), np.sqrt(np.maximum(squares, 0.0))

    def _rotated(self, vectors: Floats) -> Floats:
        return vectors if self.diagonal else vectors @ self.axes.T

    def _variances(self) -> Floats:
        return self.cov if self.diagonal else self.cov.diagonal()

    def _bounded_step(self) -> Floats:
        """Sigma for each coordinate: capped, and raised where a discrete one would no longer leave its value.

        Also keeps the mean of such a coordinate from moving out past the middle of an end value.
        """
        cells = self._cells(fold(self.mean, self.bend))
        self.mean = np.where(cells > 0, np.clip(self.mean, cells / 2, 1 - cells / 2), self.mean)
        leaving = 1 / (2 * self.box.dim + 4)  # the least chance of another value
        least = cells / 2 / NormalDist().inv_cdf(1 - leaving / 2)
        spread, most = np.sqrt(self._variances()), max(LARGEST_STEP, self.options.sigma)
        self.sigma = min(self.sigma, most / float(spread.min()))  # any more would only have to be unlearned
        step: Floats = np.clip(self.sigma * spread, least, most) / spread
        return step

    def _cells(self, position: Floats) -> Floats:
        """How much of each coordinate's range decodes to the value at this position; 0 if continuous."""
        point, cells = self.box.decode(position[None])[0], []
        for variable, columns in self.task.space:
            low, high = variable.box(padded=True)
            size = np.full(variable.width, float(isinstance(variable, Choice)))
            if isinstance(variable, Assignment):
                size += 1 / variable.levels
            if isinstance(variable, Range):
                size += np.log1p(variable.spacing / point[columns]) if variable.log else variable.spacing
            if variable.count > 1:
                cells.append(np.minimum(size / (high - low), 0.5))
        return np.concatenate(cells) if cells else np.zeros(self.box.dim)

    def _patience(self, generations: int) -> int:
        return generations + 30 * self.box.dim // self.population

    def _stalled(self) -> bool:
        """The tutorial's TolX, TolXUp, ConditionCov, TolFun (here relative) and Stagnation."""
        longest = self.lengths.max()
        if not 1e-14 < self.sigma * longest < 1e8 or self.lengths.min() < 1e-7 * longest:
            return True
        if self._variances().min() <= 0:
            return True
        recent = self.bests[-self._patience(10) :] / 2  # halved so that no difference overflows
        if len(recent) == self._patience(10) and (np.ptp(recent, axis=0) <= 1e-12 * np.abs(recent[0])).all():
            return True
        if len(self.bests) < self._patience(120):
            return False
        ranks, third = np.argsort(best_first(self.bests)), len(self.bests) // 3
        return bool(np.median(ranks[-third:]) >= np.median(ranks[:third]))


def fold(x: Floats, bend: Floats) -> Floats:
    """Mirrors all of space into the cube, along a parabola near each face, so an optimum there is smooth."""
    x = np.where(np.abs(x - 0.5) > 0.5 + bend, (x + bend) % (2 + 4 * bend) - bend, x)
    x = np.where(x > 1 + bend, 2 + 2 * bend - x, x)
    depth = np.minimum(x, 1 - x)
    curved = (depth + bend) ** 2 / (4 * np.where(bend > 0, bend, 1.0))
    return np.where(depth < bend, np.where(x < 0.5, curved, 1 - curved), x)


def unfold(position: Floats, bend: Floats) -> Floats:
    """The nearest point that folds to this position."""
    depth = np.maximum(np.minimum(position, 1 - position), 0.0)
    straight = 2 * np.sqrt(bend * depth) - bend
    return np.where(depth < bend, np.where(position < 0.5, straight, 1 - straight), position)
