"""Evaluates many known conditions at once, for speed.

Conditions of one *form*, which differ only in their numbers and variables, become one expression over
vectors. That does the same arithmetic, and takes as many steps for a thousand conditions as for one.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.goal.conditions import Condition, finite
from asktell_server.goal.expression import OPERATORS, Expression, Step, Table

FEWEST = 8  # conditions in a bundle
_NUMBER, _VALUE = Step("number", 0), Step("name", 0)  # the places in a form that each condition fills

Form = tuple[Step, ...]


class _Side:
    """One side of the conditions of a bundle. Its names are the places in its form."""

    def __init__(self, form: Form, fillings: Sequence[list[Any]]) -> None:
        columns = iter(zip(*fillings, strict=True))
        self._numbers: dict[str, Table] = {}
        self._values: dict[str, list[int]] = {}  # columns of a point
        steps = []
        for place, step in enumerate(form):
            if step == _NUMBER:
                self._numbers[str(place)] = np.array([next(columns)], dtype=np.float64)
            elif step == _VALUE:
                self._values[str(place)] = list(next(columns))
            steps.append(Step("name", 0, str(place)) if step in (_NUMBER, _VALUE) else step)
        self.expression = Expression("", tuple(steps))

    def tables(self, points: Floats) -> dict[str, Table]:
        return self._numbers | {name: points[:, columns] for name, columns in self._values.items()}


class Bundle:
    """Conditions of one form. `places` has the caller's index of each."""

    def __init__(self, places: list[int], conditions: Sequence[Condition], sides: list[_Side]) -> None:
        self.places, self._first = places, conditions[0]
        self._lesser, self._greater = sides
        self._units = np.array([condition.unit for condition in conditions])

    def measure(self, points: Floats) -> Floats:
        """Returns a column for each condition, as `Condition.measure` would give it."""
        lesser, greater = self._lesser.tables(points), self._greater.tables(points)

        def size_of_terms() -> Table:
            sizes: Table = self._lesser.expression.size_of_terms(lesser)
            return sizes + self._greater.expression.size_of_terms(greater)

        sides = self._lesser.expression.evaluate(lesser), self._greater.expression.evaluate(greater)
        with np.errstate(all="ignore"):
            return finite(self._first.gaps(*sides, size_of_terms) / self._units)


def bundles_of(conditions: Mapping[int, Condition], columns: Mapping[str, slice]) -> list[Bundle]:
    """Bundles those of these known conditions that share a form with enough others.

    `conditions` is keyed by any index, and `columns` has each variable's columns in a point.
    """
    alike = defaultdict(list)
    for place, condition in conditions.items() if len(conditions) >= FEWEST else ():
        lesser, greater = _form(condition.lesser, columns), _form(condition.greater, columns)
        if lesser and greater and not condition.shifts:
            kind = lesser[0], greater[0], condition.decimal, condition.decimal and condition.gap.linear
            alike[kind].append((place, lesser[1], greater[1]))
    bundles = []
    for (*forms, _, _), members in alike.items():
        if len(members) >= FEWEST:
            places, *fillings = zip(*members, strict=True)
            sides = list(map(_Side, forms, fillings))
            bundles.append(Bundle(list(places), [conditions[place] for place in places], sides))
    return bundles


def _form(expression: Expression, columns: Mapping[str, slice]) -> tuple[Form, list[Any]] | None:
    """Returns an expression's form, and the numbers and columns that fill it.

    Returns None unless the expression is arithmetic on single values.
    """
    form: list[Step] = []
    filling: list[Any] = []
    for step, following in zip(expression.steps, [*expression.steps[1:], _NUMBER], strict=True):
        if step.operation == "name":
            span = columns.get(step.operand)  # a value of the cases has none
            if not span or (span.stop - span.start > 1 and following.operation != "index"):
                return None
            form.append(_VALUE)
            filling.append(span.start)
        elif step.operation == "index" and form[-1] == _VALUE:
            filling[-1] += step.operand
        elif step.operation == "number" and following.operation != "**":  # numpy has shortcuts for powers
            form.append(_NUMBER)
            filling.append(step.operand)
        elif step.operation == "negate" and form[-1] == _NUMBER:
            filling[-1] = -filling[-1]
        elif step.operation in ("+", "-"):  # signs must not set forms apart
            form += [_NUMBER, Step("*", 2), Step("+", 2)]
            filling.append(1.0 if step.operation == "+" else -1.0)
        elif step.operation in OPERATORS or step.operation == "number":
            form.append(step)
        else:
            return None
    return tuple(form), filling
