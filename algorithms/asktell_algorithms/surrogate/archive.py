"""The positions that have been tried or are being tried."""

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.state import State, Stateful
from asktell_algorithms.surrogate.quadratic_models import spread_out
from asktell_algorithms.surrogate.term_table import TermTable
from asktell_algorithms.task import Task
from asktell_algorithms.terms import Terms

CAPACITY = 1800
_FIRST, _OLD, _RECENT = 64, 200, 1250  # how many of the first, older and latest results outlast a thinning
_OLD_CELL = 0.1  # of the older results within such a cell, one is kept
_HUGE = 1e100  # beyond this, the models' squares would overflow
_SENTINEL = 1e19  # a value so large may stand for a failure
# Once a run has failed on a bound, a step stops short of it by a share of the way, and by a least distance.
_SHY, _CLOSEST = 0.1, 1e-8


class Archive(Stateful):
    """The runs so far, a row for each result. Its *outputs* are the objectives, then the inequalities.

    Those are met at or below zero. A *hint* is a result for the models alone, whose design is not allowed.
    Its position may lie outside the cube or between levels. Its violation is infinite, so any other result is
    better.
    """

    transient = ("_seen", "_columns", "_signs", "_tolerances", "objectives")

    def __init__(self, dim: int, task: Task) -> None:
        criteria, self.terms = task.criteria, TermTable(task)
        # An equality is two inequalities. One that is met by projection needs no model.
        sides = [
            (column, sign, limit.tolerance)
            for column, limit in enumerate(criteria.limits, criteria.objectives)
            if not limit.projected
            for sign in ((1, -1) if limit.equality else (1,))
        ]
        self.objectives, aims = criteria.objectives, [(k, 1, 0.0) for k in range(criteria.objectives)]
        self._columns, self._signs, self._tolerances = map(np.array, zip(*aims, *sides, strict=True))
        self.positions, self.outputs = np.empty((0, dim)), np.empty((0, len(aims) + len(sides)))
        self.failed, self.pending = np.empty((0, dim)), np.empty((0, dim))
        self.replaced = np.empty((0, dim))  # positions in whose place a repaired design was run
        self.scales = np.ones(len(sides))  # of the constraints, in a violation
        self.violations = np.empty(0)
        self.fatal_low, self.fatal_high = np.zeros(dim, dtype=np.bool_), np.zeros(dim, dtype=np.bool_)
        self._seen: set[bytes] = set()

    @property
    def equalities(self) -> Ints:
        """For each equality, the first of its two outputs."""
        return np.flatnonzero(self._signs < 0) - 1

    @property
    def hints(self) -> Bools:
        return np.isinf(self.violations)

    def __len__(self) -> int:
        return len(self.positions)

    def restore(self, state: State) -> None:
        super().restore(state)
        self._index()

    def outputs_of(self, values: Floats) -> Floats:
        outputs: Floats = np.clip(values[..., self._columns] * self._signs - self._tolerances, -_HUGE, _HUGE)
        return outputs

    def terms_of(self, output: int) -> Ints:
        """The terms of which this output is the largest."""
        layout = self.terms.layout
        return np.flatnonzero(
            (layout.columns == self._columns[output]) & (layout.signs == self._signs[output])
        )

    def hides_terms(self) -> bool:
        """Whether the outputs lack much: residuals, members, or the elements of a limit that was broken."""
        broken = self.objectives + np.flatnonzero(self.outputs[:, self.objectives :].max(axis=0) > 0)
        # Two terms may be just the two sides of one number.
        vectors = (len(self.terms_of(output)) > 2 for output in broken.tolist())
        return self.terms.has_residuals or self.terms.members > self.objectives or any(vectors)

    def is_result(self, values: Floats) -> bool:
        """Whether these values are no failure. Some simulators report one as a value such as 1e20."""
        if not np.isfinite(values).all():
            return False
        huge = np.abs(self.outputs_of(values)) >= _SENTINEL
        if not huge.any() or not len(self):
            return True
        return bool((np.median(np.abs(self.outputs[:, huge]), axis=0) > 1e-10 * _SENTINEL).all())

    def known(self) -> Floats:
        """All positions that have been handed out, whatever became of them."""
        return np.vstack([self.positions, self.pending, self.failed, self.replaced])

    def is_new(self, position: Floats) -> bool:
        return position.tobytes() not in self._seen

    def hand_out(self, position: Floats) -> None:
        self.pending = np.vstack([self.pending, position])
        self._seen.add(position.tobytes())

    def take_back(self, row: int) -> Floats:
        """Removes a pending position, to be completed or failed."""
        position: Floats = self.pending[row]
        self.pending = np.delete(self.pending, row, axis=0)
        if not (self.known() == position).all(axis=1).any():  # as a restored archive would have it
            self._seen.discard(position.tobytes())
        return position

    def note_replaced(self, position: Floats) -> None:
        self.replaced = np.vstack([self.replaced, position])[-_RECENT:]
        self._index()

    def complete(self, position: Floats, values: Floats, terms: Terms | None = None) -> int:
        """Adds a result, and returns its row."""
        self.terms.add(values, terms)
        self._seen.add(position.tobytes())
        self.positions = np.vstack([self.positions, position])
        self.outputs = np.vstack([self.outputs, self.outputs_of(values)])
        self.violations = np.append(self.violations, self.violations_of(self.outputs[-1:]))
        return len(self) - 1

    def mark_hint(self, row: int) -> None:
        self.violations[row] = np.inf

    def violations_of(self, outputs: Floats) -> Floats:
        violation: Floats = (np.maximum(outputs[:, self.objectives :], 0) / self.scales).sum(axis=1)
        return violation

    def true_violations(self) -> Floats:
        """The violations, with those of hints as their outputs have them."""
        return self.violations_of(self.outputs)

    def fail(self, position: Floats, continuous: Bools) -> None:
        self._seen.add(position.tobytes())
        self.failed = np.vstack([self.failed, position])
        if len(self.failed) > CAPACITY:
            self.failed = self.failed[-_RECENT:]
            self._index()
        self.shun_bounds(position, continuous)

    def shun_bounds(self, position: Floats, continuous: Bools) -> None:
        """Keeps later steps off the bounds that this position is on. See `bounds_from`."""
        self.fatal_low |= (position == 0) & continuous
        self.fatal_high |= (position == 1) & continuous

    def thin(self, needed: list[int]) -> Ints:
        """Forgets most old results, so that an ask never gets slower. Returns each row's new place, or -1."""
        kept = np.zeros(len(self), dtype=np.bool_)
        old = spread_out(self.positions[:-_RECENT] - self.positions[self.best()], _OLD_CELL)
        kept[:_FIRST] = kept[-_RECENT:] = kept[needed] = kept[self.best()] = True
        kept[old[:: 1 + len(old) // _OLD]] = True
        self.positions, self.outputs = self.positions[kept], self.outputs[kept]
        self.violations = self.violations[kept]
        self.terms.keep(kept)
        self._index()
        return np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int64)

    def fix_scales(self) -> None:
        """Sets the constraints' scales, by which violations are summed, to their median sizes so far."""
        self.scales = np.median(np.abs(self.outputs[:, self.objectives :]), axis=0) + 1e-100
        self.violations = np.where(self.hints, np.inf, self.true_violations())

    def best(self, among: Ints | None = None) -> int:
        """The row with the least violation, and among those the least objective."""
        rows = np.arange(len(self)) if among is None else among
        rows = rows[self.violations[rows] == self.violations[rows].min()]
        return int(rows[self.outputs[rows, 0].argmin()])

    def bounds_from(self, position: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest coordinates for a step from this position.

        They keep off bounds on which a run has failed, since simulators often divide by zero on a bound and
        work just beside it.
        """
        below, above = (np.maximum(_SHY * gap, np.minimum(gap, _CLOSEST)) for gap in (position, 1 - position))
        return below * self.fatal_low, 1 - above * self.fatal_high

    def _index(self) -> None:
        self._seen = {position.tobytes() for position in self.known()}
