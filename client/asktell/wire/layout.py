"""Reads params from the rows of numbers in which trials travel. See `PackedTrials` in the contract."""

import struct
from collections.abc import Callable, Sequence
from typing import Any

from asktell.curves import CurveForms
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.cases import cases_of
from asktell_proto.values import read_value


class PackedLayout:
    """What a worker must know of one revision of a study, to read its trials and check their results."""

    def __init__(self, study: pb.Study) -> None:
        spec, self.required = study.spec, study.required_outputs
        self.cases, self.curves = cases_of(spec.cases), CurveForms(study)
        self._variables: list[tuple[str, slice, Callable[[Sequence[float]], Any]]] = []
        self.width = 0
        scattered = {entry.name.partition("[")[0] for entry in spec.uncertain if spec.reliability}
        for variable in spec.variables:
            columns = slice(self.width, self.width + (size_of(variable) or 1))
            self._variables.append((variable.name, columns, _reader(variable, variable.name in scattered)))
            self.width = columns.stop
        self._row = struct.Struct(f"<{self.width}d")
        self._names = [variable.name for variable in spec.variables]
        self._plain = all(v.HasField("real") and not size_of(v) for v in spec.variables)

    def params(self, doubles: bytes, row: int) -> dict[str, Any]:
        """Decodes one row of a batch's numbers into params by name."""
        numbers = self._row.unpack_from(doubles, row * self._row.size)
        if self._plain:
            return dict(zip(self._names, numbers))  # noqa: B905 (the keyword doubles the cost)
        return {name: read(numbers[columns]) for name, columns, read in self._variables}


def size_of(variable: pb.Variable) -> int:
    """How many elements a variable has, or 0 if it is a single value."""
    listed = variable.permutation.labels or variable.assignment.lists
    return variable.size or variable.bits or variable.permutation.count or len(listed)


def is_pinned(variable: pb.Variable) -> bool:
    """Whether a variable has only one value."""
    spans = [getattr(variable, kind) for kind in ("real", "integer") if variable.HasField(kind)]
    lengths = {len(listed.choices) for listed in variable.assignment.lists or [variable.choice]}
    return lengths == {1} or any(span.low == span.high for span in spans)


def _reader(variable: pb.Variable, scatters: bool) -> Callable[[Sequence[float]], Any]:
    """Returns the function that turns a variable's numbers into its value."""
    if lists := [list(map(read_value, listed.choices)) for listed in variable.assignment.lists]:
        return lambda numbers: [choices[int(index)] for choices, index in zip(lists, numbers, strict=True)]
    read = _scattered_reader(variable) if scatters else _element_reader(variable)
    if size_of(variable):
        return lambda numbers: list(map(read, numbers))
    return lambda numbers: read(numbers[0])


def _element_reader(variable: pb.Variable) -> Callable[[float], Any]:
    """Returns the function that turns one number into a real, an integer, a choice or a label."""
    listed = list(map(read_value, variable.choice.choices or variable.permutation.labels))
    if not listed:
        return float if variable.HasField("real") else int
    if all(type(value) in (int, float) for value in listed):
        return {float(value): value for value in listed}.__getitem__
    distinct = listed if variable.HasField("choice") else dict.fromkeys(listed)
    return {float(index): value for index, value in enumerate(distinct)}.__getitem__


def _scattered_reader(variable: pb.Variable) -> Callable[[float], Any]:
    """The reader of one element of an uncertain variable, whose builds lie between allowed values."""
    if variable.HasField("integer"):
        return lambda number: int(number) if number.is_integer() else number
    choices = {float(value): value for value in map(read_value, variable.choice.choices)}
    return lambda number: choices.get(number, number)
