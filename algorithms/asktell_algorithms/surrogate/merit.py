"""The merit function of `term_search`: one number for a run, its objective plus a penalty on violations."""

from collections.abc import Sequence

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.state import Stateful
from asktell_algorithms.surrogate.term_fitter import TermFitter
from asktell_algorithms.surrogate.term_table import TermTable

TOLERANCE = 1e-5  # of the objective
BLOWN_UP_SPAN = 1e6  # times the sum of squares


class Merit(Stateful):
    """The merit of runs. Less is better, and a feasible run whose objective is the centre's has zero.

    The objective's `unit` and each term's scale are how much they change when every coordinate does by one.
    """

    transient = ("_table",)

    def __init__(self, table: TermTable) -> None:
        self._table = table
        self.scales, self.unit = np.empty(0), 0.0
        self.objective = 0.0  # at the centre
        self.span = 0.0  # the largest unit so far, which shows what a small objective is
        self.penalty = 2.0

    def __call__(self, objectives: Floats | float, violations: Floats | float) -> Floats:
        """The merit of such results. Both parts grow like logarithms, since sizes trade by ratios."""
        excess = (objectives - self.objective) / self.unit
        merits: Floats = np.arcsinh(excess) + self.penalty * np.log1p(violations)
        return merits

    def of(self, rows: Ints | Sequence[int]) -> Floats:
        """The merit of runs of the archive. It is infinite for one whose terms are missing."""
        rows = np.asarray(rows, dtype=np.int64)
        merits, present = np.full(len(rows), np.inf), self._table.present[rows]
        if present.any():
            merits[present] = self(self.objectives(rows[present]), self.violations(rows[present]))
        return merits

    def objectives(self, rows: Ints | Sequence[int]) -> Floats:
        table = self._table
        squares: Floats = np.square(table.residuals(rows)).sum(axis=1)
        return squares + table.take(rows, slice(table.members)).max(axis=1) if table.members else squares

    def violations(self, rows: Ints | Sequence[int]) -> Floats:
        limits = slice(self._table.members, None)
        violations: Floats = (self._table.take(rows, limits) / self.scales[limits]).max(axis=1, initial=0.0)
        return violations

    @property
    def tolerance(self) -> float:
        """The least gain that counts."""
        return TOLERANCE * (min(abs(self.objective), self.span) + 1e-7 * self.span) / self.unit

    def forget_blow_ups(self, centre: int) -> None:
        """Lowers the `span`, or a sum of squares that began far too high would look converged too soon."""
        if not self._table.members:
            self.span = min(self.span, BLOWN_UP_SPAN * float(self.objectives([centre])[0]))

    def rescale(self, centre: int, fitter: TermFitter, radius: float) -> None:
        """Takes the objective, its unit and the terms' scales from this centre and the latest slopes."""
        table = self._table
        values, self.objective = table.take([centre])[0], float(self.objectives([centre])[0])
        changes, unit = fitter.changes(values), float(np.square(table.residuals([centre])).sum())
        self.scales = np.maximum(changes, 0.03 * np.abs(values)) + 1e-100  # no limit is endlessly far
        if table.members:  # where its slopes vanish, its curvature is what is left
            unit += changes[values[: table.members].argmax()] + 1e-3 * radius * self.span
        self.span = max(self.span, unit, 1e-100)
        unit = max(unit, 1e-14 * self.span)
        if self.unit:
            self.penalty = float(np.clip(self.penalty * self.unit / unit, 0.2, 120.0))
        self.unit = unit
