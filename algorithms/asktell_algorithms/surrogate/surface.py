"""A Gaussian process for one term, or for all residuals, around the centre of a search.

A term rests on a few of the variables, and its *weights* say how much on each. Every piece of the kernel
scales with them, so a surprise is blamed on those few, and one run corrects the slopes of every term.

Sizing terms are nearly linear in the variables (a mass), in their reciprocals (a deflection), or in their
logarithms (a bending stress, once it is a logarithm itself). A *form* says which, and how rough and how noisy
the remainder is. `fitting` picks the likeliest form.

Unlike the other Gaussian processes, it is never tuned, since one ask may fit hundreds of them. And it gives
second derivatives, which the step needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.gaussian_process.cholesky import Cholesky, add_noise
from asktell_algorithms.gaussian_process.kernels import (
    distances_among,
    matern_polynomial,
    nested_matern_polynomial,
    slope_covariances,
)

LENGTH = 1.3  # of the Matern function, in coordinates
SLOPES, BENDS = 30.0, 0.2  # the variances of slopes and of curvatures, relative to the Matern function's
SLOPES_FLOOR = 0.05  # shared out among the variables' weights, so that no slope is ever ruled out


class Form(NamedTuple):
    """One of the fixed settings of the kernel, among which a fit chooses."""

    power: int  # of the variables; 0 for their logarithms
    roughness: float  # the variance of all that is not linear, relative to that of the slopes
    noise: float  # a standard deviation, on the same scale
    bowl: float = 0.1  # the variance of a curvature that all variables share
    turned: float = 0.0  # that of a full quadratic. With it, all variables weigh the same

    @property
    def is_noisy(self) -> bool:
        """Whether its noise is more than the rounding of a simulator's digits."""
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
        """The offsets as the kernel sees them: in this power of the variables, and in the sample's `unit`."""
        if power not in self._inputs:
            self._inputs[power] = powered(self.offsets, power * self.rates)[0] / self.unit
        return self._inputs[power]


@dataclass(frozen=True)
class Surface:
    """The means of fitted processes that share a power of the variables, as functions of the offset `z`.

    The arrays from `weights` on have a row for each process.
    """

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
        """A surface with the outputs of all these, which must share a power and have their own weights."""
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
        return values + (shares * matern_polynomial(r)).sum(axis=1), gradients * stretch

    def hessian(self, z: Floats, factors: Floats, gradients: Floats) -> Floats:
        """The Hessian of the sum of its outputs, each times its factor. The `gradients` are those at `z`."""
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
        """The inputs at `z`, their derivatives by `z`, and their gaps and distances from each run."""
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

        r, self._squares = distances_among(x * np.sqrt(self._weights))
        self._bowl = form.bowl**0.5
        self._common = self._bowl * (x * x).mean(axis=1)
        features = np.column_stack(
            [x * np.sqrt(self._slope_variances), x * x * np.sqrt(self._bend_variances), self._common]
        )
        # In place, since this is most of the time that an ask takes.
        covariance = nested_matern_polynomial(r)
        covariance *= np.exp(-r, out=r)
        covariance += features @ features.T
        if form.turned:
            covariance += self._turned * np.square(x @ x.T)
        add_noise(covariance, self.nugget, jitter=1e-13)
        self._cholesky = Cholesky(covariance.T, solving_only=True)  # transposed, LAPACK needs no copy
        self.log_determinant = self._cholesky.log_determinant

    def variances(self, outputs: Floats) -> Floats:
        """The likeliest scale of the covariance, for each column."""
        whitened = self._cholesky.whiten(outputs - outputs[0])
        variances: Floats = np.square(whitened).mean(axis=0) + 1e-300
        return variances

    def surface(self, outputs: Floats) -> Surface:
        """The mean of the process through each column of these outputs."""
        x, sample = self._inputs, self._sample
        amplitudes = self._cholesky.solve(outputs - outputs[0]).T
        common = self._bowl / x.shape[1] * (amplitudes @ self._common)
        bends = amplitudes @ (x * x) * self._bend_variances + common[:, None]
        slopes, exponents = amplitudes @ x * self._slope_variances, self._power * sample.rates
        return Surface(
            inputs=x,
            exponents=exponents,
            unit=sample.unit,
            weights=self._weights[None],
            constants=outputs[0],
            slopes=slopes,
            bends=bends,
            turned=self._turned * amplitudes,
            amplitudes=amplitudes,
        )

    def slope_variances(self) -> Floats:
        """The variance that is left in each slope at the first run, for a covariance of unit scale."""
        distances = np.sqrt(self._squares)
        links, prior = slope_covariances(self._inputs, self._slope_variances, self._weights, distances)
        left: Floats = np.maximum(prior - np.square(self._cholesky.whiten(links)).sum(axis=0), 0)
        return left / self._sample.unit**2
