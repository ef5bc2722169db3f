"""A design as it is typed: `web=4.5`, `alloy=304`, `area[3]=200` and `order=["cut metal", "weld"]`."""

import csv
from typing import Any

from asktell.cli.options import name_and_text, typed_value
from asktell.errors import InputError
from asktell_files.names import with_accents_joined
from asktell_files.numerals import parse_number
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_value


def typed_design(words: list[str], spec: pb.StudySpec) -> dict[str, Any]:
    """Reads `NAME=VALUE` words. A value that spells one of a variable's texts is never a number."""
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


def typed_sweep(words: list[str], spec: pb.StudySpec) -> tuple[dict[str, Any], dict[str, Any]]:
    """Reads a sweep's words into what to vary, as `asktell.sweep` takes it, and the values to fix."""
    texts = {variable.name: _texts(variable) for variable in spec.variables}
    over, fixed = dict[str, Any](), list[str]()
    for word in words:
        key, text = name_and_text(word) if "=" in word else (word.strip(), None)
        own = texts.get((key := with_accents_joined(key)).partition("[")[0], set())
        if text is not None and (text in own or text.startswith("[") or not {":", ","} & set(text)):
            fixed.append(word)
        elif key in over:
            raise InputError(f"{key} is swept twice")
        elif text is not None and (own or ":" not in text):
            over[key] = [its if its in own else typed_value(its) for its in _elements(text) if its]
        else:
            over[key] = text and _range(word, text)
    return over, typed_design(fixed, spec)


def _range(word: str, text: str) -> tuple[Any, ...]:
    numbers = tuple(parse_number(part.strip()) for part in text.split(":"))
    if len(numbers) != 3 or None in numbers or not float(numbers[2] or 0).is_integer():
        raise InputError(f"{word!r} is not of the form NAME=LOW:HIGH:COUNT, as in x=0:1:11")
    return *numbers[:2], int(numbers[2] or 0)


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
