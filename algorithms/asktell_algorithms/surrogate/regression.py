"""Kernel regression for the global search: smooth models of all outputs that need not pass through results.

The kernel is a quadratic trend and a rough part. Outputs are warped, which keeps their order and their signs.

Unlike the other Gaussian processes, it expects much noise and does not know how much. So it decomposes the
kernel into eigenvectors in place of a Cholesky factor, after which every level of noise is cheap to try.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.gaussian_process.cholesky import add_noise
from asktell_algorithms.gaussian_process.kernels import matern_polynomial, squared_distances
from asktell_algorithms.gaussian_process.warps import typical_sizes

NUGGET = 0.1  # smooths over ripples


@dataclass(frozen=True)
class Kernel:
    """One account of how an output varies. Lengths are in the units of the positions."""

    roughness: float  # the weight of the rough part; with 0, the output is a quadratic
    length: float = 1.0  # stretches both parts
    reach: float = math.inf  # results farther than this from the origin count for less and less

    def __call__(self, u: Floats, v: Floats) -> Floats:
        trend, rough = _kernels(u / self.length, v / self.length)
        return trend + self.roughness * rough

    def noise_factors(self, u: Floats) -> Floats:
        """How many times the noise's variance each position has. What a quadratic misses grows as a cube."""
        factors: Floats = 1 + ((u * u).sum(axis=1) / self.reach**2) ** 3
        return factors


# To choose from, where there is noise.
_KERNELS = (Kernel(0.0), Kernel(1.0, length=4.0), Kernel(1.0), Kernel(1.0, reach=1.5))
_NUGGETS = np.logspace(-8, 2, 21)
_NO_WARP, _WARP = 1e6, 1.0  # where the warp bends, in multiples of an output's median size
# What a rough part and a warp must gain, in twice the log likelihood. A local model asks for no far runs, so
# if it won by chance nothing would refute it. A quadratic asks for the very runs that can.
_ROUGH_COST, _WARP_COST = 4.0, 2.0


@dataclass(frozen=True)
class Regression:
    u: Floats
    weights: Floats
    means: Floats
    errors: Floats  # of each output, in predicting a result that is left out; 0 if not estimated

    def __call__(self, u: Floats) -> Floats:
        trend, rough = _kernels(u, self.u)
        return self.means + trend @ self.weights + rough @ self.weights


@dataclass(frozen=True)
class Fit:
    """A Gaussian process for one warped output, with the evidence for it."""

    kernel: Kernel
    misfit: float  # twice the negative log likelihood, and the costs; the least wins
    mean: float
    weights: Floats
    error: float  # in predicting a near result that is left out
    variance: float  # multiplies the kernel and the nugget
    nugget: float
    modes: Floats  # with the next, the inverse of the results' covariance: modes * precisions @ modes.T
    precisions: Floats


@dataclass(frozen=True)
class NoisyRegression(Regression):
    """Has a kernel of its own for each output, and knows how unsure it is of the first."""

    fits: tuple[Fit, ...]

    def __call__(self, u: Floats) -> Floats:
        predicted = np.empty((len(u), len(self.fits)))
        for kernel in {fit.kernel for fit in self.fits}:
            columns = [fit.kernel == kernel for fit in self.fits]
            predicted[:, columns] = kernel(u, self.u) @ self.weights[:, columns]
        return self.means + predicted

    def covariance(self, u: Floats) -> Floats:
        """The covariance of the first output's true values at some positions, given the results."""
        fit = self.fits[0]
        shared = fit.kernel(u, self.u) @ fit.modes
        return fit.variance * (fit.kernel(u, u) - shared * fit.precisions @ shared.T)

    def noise(self, u: Floats) -> Floats:
        """The variance that a run at each position adds to the first output."""
        fit = self.fits[0]
        return fit.variance * fit.nugget * fit.kernel.noise_factors(u)


def smoothed(u: Floats, outputs: Floats) -> Regression:
    """A regression with a fixed kernel and nugget, for results that have ripples but no noise."""
    kernel, warped = np.add(*_kernels(u, u)), np.arcsinh(outputs / typical_sizes(outputs))
    add_noise(kernel, NUGGET, jitter=1e-10)
    means = warped.mean(axis=0)
    return Regression(u, np.linalg.solve(kernel, warped - means), means, 0 * means)


def denoised(u: Floats, outputs: Floats) -> NoisyRegression:
    """A regression in which each output gets its likeliest kernel, noise and warp. Nearest rows go first."""
    y = outputs / typical_sizes(outputs)
    tried = [fits for kernel in _KERNELS for fits in _fits(kernel, u, y)]
    best = tuple(min(fits, key=lambda fit: fit.misfit) for fits in zip(*tried, strict=True))
    weights = np.column_stack([fit.weights for fit in best])
    means, errors = np.array([(fit.mean, fit.error) for fit in best]).T
    return NoisyRegression(u, weights, means, errors, best)


def _fits(kernel: Kernel, u: Floats, y: Floats) -> Iterator[list[Fit]]:
    """A fit of each output with its most likely noise: first as it is, then warped."""
    trust = kernel.noise_factors(u) ** -0.5
    variances, modes = np.linalg.eigh(kernel(u, u) * np.outer(trust, trust))
    modes *= trust[:, None]
    totals = np.maximum(variances, 1e-13 * variances[-1]) + _NUGGETS[:, None]  # nugget, mode
    log_determinants = np.log(totals).sum(axis=1) - 2 * np.log(trust).sum()
    for knee in (_NO_WARP, _WARP):
        warped = knee * np.arcsinh(y / knee)
        means = np.average(warped, axis=0, weights=trust**2)
        amplitudes = modes.T @ (warped - means)
        scales = (1 / totals) @ amplitudes**2 / len(u) + 1e-300  # nugget, output
        misfits = len(u) * np.log(scales) + log_determinants[:, None] + np.log1p((y / knee) ** 2).sum(axis=0)
        misfits += _ROUGH_COST * (kernel.roughness > 0) + _WARP_COST * (knee == _WARP)
        chosen = misfits.argmin(axis=0)
        precisions = 1 / totals[chosen].T  # mode, output
        weights = modes @ (amplitudes * precisions)
        left_out = trust[:, None] * weights / (modes**2 @ precisions)
        errors = np.sqrt(np.mean(left_out[: max(10, len(u) // 2)] ** 2, axis=0))
        yield [
            Fit(
                kernel,
                misfit=misfits[row, output],
                mean=means[output],
                weights=weights[:, output],
                error=errors[output],
                variance=scales[row, output],
                nugget=_NUGGETS[row],
                modes=modes,
                precisions=precisions[:, output],
            )
            for output, row in enumerate(chosen)
        ]


def _kernels(u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """The two parts of the kernel: the quadratic trend, and a Matern 5/2 of length 2."""
    inner, u_squares, v_squares = u @ v.T, (u * u).sum(axis=1), (v * v).sum(axis=1)
    r = np.sqrt(5 * np.maximum(squared_distances(inner, u_squares, v_squares), 0)) / 2
    trend = 10 + inner + 0.1 * (inner**2 + np.outer(u_squares, v_squares))
    return trend, matern_polynomial(r) * np.exp(-r)
