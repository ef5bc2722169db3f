"""Where one design is limited: the elements that bind or break, and the bounds that its variables sit on."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.variables import Choice, Range, Variable
from asktell_server.answer.records import Bound, Element, Limit
from asktell_server.goal.conditions import Condition
from asktell_server.goal.labels import Labels
from asktell_server.goal.naming import ElementLayout, Naming
from asktell_server.runs.records import Trial
from asktell_server.study.snapshot import Snapshot

MAX_LISTED = 4_000  # elements of all its constraints together, and bounds, so that a design fits one reply
_ON_BOUND = 1e-4  # of the range, on its own scale. Many algorithms only come ever closer to a bound
_BESIDE = 1e-2  # of the bound itself, since a range may be far wider than any good design


class Design:
    """A completed trial, with what its study says of it."""

    def __init__(self, snapshot: Snapshot, trial: Trial) -> None:
        assert trial.values is not None
        self.id, self.values, self.space = trial.id, trial.values, snapshot.definition.space
        self.point = trial.evaluated
        self.goal, self._sample = snapshot.definition.goal, snapshot.sample
        outputs = trial.outputs or {}
        self._widths = {name: len(its) if isinstance(its, list) else 1 for name, its in outputs.items()}
        self._widths |= {name: variable.width for name, variable in self.space.variables.items()}
        self._widths |= {name: table.shape[1] for name, table in self.goal.cases.tables.items()}
        self.labels = Labels(snapshot.message.spec, self._widths, outputs)
        for expression in self.goal.expressions if self.goal.cases.count else ():
            self.labels.note_indices(expression)
        self.labels.note_sums(self.goal.cases.summed)
        self.labels.notes += self.goal.cases.notes
        found = next(self.goal.tables_by_widths(self.point[None], [outputs]), None)
        self.tables = found[1] if found else None  # None if its outputs were too large to keep

    def limits(self) -> list[Limit]:
        goal = self.goal
        margins, sizes = goal.margins(self.values, self._sample), goal.sizes(self._sample).tolist()
        most = MAX_LISTED // max(1, sum(margin.binding or margin.margin < 0 for margin in margins))
        limits = []
        for condition, margin, size in zip(goal.conditions, margins, sizes, strict=True):
            limited = self.tables and (margin.binding or margin.margin < 0)
            where = self._where(condition, size) if limited else []
            limit = Limit(margin.name, margin.margin, margin.binding, size, where[:most], len(where))
            if condition.shifts and self.tables:
                layout = self.layout(condition)
                limit = replace(limit, shift=float(layout.shifts[layout.gaps.argmax()]))
            limits.append(limit)
        return limits

    def bounds(self) -> list[Bound]:
        bounds = []
        for variable, columns in self.space:
            for index, side, value in _sides(variable, self.point[columns]):
                bounds.append(Bound(*self.element_of(variable, index), side, value))
        return bounds[:MAX_LISTED]

    def element_of(self, variable: Variable, index: int) -> tuple[str, str | None]:
        """The name and the label of one of a variable's values."""
        labels = self.labels.of(variable.name)
        name = variable.name if variable.size is None else f"{variable.name}[{index}]"
        return name, labels[index] if labels else None

    def layout(self, condition: Condition) -> ElementLayout:
        assert self.tables
        return Naming(self.tables, self.labels).layout(condition)

    def _where(self, condition: Condition, size: float) -> list[Element]:
        if all(self._widths[name] == 1 and not self.labels.of(name) for name in condition.gap.names):
            return []
        layout = self.layout(condition)
        margins = condition.tolerance - (np.abs(layout.gaps) if condition.equality else layout.gaps)
        # Under noise, the worst of the means may have more room than the mean of the worst.
        near = np.flatnonzero(condition.binds(margins, size) | (margins == margins.min()))
        elements: dict[tuple[int, str | None], Element] = {}
        for term in near[np.argsort(margins[near], kind="stable")].tolist():
            key = int(layout.indices[term]), layout.labels[term]
            if key[0] >= 0 and key not in elements:
                elements[key] = Element(*key, float(layout.values[term]), float(margins[term]))
        return list(elements.values())


def _sides(variable: Variable, values: Floats) -> Iterator[tuple[int, Literal["low", "high"], float]]:
    """The elements that are on a bound, with it. A choice between two, or among texts, has none to widen."""
    slack = np.zeros(2)
    if isinstance(variable, Range) and _has_inside(variable):
        ends = variable.decode(np.array(variable.box(padded=False)))
        if not variable.spacing:
            span = np.log(ends[1] / ends[0]) * ends if variable.log else ends[1] - ends[0]
            slack = np.minimum(_ON_BOUND * span, _BESIDE * np.where(ends, np.abs(ends), _ON_BOUND * span))
    elif isinstance(variable, Choice) and variable.numeric and len(variable.choices) > 2:
        ends = np.sort(np.array(variable.choices, dtype=np.float64))[[0, -1]]
    else:
        return
    low, high = values <= ends[0] + slack[0], values >= ends[1] - slack[1]
    for index in np.flatnonzero(low | high).tolist():
        yield (index, "low", float(ends[0])) if low[index] else (index, "high", float(ends[1]))


def _has_inside(variable: Range) -> bool:
    span = variable.high - variable.low
    return span > 0 and span > 1.5 * variable.spacing
