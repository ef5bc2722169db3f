"""Chooses the terms that are worth a model, fits those, and remembers what it has learnt of each."""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.gaussian_process.warps import Warp
from asktell_algorithms.state import Stateful
from asktell_algorithms.surrogate.fitting import NO_KNEE, Fit, likeliest, unclipped, usual_warp, warps_for
from asktell_algorithms.surrogate.surface import FORMS, POWERS, Sample, Surface
from asktell_algorithms.surrogate.term_table import TermTable

# A variable's weight in a term is its share of the first slopes and of the latest, plus its part of a floor.
FIRST_SHARE, FLOOR, RESIDUALS_FLOOR = 0.35, 0.1, 0.3
CHOICE_WEIGHT = 0.3  # of an unordered choice, whose runs say little of each other
NEAR = 0.1  # scales: a term that has lately come this near its limit is a threat
STEEPEST = 5.0  # the sum of the powers by which a stress or a deflection follows its sizes, at most
OTHER_FORMS = 4  # at most, that a term tries in one ask
_RESIDUALS = -1  # they share one model, and the last row of what is remembered
_CHUNK = 4096  # terms whose first slopes are found at once


@dataclass(frozen=True)
class TermModels:
    """Models of some terms, under their warps. One with no fit goes on from the centre by its last slopes."""

    terms: Ints
    members: int  # how many of those belong to the objective
    centre: Floats  # their values there
    warp: Warp
    slopes: Floats
    fits: dict[int, Fit]  # by place in `terms`
    surfaces: list[tuple[Ints, Surface]]  # those of the fits joined by power, with their places
    residuals: Fit | None

    def __call__(self, z: Floats) -> tuple[Floats, Floats]:
        """The warped terms, and their gradients as rows."""
        values, gradients = self.warp(self.centre) + self.slopes @ z, self.slopes.copy()
        for places, surface in self.surfaces:
            values[places], gradients[places] = surface(z)
        return values, gradients


class TermFitter(Stateful):
    """What is known of each term between asks: its slopes, its form, and how much it needs a new fit.

    Each array has a row for each term, and a last one for the residuals. Slopes are those under the term's
    usual warp.
    """

    transient = ("_table", "_rng", "_choices")

    def __init__(self, table: TermTable, choices: Bools, rng: np.random.Generator) -> None:
        """`choices` marks the axes of unordered choices."""
        self._table, self._choices, self._rng = table, choices, rng
        self._allocate(0)

    @property
    def ready(self) -> bool:
        """Whether it has slopes for every term. It loses them when the terms change in number."""
        return len(self.slopes) == len(self._table) + 1

    def learn_slopes(self, rows: Ints, offsets: Floats, origins: Ints | int = 0) -> None:
        """Finds the first slopes of every term, by least squares on these runs.

        Each run lies at its offset from one of the `origins`, which are places in `rows`.
        """
        table, operator = self._table, np.linalg.pinv(offsets, 1e-4)
        if not self.ready:
            self._allocate(len(table) + 1)
        for first in range(0, len(table), _CHUNK):
            terms = np.arange(first, min(first + _CHUNK, len(table)))
            warped = usual_warp(table.layout.origins[terms])(table.take(rows, terms))
            self._remember(terms, (operator @ (warped - warped[origins])).T)
        residuals = table.residuals(rows)
        self._remember(
            np.array([_RESIDUALS]), norm(operator @ (residuals - residuals[origins]), axis=1)[None]
        )
        self.first_shares = np.abs(self.slopes)
        self.first_shares /= self.spans[:, None].astype(np.float32) + 1e-37

    def changes(self, values: Floats) -> Floats:
        """How much each term changes from these values when every coordinate does by one."""
        changes: Floats = self.spans[:-1] / usual_warp(self._table.layout.origins).slope(values)
        return changes

    def threatening(self, rows: Ints, scales: Floats, reach: float) -> Ints:
        """The terms that a step from the first of these runs might break, or that the others came near."""
        margins = self._margins(self._table.take(rows), scales)
        threats, worst = margins[0] + reach, margins.max(axis=0)
        idle = (self.spans[:-1] == 0) & (worst <= 0)  # a limit that has never changed, even if it is just met
        idle[: self._table.members] = False
        return self._in_turns(np.where(idle, 0.0, np.maximum(threats, worst + NEAR)), 3)

    def broken(self, centre: int, z: Floats, scales: Floats, modelled: Ints) -> Ints:
        """Terms other than the `modelled` that this step would break, by their last slopes."""
        warp = usual_warp(self._table.layout.origins)
        values = warp.undone(warp(self._table.take([centre])) + self.slopes[:-1] @ z.astype(np.float32))
        threats = self._margins(values, scales, among=modelled[modelled < self._table.members])[0]
        threats[modelled] = 0.0
        return self._in_turns(threats, 1)

    def fit(self, terms: Ints, multipliers: Floats, rows: Ints, sample: Sample) -> dict[int, Fit]:
        """Fits as many of these terms as one ask can afford, the neediest first. Returns the fits by term.

        The needs of the rest add up until their turn comes.
        """
        table, kernels, in_use = self._table, _affordable(*sample.offsets.shape), self.forms[terms]
        self.needs[terms] += 1e-3 * (0.1 + multipliers * len(sample.rates))
        terms = terms[np.argsort(-self.needs[terms], kind="stable")[: max(1, kernels * 4 // 5)]]
        self.needs[terms] = 0.0
        # The kernels that are left are dealt out in turns, the neediest first, to try other forms.
        most = min(OTHER_FORMS, 1 + kernels // 80)
        others = np.minimum((kernels - 1 - np.arange(len(terms))) // max(1, len(terms)), most)

        values, fits = table.take(rows, terms), {}
        # Jitter is a share of what is limited, however steep that is. Or a pole would pass for jitter.
        usual = usual_warp(table.layout.origins[terms])
        scales = np.minimum(self.spans[terms], STEEPEST * usual.knees) / usual.slope(values[0]) + 1e-100
        for term, own, scale, count in zip(terms.tolist(), values.T, scales, others, strict=True):
            weights = self._weights(term)
            is_member = term < table.members
            own = own if is_member else unclipped(own, sample.offsets * weights)
            warps = warps_for(own, table.layout.origins[term], members=table.members if is_member else 0)
            forms = self._forms(term, count, in_use, sample)
            fits[term] = likeliest(own[:, None], warps, scale, sample, weights, forms)
            self.forms[term] = fits[term].form

        # The fits' slopes are remembered under the usual warps, so that they serve whichever warp is next.
        terms = np.sort(terms)
        models, usual = self.models(terms, fits, int(rows[0])), usual_warp(table.layout.origins[terms])
        factors = usual.slope(models.centre) / models.warp.slope(models.centre)
        self._remember(terms, models(0 * sample.rates)[1] * factors[:, None])
        if table.has_residuals:
            fits[_RESIDUALS] = self._fit_residuals(rows, sample, most)
        return fits

    def models(self, terms: Ints, fits: dict[int, Fit], centre: int) -> TermModels:
        """The models of these terms, which must be in order, with the fits that there are."""
        table, warp = self._table, usual_warp(self._table.layout.origins[terms])
        placed = {place: fits[term] for place, term in enumerate(terms.tolist()) if term in fits}
        for place, fit in placed.items():
            warp.knees[place], warp.offsets[place] = fit.warp.knees, fit.warp.offsets
        members, values = int((terms < table.members).sum()), table.take([centre], terms)[0]
        slopes = self.slopes[terms].astype(np.float64)
        return TermModels(
            terms, members, values, warp, slopes, placed, _by_power(placed), fits.get(_RESIDUALS)
        )

    def _allocate(self, count: int) -> None:
        self.slopes = np.zeros((count, len(self._choices)), dtype=np.float32)
        self.first_shares = self.slopes.copy()  # of each variable in the slopes that the probes found
        self.spans = np.zeros(count)  # the sum of the slopes' sizes
        self.mains = np.zeros(count, dtype=np.int64)  # the variable with the steepest
        self.forms = np.zeros(count, dtype=np.int64)  # the place in `FORMS` of its last fit
        self.needs = np.zeros(count)  # for a new fit: they grow with its multiplier, and with its errors

    def _remember(self, terms: Ints, slopes: Floats) -> None:
        slopes = np.clip(np.nan_to_num(slopes), -1e34, 1e34) * ~self._choices
        self.slopes[terms], self.spans[terms] = slopes, np.abs(slopes).sum(axis=1)
        self.mains[terms] = np.abs(slopes).argmax(axis=1)

    def _margins(self, values: Floats, scales: Floats, among: Ints | slice = slice(None)) -> Floats:
        """Rows of terms in their scales, negative where met. A member is met below the largest of `among`."""
        if members := self._table.members:
            spans = self.spans[:members] + self.spans[values[0, :members].argmax()]
            scales = np.append(spans + 1e-100, scales[members:])
            values[:, :members] -= values[:, :members][:, among].max(axis=1, keepdims=True)
        return values / scales

    def _in_turns(self, threats: Floats, rounds: int) -> Ints:
        """The members and the limits with the greatest threats above zero, and some `rounds` more.

        In those rounds the terms take turns by their main variable, so that one hot spot cannot take every
        place.
        """
        dim, chosen = len(self._choices), []
        for terms in np.split(np.arange(len(threats)), [self._table.members]):
            order = terms[np.argsort(-threats[terms], kind="stable")[: (threats[terms] > 0).sum()]]
            grouped = np.argsort(self.mains[order], kind="stable")
            turns, mains = np.empty(len(order), dtype=np.int64), self.mains[order][grouped]
            turns[grouped] = np.arange(len(order)) - np.searchsorted(mains, mains)
            chosen += [order[: dim + 10], order[np.argsort(turns, kind="stable")[: rounds * dim + 10]]]
        return np.unique(np.concatenate(chosen))

    def _weights(self, term: int) -> Floats:
        """How much each variable counts in this term's kernel."""
        latest = np.abs(self.slopes[term]) / (self.spans[term] + 1e-300)
        shares = FIRST_SHARE * self.first_shares[term] + (1 - FIRST_SHARE) * latest
        floor = (RESIDUALS_FLOOR if term == _RESIDUALS else FLOOR) + max(0.0, 1 - shares.sum())
        return np.where(self._choices, CHOICE_WEIGHT, shares + floor / len(shares))

    def _forms(self, term: int, others: int, in_use: Ints, sample: Sample) -> list[int]:
        """The forms to try: the term's present one, and others, partly from those of other terms."""
        forms = [int(self.forms[term])]
        for copies, share in self._rng.random((others, 2)).tolist():
            form = int(in_use[int(share * len(in_use))])
            form = form if copies < 0.3 and form not in forms else int(share * len(FORMS))
            forms.append(form if sample.rates.any() else form - form % len(POWERS))
        return list(dict.fromkeys(forms))

    def _fit_residuals(self, rows: Ints, sample: Sample, others: int) -> Fit:
        residuals = self._table.residuals(rows)
        if residuals.shape[1] > len(rows):  # turned, so that only as many are left as there are runs
            residuals = np.asarray(np.linalg.qr(residuals.T, mode="r")).T
        forms = self._forms(_RESIDUALS, others, self.forms[-1:], sample)
        no_warp, scale = Warp(np.array([NO_KNEE]), np.zeros(1)), self.spans[_RESIDUALS] + 1e-100
        fit = likeliest(residuals, no_warp, scale, sample, self._weights(_RESIDUALS), forms)
        self.forms[_RESIDUALS] = fit.form
        self._remember(np.array([_RESIDUALS]), norm(fit.surface(0 * sample.rates)[1], axis=0)[None])
        return fit


def _by_power(fits: dict[int, Fit]) -> list[tuple[Ints, Surface]]:
    """The fits' surfaces, joined by their power, since most of the time would go to calls otherwise."""
    groups: dict[int, dict[int, Surface]] = {}
    for place, fit in fits.items():
        groups.setdefault(FORMS[fit.form].power, {})[place] = fit.surface
    return [(np.array(list(group)), Surface.joined(list(group.values()))) for group in groups.values()]


def _affordable(runs: int, dim: int) -> int:
    """How many kernels one ask may factor. It goes by their sizes, and never by the clock.

    The costs are about microseconds, so it allows 0.04 s up to 25 variables, 0.3 s at 120 and 1.7 s at 500.
    """
    return max(2, int(4e4 * max(1.0, dim / 25) ** 1.25 / (220 + runs * runs * (0.012 + 1e-4 * dim))))
