"""Another fit that is about as good as the best, although the slopes at the best give no hint of it."""

from collections.abc import Collection

import numpy as np
from scipy import stats

from asktell_algorithms.arrays import Floats, Ints
from asktell_server.answer.fit.errors import Errors
from asktell_server.answer.fit.slopes import Slopes
from asktell_server.runs.records import Trial, array_of
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot

_AS_GOOD = 0.05  # of the misfit, however many measurements could tell it from the best
_NEXT_TO_NONE = 1e-6  # of a parameter's whole effect. A search stops there, although exact data allow less
_FAR = 5.0  # standard errors
_SURPRISE = 4.0  # times the excess of an equally good fit, that the slopes must predict for a rival
_LOOKED_AT, _READ = 20_000, 10  # runs of which the designs, and the outputs, are read


class Rivals:
    def __init__(self, snapshot: Snapshot, store: Store, best: Trial, slopes: Slopes, errors: Errors) -> None:
        self._snapshot, self._store, self._best, self._slopes = snapshot, store, best, slopes
        self._errors, self._stencil = errors, slopes.stencil

    def best_one(self, listed: Collection[int]) -> tuple[Trial, Ints] | None:
        """The best run that fits about as well with quite other values, if there is one.

        It comes with those of the `listed` columns in which it differs from the best, by the most first.
        """
        snapshot, stencil = self._snapshot, self._stencil
        gaps, own = self._least_gaps(listed), stencil.runs[self._best.id]
        assert own.residuals is not None
        least = stencil.residuals.loss(own.residuals)
        excess = self._excess(least)
        for trial in snapshot.trials(self._far_ones(gaps), self._store.completed):
            residuals = stencil.residuals.of(trial.evaluated, trial.outputs)
            if residuals is None or stencil.residuals.loss(residuals) > least + excess:
                return None
            place = stencil.parameters.place_of(trial.evaluated)
            change = np.inf if place is None else self._slopes.jacobian.matrix @ (place - own.place)
            if stencil.residuals.loss(own.residuals + change) > least + _SURPRISE * excess:
                distances = np.abs(trial.evaluated - self._best.evaluated) / gaps
                return trial, np.argsort(-distances, kind="stable")[: (distances > 1).sum()]
        return None

    def _excess(self, least: float) -> float:
        """By how much a misfit may be larger, and still be about as good."""
        jacobian, parameters = self._slopes.jacobian, self._stencil.parameters
        whole_effect = (jacobian.effects * parameters.sizes / jacobian.units).max()
        by_chance = stats.chi2.ppf(0.95, len(parameters)) * self._errors.unit
        return float(max(by_chance, _AS_GOOD * least, (_NEXT_TO_NONE * whole_effect) ** 2))

    def _least_gaps(self, listed: Collection[int]) -> Floats:
        """For each column of a point, the least difference that makes another fit."""
        errors, columns = self._errors, self._stencil.parameters.columns
        gaps = np.full(len(self._best.evaluated), np.inf)
        gaps[list(listed)] = 1e-300  # any difference, in a discrete variable
        noticeable = np.maximum(0.01 * np.abs(self._best.evaluated[columns]), 1e-3 * errors.widths)
        gaps[columns] = np.where(errors.undetermined, np.inf, np.maximum(_FAR * errors.errors, noticeable))
        return gaps

    def _far_ones(self, gaps: Floats) -> list[int]:
        """The ids of the best feasible runs that lie so far from the best."""
        snapshot, values = self._snapshot, self._snapshot.values
        rows = np.flatnonzero(snapshot.definition.goal.criteria.violation(values) <= 0)
        rows = np.sort(rows[np.argsort(values[rows, 0], kind="stable")[:_LOOKED_AT]])
        designs = list(self._store.designs(snapshot.name, (snapshot.first_id + rows).tolist()))
        if not designs or len(designs) < len(rows):  # the study has been deleted
            return []
        ids, points = np.array([its.id for its in designs]), [its.point for its in designs]
        offsets = array_of(snapshot.history.layouts.translated(ids.tolist(), points)) - self._best.evaluated
        far = np.flatnonzero((np.abs(offsets) > gaps).any(axis=1) & ~np.isnan(values[rows, 0]))
        best_first: list[int] = ids[far[np.argsort(values[rows[far], 0], kind="stable")]].tolist()
        return best_first[:_READ]
