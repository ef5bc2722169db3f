"""The goal as the models of its terms predict it, for one ask."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.surrogate.exact_limits import ExactLimits
from asktell_algorithms.surrogate.surface import FORMS, Kernel, Sample
from asktell_algorithms.surrogate.term_fitter import TermModels

_DOUBTED = 12  # fits with most at stake, whose uncertainty is worked out


class Expansion(NamedTuple):
    """Values and gradients at one place. The objective is the largest member plus the squares."""

    values: Floats  # of the members, then of the limits, which are met at or below zero
    gradients: Floats
    members: int
    squares: float
    squares_gradient: Floats

    @property
    def objective(self) -> float:
        return self.squares + (float(self.values[: self.members].max()) if self.members else 0.0)

    @property
    def violation(self) -> float:
        return float(self.values[self.members :].max(initial=0.0))


@dataclass(frozen=True)
class GoalModel:
    """The objective and the limits as functions of `z`. Its values are the modelled terms, then exact limits.

    The objective is in its `unit`. Limits are in their terms' `scales` and stay warped, which is straighter.
    """

    models: TermModels
    exact: ExactLimits
    scales: Floats
    unit: float

    def __call__(self, z: Floats) -> Expansion:
        models, (warped, gradients) = self.models, self.models(z)
        factors, own = self._factors(warped), slice(models.members)
        values = (warped - models.warp(0 * warped)) * factors
        values[own] = models.warp.undone(warped)[own] / self.unit
        exact, exact_gradients = self.exact(z)
        residuals, jacobian = self._residuals(z)
        return Expansion(
            np.append(values, exact),
            np.vstack([gradients * factors[:, None], exact_gradients]),
            models.members,
            float(residuals @ residuals) / self.unit,
            2 * residuals @ jacobian / self.unit,
        )

    def terms_at(self, z: Floats) -> Floats:
        """The modelled terms at `z`, as a run would give them."""
        return self.models.warp.undone(self.models(z)[0])

    def hessian(self, z: Floats, multipliers: Floats) -> Floats:
        """The Hessian of the Lagrangian. For the squares, it is that of Gauss and Newton."""
        (warped, gradients), jacobian, knees = self.models(z), self._residuals(z)[1], self.models.warp.knees
        factors, own = self._factors(warped) * multipliers[: len(warped)], slice(self.models.members)
        bends = (factors * np.tanh(warped / knees) / knees)[own]  # of undoing the members' warps
        hessian: Floats = (gradients[own].T * bends) @ gradients[own] + 2 / self.unit * jacobian.T @ jacobian
        hessian += np.diag(multipliers[len(warped) :] @ self.exact.bends(z))
        for places, surface in self.models.surfaces:
            if factors[places].any():
                hessian += surface.hessian(z, factors[places], gradients[places])
        return hessian

    @cached_property
    def exponents(self) -> Floats:
        """For each limit and coordinate, the exponential of the one in which the other is nearly linear."""
        exponents = np.zeros(self.models.slopes.shape)
        for places, surface in self.models.surfaces:
            exponents[places] = surface.exponents
        return np.vstack([exponents[self.models.members :], self.exact.exponents])

    @cached_property
    def noises(self) -> Floats:
        """The deviation of each term's jitter, in the units of its value here."""
        noises = np.zeros(len(self.scales))
        for place, fit in self.models.fits.items():
            noises[place] = fit.noise * FORMS[fit.form].is_noisy
        return noises * self._factors(self.models.warp(self.models.centre))

    def slope_variances(self, multipliers: Floats, sample: Sample) -> Floats:
        """The variance of each slope of the Lagrangian at the sample's first place, given runs at all."""
        models = self.models
        factors = self._factors(models.warp(models.centre)) * multipliers[: len(self.scales)]
        stakes = [(factors[place] ** 2 * fit.variance, fit) for place, fit in models.fits.items()]
        if fit := models.residuals:
            stakes.append((np.square(2 * fit.surface.constants / self.unit).sum() * fit.variance, fit))
        variances = np.zeros(len(sample.rates))
        for stake, fit in sorted(stakes, key=lambda pair: -pair[0])[:_DOUBTED]:
            if stake > 0:  # some noise is assumed, since two of the places may be the same
                form = FORMS[fit.form]._replace(noise=max(FORMS[fit.form].noise, 1e-4))
                variances += stake * Kernel(sample, fit.weights, form).slope_variances()
        return variances

    def _residuals(self, z: Floats) -> tuple[Floats, Floats]:
        fit = self.models.residuals
        return fit.surface(z) if fit else (np.empty(0), np.empty((0, len(z))))

    def _factors(self, warped: Floats) -> Floats:
        """The factors from changes of the warped terms to changes of the values."""
        warp = self.models.warp
        limits = warp.slope(self.models.centre / 2) * self.scales
        members = warp.slope(warp.undone(warped)) * self.unit
        return 1 / np.where(np.arange(len(warped)) < self.models.members, members, limits)
