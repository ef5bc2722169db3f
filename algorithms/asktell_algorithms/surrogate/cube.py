"""The unit cube that the models live in. Its rows are *positions*, as opposed to the space's points."""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Choice, Range, Variable

WIDE = 10.0  # a positive range of this ratio is searched logarithmically, asked for or not
_VAST = 1e12  # beyond this ratio, the low end only stands for zero
MAX_LEVELS = 10_000  # with more steps than this, a variable is as good as continuous
_ON_BOUND = 1e-10


class _Axis(NamedTuple):
    column: int
    low: float
    high: float
    log: bool
    values: Floats | None  # those allowed, if it is discrete


def width_of(variable: Variable) -> int:
    """How many axes a variable takes. An unordered choice of three or more takes one for each value."""
    if variable.count == 1:
        return 0
    return variable.width * (
        len(variable.choices) if isinstance(variable, Choice) and _is_one_hot(variable) else 1
    )


def has_order(space: Space) -> bool:
    """Whether it has any variable but unordered choices, and so any slope."""
    return any(v.count > 1 and not (isinstance(v, Choice) and _is_one_hot(v)) for v, _ in space)


def _is_one_hot(variable: Choice) -> bool:
    return not variable.numeric and len(variable.choices) > 2


class Cube:
    """Maps a space's points to positions and back. Pinned variables have no axis."""

    def __init__(self, task: Task, sizes: bool = False) -> None:
        """With `sizes`, every positive range is logarithmic, however narrow."""
        self._space, self._criteria, self.known = task.space, task.criteria, task.known
        self._pinned = np.zeros(task.space.width)
        self.groups: list[slice] = []  # of the axes of each unordered choice
        axes: list[_Axis] = []
        equalities = task.known.equalities if task.known else np.empty((0, task.space.width))
        for variable, columns in task.space:
            if variable.count == 1:
                self._pinned[columns] = next(variable.all_columns())
                continue
            axis_for = functools.cache(functools.partial(_axis, variable))  # its elements are all alike
            for column in range(columns.start, columns.stop):
                if isinstance(variable, Choice) and _is_one_hot(variable):
                    self.groups.append(slice(len(axes), len(axes) + len(variable.choices)))
                    axes += [_Axis(column, 0.0, 1.0, False, np.array([0.0, 1.0]))] * len(variable.choices)
                else:
                    wide = math.inf if equalities[:, column].any() else 1.0 if sizes else WIDE
                    axes.append(axis_for(wide)._replace(column=column))
        self.dim = len(axes)
        self._columns = np.array([axis.column for axis in axes], dtype=np.int64)
        self._log = np.array([axis.log for axis in axes], dtype=np.bool_)
        self._low, self._high = np.array([(axis.low, axis.high) for axis in axes], dtype=np.float64).T
        self._origin = self._scaled(self._low)
        self._span = self._scaled(self._high) - self._origin
        # Sides for the cube, on which a step of one changes a size by about a factor of e.
        self.lengths: Floats = np.where(self._log, np.clip(self._span, 1.5, 8.0), 2.0)
        self.rates: Floats = self._log * self._span / self.lengths  # of each logarithm along those
        self._values = {i: axis.values for i, axis in enumerate(axes) if axis.values is not None}
        self.levels = {
            i: ((np.log(v) if self._log[i] else v) - self._origin[i]) / self._span[i]
            for i, v in self._values.items()
        }
        self.discrete: Bools = np.isin(np.arange(self.dim), list(self.levels))
        self.unordered: Bools = np.zeros(self.dim, dtype=np.bool_)
        for group in self.groups:
            self.unordered[group] = True
        self._fine = [
            (v, c) for v, c in task.space if isinstance(v, Range) and v.spacing and _is_continuous(v)
        ]
        # Moves that keep the linear equalities are orthogonal to these.
        self.normals = equalities[:, self._columns] * self._span

    @property
    def freedom(self) -> int:
        """In how many independent ways a position can change."""
        return max(1, self.dim - len(self.groups) - len(self.normals))

    def snap(self, positions: Floats) -> Floats:
        """The nearest positions that stand for points, within the linear equalities where that can be."""
        snapped = np.where(positions < _ON_BOUND, 0.0, np.where(positions > 1 - _ON_BOUND, 1.0, positions))
        for axis, levels in self.levels.items():
            snapped[..., axis] = levels[self._level(axis, positions[..., axis])]
        for group in self.groups:
            snapped[..., group] = np.eye(group.stop - group.start)[positions[..., group].argmax(axis=-1)]
        if self.known and len(self.normals):
            points = self.points(snapped.reshape(-1, self.dim))
            return self.positions(self.known.project(points)).reshape(positions.shape)
        return snapped

    def points(self, positions: Floats) -> Floats:
        scaled = self._origin + positions * self._span
        values = np.clip(np.exp(scaled, out=scaled, where=self._log), self._low, self._high)
        values = np.where(positions <= 0, self._low, np.where(positions >= 1, self._high, values))
        for axis, allowed in self._values.items():
            values[:, axis] = allowed[self._level(axis, positions[:, axis])]
        points = np.tile(self._pinned, (len(positions), 1))
        points[:, self._columns] = values
        for group in self.groups:
            points[:, self._columns[group.start]] = positions[:, group].argmax(axis=1)
        for variable, columns in self._fine:
            points[:, columns] = variable.decode(variable.encode(points[:, columns]))
        return points

    def positions(self, points: Floats) -> Floats:
        values = points[:, self._columns]
        positions = np.clip(
            (self._scaled(np.maximum(values, self._low)) - self._origin) / self._span, 0.0, 1.0
        )
        for axis, levels in self.levels.items():
            positions[:, axis] = levels[self._level(axis, positions[:, axis])]
        for group in self.groups:
            positions[:, group] = values[:, group] == np.arange(group.stop - group.start)
        return np.ascontiguousarray(positions)

    def exact_positions(self, points: Floats) -> Floats:
        """Positions of points that need not be allowed: nothing is rounded or clipped. NaN for none."""
        with np.errstate(all="ignore"):
            positions = (self._scaled(points[:, self._columns]) - self._origin) / self._span
        pinned = np.setdiff1d(np.arange(points.shape[1]), self._columns)
        placed = (points[:, pinned] == self._pinned[pinned]).all(axis=1) & np.isfinite(positions).all(axis=1)
        for group in self.groups:
            positions[:, group] = points[:, self._columns[group]] == np.arange(group.stop - group.start)
        return np.where(placed[:, None], positions, np.nan)

    def known_values(self, positions: Floats) -> Floats:
        """Rows of values in which all is NaN but the constraints that are known beforehand."""
        if not self.known:
            return np.full((len(positions), self._criteria.width), np.nan)
        return self.known.screen(self.known.project(self.points(positions)))

    def relaxed_points(self, positions: Floats) -> Floats:
        """Points with nothing rounded, clipped or projected, which show the slopes of known constraints."""
        scaled, points = self._origin + positions * self._span, np.tile(self._pinned, (len(positions), 1))
        points[:, self._columns] = np.exp(scaled, out=scaled, where=self._log)
        return points

    def violation(self, positions: Floats) -> Floats:
        """The violation of the constraints that are known beforehand."""
        if not self.known:
            return np.zeros(len(positions))
        violation: Floats = np.fmax(self._criteria.excess(self.known_values(positions)), 0.0).sum(axis=1)
        return violation

    def allowed(self, positions: Floats) -> Bools:
        return np.equal(self.violation(positions), 0)

    def steps_at(self, position: Floats) -> Floats:
        """The distance to the nearest other level of each axis: 0 if it is continuous."""
        steps = np.zeros(self.dim)
        for axis in self.levels:
            steps[axis] = min(abs(other - position[axis]) for other in self.adjacent(axis, position[axis]))
        return steps

    def adjacent(self, axis: int, coordinate: float) -> list[float]:
        levels, level = self.levels[axis], int(self._level(axis, np.array(coordinate)))
        return [float(levels[other]) for other in (level - 1, level + 1) if 0 <= other < len(levels)]

    def around(self, axis: int, coordinate: float) -> list[float]:
        """The levels below and above, or just one if it is within a hundredth of a step."""
        levels = self.levels[axis]
        place = float(np.interp(coordinate, levels, np.arange(len(levels))))
        return [
            float(levels[level])
            for level in sorted({int(np.floor(place + 0.01)), int(np.ceil(place - 0.01))})
        ]

    def _level(self, axis: int, coordinates: Floats) -> Ints:
        levels = self.levels[axis]
        return np.asarray(np.searchsorted((levels[1:] + levels[:-1]) / 2, coordinates), dtype=np.int64)

    def _scaled(self, values: Floats) -> Floats:
        scaled: Floats = np.log(values, out=values.copy(), where=self._log)
        return scaled


def _is_continuous(variable: Range) -> bool:
    return not variable.spacing or (variable.high - variable.low) / variable.spacing > MAX_LEVELS


def _axis(variable: Variable, wide: float) -> _Axis:
    """A positive range is logarithmic from the ratio `wide` on. If that is infinite, it never is."""
    linear = math.isinf(wide)
    if isinstance(variable, Range) and _is_continuous(variable):
        log = variable.log or wide * variable.low <= variable.high <= _VAST * variable.low
        return _Axis(0, variable.low, variable.high, log and not linear, None)
    assert isinstance(variable, Range | Choice)
    values = np.array([columns[0] for columns in dataclasses.replace(variable, size=None).all_columns()])
    log = values[0] > 0 and values[-1] >= wide * values[0]
    if isinstance(variable, Range):
        log = variable.log or (log and wide < WIDE)
    return _Axis(0, values[0], values[-1], bool(log) and not linear, values)
