"""The search's kind of Gaussian process, with its lengths and noise tuned to the runs around one design.

The search has no time for that in every ask, and needs only a direction. An answer needs the gradient's
size, and tuning halves its error.
"""

from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack
from scipy.optimize import minimize

from asktell_algorithms.arrays import Bools, Floats

STEPS = 25  # of tuning, each of which factors the covariance
# How far the logarithms may stray from their guesses: of each variable's weight, and then of the Matern
# function's rate, and of the variances of slopes, curvatures and noise.
_WEIGHT_SPREAD, _SPREADS = 1.5, (2.0, 3.0, 3.0, 6.0)
_SLOPES_FLOOR = 0.05  # so that no variable is ever ruled out
# Tuning takes a variable to matter little unless the runs show otherwise. An answer must not, or a variable
# that never changed by itself would surely have no slope. So any slope may be this share of the steepest.
_OPEN_MIND = 0.3


class Gradient(NamedTuple):
    mean: Floats
    covariance: Floats
    noise: float = 0.0  # the deviation of the value itself

    @property
    def deviations(self) -> Floats:
        return np.sqrt(np.abs(self.covariance.diagonal()))

    def along(self, axes: Bools) -> "Gradient":
        return Gradient(self.mean[axes], self.covariance[np.ix_(axes, axes)], self.noise)

    def root(self) -> Floats:
        """Of the covariance, which rounding may have left a little short of positive."""
        variances, directions = np.linalg.eigh(self.covariance)
        root: Floats = directions * np.sqrt(np.abs(variances))
        return root


def tuned_gradient(inputs: Floats, outputs: Floats, weights: Floats, nugget: float) -> Gradient:
    """At the first run, whose inputs are zero. The weights add up to about one, and are a guess.

    So is the `nugget`, the variance of noise beside that of all that bends. Raises `LinAlgError`.
    """
    dim, outputs = len(weights), outputs - outputs[0]
    guess = np.log([*weights * dim, 0.5 / dim, 10 / dim**2, 0.1 / dim, max(nugget, 1e-11)])
    spreads = np.array([*[_WEIGHT_SPREAD] * dim, *_SPREADS])

    def misfit(strays: Floats) -> tuple[float, Floats]:
        try:
            value, slopes = _Process(inputs, outputs, guess + strays * spreads).misfit()
        except LinAlgError:
            return 1e9, 0 * strays
        return value + float(strays @ strays) / 2, slopes * spreads + strays

    bounds = [(-3, 3)] * (dim + 3) + [(-1, 4)]
    options = {"maxfun": STEPS, "maxiter": STEPS}
    strays = minimize(misfit, 0 * guess, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return _Process(inputs, outputs, guess + strays * spreads, _OPEN_MIND).gradient()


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
        r = np.sqrt(np.abs(products.diagonal()[:, None] + products.diagonal() - 2 * products))
        decay = np.exp(-r)
        self._falls = (1 + r) * decay / 3  # the Matern function's, with half the square of r
        covariance = 1 + (1 + r + r * r / 3) * decay + (inputs * self._slope_variances) @ inputs.T
        covariance += (self._squares * self._bend_variances) @ self._squares.T
        np.fill_diagonal(covariance, covariance.diagonal() * (1 + 1e-14) + self._nugget)
        self._factor, failed = lapack.dpotrf(covariance, lower=True)
        if failed:
            raise LinAlgError("the runs are too close together")
        self._whitened = lapack.dtrtrs(self._factor, outputs, lower=True)[0]
        self._variance = float(np.mean(self._whitened**2)) + 1e-300

    def misfit(self) -> tuple[float, Floats]:
        """The negative logarithm of the likelihood, and its gradient (Rasmussen and Williams, eq. 5.9)."""
        x, squares = self._x, self._squares
        inverse = lapack.dpotri(self._factor, lower=True)[0]
        amplitudes = lapack.dpotrs(self._factor, self._outputs, lower=True)[0]
        pulls = (inverse + np.tril(inverse, -1).T - np.outer(amplitudes, amplitudes) / self._variance) / 2
        falling = pulls * self._falls
        rates = self._rates * (((falling @ x) * x).sum(axis=0) - falling.sum(axis=1) @ squares)
        slopes = self._slope_variances * ((pulls @ x) * x).sum(axis=0)
        bends = self._bend_variances * ((pulls @ squares) * squares).sum(axis=0)
        weights = rates + slopes * 2 * self._weights / (self._weights + _SLOPES_FLOOR) + bends
        value = len(x) * np.log(self._variance) / 2 + np.log(self._factor.diagonal()).sum()
        return value, np.array(
            [*weights, rates.sum(), slopes.sum(), bends.sum(), pulls.trace() * self._nugget]
        )

    def gradient(self) -> Gradient:
        links = self._x * (self._slope_variances + np.outer(self._falls[0], self._rates))
        explained = lapack.dtrtrs(self._factor, links, lower=True)[0]
        covariance = np.diag(self._slope_variances + self._rates / 3) - explained.T @ explained
        noise = float(np.sqrt(self._variance * self._nugget))
        return Gradient(explained.T @ self._whitened, self._variance * covariance, noise)
