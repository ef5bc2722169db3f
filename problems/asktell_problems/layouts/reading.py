"""A floor from a file, whose format shows in its content."""

import itertools
from dataclasses import dataclass
from typing import Literal

from asktell_algorithms.errors import InputError
from asktell_files.numerals import parse_number
from asktell_problems.layouts.floor import Distance, Floor, filled
from asktell_problems.layouts.formats.draft import Draft
from asktell_problems.layouts.formats.json_floors import read_json
from asktell_problems.layouts.formats.numbered import header_line, read_numbered
from asktell_problems.layouts.formats.sheet import delimiter_of, read_sheet
from asktell_problems.parsing.located_json import is_json
from asktell_problems.parsing.tokens import cleaned, error_at, lines_of, shown

_WANTED = "give a CSV with the columns name and area, or JSON, or the numbered format with `ratio` or `side`"


@dataclass(frozen=True)
class FloorOptions:
    """Each takes the place of what the file says."""

    width: float | None = None
    height: float | None = None
    distance: Distance | None = None  # rectilinear, if the file does not say either
    decimal: Literal[".", ","] | None = None  # where a number such as 1,250 could mean two things


def read_floor(text: str, options: FloorOptions) -> Floor:
    draft = _draft(cleaned(text), options.decimal)
    return filled(draft.floor(options.width, options.height, options.distance))


def _draft(text: str, decimal: str | None) -> Draft:
    if is_json(text):
        return read_json(text)
    if first_line := header_line(text):
        return read_numbered(text, first_line, decimal)
    if delimiter := delimiter_of(text):
        return read_sheet(text, delimiter, decimal)
    raise _refusal(text)


def _refusal(text: str) -> InputError:
    """Names the public formats that lack something: each holds half an instance, or has no fixed order."""
    lines = list(itertools.islice(lines_of(text), 2))
    if not lines:
        return InputError("it is empty")
    first, second = lines[0].words, lines[-1].words
    found = f"it begins with {shown(' '.join(first))} and has no table of departments"
    if len(lines) == 2 and first[0].isdecimal():
        if len(first) > 1:
            found = "the format with a header of one line, then areas and a triangle of flows, is not read"
        elif all(parse_number(word) is None for word in second):
            found = "a file of areas whose flows are in another file is not read"
        elif len(second) > 2:
            found = "a matrix of flows whose areas are in another file is not read"
    return error_at(lines[0].number, f"{found}; {_WANTED}")
