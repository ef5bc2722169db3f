"""Limits that are moved inward, to leave room for the scatter of builds."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_server.goal.conditions import Condition, finite
from asktell_server.goal.expression import Table
from asktell_server.goal.terms.columns import Column, of_condition, side_by_side


class ShiftedCondition(Condition):
    """Each of its terms has a shift of its own, so it is measured by them."""

    def measure(self, tables: Mapping[str, Table]) -> Floats:
        with np.errstate(all="ignore"):
            gaps: Floats = side_by_side(self._terms.evaluate(tables)).max(axis=1)
        return finite(gaps) if self.known else gaps

    @functools.cached_property
    def _terms(self) -> Column:
        return of_condition(0, self)


def shifted(conditions: list[Condition], shifts: Sequence[pb.Shift]) -> list[Condition]:
    """There is a shift for each condition, or none at all."""
    return list(map(_shifted, conditions, shifts)) if shifts else conditions


def _shifted(condition: Condition, shift: pb.Shift) -> Condition:
    fields: dict[str, Any] = {its.name: getattr(condition, its.name) for its in dataclasses.fields(condition)}
    fields["shifts"] = tuple(shift.terms)
    return ShiftedCondition(**fields) if shift.terms else condition
