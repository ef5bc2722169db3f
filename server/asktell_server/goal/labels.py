"""The names that a study gives to the elements of its vectors."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from asktell_algorithms.errors import at, nearest, require, unknown
from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import LENGTHS, cases_of, lengths_of
from asktell_server.goal.expression import Expression
from asktell_server.goal.parts import Parts

MAX_LABEL = 200  # characters


def check_labels(spec: pb.StudySpec, space: Space) -> None:
    """Checks a spec's labels as far as is possible before a run has shown the outputs' lengths."""
    for name, listed in spec.labels.vectors.items():
        with at(f"labels.{name[:80]}"):
            labels = listed.values
            if name in space.variables:
                width = space.variables[name].width
                require(len(labels) == width, f"there are {len(labels)} labels for {width} elements")
            elif (
                spec.outputs
                and name not in spec.outputs
                and all(name not in case.values for case in spec.cases[:1])
            ):
                raise unknown("variable or output", name[:80], [*space.variables, *spec.outputs])
            fitting = all(label.strip() and len(label) <= MAX_LABEL for label in labels)
            require(fitting, f"a label is a text of 1 to {MAX_LABEL} characters")
            for label, count in Counter(labels).most_common(1):
                require(count == 1, f"{label!r} is there more than once")


class Labels:
    """The labels that fit the vectors of one trial. A list of another length than its vector is not used.

    In a study with cases, an output's elements are named as in "hot", "hot: 2" or "hot: tip".
    """

    def __init__(
        self, spec: pb.StudySpec, widths: Mapping[str, int], outputs: Mapping[str, Any] = {}
    ) -> None:
        """`widths` has the length of each of the trial's variables and outputs.

        With its `outputs`, the cases are named even in a vector whose length differs between them.
        """
        cases, variables = cases_of(spec.cases), {variable.name for variable in spec.variables}
        self._cases, self._widths = [case.label for case in cases], dict(widths)
        self.case_values = {name for case in cases[:1] for name in case.values}
        for name, value in cases[0].values.items() if cases else ():
            self._widths[name] = len(cases) * (len(value) if isinstance(value, list) else 1)
        joined = self._widths.keys() - variables if cases else ()
        self._lengths = {name: found for name in joined if (found := self._lengths_of(name, outputs))}
        self._own: dict[str, Sequence[str]] = {}  # the study's, for a whole vector or for each case's part
        self.notes: list[str] = []
        for name, listed in sorted(spec.labels.vectors.items()):
            if name not in self._widths:
                hint = f"; did you mean {match!r}?" if (match := nearest(name, self._widths)) else ""
                self.notes.append(f"labels.{name} names no variable and no output{hint}")
            elif (lengths := {*self._lengths.get(name, [self._widths[name]])}) != {len(listed.values)}:
                counts = (
                    f"{len(listed.values)} labels for {' or '.join(map(str, sorted(lengths)[:5]))} elements"
                )
                counts += " in each case" * (name in self._lengths)
                self.notes.append(f"labels.{name} has {counts}, so those go by their indices")
            else:
                self._own[name] = listed.values

    def of(self, name: str) -> Sequence[str]:
        """The label of each element of a vector. It is empty if the vector has none."""
        own = self._own.get(name, ())
        if name not in self._lengths:
            return own
        lengths = self._lengths[name]
        if max(lengths) == min(lengths) == 1 and not own:
            return self._cases
        parts = zip(self._cases, lengths, strict=True)
        return [f"{case}: {label}" for case, length in parts for label in own or range(length)]

    def of_parts(self, parts: Parts, width: int) -> Sequence[str]:
        """The labels of a vector that has been lined up with the cases, and then has this width."""
        length, cases = width // len(parts.cases), [self._cases[place] for place in parts.cases]
        names = [parts.name, *(name for name, _ in parts.peers)]
        own = next((found for name in names if len(found := self._own.get(name, ())) == length > 1), ())
        if parts.is_whole and width == self._widths.get(parts.name) and not own:
            return self.of(parts.name)
        if width % len(cases):  # as when no run has succeeded
            return ()
        return (
            [f"{case}: {label}" for case in cases for label in own or range(length)] if length > 1 else cases
        )

    def of_value(self, expression: Expression, width: int) -> Sequence[str]:
        """The labels of an expression's value, which has this width."""
        for step in expression.outermost:
            if step.operation == "parts":
                return self.of_parts(step.operand, width)
        return self.among([step.operand for step in expression.outermost], width)

    def among(self, names: Sequence[str], width: int) -> Sequence[str]:
        """The labels of the first of these vectors that has `width` of them."""
        return next((labels for labels in map(self.of, names) if len(labels) == width), ())

    def alias(self, name: str, labels: Sequence[str]) -> None:
        """Gives labels to a vector that is derived from others."""
        self._own[name] = labels

    def note_indices(self, expression: Expression) -> None:
        """Adds a note if an index such as `stress[3]` could be mistaken for an element of each case."""
        for step, after in itertools.pairwise(expression.steps):
            is_element = step.operation == "name" and after.operation == "index"
            if is_element and len(self._cases) > 1 and max(self._lengths.get(step.operand, [1])) > 1:
                name, index = step.operand, after.operand
                note = f"{name}[{index}] is of one case only; {name}[:, {index}] is that element of each case"
                self.notes += [note] * (note not in self.notes)

    def note_sums(self, names: Sequence[str]) -> None:
        """Adds a note for each vector whose sum over all cases could be mistaken for a sum in each."""
        for name in dict.fromkeys(names):
            if max(self._lengths.get(name, [self._widths.get(name, 1)])) > 1:
                self.notes.append(f"sum adds up {name} over all {len(self._cases)} cases, and not in each")

    def _lengths_of(self, name: str, outputs: Mapping[str, Any]) -> list[int]:
        if name + LENGTHS in self._widths and name not in outputs:
            return []
        return lengths_of(name, self._widths[name], outputs, len(self._cases))
