"""Parsed arithmetic, evaluated for many trials at once.

Every value is a table with a row for each trial (or one row for all) and a column for each element.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from asktell_algorithms.errors import require

T = TypeVar("T")
Table = NDArray[Any]

ELEMENTWISE: dict[str, np.ufunc] = {
    name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan")
}
REDUCTIONS: dict[str, np.ufunc] = {"min": np.minimum, "max": np.maximum, "sum": np.add, "mean": np.add}
SUMS = ("sum", "mean")
OPERATORS: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negate": np.negative,
    **ELEMENTWISE,
}


class Step(NamedTuple):
    """One operation of an expression, which works on a stack of values."""

    operation: str
    arguments: int  # how many values it takes from the stack
    operand: Any = None  # the number, name, index or `Parts`


@dataclass(frozen=True)
class Expression:
    """An arithmetic expression, as its text and as the steps that evaluate it."""

    text: str
    steps: tuple[Step, ...]  # postfix, so that a sum of a thousand terms needs no recursion

    @classmethod
    def of_name(cls, name: str) -> "Expression":
        return cls(name, (Step("name", 0, name),))

    def minus(self, other: "Expression") -> "Expression":
        return Expression(f"{self.text} - ({other.text})", (*self.steps, *other.steps, Step("-", 2)))

    def size_of_terms(self, tables: Mapping[str, Table]) -> Table:
        """The value if nothing cancelled, which bounds the rounding error of a linear expression."""
        unsigned = {"-": "+", "negate": "abs"}
        steps = tuple(
            step._replace(operation=unsigned.get(step.operation, step.operation)) for step in self.steps
        )
        return Expression(self.text, steps).evaluate({name: np.abs(tables[name]) for name in self.names})

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step.operand for step in self.steps if step.operation == "name"))

    def evaluate(self, tables: Mapping[str, Table]) -> Table:
        """Computes the expression from a table for each name. Call `width` first, to check their shapes."""
        if len(self.steps) == 1 and self.names:
            return tables[self.names[0]]

        def apply(step: Step, values: list[Table]) -> Any:
            if step.operation == "number":
                return np.array([[step.operand]])
            if step.operation == "name":
                return tables[step.operand]
            if step.operation == "index":
                return values[0][:, step.operand, None]
            if step.operation == "parts":
                return step.operand.of(values[0], tables)
            if reduction := REDUCTIONS.get(step.operation):
                parts = [reduction.reduce(value, axis=1, keepdims=True) for value in values]
                reduced = reduction.reduce(np.broadcast_arrays(*parts))
                return (
                    reduced / sum(table.shape[1] for table in values) if step.operation == "mean" else reduced
                )
            return OPERATORS[step.operation](*values)

        with np.errstate(all="ignore"):
            table: Table = self._fold(apply)
        return table

    def width(self, widths: Mapping[str, int]) -> int | None:
        """How many elements the value has, or None if that depends on a name that `widths` lacks.

        Raises `InputError` if vectors do not fit together, or an index is out of range.
        """

        def apply(step: Step, values: list[int | None]) -> int | None:
            if step.operation == "name":
                return widths.get(step.operand)
            if step.operation == "parts":
                width: int | None = step.operand.width(values[0], widths)
                return width
            if step.operation == "index" and values[0] is not None:
                last = values[0] - 1
                require(step.operand <= last, f"[{step.operand}] is out of range: the last index is {last}")
            if step.operation not in OPERATORS:
                return 1
            vectors = sorted({value for value in values if value and value > 1})
            require(len(vectors) < 2, f"vectors of {' and '.join(map(str, vectors))} elements do not fit")
            return vectors[0] if vectors else None if None in values else 1

        return self._fold(apply)

    @cached_property
    def outermost(self) -> list[Step]:
        """The names and `Parts` outside any reduction or index, whose elements make those of its value."""

        def apply(step: Step, below: list[list[Step]]) -> list[Step]:
            if step.operation in OPERATORS:
                return [inner for steps in below for inner in steps]
            return [step] if step.operation in ("name", "parts") else []

        return self._fold(apply)

    @cached_property
    def linear(self) -> bool:
        """Whether the expression is linear in its names, as far as its form shows."""

        def degree(step: Step, degrees: list[int]) -> int:
            if step.operation == "name":
                return 1
            if step.operation == "*":
                return sum(degrees)
            keeps = step.operation in ("+", "-", "negate", "index", "parts", *SUMS)
            if keeps or (step.operation == "/" and degrees[1] == 0):
                return max(degrees)
            return 2 if any(degrees) else 0

        return self._fold(degree) <= 1

    def _fold(self, apply: Callable[[Step, list[T]], T]) -> T:
        """Runs the steps on a stack, with `apply` to give each step's result from its arguments."""
        stack: list[T] = []
        for step in self.steps:
            first = len(stack) - step.arguments
            stack[first:] = [apply(step, stack[first:])]
        return stack[0]
