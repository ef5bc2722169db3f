"""What an analysis can report on: the objectives, what the constraints limit, and the other outputs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import LENGTHS
from asktell_server.analysis.evidence import Evidence
from asktell_server.definition import Definition
from asktell_server.goal.conditions import Condition
from asktell_server.goal.expression import Expression
from asktell_server.goal.labels import Labels

EXTREMES = ("least", "greatest")


@dataclass
class Quantity:
    name: str
    role: pb.Role
    table: Floats  # a row for each trial, which is NaN if it gave none, and a column for each element
    labels: Sequence[str]  # of those elements; a single number has one, which is empty
    ragged: bool = False  # its length changes from run to run, so the columns are its least and greatest
    low: float = -math.inf  # the limits that the constraints set
    high: float = math.inf


def quantities_of(definition: Definition, evidence: Evidence) -> list[Quantity]:
    """Each once, in that order. An objective may have limits too."""
    goal, outputs = definition.goal, evidence.outputs
    groups = list(goal.tables_by_widths(evidence.evaluated, outputs))
    widths = {name: its.width for name, its in definition.space.variables.items()}
    first = next(filter(None, outputs), {})
    widths |= {name: len(value) if isinstance(value, list) else 1 for name, value in first.items()}
    labels, found = Labels(definition.spec, widths, first), dict[str, Quantity]()

    def add(name: str, role: pb.Role, blocks: list[tuple[list[int], Floats]], value: Expression) -> Quantity:
        if name not in found:
            found[name] = _quantity(name, role, len(outputs), blocks, labels, value)
        return found[name]

    def blocks_of(expression: Expression) -> list[tuple[list[int], Floats]]:
        return [(rows, expression.evaluate(tables)) for rows, tables in groups]

    for objective in goal.objectives:
        if (expression := objective.expression).names:
            add(objective.name, pb.ROLE_OBJECTIVE, blocks_of(expression), expression)
    for condition in goal.conditions:
        name, side, low, high = _limited(condition)
        quantity = add(name, pb.ROLE_CONSTRAINT, blocks_of(side), side)
        quantity.low, quantity.high = max(quantity.low, low), min(quantity.high, high)
    for name in _output_names(definition, evidence):
        if name not in found and (blocks := list(_numbers(name, outputs))):
            add(name, pb.ROLE_OUTPUT, blocks, Expression.of_name(name))
    return list(found.values())


def outputs_of(definition: Definition, evidence: Evidence) -> Iterator[Quantity]:
    """Each output that holds numbers, whatever it is to the goal. Elements have their indices for labels."""
    outputs, labels = evidence.outputs, Labels(definition.spec, {})
    for name in _output_names(definition, evidence):
        if blocks := list(_numbers(name, outputs)):
            yield _quantity(name, pb.ROLE_OUTPUT, len(outputs), blocks, labels, Expression.of_name(name))


def _output_names(definition: Definition, evidence: Evidence) -> list[str]:
    given = (name for named in filter(None, evidence.outputs) for name in named if not name.endswith(LENGTHS))
    fit = definition.goal.fit
    abscissas = {*fit.outputs} - {*fit.matched} if fit else set()  # which say nothing of a design
    return [name for name in dict.fromkeys([*definition.goal.outputs, *given]) if name not in abscissas]


def _limited(condition: Condition) -> tuple[str, Expression, float, float]:
    """The name and the expression of what a condition limits, and the least and greatest that it allows."""
    lesser, greater, slack = condition.lesser, condition.greater, condition.tolerance
    if lesser.names and greater.names:
        margin = greater.minus(lesser)
        return f"margin of {condition.name}", margin, -slack, slack if condition.equality else math.inf
    side, other = (lesser, greater) if lesser.names else (greater, lesser)
    limits = other.evaluate({})
    low, high = float(limits.max()) - slack, float(limits.min()) + slack
    if not condition.equality:
        low, high = (-math.inf, high) if lesser.names else (low, math.inf)
    return side.text, side, low, high


def _numbers(name: str, outputs: Sequence[Mapping[str, Any] | None]) -> Iterator[tuple[list[int], Floats]]:
    """The rows that have so many numbers under this name, for each length."""
    by_width: dict[int, list[tuple[int, list[Any]]]] = {}
    for row, named in enumerate(outputs):
        if named and name in named:
            value = named[name] if isinstance(named[name], list) else [named[name]]
            if value and not isinstance(value[0], str):
                by_width.setdefault(len(value), []).append((row, value))
    for group in by_width.values():
        yield [row for row, _ in group], np.array([value for _, value in group], dtype=np.float64)


def _quantity(
    name: str,
    role: pb.Role,
    count: int,
    blocks: list[tuple[list[int], Floats]],
    labels: Labels,
    value: Expression,
) -> Quantity:
    widths = {block.shape[1] for _, block in blocks}
    if ragged := len(widths) > 1:
        blocks = [(rows, extremes_of(block)) for rows, block in blocks]
    table = np.full((count, 2 if ragged else max(widths, default=1)), np.nan)
    for rows, block in blocks:
        table[rows] = np.where(np.isfinite(block), block, np.nan)
    if ragged:
        return Quantity(name, role, table, EXTREMES, ragged=True)
    indices = [str(k) for k in range(table.shape[1])] if table.shape[1] > 1 else [""]
    return Quantity(name, role, table, labels.of_value(value, table.shape[1]) or indices)


def extremes_of(table: Floats) -> Floats:
    """The least and the greatest of each row."""
    return np.column_stack([np.fmin.reduce(table, axis=1), np.fmax.reduce(table, axis=1)])
