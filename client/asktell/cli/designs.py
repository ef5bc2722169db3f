"""A design as it is typed: `web=4.5`, `alloy=304`, `area[3]=200` and `order=["cut metal", "weld"]`."""

import csv
from typing import Any

from asktell.cli.options import name_and_text, typed_value
from asktell.errors import InputError
from asktell_files.names import with_accents_joined
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_value


def typed_design(words: list[str], spec: pb.StudySpec) -> dict[str, Any]:
    """What spells one of a variable's texts is that text, even if it looks like a number."""
    texts, design = {variable.name: _texts(variable) for variable in spec.variables}, dict[str, Any]()
    for key, text in map(name_and_text, words):
        if (key := with_accents_joined(key)) in design:
            raise InputError(f"{key} is given twice")
        own = texts.get(key.partition("[")[0], set())
        is_list = text.startswith("[") and text.endswith("]") and text not in own
        elements = [
            its if its in own else typed_value(its) for its in (_elements(text[1:-1]) if is_list else [text])
        ]
        design[key] = elements if is_list else elements[0]
    return design


def _elements(text: str) -> list[str]:
    (row,) = csv.reader(
        [" ".join(text.split("\n")).strip()], delimiter="," if "," in text else " ", skipinitialspace=True
    )
    return [element.strip() for element in row]


def _texts(variable: pb.Variable) -> set[str]:
    lists = (
        variable.choice.choices,
        variable.permutation.labels,
        *(its.choices for its in variable.assignment.lists),
    )
    return {value for listed in lists for value in map(read_value, listed) if isinstance(value, str)}
