"""Translates designs that were stored under earlier variables into points of the current ones.

A *layout* is the meaning of a point's columns during one revision. A stored point is never rewritten. It
keeps the layout of its time, so undoing a change of the variables brings the design back whole.
"""

import bisect
import contextlib
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.errors import InputError, at, require
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Choice, Range, Variable, is_number
from asktell_proto.hints import OTHER_CASES
from asktell_proto.values import as_list
from asktell_server.runs.records import Point, Trial, array_of, points_of


class Layout(NamedTuple):
    """The variables that a study had during one revision."""

    space: Space
    absent: Mapping[str, Any]  # the values that are assumed for variables which it did not have
    cases: str = ""  # the hash of the cases in which its designs were run


class Layouts:
    """The layout of each of a study's trials, and the translation of their points into the current one."""

    def __init__(self, current: Layout, earlier: Sequence[tuple[int, Layout]] = ()) -> None:
        """Each of the `earlier` layouts comes with the id after its last trial."""
        self.current, earlier = current, list(earlier)
        while earlier and _is_same(earlier[-1][1], current):
            earlier.pop()
        self._ends = [end for end, _ in earlier]
        self._layouts = [*(layout for _, layout in earlier), current]
        self.first_id = max(self._ends, default=0)  # from this id on, no trial needs translating
        self.builds: frozenset[int] = frozenset()  # the ids of builds; see `runs.builds`

    @property
    def former_variables(self) -> set[str]:
        """The names that were variables once, or have an assumed value, but are no variables now."""
        names = {name for layout in self._layouts for name in layout.space.variables}
        return {*names, *self.current.absent} - self.current.space.variables.keys()

    def repair_of(self, trial_id: int, params: Mapping[str, Any]) -> Floats:
        """Reads a worker's repair of a trial as a point, with NaN for whatever it leaves out.

        This is `Space.point_of` in the trial's own layout, except that a build may have numbers that are not
        allowed.
        """
        space = self.space_of(trial_id)
        loose = params.keys() & space.variables.keys() if trial_id in self.builds else set()
        point = space.point_of({name: value for name, value in params.items() if name not in loose})
        for name in loose:
            with at(name):
                point[space.columns[name]] = any_columns_of(space.variables[name], params[name])
        return point

    def space_of(self, trial_id: int) -> Space:
        return self._layout_of(trial_id).space

    def has_other_cases(self, trial_id: int) -> bool:
        return self._layout_of(trial_id).cases != self.current.cases

    def translated(self, ids: Sequence[int], points: Sequence[Point]) -> Sequence[Point]:
        """Returns these trials' stored points in the current layout.

        A number stays as it is, even if it is no longer allowed. A value that the current variables cannot
        express becomes NaN.
        """
        if not self.first_id or min(ids, default=self.first_id) >= self.first_id:
            return points
        return points_of(self._translated(ids, points)[0])

    def judged(self, ids: Sequence[int], points: Sequence[Point]) -> tuple[Floats, dict[int, str]]:
        """Returns the translated points as an array and, by row, why any design is not allowed now."""
        rows, not_allowed = self._translated(ids, points)
        if self.first_id:
            not_allowed |= {
                row: OTHER_CASES for row, trial_id in enumerate(ids) if self.has_other_cases(trial_id)
            }
        for variable, columns in self.current.space:
            for outside, words in _checks(variable, rows[:, columns]):
                reason = f"its {variable.name} {words}"
                for row in np.flatnonzero(outside.any(axis=1)).tolist():
                    not_allowed.setdefault(row, reason)
        return rows, not_allowed

    def params(self, trial_id: int, point: Floats) -> dict[str, Any]:
        """The params with which a stored point was run, and the assumed values of newer variables."""
        space, absent, _ = self._layout_of(trial_id)
        assumed = {name: value for name, value in absent.items() if name in self.current.space.variables}
        return {
            variable.name: _value_of(variable, point[columns].tolist()) for variable, columns in space
        } | assumed

    def _layout_of(self, trial_id: int) -> Layout:
        return self._layouts[bisect.bisect_right(self._ends, trial_id)]

    def _translated(self, ids: Sequence[int], points: Sequence[Point]) -> tuple[Floats, dict[int, str]]:
        """Returns the translated points and, by row, why any differs in a variable that has gone."""
        rows, not_allowed = np.empty((len(ids), self.current.space.width)), dict[int, str]()
        numbers = np.searchsorted(self._ends, ids, "right").tolist()
        for number, group in itertools.groupby(range(len(ids)), numbers.__getitem__):
            places, then = list(group), self._layouts[number]
            old = array_of([points[place] for place in places])
            for variable, columns in self.current.space:
                rows[places, columns] = _current_columns(variable, then, old)
            for name, differs in _removed(then, self.current, old).items():
                for place in itertools.compress(places, differs):
                    rows[place], not_allowed[place] = (
                        np.nan,
                        f"it has another {name}, which is no longer varied",
                    )
        return rows, not_allowed


def designs_of(space: Space, trial: Trial) -> tuple[dict[str, Any], dict[str, Any] | None]:
    """Returns a trial's params as they were handed out, and as they were repaired or else None."""
    if trial.as_run:
        return trial.as_run
    return space.params_of(trial.point), None if trial.repaired is None else space.params_of(trial.repaired)


def any_columns_of(variable: Variable, value: Any) -> list[float]:
    """The columns of a value, as from `Variable.columns_of`, but any finite number is accepted."""
    try:
        return variable.columns_of(value)
    except InputError:
        elements = as_list(value)
        if not _is_quantity(variable) or not all(
            is_number(element) and math.isfinite(element) for element in elements
        ):
            raise
        require(len(elements) == variable.width, f"needs {variable.width} value(s), not {len(elements)}")
        return list(map(float, elements))


def any_point_of(space: Space, params: Mapping[str, Any]) -> Floats:
    """The point of a whole design, whose numbers need not be ones that the variables allow."""
    columns: list[float] = []
    for name, variable in space.variables.items():
        with at(name):
            columns += any_columns_of(variable, params[name])
    return np.array(columns)


def nearest_allowed(space: Space, points: Floats) -> Floats:
    """Moves each number of these points to the nearest allowed value. The points must have no NaN."""
    allowed = points.copy()
    for variable, columns in space:
        if _is_quantity(variable):
            allowed[:, columns] = _nearest(variable, points[:, columns])
    return allowed


def _is_quantity(variable: Variable) -> bool:
    """Whether a variable's columns hold its numbers themselves, and not indices into its choices."""
    return isinstance(variable, Range | Choice) and variable.numeric


def _nearest(variable: Variable, numbers: Floats) -> Floats:
    if isinstance(variable, Range):
        within = np.clip(numbers, variable.low, variable.high)
        return variable.decode(variable.encode(within)) if variable.spacing else within
    sizes = variable.decode(np.arange(variable.box(padded=False)[1]))
    return sizes[np.searchsorted(sizes[1:] / 2 + sizes[:-1] / 2, numbers)]


def _checks(variable: Variable, numbers: Floats) -> list[tuple[Bools, str]]:
    """For each way in which a value can be disallowed, which elements are so, and the words for it."""
    checks = [(lost := np.isnan(numbers), "is not among those allowed now")]
    if isinstance(variable, Range):
        checks.append(((numbers < variable.low) | (numbers > variable.high), "is outside the bounds"))
    if _is_quantity(variable):
        known = np.where(lost, 0.0, numbers)
        between = "steps" if isinstance(variable, Range) else "choices"
        checks.append((_nearest(variable, known) != known, f"is not one of the {between}"))
    return checks


def _value_of(variable: Variable, columns: list[float]) -> Any:
    """The value of some columns, as from `Variable.value_of`, but a number need not be allowed."""
    if _is_quantity(variable) and (_nearest(variable, numbers := np.array([columns])) != numbers).any():
        return columns if variable.size else columns[0]
    return variable.value_of(columns)


def _current_columns(variable: Variable, then: Layout, old: Floats) -> Floats:
    """The columns of a current variable, for the points `old` that were stored in the layout `then`."""
    before = then.space.variables.get(variable.name)
    if before is None:
        return _columns_or_nan(variable, then.absent.get(variable.name))
    numbers = old[:, then.space.columns[variable.name]]
    if before == variable or (before.width == variable.width and all(map(_is_quantity, (before, variable)))):
        return numbers
    distinct, places = np.unique(numbers, axis=0, return_inverse=True)
    values = (_value_of(before, columns) for columns in distinct.tolist())
    return np.array([_columns_or_nan(variable, value) for value in values])[places.ravel()]


def _columns_or_nan(variable: Variable, value: Any) -> Floats:
    with contextlib.suppress(InputError):
        return np.array(any_columns_of(variable, value))
    return np.full(variable.width, np.nan)


def _removed(then: Layout, current: Layout, old: Floats) -> dict[str, Bools]:
    """For each variable that is no longer varied, which points differ from its assumed value."""
    found = {}
    for variable, columns in then.space:
        if variable.name not in current.space.variables:
            held = _columns_or_nan(variable, current.absent.get(variable.name))
            found[variable.name] = (old[:, columns] != held).any(axis=1)
    for name in then.absent.keys() & current.absent.keys():
        found[name] = np.full(len(old), then.absent[name] != current.absent[name])
    return found


def _is_same(one: Layout, other: Layout) -> bool:
    variables = [list(layout.space.variables.values()) for layout in (one, other)]
    return variables[0] == variables[1] and (one.absent, one.cases) == (other.absent, other.cases)
