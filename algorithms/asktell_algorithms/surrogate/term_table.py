"""The terms of each run in the archive (see `asktell_algorithms.terms`)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.state import State, Stateful
from asktell_algorithms.task import Task
from asktell_algorithms.terms import Part, Terms

MANY = 10_000  # with more terms than this, single precision has to do


class Layout(NamedTuple):
    """What each term is, residuals aside. The objectives' come first. The rest are met at or below zero."""

    places: Ints  # in a run's row
    columns: Ints  # of the values
    signs: Floats  # an equality's elements stand here twice, once with each sign
    tolerances: Floats
    origins: Floats
    equalities: Bools


class TermTable(Stateful):
    """A row of terms for each run. Where a task has no parts, each value that takes a run is one term."""

    transient = ("_parts", "_given", "_criteria", "layout", "_residual_places", "_residual_columns")

    def __init__(self, task: Task) -> None:
        self._parts, self._given = task.parts or _plain_parts(task), bool(task.parts)
        self._criteria = task.criteria
        self.sizes = np.ones(len(self._parts), dtype=np.int64)
        self.rows: list[Floats] = []  # empty for a run whose terms are missing or forgotten
        self.present = np.empty(0, dtype=np.bool_)  # which runs have theirs
        self._lay_out()

    def __len__(self) -> int:
        return len(self.layout.places)

    @property
    def members(self) -> int:
        """How many terms belong to objectives."""
        return int(np.searchsorted(self.layout.columns, self._criteria.objectives))

    @property
    def has_residuals(self) -> bool:
        return any(part.squared for part in self._parts)

    def restore(self, state: State) -> None:
        super().restore(state)
        self._lay_out()

    def add(self, values: Floats, terms: Terms | None) -> None:
        """Adds the terms of one result."""
        row = np.empty(0) if self._given else values[[part.column for part in self._parts]]
        if self._given and terms is not None:
            self._resize(terms.sizes)
            row = terms.table[0] if np.isfinite(terms.table).all() else row
        self.rows.append(np.clip(row, -1e30, 1e30).astype(np.float32 if len(row) > MANY else np.float64))
        self.present = np.append(self.present, len(row) > 0)

    def keep(self, kept: Bools) -> None:
        self.rows = [row for row, keep in zip(self.rows, kept, strict=True) if keep]
        self.present = self.present[kept]

    def forget(self, rows: Ints) -> None:
        for row in rows.tolist():
            self.rows[row], self.present[row] = np.empty(0), False

    def take(self, rows: Iterable[int], terms: Ints | slice = slice(None)) -> Floats:
        """A row for each run and a column for each of these terms."""
        layout = self.layout
        return self._table(rows, layout.places[terms]) * layout.signs[terms] - layout.tolerances[terms]

    def residuals(self, rows: Iterable[int], objective: int = 0) -> Floats:
        return self._table(rows, self._residual_places[self._residual_columns == objective])

    def _table(self, rows: Iterable[int], places: Ints) -> Floats:
        return np.array([self.rows[row][places] for row in rows], dtype=np.float64)

    def _resize(self, sizes: Ints) -> None:
        if np.array_equal(sizes, self.sizes):
            return
        for row in np.flatnonzero(self.present).tolist():
            self.rows[row] = Terms(self.sizes, self.rows[row][None]).narrowed(self._parts, sizes).table[0]
        self.sizes = np.array(sizes, dtype=np.int64)
        self._lay_out()

    def _lay_out(self) -> None:
        criteria, parts = self._criteria, self._parts
        owners = np.repeat(np.arange(len(parts)), self.sizes)
        columns = np.array([part.column for part in parts], dtype=np.int64)[owners]
        squared, equal = np.array([(part.squared, part.equality) for part in parts], np.bool_)[owners].T
        self._residual_places, self._residual_columns = np.flatnonzero(squared), columns[squared]

        places = np.append(np.flatnonzero(~squared), np.flatnonzero(equal))
        signs = np.where(np.arange(len(places)) < (~squared).sum(), 1.0, -1.0)
        tolerances = np.append(np.zeros(criteria.objectives), criteria.tolerances)[columns[places]]
        origins = np.array([part.origin for part in parts])[owners[places]] * signs - tolerances
        self.layout = Layout(places, columns[places], signs, tolerances, origins, equal[places])


def _plain_parts(task: Task) -> tuple[Part, ...]:
    criteria = task.criteria
    known = np.zeros(criteria.width, dtype=np.bool_)
    if task.known:
        known = ~np.isnan(task.known.screen(np.ones((1, task.space.width)))[0])
    limits = enumerate(criteria.limits, criteria.objectives)
    return (
        *map(Part, range(criteria.objectives)),
        *(Part(k, equality=limit.equality) for k, limit in limits if not (known[k] or limit.projected)),
    )
