"""A Gaussian process for one gradient and its covariance, from the runs around a design.

Its kernel has the parts of the search's `surface`, but its lengths and noise are tuned. The search has no
time for that in every ask, and needs only a direction. An answer needs the gradient's size, and tuning halves
its error.
"""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.gaussian_process.cholesky import Cholesky, add_noise, misfit_derivatives, tuned
from asktell_algorithms.gaussian_process.kernels import (
    matern_fall,
    matern_polynomial,
    slope_covariances,
    squared_distances,
    weighted_squared_gaps,
)

STEPS = 25  # of tuning, each of which factors the covariance
# How far the logarithms may stray from their guesses: of each variable's weight, and then of the Matern
# function's rate, and of the variances of slopes, curvatures and noise.
_WEIGHT_SPREAD, _SPREADS = 1.5, (2.0, 3.0, 3.0, 6.0)
_SLOPES_FLOOR = 0.05  # so that no variable is ever ruled out
# Tuning takes a variable to matter little unless the runs show otherwise. An answer must not, or a variable
# that never changed by itself would surely have no slope. So any slope may be this share of the steepest.
_LEAST_SLOPE_SHARE = 0.3


class Gradient(NamedTuple):
    """An estimated gradient, as a normal distribution."""

    mean: Floats
    covariance: Floats
    noise: float = 0.0  # the deviation of the value itself

    @property
    def deviations(self) -> Floats:
        return np.sqrt(np.abs(self.covariance.diagonal()))

    def along(self, axes: Bools) -> "Gradient":
        return Gradient(self.mean[axes], self.covariance[np.ix_(axes, axes)], self.noise)

    def root(self) -> Floats:
        """A square root of the covariance, which rounding may have left a little short of positive."""
        variances, directions = np.linalg.eigh(self.covariance)
        root: Floats = directions * np.sqrt(np.abs(variances))
        return root


def tuned_gradient(inputs: Floats, outputs: Floats, weights: Floats, nugget: float) -> Gradient:
    """The gradient at the first run, whose inputs are zero. Raises `LinAlgError`.

    Tuning begins from two guesses: the variables' `weights`, which add up to about one, and the `nugget`,
    which is the variance of noise relative to that of the Matern function.
    """
    dim, outputs = len(weights), outputs - outputs[0]
    guess = np.log([*weights * dim, 0.5 / dim, 10 / dim**2, 0.1 / dim, max(nugget, 1e-11)])
    spreads = np.array([*[_WEIGHT_SPREAD] * dim, *_SPREADS])

    def misfit(strays: Floats) -> tuple[float, Floats]:
        """The misfit and the prior's penalty, for logarithms so many spreads from their guesses."""
        value, slopes = _Process(inputs, outputs, guess + strays * spreads).misfit()
        return value + float(strays @ strays) / 2, slopes * spreads + strays

    bounds = np.array([(-3.0, 3.0)] * (dim + 3) + [(-1.0, 4.0)])
    strays = tuned(misfit, 0 * guess, bounds, STEPS)
    return _Process(inputs, outputs, guess + strays * spreads, _LEAST_SLOPE_SHARE).gradient()


class _Process:
    """A constant, slopes, a curvature for each variable, a Matern 5/2 function, and noise."""

    def __init__(self, inputs: Floats, outputs: Floats, logarithms: Floats, least: float = 0.0) -> None:
        """No slope's deviation is taken to be under the share `least` of the largest."""
        self._x, self._squares, self._outputs = inputs, inputs * inputs, outputs
        self._weights, (rate, slopes, bends, self._nugget) = np.split(np.exp(logarithms), [inputs.shape[1]])
        self._rates = rate * self._weights
        self._slope_variances = slopes * (self._weights + _SLOPES_FLOOR) ** 2
        self._slope_variances = np.maximum(self._slope_variances, least**2 * self._slope_variances.max())
        self._bend_variances = bends * self._weights

        products = (inputs * self._rates) @ inputs.T
        r = np.sqrt(np.abs(squared_distances(products, products.diagonal(), products.diagonal())))
        decay = np.exp(-r)
        self._from_first, self._falls = r[0], matern_fall(r, decay)
        covariance = 1 + matern_polynomial(r) * decay + (inputs * self._slope_variances) @ inputs.T
        covariance += (self._squares * self._bend_variances) @ self._squares.T
        add_noise(covariance, self._nugget, jitter=1e-14)
        self._cholesky = Cholesky(covariance)
        self._whitened = self._cholesky.whiten(outputs)
        self._variance = float(np.mean(self._whitened**2)) + 1e-300

    def misfit(self) -> tuple[float, Floats]:
        """The negative logarithm of the likelihood, and its gradient by the logarithms of the settings."""
        x, squares, cholesky = self._x, self._squares, self._cholesky
        lower = cholesky.lower_inverse()
        pulls = misfit_derivatives(
            lower + np.tril(lower, -1).T, cholesky.solve(self._outputs), self._variance
        )
        by_rates = -self._rates * weighted_squared_gaps(pulls * self._falls, x)
        by_slopes = self._slope_variances * ((pulls @ x) * x).sum(axis=0)
        by_bends = self._bend_variances * ((pulls @ squares) * squares).sum(axis=0)
        by_weights = by_rates + by_slopes * 2 * self._weights / (self._weights + _SLOPES_FLOOR) + by_bends
        by_others = by_rates.sum(), by_slopes.sum(), by_bends.sum(), pulls.trace() * self._nugget
        return cholesky.misfit(self._variance), np.array([*by_weights, *by_others])

    def gradient(self) -> Gradient:
        links, prior = slope_covariances(self._x, self._slope_variances, self._rates, self._from_first)
        explained = self._cholesky.whiten(links)
        covariance = np.diag(prior) - explained.T @ explained
        noise = float(np.sqrt(self._variance * self._nugget))
        return Gradient(explained.T @ self._whitened, self._variance * covariance, noise)
