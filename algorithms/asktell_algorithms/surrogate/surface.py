"""A Gaussian process for one term, or for all residuals, around the centre of a search.

A term rests on a few of the variables, and its *weights* say how much on each. Every piece of the kernel
scales with them, so a surprise is blamed on those few, and one run corrects the slopes of every term.

Sizing terms are nearly linear in the variables (a mass), in their reciprocals (a deflection), or in their
logarithms (a bending stress, once it is a logarithm itself). A *form* says which, and how rough and how noisy
the remainder is. The likeliest form wins.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular

from asktell_algorithms.arrays import Floats

# The kernel's length, in coordinates. Then the variances of its pieces, beside the Matern function's.
LENGTH = 1.3
SLOPES, SLOPES_FLOOR, BENDS = 30.0, 0.05, 0.2


class Form(NamedTuple):
    power: int  # of the variables; 0 for their logarithms
    roughness: float  # the variance of all that bends, beside that of the slopes
    noise: float  # likewise, as a deviation
    bowl: float = 0.1  # the variance of a curvature that all variables share
    turned: float = 0.0  # that of a quadratic in any direction. With it, all variables weigh the same

    @property
    def is_noisy(self) -> bool:
        """Beyond the rounding of a simulator's digits."""
        return self.noise > 1e-4


POWERS = (0, 1, -1)
_SHAPES = (
    (0.3, 1e-6),
    (0.003, 1e-6),  # nearly linear
    (30, 1e-6, 100.0),  # rough, or a bowl
    (1e-4, 1e-8, 100.0, 1e3),  # a valley
    (0.003, 0.01),
    (0.3, 0.01),
    (0.3, 0.05),
)
FORMS = tuple(Form(power, *shape) for shape in _SHAPES for power in POWERS)


def powered(z: Floats, exponents: Floats) -> tuple[Floats, Floats]:
    """`(exp(p z) - 1) / p`, which is `z` where `p` is 0, and its derivative."""
    growth = np.expm1(np.clip(exponents * z, -30, 30))
    return np.divide(growth, exponents, out=z + 0 * growth, where=exponents != 0), growth + 1


class Sample:
    """The runs that models are fitted to, as offsets from the first.

    `rates` give the growth of each variable's logarithm with its coordinate; 0 if it is not logarithmic.
    """

    def __init__(self, offsets: Floats, rates: Floats) -> None:
        self.offsets, self.rates = offsets, rates
        # The kernel's reach shrinks with the sample, or rounding would hide the differences.
        self.unit = min(1.0, 4 * float(np.abs(offsets).max()) or 1.0)
        self.is_bare = len(offsets) <= np.count_nonzero(offsets.any(axis=0)) + 1  # so any form would fit
        self._inputs: dict[int, Floats] = {}

    def inputs(self, power: int) -> Floats:
        if power not in self._inputs:
            self._inputs[power] = powered(self.offsets, power * self.rates)[0] / self.unit
        return self._inputs[power]


@dataclass(frozen=True)
class Surface:
    """The means of processes in one power of the variables. The last six arrays have a row for each."""

    inputs: Floats
    exponents: Floats
    unit: float
    weights: Floats  # of the variables, over the square of the kernel's length. One row may serve all
    constants: Floats
    slopes: Floats
    bends: Floats
    turned: Floats  # the factor of the quadratic around each run
    amplitudes: Floats  # of the Matern function around each run

    @staticmethod
    def joined(surfaces: Sequence["Surface"]) -> "Surface":
        """One that gives the outputs of all, which must have the same power and weights of their own."""
        names = ("weights", "constants", "slopes", "bends", "turned", "amplitudes")
        arrays = (np.concatenate([getattr(surface, name) for surface in surfaces]) for name in names)
        return Surface(surfaces[0].inputs, surfaces[0].exponents, surfaces[0].unit, *arrays)

    def __call__(self, z: Floats) -> tuple[Floats, Floats]:
        """Its values, and their gradients as rows."""
        x, stretch, gaps, r = self._place(z)
        shares = self.amplitudes * np.exp(-r)
        along = self.inputs @ x
        values = self.constants + self.slopes @ x + self.bends @ (x * x) + self.turned @ (along * along)
        gradients = self.slopes + 2 * x * self.bends + (self.turned * (2 * along)) @ self.inputs
        gradients -= self.weights * ((shares * (1 + r)) @ gaps) / 3
        return values + (shares * (1 + r + r * r / 3)).sum(axis=1), gradients * stretch

    def hessian(self, z: Floats, factors: Floats, gradients: Floats) -> Floats:
        """Of the sum of its outputs, each times its factor. The `gradients` are those at `z`."""
        _, stretch, gaps, r = self._place(z)
        shares = factors[:, None] * self.amplitudes * np.exp(-r) / 3
        diagonal = (2 * factors @ self.bends - (shares * (1 + r)).sum(axis=1) @ self.weights) * stretch**2
        hessian = np.diag(diagonal + self.exponents * (factors @ gradients))
        if (turned := 2 * factors @ self.turned).any():
            hessian += ((self.inputs * stretch).T * turned) @ (self.inputs * stretch)
        for output in np.flatnonzero(factors):
            weighted = gaps * (self.weights[output] * stretch)
            hessian += (weighted.T * shares[output]) @ weighted
        return hessian

    def _place(self, z: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        x, stretch = powered(z, self.exponents)
        gaps = x / self.unit - self.inputs
        return x / self.unit, stretch / self.unit, gaps, np.sqrt(self.weights @ (gaps * gaps).T)


class Kernel:
    """A factored covariance: slopes, a curvature for each variable and one for all, and a Matern 5/2."""

    def __init__(self, sample: Sample, weights: Floats, form: Form) -> None:
        self._turned = form.turned / len(weights) ** 2
        if form.turned:
            weights = np.full(len(weights), weights.mean())
        self._sample, self._power, self._weights = sample, form.power, weights / LENGTH**2
        self._inputs = x = sample.inputs(form.power)
        self._slope_variances = SLOPES * (weights + SLOPES_FLOOR / len(weights)) ** 2 / form.roughness
        self._bend_variances = BENDS * weights**2
        self.nugget = form.noise**2 / form.roughness

        # In place, since this is most of the time that an ask takes.
        scaled = x * np.sqrt(self._weights)
        r = scaled @ scaled.T
        self._squares = squares = r.diagonal().copy()
        r *= -2
        r += squares
        r += squares[:, None]
        np.sqrt(np.abs(r, out=r), out=r)
        self._bowl = form.bowl**0.5
        self._common = self._bowl * (x * x).mean(axis=1)
        features = np.column_stack(
            [x * np.sqrt(self._slope_variances), x * x * np.sqrt(self._bend_variances), self._common]
        )
        covariance = (r / 3 + 1) * r + 1
        covariance *= np.exp(-r, out=r)
        covariance += features @ features.T
        if form.turned:
            covariance += self._turned * np.square(x @ x.T)
        np.fill_diagonal(covariance, covariance.diagonal() * (1 + 1e-13) + self.nugget)
        self._factor, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            raise np.linalg.LinAlgError("the runs are too close together")
        self.log_determinant = 2 * float(np.log(self._factor.diagonal()).sum())

    def variances(self, outputs: Floats) -> Floats:
        """The likeliest scale of the covariance, for each column."""
        whitened = lapack.dtrtrs(self._factor, outputs - outputs[0], lower=True)[0]
        variances: Floats = np.square(whitened).mean(axis=0) + 1e-300
        return variances

    def surface(self, outputs: Floats) -> Surface:
        x, sample = self._inputs, self._sample
        amplitudes = lapack.dpotrs(self._factor, outputs - outputs[0], lower=True)[0].T
        common = self._bowl / x.shape[1] * (amplitudes @ self._common)
        bends = amplitudes @ (x * x) * self._bend_variances + common[:, None]
        slopes, exponents = amplitudes @ x * self._slope_variances, self._power * sample.rates
        return Surface(
            x,
            exponents,
            sample.unit,
            self._weights[None],
            outputs[0],
            slopes,
            bends,
            self._turned * amplitudes,
            amplitudes,
        )

    def doubts(self) -> Floats:
        """The variance that is left in each slope at the first run, for a covariance of unit scale."""
        r = np.sqrt(self._squares)
        links = self._inputs * (self._slope_variances + np.outer((1 + r) * np.exp(-r) / 3, self._weights))
        explained = np.square(solve_triangular(self._factor, links, lower=True, check_finite=False)).sum(
            axis=0
        )
        doubts: Floats = np.maximum(self._slope_variances + self._weights / 3 - explained, 0)
        return doubts / self._sample.unit**2
