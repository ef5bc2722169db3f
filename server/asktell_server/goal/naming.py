"""Finds which element of a vector each term of a condition stands for, so that the answer can name it."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_server.goal.conditions import Condition
from asktell_server.goal.expression import Expression, Step, Table
from asktell_server.goal.labels import Labels
from asktell_server.goal.parts import Parts
from asktell_server.goal.terms.columns import of_condition
from asktell_server.goal.terms.tree import Tables


class ElementLayout(NamedTuple):
    """The terms of one condition in one trial, with the element that each stands for."""

    gaps: Floats  # of the terms, in the condition's own units
    indices: Ints  # of each term's element; -1 if it stands for none
    labels: list[str | None]  # of each term's element; None if it has none
    values: Floats  # of the limited side, as each term has it
    sign: int  # 1 if that side is limited from above, else -1
    shifts: Floats  # of the terms, under a reliability. The gaps include them, and the values do not


class Naming:
    """Names the terms of conditions for one trial, whose `tables` and `labels` it is given."""

    def __init__(self, tables: dict[str, Table], labels: Labels) -> None:
        self.tables, self.labels = dict(tables), labels
        self._widths = {name: table.shape[1] for name, table in tables.items()}
        self._aliases: dict[Parts, str] = {}

    def layout(self, condition: Condition) -> ElementLayout:
        """Evaluates a condition term by term, and finds each term's element."""
        sign = 1 if self.is_limited_from_above(condition) else -1
        lesser, greater = map(self._with_parts_named, (condition.lesser, condition.greater))
        condition = dataclasses.replace(condition, lesser=lesser, greater=greater)
        blocks = _blocks(condition, self.tables)
        sources = self._sources(condition, blocks)
        other = (condition.greater if sign > 0 else condition.lesser).evaluate(self.tables)[0]
        indices, labels, values = [], [], []
        for block, own in zip(blocks, sources, strict=True):
            others = {name for names in sources if names != own for name in names}
            named = (
                self._elements(own, others, len(block)) if own else self._element(condition.gap, len(block))
            )
            indices += named[0]
            labels += named[1]
            values.append(np.resize(other, len(block)) + sign * block)
        shifts = condition.shifts_at(self.tables, len(indices))[0]
        return ElementLayout(
            np.concatenate(blocks),
            np.array(indices),
            labels,
            np.concatenate(values) - sign * shifts,
            sign,
            shifts,
        )

    def is_limited_from_above(self, condition: Condition) -> bool:
        """Whether a condition's lesser side is the quantity, and its greater side the limit."""
        return self._widest(condition.lesser) >= self._widest(condition.greater)

    def _widest(self, side: Expression) -> int:
        return max((self._widths[name] for name in {*side.names} - self.labels.case_values), default=0)

    def _with_parts_named(self, side: Expression) -> Expression:
        """Returns the expression with a name such as `gain#2` for each vector that has been lined up.

        That name gets a table and labels of its own.
        """
        steps: list[Step] = []
        for step in side.steps:
            if step.operation == "parts":
                name = self._aliases.setdefault(parts := step.operand, f"{parts.name}#{len(self._aliases)}")
                self.tables[name] = table = parts.of(self.tables[steps.pop().operand], self.tables)
                self._widths[name] = table.shape[1]
                self.labels.alias(name, self.labels.of_parts(parts, table.shape[1]))
            steps.append(Step("name", 0, name) if step.operation == "parts" else step)
        return Expression(side.text, tuple(steps))

    def _sources(self, condition: Condition, blocks: list[Floats]) -> list[list[str]]:
        """For each block of terms, the vectors whose elements those terms stand for one by one.

        Equal length is not proof of that. So it nudges the even elements of each vector, and keeps the vector
        only if that changes even terms and no odd ones.
        """
        whole = [name for name, after in _uses(condition.gap) if after.operation != "index"]
        vectors = [name for name in dict.fromkeys(whole) if self._widths[name] > 1]
        found = [[name for name in vectors if self._widths[name] == len(block)] for block in blocks]
        for name in vectors if len(vectors) > 1 else ():
            table, even = self.tables[name], np.arange(self._widths[name]) % 2 == 0
            nudged = _blocks(
                condition, self.tables | {name: table + even * 1e-3 * (np.abs(table).max() or 1.0)}
            )
            for names, before, after in zip(found, blocks, nudged, strict=True):
                if name in names and ((changed := before != after)[~even].any() or not changed.any()):
                    names.remove(name)
        return found

    def _elements(self, own: list[str], others: set[str], count: int) -> tuple[list[int], list[str | None]]:
        """The indices and labels of terms that stand for these vectors, while others stand for `others`."""
        labels = self.labels.among(own, count)
        taken = {label for name in others for label in self.labels.of(name)}
        if others and not (labels and taken.isdisjoint(labels)):
            name = next((name for name in own if name not in others), own[0]).partition("#")[0]
            labels = [f"{name}[{label}]" for label in labels or range(count)]
        return list(range(count)), [*labels] or [None] * count

    def _element(self, gap: Expression, count: int) -> tuple[list[int], list[str | None]]:
        """The indices and labels of terms that stand for no whole vector."""
        uses = _uses(gap)
        whole = [name for name, after in uses if after.operation != "index"]
        # `stress[3]` is named by its label, unless the constraint also has other elements.
        picked = [(name, after.operand) for name, after in uses if after.operation == "index"]
        if len({index for _, index in picked}) == 1 and all(self._widths[name] == 1 for name in whole):
            for name, index in picked:
                if labels := self.labels.of(name):
                    return [index] * count, [labels[index]] * count
        return [-1] * count, [None] * count


def _blocks(condition: Condition, tables: Tables) -> list[Floats]:
    """The gaps of a condition's terms in its own units, as a block for each part."""
    with np.errstate(all="ignore"):
        return [block[0] * condition.unit for block in of_condition(0, condition).evaluate(tables)]


def _uses(gap: Expression) -> list[tuple[Any, Step]]:
    """Each name in an expression, with the step that follows it."""
    steps = zip(gap.steps, [*gap.steps[1:], gap.steps[0]], strict=True)
    return [(step.operand, after) for step, after in steps if step.operation == "name"]
