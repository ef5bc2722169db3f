"""A study's vectors: what a constraint limits element by element, and single elements of every trial."""

import re
from collections import OrderedDict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.errors import require
from asktell_proto import optimizer_pb2 as pb
from asktell_server.answer.design import Design
from asktell_server.goal.conditions import Condition
from asktell_server.goal.expression import Expression
from asktell_server.goal.goal import Goal
from asktell_server.goal.naming import Naming
from asktell_server.runs.records import Trial
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot

MOST_ELEMENTS = 20  # that are columns at one time
_AT_ONCE = 200  # trials, whose outputs may take a megabyte each
_ELEMENT = re.compile(r"(.+)\[([0-9]{1,9})\]", re.DOTALL)


class Curve(NamedTuple):
    """One side of a constraint that is a vector at some design, and the limit that the other side sets."""

    constraint: int  # its place among the goal's conditions
    side: Expression
    values: Floats
    limit: Floats  # one for all elements, or one for each


def curves_of(design: Design) -> list[Curve]:
    curves, naming = [], Naming(design.tables or {}, design.labels)
    for place, condition in enumerate(design.goal.conditions if design.tables else ()):
        sides = _sides(condition)
        lesser, greater = (side.evaluate(design.tables or {})[0] for side in sides)
        is_limit = (
            design.goal.cases.count and len(greater) > 1 and not naming.is_limited_from_above(condition)
        )
        if len(lesser) > 1 and not is_limit:
            curves.append(Curve(place, sides[0], lesser, greater))
        elif len(greater) > 1:
            curves.append(Curve(place, sides[1], greater, lesser))
    return [its for its in curves if not _is_stretched(its, design)]


def _is_stretched(curve: Curve, design: Design) -> bool:
    """Whether it bears a vector's name, but has been lined up with a longer one."""
    table = (design.tables or {}).get(curve.side.text)
    return table is not None and table.shape[1] != len(curve.values)


def vectors_of(design: Design, outputs: dict[str, Any]) -> list[dict[str, Any]]:
    """The vectors whose elements can be chosen, as this design has them. The limited ones come first."""
    labels = design.labels
    found = {
        its.side.text: (len(its.values), labels.of_value(its.side, len(its.values)))
        for its in curves_of(design)
    }
    found |= {name: (len(its), labels.of(name)) for name, its in outputs.items() if _is_vector(its)}
    found |= {
        name: (variable.width, labels.of(name))
        for name, variable in design.space.variables.items()
        if variable.numeric and variable.size is not None
    }
    return [{"name": name, "size": size, "labels": list(its)} for name, (size, its) in found.items()]


def abscissas_of(spec: pb.StudySpec) -> list[tuple[str, str]]:
    """Each fitted output that is a curve, with the output that holds its abscissa."""
    of_cases = {name for case in spec.cases for name in case.values}
    return list({its.output: its.at for its in spec.fit if its.at and its.at not in of_cases}.items())


class Elements:
    """Columns for the elements that were lately asked for. Each trial is read for them only once."""

    def __init__(self) -> None:
        self._columns: OrderedDict[str, tuple[Floats, Bools]] = OrderedDict()  # numbers, and which are final

    def columns(self, names: Sequence[str], snapshot: Snapshot, store: Store, ended: Bools) -> list[Floats]:
        """The values of elements such as `stress[3]` in every trial. The `ended` ones have completed."""
        require(len(names) <= MOST_ELEMENTS, f"at most {MOST_ELEMENTS} elements can be shown at once")
        wanted, unread = {name: _parts(name) for name in names}, np.zeros(snapshot.count, np.bool_)
        for name in wanted:
            numbers, read = self._columns.pop(name, (np.empty(0), np.empty(0, np.bool_)))
            more = 0, snapshot.count - len(read)
            self._columns[name] = np.pad(numbers, more, constant_values=np.nan), np.pad(read, more)
            unread |= ~self._columns[name][1]
        rows = np.flatnonzero(unread)
        for start in range(0, len(rows), _AT_ONCE):
            ids = (snapshot.first_id + rows[start : start + _AT_ONCE]).tolist()
            trials = list(snapshot.trials(ids, store.completed))
            its_rows = [trial.id - snapshot.first_id for trial in trials]
            for name, (vector, index) in wanted.items() if trials else ():
                numbers, read = self._columns[name]
                numbers[its_rows], read[its_rows] = (
                    _elements(snapshot, trials, vector, index),
                    ended[its_rows],
                )
        while len(self._columns) > 2 * MOST_ELEMENTS:
            self._columns.popitem(last=False)
        return [self._columns[name][0] for name in names]


def _parts(element: str) -> tuple[str, int]:
    require(match := _ELEMENT.fullmatch(element), f"{element[:40]!r} is no element of a vector")
    assert match
    return match[1], int(match[2])


def _elements(snapshot: Snapshot, trials: list[Trial], vector: str, index: int) -> Floats:
    """One element of a vector in each of these trials, or NaN for a trial that lacks it."""
    goal, space = snapshot.definition.goal, snapshot.definition.space
    points = np.array([trial.evaluated for trial in trials])
    numbers = np.full(len(trials), np.nan)
    if vector in space.variables:
        return (
            points[:, space.columns[vector]][:, index] if index < space.variables[vector].width else numbers
        )
    if side := _formulas(goal).get(vector):
        outputs = [None if trial.values is None else trial.outputs for trial in trials]
        for rows, tables in goal.tables_by_widths(points, outputs):
            if index < (table := side.evaluate(tables)).shape[1]:
                numbers[rows] = table[:, index]
        return numbers
    for row, trial in enumerate(trials):
        if _is_vector(its := (trial.outputs or {}).get(vector, ())) and index < len(its):
            numbers[row] = its[index]
    return numbers


def _formulas(goal: Goal) -> dict[str, Expression]:
    """The sides of constraints that are more than a name, by their texts."""
    return {
        side.text: side
        for its in goal.conditions
        for side in _sides(its)
        if side.text not in side.names and side.names
    }


def _sides(condition: Condition) -> tuple[Expression, Expression]:
    """The sides of a condition. `max(stress) <= 160` limits each element, just as `stress <= 160` does."""
    if condition.equality:
        return condition.lesser, condition.greater
    lesser = _inside("max", condition.lesser)
    # `max(a) <= min(b)` compares each element with all others, so only one side is taken apart.
    return lesser, _inside("min", condition.greater) if lesser is condition.lesser else condition.greater


def _inside(function: str, side: Expression) -> Expression:
    call = re.fullmatch(rf"{function}\s*\((.*)\)", side.text, re.DOTALL)
    is_whole = call and side.steps[-1][:2] == (function, 1)
    return Expression(call[1].strip(), side.steps[:-1]) if call and is_whole else side


def _is_vector(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and not isinstance(value[0], str)
