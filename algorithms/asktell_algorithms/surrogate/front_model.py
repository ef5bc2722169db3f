"""A Gaussian process for one output, which says what to expect of a position and how surely.

Its kernel is a Matern 5/2 with a scale for each axis, plus a rougher term for each axis alone. Those let what
was learnt of a variable at one end of a front count at the other. Its settings are one vector: the logarithms
of the scales, of the weights of those terms, of the Matern's weight and of the noise; then the warp's number.
"""

import math

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import minimize

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import kernel
from asktell_algorithms.surrogate.quadratic_models import Warp

_JITTER = 1e-9  # of the variance
_STEPS = 20  # of a fit, which goes on from the last
_KNEES = np.array([1e6, 1.0, 0.1, 1.0, 0.1, 0.01])  # times an output's median size; the first is no warp
_FROM_LEAST = np.arange(6) < 3  # else from zero


def usual_settings(dim: int, noisy: bool) -> Floats:
    return np.log([*[2 / math.sqrt(dim)] * dim, *[0.1 / dim] * dim, 1.0, 1e-2 if noisy else 1e-6, 1.0])


def fitted(settings: Floats, usual: Floats, positions: Floats, outputs: Floats) -> Floats:
    """The likeliest near these, under a prior around the usual ones. May raise `LinAlgError`."""
    dim, warps = positions.shape[1], _warps(outputs)
    warped = warps(outputs[:, None])
    warped -= warped.mean(axis=0)
    factor = cholesky(_covariance(settings, positions)[0], lower=True, check_finite=False)
    misfits = np.log(np.square(solve_triangular(factor, warped, lower=True)).sum(axis=0) + 1e-300)
    stretches = np.log1p(np.square((outputs[:, None] - warps.offsets) / warps.knees)).sum(axis=0)
    chosen = int((len(outputs) * misfits + stretches).argmin())
    y, spread = warped[:, chosen] / (warped[:, chosen].std() or 1.0), np.repeat([1.5, 3.0], [dim, dim + 2])

    def cost(trial: Floats) -> tuple[float, Floats]:
        covariance, slope = _covariance(np.append(trial, 0), positions)
        factor = cholesky(covariance, lower=True, check_finite=False)
        weights = cho_solve((factor, True), y, check_finite=False)
        misfit, away = float(weights @ y) + 1e-300, (trial - usual[:-1]) / spread
        value = len(y) * math.log(misfit) + 2 * np.log(factor.diagonal()).sum() + away @ away
        pull = lapack.dpotri(factor, lower=True)[0] - len(y) / misfit * np.outer(weights, weights)
        return value, _gradient(np.exp(trial), positions, slope, pull) + 2 * away / spread

    if not y.any():
        return settings
    bounds = np.column_stack([usual[:-1] - 4 * spread, usual[:-1] + np.append(2.5 * spread[:-1], 14)])
    found = minimize(
        cost, settings[:-1], jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": _STEPS}
    )
    return np.append(found.x, chosen)


class Process:
    def __init__(self, settings: Floats, positions: Floats, outputs: Floats, expected: Floats) -> None:
        """Results at the `expected` positions are taken to be as predicted. May raise `LinAlgError`."""
        warps, chosen = _warps(outputs), int(settings[-1])
        self.warp = Warp(warps.knees[chosen], warps.offsets[chosen])
        known, warped = np.vstack([positions, expected]), self.warp(outputs)
        self._columns, self._settings = np.ascontiguousarray(known.T), np.exp(settings[:-1])
        factor = cholesky(_covariance(settings, known)[0], lower=True, check_finite=False)
        self._inverse, self._mean = lapack.dtrtri(factor, lower=True)[0], warped.mean()
        self._whitened = self._inverse[: len(outputs), : len(outputs)] @ (warped - self._mean)
        self._unit = math.sqrt(self._whitened @ self._whitened / len(outputs))
        self._variance = self._settings[positions.shape[1] : -1].sum()

    def __call__(self, positions: Floats) -> tuple[Floats, Floats]:
        """The mean and the deviation of the warped output."""
        whitened = _between(self._settings, positions, self._columns)[0] @ self._inverse.T
        left = np.maximum(
            self._variance - np.einsum("ij,ij->i", whitened, whitened), _JITTER * self._variance
        )
        return self._mean + whitened[:, : len(self._whitened)] @ self._whitened, self._unit * np.sqrt(
            left
        ) + 1e-150


def _warps(outputs: Floats) -> Warp:
    offsets = np.where(_FROM_LEAST, outputs.min(), 0.0)
    sizes = np.abs(outputs[:, None] - offsets)
    return Warp(_KNEES * (np.median(sizes, axis=0) + 1e-6 * sizes.max(axis=0) + 1e-100), offsets)


def _covariance(settings: Floats, positions: Floats) -> tuple[Floats, Floats]:
    numbers = np.exp(settings[:-1])
    covariance, (distances, decay) = _between(numbers, positions, np.ascontiguousarray(positions.T))
    np.fill_diagonal(covariance, covariance.diagonal() * (1 + _JITTER) + numbers[-1])
    return covariance, np.array([distances, decay])


def _between(numbers: Floats, positions: Floats, columns: Floats) -> tuple[Floats, tuple[Floats, Floats]]:
    distances, alone = _sums(numbers, np.ascontiguousarray(positions), columns)
    decay = numbers[-2] * np.exp(-distances)
    return alone + decay * (1 + distances * (1 + distances / 3)), (distances, decay)


@kernel
def _sums(numbers: Floats, positions: Floats, columns: Floats) -> tuple[Floats, Floats]:
    dim, count = columns.shape
    squares, alone = np.zeros((len(positions), count)), np.zeros((len(positions), count))
    for i in range(len(positions)):
        own_squares, own = squares[i], alone[i]
        for axis in range(dim):
            x = positions[i, axis]
            scale = numbers[axis] ** 2
            weight = numbers[dim + axis]
            column = columns[axis]
            for j in range(count):
                gap = abs(x - column[j])
                own_squares[j] += scale * gap * gap
                own[j] += weight * (1 - gap) * (1 - gap) * (1 - gap) * (1 + 3 * gap)  # Wendland's
    return np.sqrt(squares), alone


@kernel
def _gradient(numbers: Floats, positions: Floats, matern: Floats, pull: Floats) -> Floats:
    """The trace of `pull` times each derivative of the covariance. Only its lower triangle is read."""
    dim, gradient = positions.shape[1], np.zeros(len(numbers))
    for i in range(len(positions)):
        gradient[-1] += pull[i, i]
        for j in range(i + 1):
            share, distance, decay = pull[i, j] * (1 + (j < i)), matern[0, i, j], matern[1, i, j]
            gradient[-2] += share * decay * (1 + distance * (1 + distance / 3))
            steepness = -share * decay * (1 + distance) / 3
            for axis in range(dim):
                gap = abs(positions[i, axis] - positions[j, axis])
                gradient[axis] += steepness * gap * gap
                gradient[dim + axis] += share * (1 - gap) * (1 - gap) * (1 - gap) * (1 + 3 * gap)
    gradient[:dim] *= numbers[:dim] ** 2
    gradient[dim:-2] *= numbers[dim:-2]
    gradient[-1] *= numbers[-1]
    return gradient
