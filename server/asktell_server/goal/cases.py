"""A study's cases as its expressions see them.

An output, and a value of the cases, is a vector with an equal part for each case. Arithmetic goes case by
case, so wherever such vectors meet each other or a vector variable, each is first brought to a common shape.
"""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.errors import InputError, at, require
from asktell_algorithms.sizes import check_table
from asktell_algorithms.space import Space
from asktell_algorithms.variables import is_number
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import LENGTHS, MAX_CASES, cases_hash, cases_of, varying
from asktell_proto.values import as_list
from asktell_server.goal.expression import OPERATORS, REDUCTIONS, Expression, Step, Table
from asktell_server.goal.parser import check_name
from asktell_server.goal.parts import Parts
from asktell_server.goal.picking import places_of

MAX_NAME = 80  # characters


class _Operand(NamedTuple):
    """A vector that takes part in arithmetic, while an expression is being lined up."""

    place: int  # the index of the free step after it, which may come to line it up
    name: str
    cases: tuple[int, ...] | None  # those that it has parts of; none once reduced, and None for a variable
    element: int | None = None  # the only one that it takes of each part
    reduction: str = ""  # the last that it has been through


class Cases:
    """A study's cases, checked, and the rewriting of expressions so that they go case by case."""

    def __init__(self, spec: pb.StudySpec, space: Space) -> None:
        require(
            len(spec.cases) <= MAX_CASES, f"there are {len(spec.cases):,} cases; the limit is {MAX_CASES:,}"
        )
        self._space, self._cases = space, cases_of(spec.cases)
        self._all = tuple(range(len(self._cases)))
        self.count, self.hash = len(self._cases), cases_hash(self._cases)
        self.labels = [case.label for case in self._cases]
        self.names = {name: None for case in self._cases for name in case.values}.keys()  # of their values
        self._lined_up: set[Parts] = set()  # all that the goal's expressions do with parts
        self.notes: list[str] = []  # on arithmetic that seems to go case by case, and does not
        self.summed: list[str] = []  # the vectors that a constraint adds up over all cases
        with at("cases"):
            self._check(spec)

    @cached_property
    def tables(self) -> dict[str, Table]:
        """A table of one row for each numeric value of the cases, with the cases side by side."""
        columns = {
            name: [element for case in self._cases for element in as_list(case.values[name])]
            for name in self.names
        }
        return {
            name: np.array([column], float) for name, column in columns.items() if all(map(is_number, column))
        }

    def lined_up(self, *sides: Expression, single: bool = False) -> list[Expression]:
        """Returns the expressions with `Parts` steps added, which bring their vectors to a common shape.

        The two sides of a comparison are given together, since their vectors meet too. If the result must be
        `single`, as an objective must, one that has a value for each case is refused.
        """
        steps: list[Step | None] = []
        stack: list[list[_Operand]] = []  # for each value, the vectors that make its elements
        ends = []
        for side in sides:
            for step in side.steps:
                first = len(stack) - step.arguments
                if step.operation in REDUCTIONS and self.count > 1:
                    self._check_reduction(step, stack[first], is_objective=single)
                stack[first:] = [self._operands(step, stack[first:], steps)]
            ends.append(len(steps))
        count = self._line_up([operand for operands in stack for operand in operands], steps)
        advice = f"reduce it with max, min, sum or mean, as in max({sides[0].text[:80]})"
        require(count < 2 or not single, f"it has a value for each of {count} cases; {advice}")
        return [
            Expression(side.text, tuple(filter(None, steps[start:end])))
            for side, start, end in zip(sides, [0, *ends], ends, strict=False)
        ]

    def check_outputs(self, widths: Mapping[str, int], outputs: Mapping[str, Any]) -> None:
        """Raises `InputError` unless the needed outputs, of these widths, have a part for each case."""
        lengths = {name: outputs[name + LENGTHS] for name in widths if name + LENGTHS in outputs}
        for name, width in widths.items():
            if width % self.count and name not in lengths:
                raise InputError(
                    f"the output {name!r} has {width} value(s) for {self.count} cases; "
                    "run each case, and join their outputs in that order"
                )
        for parts in self._lined_up if lengths else ():
            names = [parts.name, *(name for name, _ in parts.peers)]
            if uneven := [name for name in names if name in lengths]:
                alike = parts.is_whole and all(lengths.get(name) == lengths[uneven[0]] for name in names)
                cause = f"the length of the output {uneven[0]!r} differs between the cases"
                advice = "have each case give one number, such as its maximum, or as many as the others"
                require(alike, f"{cause}, so it cannot be lined up with them; {advice}")

    def _check(self, spec: pb.StudySpec) -> None:
        require(not (self._cases and spec.HasField("problem")), "a built-in problem takes none")
        require(self.names or not self._cases, "they have no values")
        uncertain = {entry.name for entry in spec.uncertain}
        for name in self.names:
            with at(name[:MAX_NAME]):
                check_name(name)
            require(name not in uncertain, f"{name} is in [uncertain] too; give one of them another name")
            require(
                name not in self._space.variables, f"{name} is a variable too; give one of them another name"
            )
            require(name not in spec.outputs, f"{name} is an output too; give one of them another name")
            self._check_value(name)
        seen: dict[str, str] = {}
        for case in self._cases:
            fits = len(case.name) <= MAX_NAME and case.name.isprintable()
            require(fits, f"a name is up to {MAX_NAME} printable characters, unlike {case.name[:MAX_NAME]!r}")
            key = json.dumps([case.name, cases_hash([case])])
            require(
                key not in seen and case.label not in seen,
                f"{case.label!r} repeats {seen.get(key, 'a name')}",
            )
            seen[key] = seen[case.label] = repr(case.label)

    def _check_value(self, name: str) -> None:
        """Checks that every case has this value, and that it is of the same kind in all."""
        first = next(case for case in self._cases if name in case.values)
        for case in self._cases:
            require(name in case.values, f"{case.label!r} lacks {name}, which {first.label!r} has")
            value, model = case.values[name], first.values[name]
            elements = as_list(value)
            usable = elements and all(
                np.isfinite(element) for element in elements if isinstance(element, float)
            )
            require(usable, f"{name} is {str(value)[:80]} in {case.label!r}")
            if _kind(value) != _kind(model):
                kinds = f"{_kind(model)} in {first.label!r}, but {_kind(value)} in {case.label!r}"
                raise InputError(f"{name} is {kinds}: {str(value)[:80]!r}")

    def _operands(self, step: Step, below: list[list[_Operand]], steps: list[Step | None]) -> list[_Operand]:
        """Appends a step to `steps`, and returns the vectors whose elements make up its result.

        `below` has those of each of its arguments. After a vector it leaves a free place, None, for
        `_line_up`.
        """
        if step.operation in ("case", "each"):
            return [self._picked(step, below[0])]
        if step.operation in OPERATORS:
            steps.append(step)
            return [operand for operands in below for operand in operands]
        for operands in below:
            self._line_up(operands, steps)
        steps.append(step)
        if step.operation != "name" or not self._cases:
            reduction = step.operation if step.operation in REDUCTIONS else ""
            of_cases = [operand for operands in below for operand in operands if operand.cases is not None]
            return [_Operand(-1, operand.name, (), None, reduction) for operand in of_cases]
        steps.append(None)
        if (variable := self._space.variables.get(step.operand)) is None:
            return [_Operand(len(steps) - 1, step.operand, self._all)]
        return [_Operand(len(steps) - 1, step.operand, None)] if variable.width > 1 else []

    def _picked(self, step: Step, operands: list[_Operand]) -> _Operand:
        """Applies a step such as `gain["hot"]` or `gain[:, 2]` to the vector before it."""
        require(self._cases, "it picks from the cases, but the study has none")
        require(
            operands and operands[0].cases, "a variable is the same in all cases, so it has no part of one"
        )
        if step.operation == "each":
            return operands[0]._replace(element=step.operand)
        return operands[0]._replace(cases=places_of(step.operand, self._cases))

    def _check_reduction(self, step: Step, operands: list[_Operand], is_objective: bool) -> None:
        """Refuses nested reductions that would mislead, and notes any sum over all cases.

        `mean(max(stress))` reads as the mean of each case's peak, but would be the peak of all cases.
        """
        outer = step.operation
        if step.arguments == 1 and all(operand.cases == () for operand in operands):
            for inner in (operand for operand in operands if operand.reduction not in ("", outer)):
                cause = f"{inner.reduction} makes one number of {inner.name} in all cases, not one for each"
                example = f'{inner.reduction}({inner.name}["..."])'
                raise InputError(f"{cause}; pick each case, as in {example}, or make that an output")
        if outer == "sum" and not is_objective and any(operand.cases == self._all for operand in operands):
            self.summed += [
                operand.name for operand in operands if operand.cases != () and operand.element is None
            ]

    def _line_up(self, operands: Sequence[_Operand], steps: list[Step | None]) -> int:
        """Fills the free places of vectors that meet, and returns how many cases the result has parts of."""
        widest = max((operand.cases or () for operand in operands), key=len, default=())
        if not widest:
            return 0
        self._check_crossing(operands)
        operands = [operand for operand in operands if operand.cases != ()]
        counts = {
            operand.name: self.count if operand.cases else 1
            for operand in operands
            if operand.element is None
        }
        is_alone = len({operand[1:] for operand in operands}) == 1
        peers = () if is_alone else tuple(counts.items())
        for operand in operands:
            if operand.cases is None:
                check_table(cases=len(widest), values=self._space.variables[operand.name].width)
                parts = Parts(operand.name, 1, (0,) * len(widest), None, peers, widest)
            else:
                parts = Parts(
                    operand.name, self.count, self._paired(operand, widest), operand.element, peers, widest
                )
            if peers or not parts.is_whole:
                steps[operand.place] = Step("parts", 1, parts)
                self._lined_up.add(parts)
        return len(widest)

    def _check_crossing(self, operands: Sequence[_Operand]) -> None:
        """Checks arithmetic that mixes a vector of all cases with one of some cases, or with a reduced one.

        `max(stress) <= allowable` would hold one case's stress against every case's limit. That is refused if
        `allowable` is a value of the cases. If it is an output, it may be meant, and gets a note.
        """
        whole = [operand.name for operand in operands if operand.cases == self._all]
        others = [operand for operand in operands if operand.cases not in (None, self._all)]
        if self.count < 2 or not (whole and others):
            return
        differing = varying([case.values for case in self._cases])
        by_case = [name for name in whole if name in differing or name not in self.names]
        has_outputs = any(name not in self.names for name in whole)
        for other in others if by_case else ():
            value, is_output = by_case[0], other.name not in self.names
            if other.cases:
                cause = f"{other.name} is of some cases, but {value} of all"
                advice = f'write {value}["..."] too'
            else:
                cause = f"{value} differs by case, but {other.name} has become one number for all cases"
                advice = f"leave {other.name} a vector to go case by case, or reduce {value} too"
            require(has_outputs or not is_output, f"{cause}; {advice}")
            if other.name not in whole and (is_output or not has_outputs) and cause not in self.notes:
                self.notes.append(cause)

    def _paired(self, operand: _Operand, widest: tuple[int, ...]) -> tuple[int, ...]:
        """For each of the `widest` cases, finds the operand's case that goes with it.

        That is the one which agrees with it in every value that varies among the operand's cases.
        """
        own = operand.cases or ()
        if own == widest:
            return own
        keys = varying([self._cases[place].values for place in own])

        def setting(place: int) -> str:
            return repr([self._cases[place].values[key] for key in keys])

        by_setting = {setting(place): place for place in own}
        pairs = len(by_setting) == len(own) and by_setting.keys() == set(map(setting, widest))
        require(
            pairs, f"the {len(own)} cases of {operand.name} do not pair up with the {len(widest)} beside it"
        )
        return tuple(by_setting[setting(place)] for place in widest)


def _kind(value: Any) -> str:
    """The kind of a value in words, for comparing cases and for messages."""
    if isinstance(value, list):
        return f"a list of {len(value)} {'texts' if value and isinstance(value[0], str) else 'numbers'}"
    return "a number" if is_number(value) else "true or false" if isinstance(value, bool) else "a text"
