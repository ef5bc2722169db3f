"""The runs around a design, in coordinates in which a step of one changes a size by a factor of e."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.variables import Choice, Range, Variable
from asktell_server.answer.design import Design
from asktell_server.answer.records import WithheldError
from asktell_server.goal.terms.tree import Tables
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot

MOST_READ, MOST_NUMBERS = 500, 3_000_000  # runs that are read from the store, and their outputs' elements
MOST_RUNS, MOST_AXES = 200, 150  # that a model is fitted to
_SPARE = 6  # runs beyond one for each axis, by which a model can tell how well it fits
_NARROW, _VAST = 1.5, 1e12  # ratios of the ends of a range; beyond the second, the low end stands for zero
_APART = 0.1  # of its distance from the design: a run that is nearer to another one adds little
_TOO_NEAR = 1e-5  # such a run differs from the design mostly by rounding
_CLOSE = 1e-3  # a search that has converged piles runs up within this distance
_STEP = 1e-6  # for the slopes of what needs no run


class Axis(NamedTuple):
    """One element of a variable that has an order and is not pinned."""

    variable: Variable
    element: int
    column: int  # of a point
    low: float
    high: float
    continuous: bool

    @property
    def is_size(self) -> bool:
        """Whether it changes by factors. A temperature in kelvin or a bore does not."""
        is_log = isinstance(self.variable, Range) and self.variable.log
        return 0 < _NARROW * self.low <= self.high and (is_log or self.high <= _VAST * self.low)


def axes_of(design: Design) -> Iterator[Axis]:
    for variable, columns in design.space:
        if isinstance(variable, Range):
            # With so many steps, it is as good as continuous.
            ends = variable.low, variable.high, variable.high - variable.low > 10_000 * variable.spacing
        elif isinstance(variable, Choice) and variable.numeric:
            numbers = np.array(variable.choices, dtype=np.float64)
            ends = float(numbers.min()), float(numbers.max()), False
        else:
            continue
        for element in range(variable.width if ends[0] < ends[1] else 0):
            yield Axis(variable, element, columns.start + element, *ends)


class Neighbourhood:
    """The design is its first run, and the others follow by their distance from it.

    They all have its values of the variables that have no order, and vectors of the same lengths.
    """

    def __init__(self, snapshot: Snapshot, store: Store, design: Design) -> None:
        """Raises `WithheldError` if no model could be fitted to it."""
        axes = list(axes_of(design))
        if not any(axis.continuous for axis in axes):
            raise WithheldError("no variable is continuous")
        if len(axes) > MOST_AXES:
            raise WithheldError(f"there are over {MOST_AXES} variables")
        if design.tables is None:
            raise WithheldError("the outputs were too large to keep")
        self.design, self.axes = design, axes
        self._columns = [axis.column for axis in axes]
        self.is_size = np.array([axis.is_size for axis in axes])
        self.continuous = np.array([axis.continuous for axis in axes])
        moving = {axis.variable.name for axis in axes if axis.continuous}
        self.held = [
            name for name, its in design.space.variables.items() if its.count > 1 and name not in moving
        ]
        low, high = np.array([(axis.low, axis.high) for axis in axes]).T
        self._centre = design.point[self._columns]
        # How fast each variable changes along its axis, at the design.
        self.units = np.where(self.is_size, self._centre, (high - low) / 2)
        self.lower, self.upper = self._offsets(low), self._offsets(high)

        points, tables = self._read(snapshot, store)
        offsets = self._offsets(points[:, self._columns])
        noisy = snapshot.message.spec.noisy  # then every run helps, and far ones most
        rows = _spread(
            offsets, MOST_RUNS if noisy else min(MOST_RUNS, 40 + 5 * len(axes)), keeps_repeats=noisy
        )
        if len(rows) < len(axes) + _SPARE:
            raise WithheldError("the runs are too few")
        self.offsets = offsets[rows]
        self.tables = {name: table[rows] for name, table in tables.items()}

    def exact_gradients(self, evaluate: Callable[[Tables], Floats]) -> Floats:
        """A row for each column of what needs no run."""
        count = len(self.axes)
        points = np.tile(self.design.point, (2 * count, 1))
        points[:, self._columns] += _STEP * np.vstack([np.diag(self.units), -np.diag(self.units)])
        values = evaluate(self.design.goal.input_tables(points))
        gradients: Floats = (values[:count] - values[count:]).T / (2 * _STEP)
        return gradients

    def steepness(self, table: Floats) -> Floats:
        """For each column of a table of the runs, about how much a step of one along the axes changes it."""
        distances = np.abs(self.offsets[1:]).max(axis=1, keepdims=True)
        steepness: Floats = np.quantile(
            np.abs(table[1:] - table[0]) / np.maximum(distances, _CLOSE), 0.9, axis=0
        )
        return steepness

    def _offsets(self, values: Floats) -> Floats:
        shares = (values - self._centre) / self.units
        offsets: Floats = np.log1p(shares, out=shares, where=self.is_size)
        return offsets

    def _read(self, snapshot: Snapshot, store: Store) -> tuple[Floats, Tables]:
        design, own = self.design, self.design.tables or {}
        most = min(MOST_READ, MOST_NUMBERS // sum(table.size for table in own.values()))
        trials = list(snapshot.trials(_candidates(snapshot, design, most).tolist(), store.completed))
        points = np.array([its.evaluated for its in trials])
        points = points.reshape(len(trials), design.space.width)
        alike = np.delete(points == design.point, self._columns, axis=1).all(axis=1)
        outputs = [trial.outputs if same else None for trial, same in zip(trials, alike, strict=True)]
        for rows, tables in design.goal.tables_by_widths(points, outputs):
            if all(table.shape[1] == own[name].shape[1] for name, table in tables.items()):
                joined = {name: np.vstack([own[name], table]) for name, table in tables.items()}
                return np.vstack([design.point, points[rows]]), joined
        return design.point[None], own


def _candidates(snapshot: Snapshot, design: Design, most: int) -> Ints:
    """The ids of other trials. Of many, those with values like the design's, and ever fewer of the rest."""
    values = snapshot.values
    rows = np.flatnonzero(~np.isnan(values[:, 0]))
    rows = rows[rows != design.id - snapshot.first_id]
    if len(rows) > most:
        gaps = np.abs(values[rows] - design.values)
        usual = np.median(gaps[:: 1 + len(rows) // 1000], axis=0) + 1e-100
        order = np.argsort((gaps / usual).max(axis=1), kind="stable")
        ranks = np.append(np.geomspace(1, len(rows), most // 2), np.linspace(1, len(rows), most // 2))
        rows = rows[order[ranks.astype(np.int64) - 1]]
    ids: Ints = snapshot.first_id + np.unique(rows)
    return ids


def _spread(offsets: Floats, most: int, keeps_repeats: bool) -> list[int]:
    """The first row, and then the nearest of those that say something new."""
    distances, kept = np.abs(offsets).max(axis=1), [0]
    for row in np.argsort(distances, kind="stable")[1:].tolist():
        apart = np.abs(offsets[kept] - offsets[row]).max(axis=1).min()
        crowded = distances[row] <= _CLOSE and len(kept) > most // 3
        if keeps_repeats or (apart >= max(_TOO_NEAR, _APART * distances[row]) and not crowded):
            kept.append(row)
        if len(kept) == most:
            break
    return kept
