"""A CMA-ES that learns from a surrogate's ranking, and so never waits for a generation."""

import math

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats
from asktell_algorithms.state import Stateful
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube

FIRST_SIGMA, LARGEST_SIGMA, SMALLEST_SPREAD = 0.2, 0.5, 1e-3
RESULTS_PER_UPDATE = 4
PATIENCE = 15  # results for each axis, without a new best of its own


class GlobalSearch(Stateful):
    """One object serves one search after another."""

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
        self.own = np.empty(0, dtype=np.int64)

    @property
    def spread(self) -> float:
        return float(self.sigma * norm(self.root))

    def ask(self) -> Floats | None:
        """None once it has converged or stalled."""
        patience = PATIENCE * self._cube.dim
        stalled = len(self.own) > patience and self._archive.best(self.own) in self.own[:-patience]
        if stalled or self.sigma * norm(self.root, axis=1).max() < SMALLEST_SPREAD:
            return None
        positions = self._cube.snap(self._ranked_samples(int(0.67 * self.population)))
        return next(filter(self._archive.is_new, positions[self._cube.allowed(positions)]), None)

    def tell(self, row: int | None) -> None:
        if row is not None:
            self.own = np.append(self.own, row)
            if len(self.own) % RESULTS_PER_UPDATE == 0:
                self._update(self._ranked_samples(self.population)[: self.population // 2])

    def _ranked_samples(self, count: int) -> Floats:
        cube = self._cube
        samples = self.mean + self.sigma * self._rng.normal(size=(count, cube.dim)) @ self.root.T
        samples = np.clip(samples, *self._archive.bounds_from(self.mean))
        snapped = cube.snap(samples)
        if len(cube.normals):
            samples = np.where(cube.discrete, samples, snapped)
        predicted = self._predict(snapped)
        ranked: Floats = samples[
            np.lexsort((predicted[:, 0], np.maximum(predicted[:, 1:], 0).sum(axis=1), ~cube.allowed(snapped)))
        ]
        return ranked

    def _predict(self, positions: Floats) -> Floats:
        """Kernel regression on the nearest points. A failed run counts as the worst of its neighbours."""
        archive = self._archive
        u = self._whitened(np.vstack([archive.positions, archive.failed]))
        rows = np.argsort(norm(u, axis=1), kind="stable")[: min(120, 8 * self._cube.dim + 10)]
        succeeded = rows < len(archive)
        worst = (archive.outputs[rows[succeeded]] if succeeded.any() else archive.outputs).max(axis=0)
        outputs = np.where(succeeded[:, None], archive.outputs[rows * succeeded], worst)
        outputs[:, 0] -= outputs[:, 0].min()
        outputs[:, 1:] = np.arcsinh(outputs[:, 1:] / (np.median(np.abs(outputs[:, 1:]), axis=0) + 1e-100))
        kernel = _kernel(u[rows], u[rows])
        np.fill_diagonal(kernel, kernel.diagonal() * (1 + 1e-10) + 0.1)
        weights = np.linalg.solve(kernel, outputs - outputs.mean(axis=0))
        predicted: Floats = outputs.mean(axis=0) + _kernel(self._whitened(positions), u[rows]) @ weights
        return predicted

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
        self.root, self.inverse_root = (
            (directions * deviations) @ directions.T,
            (directions / deviations) @ directions.T,
        )


def _kernel(u: Floats, v: Floats) -> Floats:
    """Matern 5/2 of length 2, on a quadratic trend."""
    inner, u_squares, v_squares = u @ v.T, (u * u).sum(axis=1), (v * v).sum(axis=1)
    r = np.sqrt(5 * np.maximum(u_squares[:, None] + v_squares - 2 * inner, 0)) / 2
    kernel: Floats = (
        (1 + r + r * r / 3) * np.exp(-r) + 10 + inner + 0.1 * (inner**2 + np.outer(u_squares, v_squares))
    )
    return kernel
