"""A Gaussian process for one output of a search for a front: what to expect of a position, and how surely.

Its kernel is a Matern 5/2 with a scale for each axis, plus a rougher term for each axis alone. No other model
has those terms. They let what was learnt of a variable at one end of a front count at the other.

Its settings are one vector, since they are tuned and saved as such: the logarithms of the scales, of the
weights of those terms, of the Matern's weight and of the noise; then the warp's number.
"""

import math

import numpy as np
from scipy.optimize import minimize

from asktell_algorithms.arrays import Floats
from asktell_algorithms.gaussian_process.cholesky import Cholesky, add_noise
from asktell_algorithms.gaussian_process.kernels import nested_matern_polynomial
from asktell_algorithms.gaussian_process.warps import Warp, typical_sizes
from asktell_algorithms.jit import kernel

_JITTER = 1e-9  # of the variance
_STEPS = 20  # of a fit, which goes on from the last
_KNEES = np.array([1e6, 1.0, 0.1, 1.0, 0.1, 0.01])  # times an output's median size; the first is no warp
_FROM_LEAST = np.arange(6) < 3  # which warps are centred on the least output, and not on zero


def usual_settings(dim: int, noisy: bool) -> Floats:
    return np.log([*[2 / math.sqrt(dim)] * dim, *[0.1 / dim] * dim, 1.0, 1e-2 if noisy else 1e-6, 1.0])


def fitted(settings: Floats, usual: Floats, positions: Floats, outputs: Floats) -> Floats:
    """The likeliest settings near these, under a prior around the `usual` ones. May raise `LinAlgError`."""
    dim, warps = positions.shape[1], _warps(outputs)
    warped = warps(outputs[:, None])
    warped -= warped.mean(axis=0)
    # The warp is chosen under the last settings. Its stretch makes the likelihoods comparable.
    whitened = Cholesky(_covariance(settings, positions)[0]).whiten(warped)
    misfits = np.log(np.square(whitened).sum(axis=0) + 1e-300)
    stretches = np.log1p(np.square((outputs[:, None] - warps.offsets) / warps.knees)).sum(axis=0)
    chosen = int((len(outputs) * misfits + stretches).argmin())
    y = warped[:, chosen] / (warped[:, chosen].std() or 1.0)
    spread = np.repeat([1.5, 3.0], [dim, dim + 2])  # of the prior

    def cost(trial: Floats) -> tuple[float, Floats]:
        """Twice the misfit and the prior's penalty, and its gradient."""
        covariance, matern = _covariance(np.append(trial, 0), positions)
        cholesky = Cholesky(covariance)
        amplitudes = cholesky.solve(y)
        squares, away = float(amplitudes @ y) + 1e-300, (trial - usual[:-1]) / spread
        value = 2 * cholesky.misfit(squares) + away @ away
        pull = cholesky.lower_inverse() - len(y) / squares * np.outer(amplitudes, amplitudes)
        return value, _gradient(np.exp(trial), positions, matern, pull) + 2 * away / spread

    if not y.any():
        return settings
    bounds = np.column_stack([usual[:-1] - 4 * spread, usual[:-1] + np.append(2.5 * spread[:-1], 14)])
    found = minimize(
        cost, settings[:-1], jac=True, method="L-BFGS-B", bounds=bounds, options={"maxfun": _STEPS}
    )
    return np.append(found.x, chosen)


class Process:
    """The process with given settings, through some results."""

    def __init__(self, settings: Floats, positions: Floats, outputs: Floats, expected: Floats) -> None:
        """Results at the `expected` positions are taken to be as predicted. May raise `LinAlgError`."""
        warps, chosen = _warps(outputs), int(settings[-1])
        self.warp = Warp(warps.knees[chosen], warps.offsets[chosen])
        known, warped = np.vstack([positions, expected]), self.warp(outputs)
        self._columns, self._settings = np.ascontiguousarray(known.T), np.exp(settings[:-1])
        self._cholesky, self._mean = Cholesky(_covariance(settings, known)[0]), warped.mean()
        self._whitened = self._cholesky.inverse_factor[: len(outputs), : len(outputs)] @ (warped - self._mean)
        self._unit = math.sqrt(self._whitened @ self._whitened / len(outputs))
        self._variance = self._settings[positions.shape[1] : -1].sum()

    def __call__(self, positions: Floats) -> tuple[Floats, Floats]:
        """The mean and the deviation of the warped output."""
        whitened, explained = self._cholesky.explained(_between(self._settings, positions, self._columns)[0])
        mean = self._mean + whitened[:, : len(self._whitened)] @ self._whitened
        left = np.maximum(self._variance - explained, _JITTER * self._variance)
        return mean, self._unit * np.sqrt(left) + 1e-150


def _warps(outputs: Floats) -> Warp:
    """The warps to choose from."""
    offsets = np.where(_FROM_LEAST, outputs.min(), 0.0)
    return Warp(_KNEES * typical_sizes(outputs[:, None] - offsets, least_share=1e-6), offsets)


def _covariance(settings: Floats, positions: Floats) -> tuple[Floats, Floats]:
    """The covariance of these runs, and the Matern's distances and decays, which its gradient needs."""
    numbers = np.exp(settings[:-1])
    covariance, (distances, decay) = _between(numbers, positions, np.ascontiguousarray(positions.T))
    add_noise(covariance, numbers[-1], _JITTER)
    return covariance, np.array([distances, decay])


def _between(numbers: Floats, positions: Floats, columns: Floats) -> tuple[Floats, tuple[Floats, Floats]]:
    """The covariances of positions with the runs that are the `columns`, and the Matern's parts."""
    distances, alone = _sums(numbers, np.ascontiguousarray(positions), columns)
    decay = numbers[-2] * np.exp(-distances)
    return alone + decay * nested_matern_polynomial(distances), (distances, decay)


@kernel
def _sums(numbers: Floats, positions: Floats, columns: Floats) -> tuple[Floats, Floats]:
    """The Matern's distances, and the sum of the terms of single axes."""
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
