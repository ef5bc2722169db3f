"""A CMA-ES that learns from a surrogate's ranking, and so never waits for a generation."""

import math

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.state import Stateful
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.quadratic_models import spread_out
from asktell_algorithms.surrogate.regression import Regression, smoothed

FIRST_SIGMA, LARGEST_SIGMA, SMALLEST_SPREAD = 0.2, 0.5, 1e-3
RESULTS_PER_UPDATE = 4
PATIENCE = 10  # results for each axis, in each of the two spans that are compared for progress
CELL = 0.3  # deviations; of points this close together, the surrogate needs only one
STALLED = 0.45  # mean rank of the later span, as a share; 0.5 is no progress at all


class GlobalSearch(Stateful):
    """The distribution that samples come from. One object serves one search after another."""

    transient = ("_cube", "_archive", "_rng")

    def __init__(self, cube: Cube, archive: Archive, rng: np.random.Generator) -> None:
        self._cube, self._archive, self._rng = cube, archive, rng
        self.population = int(3 * (4 + 3 * math.log(cube.dim)))
        self.number = 0
        self.begin(np.zeros(cube.dim))
        self.alive = False

    def begin(self, mean: Floats) -> None:
        dim = self._cube.dim
        self.number, self.alive = self.number + 1, True
        self.mean, self.sigma = mean.copy(), FIRST_SIGMA
        self.covariance, self.root, self.inverse_root = np.eye(dim), np.eye(dim), np.eye(dim)
        self.path, self.sigma_path = np.zeros(dim), np.zeros(dim)
        self.own, self.results = np.empty(0, dtype=np.int64), 0

    @property
    def spread(self) -> float:
        return float(self.sigma * norm(self.root))

    def ask(self) -> Floats | None:
        """The best new sample by the surrogate. None once the search has converged or stalled."""
        if self._stalled() or self.sigma * norm(self.root, axis=1).max() < SMALLEST_SPREAD:
            return None
        positions = self._cube.snap(self._ranked_samples(self._regression(), int(0.67 * self.population)))
        return next(filter(self._archive.is_new, positions[self._cube.allowed(positions)]), None)

    def tell(self, row: int | None) -> None:
        if row is not None:
            self.own, self.results = np.append(self.own, row), self.results + 1
            if self.results % RESULTS_PER_UPDATE == 0:
                self._learn(self._regression())

    def renumber(self, rows: Ints) -> None:
        """`rows` gives each former row's place in the archive, or -1."""
        self.own = rows[self.own][rows[self.own] >= 0]

    def _stalled(self) -> bool:
        """Whether its latest results rank no better than those before. The best alone would be luck."""
        span = PATIENCE * (self._cube.dim + 2)
        rows = self.own[-2 * span :]
        if len(rows) < 2 * span:
            return False
        order = np.lexsort((self._archive.outputs[rows, 0], self._archive.violations[rows]))
        return bool(np.flatnonzero(order >= span).mean() > STALLED * len(rows))

    def _learn(self, regression: Regression) -> None:
        self._update(self._ranked_samples(regression, self.population)[: self.population // 2])

    def _samples(self, mean: Floats, sigma: float, count: int) -> Floats:
        samples = mean + sigma * self._rng.normal(size=(count, self._cube.dim)) @ self.root.T
        return np.clip(samples, *self._archive.bounds_from(mean))

    def _ranked_samples(self, regression: Regression, count: int) -> Floats:
        return self._ranked(regression, self._samples(self.mean, self.sigma, count))

    def _ranked(self, regression: Regression, samples: Floats) -> Floats:
        cube, snapped = self._cube, self._cube.snap(samples)
        if len(cube.normals):
            samples = np.where(cube.discrete, samples, snapped)
        ranked: Floats = samples[self._best_first(regression, snapped)]
        return ranked

    def _best_first(self, regression: Regression, positions: Floats, margins: Floats | float = 0.0) -> Ints:
        predicted = regression(self._whitened(positions))
        violations = np.maximum(predicted[:, 1:] + margins, 0).sum(axis=1)
        return np.lexsort((predicted[:, 0], violations, ~self._cube.allowed(positions))).astype(np.int64)

    def _regression(self) -> Regression:
        """A surrogate of the nearest runs. A failed run counts as the worst of its neighbours."""
        archive = self._archive
        u = self._whitened(np.vstack([archive.positions, archive.failed]))
        rows = spread_out(u, CELL)[: min(120, 8 * self._cube.dim + 10)]
        succeeded = rows < len(archive)
        worst = (archive.outputs[rows[succeeded]] if succeeded.any() else archive.outputs).max(axis=0)
        outputs = np.where(succeeded[:, None], archive.outputs[rows * succeeded], worst)
        outputs[:, 0] -= outputs[:, 0].min()
        return smoothed(u[rows], outputs)

    def _whitened(self, positions: Floats) -> Floats:
        return (positions - self.mean) @ self.inverse_root.T / (self.sigma * math.sqrt(self._cube.dim))

    def _update(self, parents: Floats) -> None:
        """The usual weights and rates (Hansen's tutorial), with positive weights only."""
        d = self._cube.dim
        weights = np.log((self.population + 1) / 2) - np.log(np.arange(1, len(parents) + 1))
        weights /= weights.sum()
        mass = 1 / (weights @ weights)
        c_sigma, c_path = (mass + 2) / (d + mass + 5), (4 + mass / d) / (d + 4 + 2 * mass / d)
        c_one = 2 / ((d + 1.3) ** 2 + mass)
        c_many = min(1 - c_one, 2 * (mass - 2 + 1 / mass) / ((d + 2) ** 2 + mass))

        steps = (parents - self.mean) / self.sigma
        step = weights @ steps
        self.mean = self.mean + self.sigma * step
        self.sigma_path = (1 - c_sigma) * self.sigma_path + math.sqrt(
            c_sigma * (2 - c_sigma) * mass
        ) * self.inverse_root @ step
        self.path = (1 - c_path) * self.path + math.sqrt(c_path * (2 - c_path) * mass) * step
        learned = c_one * np.outer(self.path, self.path) + c_many * (steps.T * weights) @ steps
        self.covariance = (1 - c_one - c_many) * self.covariance + learned
        expected = math.sqrt(d) * (1 - 1 / (4 * d) + 1 / (21 * d * d))
        growth = min(1.0, c_sigma / (1 + c_sigma) * (float(norm(self.sigma_path)) / expected - 1))
        self.sigma = min(LARGEST_SIGMA, self.sigma * math.exp(growth))
        variances, directions = np.linalg.eigh(self.covariance)
        deviations = np.sqrt(np.maximum(variances, 1e-14 * variances[-1] + 1e-100))
        self.root = (directions * deviations) @ directions.T
        self.inverse_root = (directions / deviations) @ directions.T
