"""Limits that are moved inward, to leave room for the scatter of builds."""

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_server.goal.conditions import Condition, finite
from asktell_server.goal.expression import Table
from asktell_server.goal.terms.columns import Column, of_condition, side_by_side


class Growth(NamedTuple):
    """How one term's shift grows with one element of a variable. It mirrors the contract's message."""

    term: int
    variable: str
    element: int
    start: float
    slope: float
    is_log: bool


@dataclasses.dataclass(frozen=True)
class ShiftedCondition(Condition):
    """A condition whose terms each have a shift of their own, so it is measured term by term."""

    growths: tuple[Growth, ...] = ()

    def shifts_at(self, tables: Mapping[str, Table], terms: int) -> Floats:
        shifts = super().shifts_at(tables, terms)
        for growth in self.growths:
            x = tables[growth.variable][:, growth.element, None]
            distance = np.log(np.maximum(x / growth.start, 1e-300)) if growth.is_log else x - growth.start
            is_own = (np.arange(terms) == growth.term) | (len(self.shifts) == 1)
            shifts = shifts * np.exp(np.clip(growth.slope * distance, -20, 20) * is_own)
        return shifts

    def measure(self, tables: Mapping[str, Table]) -> Floats:
        with np.errstate(all="ignore"):
            gaps: Floats = side_by_side(self._terms.evaluate(tables)).max(axis=1)
        return finite(gaps) if self.known else gaps

    @functools.cached_property
    def _terms(self) -> Column:
        return of_condition(0, self)


def shifted(conditions: list[Condition], shifts: Sequence[pb.Shift], space: Space) -> list[Condition]:
    """Applies a spec's shifts to its conditions. There is a shift for each condition, or none at all."""
    if not shifts:
        return conditions
    return [_shifted(*pair, space) for pair in zip(conditions, shifts, strict=True)]


def variables_in(conditions: Iterable[Condition]) -> list[str]:
    """The names of the variables on which these conditions' shifts depend."""
    return [
        growth.variable for one in conditions if isinstance(one, ShiftedCondition) for growth in one.growths
    ]


def _shifted(condition: Condition, shift: pb.Shift, space: Space) -> Condition:
    fields: dict[str, Any] = {
        field.name: getattr(condition, field.name) for field in dataclasses.fields(condition)
    }
    fields["shifts"] = tuple(shift.terms)
    growths = tuple(
        Growth(growth.term, name, growth.column - columns.start, growth.start, growth.slope, growth.log)
        for growth in shift.growths
        for name, columns in space.columns.items()
        if columns.start <= growth.column < columns.stop
    )
    return ShiftedCondition(**fields, growths=growths) if shift.terms else condition
