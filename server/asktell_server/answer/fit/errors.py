"""The covariance of a fit's parameters, and which of them the data do not determine."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from asktell_algorithms.arrays import Bools, Floats
from asktell_server.analysis.fit.jacobian import SEEN, Jacobian
from asktell_server.analysis.fit.stencil import Stencil
from asktell_server.goal.fit.huber import KNEE
from asktell_server.goal.fit.misfit import Group

RARE = 0.01  # the chance below which a difference is taken to be real
_TOO_WIDE = 3.0  # ranges: a parameter with such a standard error is not determined
_LEADING, _INVOLVED = 0.5, 3e-3  # shares that a parameter may have in a direction without effect


class Scatter(NamedTuple):
    """How much one group of residuals scatters."""

    group: Group
    variance: float  # as they show it, in sigmas if they have any
    freedom: float
    weight: float  # with which they pull at the parameters
    scale: float  # beyond some multiple of which one is an outlier; infinite under plain squares


class Errors:
    """The standard errors of a fit's continuous variables, by the linear theory.

    They are in the order of `Parameters.columns`.
    """

    def __init__(self, stencil: Stencil, jacobian: Jacobian, residuals: Floats, values: Floats) -> None:
        """The `residuals` and the `values` are those of the best run."""
        parameters, seen = stencil.parameters, jacobian.clarity >= SEEN
        shapes = jacobian.shapes[:, seen]
        self.leverages = np.square(shapes).sum(axis=1)
        self.freedom = len(residuals) - int(seen.sum())
        self.scatters = scatters_of(stencil, residuals, self.leverages)
        self.variances = self._variances(stencil, len(residuals))
        weights = np.ones(len(residuals))
        for scatter in self.scatters:
            weights[scatter.group.rows] = scatter.weight
        self.unit = float((weights * self.variances).mean())  # the misfit's rise at one standard error
        # The sandwich formula, which is the usual one if all residuals scatter alike.
        moves = parameters.slopes @ jacobian.directions
        pulls = np.linalg.solve(shapes.T * weights @ shapes, shapes.T * weights) * np.sqrt(self.variances)
        self.pulls: Floats = moves[:, seen] / jacobian.clarity[seen] @ pulls  # of each residual's scatter
        root = np.transpose(np.linalg.qr(self.pulls.T, mode="r"))
        self.covariance: Floats = root @ root.T
        self.errors: Floats = np.sqrt(np.diag(self.covariance))

        self.widths = parameters.highs - parameters.lows
        logs = parameters.are_logs
        self.widths[logs] = np.minimum(
            self.widths[logs], values[logs] * np.log(parameters.highs[logs] / parameters.lows[logs])
        )
        # In these units all parameters have like effects, so that none hides another.
        self.units: Floats = np.abs(parameters.slopes) @ (jacobian.units / jacobian.effects) + 1e-300
        self.unseen = _involved(moves / self.units[:, None], jacobian.clarity)
        self.undetermined: Bools = self.unseen | (self.errors > _TOO_WIDE * self.widths)
        # Had they just enough effect to be seen, these would be determined after all.
        least = np.abs(moves[:, ~seen]) * np.sqrt(self.variances.mean()) / SEEN
        would_do = (least < self.widths[:, None]).all(axis=0).any()
        self.may_be_hidden = bool(self.unseen.any() and (jacobian.is_rough or would_do))
        turn, spreads, _ = np.linalg.svd(root / self.widths[:, None], full_matrices=False)
        # A column for each way in which the parameters can move with next to no effect
        self.idle: Floats = np.hstack(
            [parameters.slopes @ jacobian.idle, self.widths[:, None] * turn[:, spreads > _TOO_WIDE]]
        )

    def _variances(self, stencil: Stencil, count: int) -> Floats:
        """The variance of each residual: as it shows, but at least what its sigma or the digits say."""
        variances = np.zeros(count)
        for has_sigma in (False, True):
            alike = [its for its in self.scatters if its.group.has_sigma == has_sigma]
            for scatter, variance in zip(alike, _pooled(alike), strict=True):
                rounding = np.square(stencil.rounding.errors[scatter.group.rows]).mean()
                variances[scatter.group.rows] = max(variance, rounding, float(has_sigma))
        return variances


def scatters_of(stencil: Stencil, residuals: Floats, leverages: Floats) -> list[Scatter]:
    misfit, scatters = stencil.residuals.misfit, []
    tamings = {id(group): taming for group, taming in misfit.huber_groups(residuals)} if misfit else {}
    for group in stencil.groups:
        own, freedom = residuals[group.rows], max(0.0, float((1 - leverages[group.rows]).sum()))
        weight, scale, inside = 1.0, np.inf, 1.0
        if taming := tamings.get(id(group)):  # by Huber's formula, with his correction for small samples
            scale, inside = (
                taming.scale,
                max(float((np.abs(own) <= KNEE * taming.scale).mean()), 1 / len(own)),
            )
            correction = 1 + (1 - freedom / len(own)) * (1 - inside) / inside
            own = own.clip(-KNEE * scale, KNEE * scale) * correction / inside
            weight = inside * float(taming.weights.max())
        variance = float(own @ own) / freedom if freedom > 1e-6 else 0.0
        scatters.append(Scatter(group, variance, freedom, weight, scale))
    return scatters


def scatter_alike(scatters: Sequence[Scatter]) -> bool:
    """Whether these groups may all have the same variance, by Bartlett's test."""
    telling = [its for its in scatters if its.freedom >= 1 and its.variance]
    if len(telling) < 2:
        return True
    variances, freedoms = np.array([(its.variance, its.freedom) for its in telling]).T
    statistic = freedoms @ np.log(np.average(variances, weights=freedoms) / variances)
    statistic /= 1 + ((1 / freedoms).sum() - 1 / freedoms.sum()) / (3 * len(telling) - 3)
    return bool(stats.chi2.sf(statistic, len(telling) - 1) > RARE)


def _pooled(scatters: Sequence[Scatter]) -> list[float]:
    """One variance for all, unless they clearly differ. A few residuals cannot show a smaller one."""
    freedom = sum(its.freedom for its in scatters)
    common = sum(its.variance * its.freedom for its in scatters) / freedom if freedom > 1e-6 else 0.0
    if scatter_alike(scatters):
        return [common] * len(scatters)
    return [its.variance if its.freedom >= 3 else max(its.variance, common) for its in scatters]


def _involved(moves: Floats, clarity: Floats) -> Bools:
    """The parameters that lead a direction without effect, or move in it by more than it is uncertain."""
    seen = clarity >= SEEN
    shares = (np.abs(moves[:, ~seen]) / np.abs(moves[:, ~seen]).max(axis=0)).max(axis=1, initial=0.0)
    doubt = np.linalg.norm(moves[:, seen] / clarity[seen], axis=1)
    is_sure = np.linalg.norm(moves[:, ~seen], axis=1) > SEEN * doubt
    involved: Bools = (shares > _LEADING) | (is_sure & (shares > _INVOLVED))
    return involved
