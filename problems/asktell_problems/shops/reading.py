"""A shop from a file in any dialect that we take, told by its content."""

from asktell_algorithms.errors import InputError, require
from asktell_problems.parsing.located_json import is_json
from asktell_problems.parsing.tokens import cleaned, lines_of
from asktell_problems.shops.formats import planner
from asktell_problems.shops.formats.bundles import chosen_section
from asktell_problems.shops.formats.json_shops import read_json
from asktell_problems.shops.formats.numbered import is_numeric
from asktell_problems.shops.formats.numeric import read_numeric
from asktell_problems.shops.formats.options import FileOptions
from asktell_problems.shops.routings import Routings

__all__ = ["FileOptions", "read_shop"]


def read_shop(text: str, options: FileOptions, flexible: bool) -> Routings:
    """The shop in a text of any format. `flexible` says which dialect is meant if the text fits two."""
    text = cleaned(text)
    # Comments above a header of numbers may well speak of jobs, machines and times.
    first = next(lines_of(text), None)
    may_be_table = first is not None and not (is_numeric(first) and len(first.words) in (2, 3))
    if is_json(text):
        _check_single(options)
        return read_json(text, options)
    if may_be_table and (header := planner.find_header(text)):
        _check_single(options)
        return planner.read_table(text, header, options)
    section = chosen_section(text, options.entry)
    try:
        return read_numeric(section, options, flexible)
    except InputError:
        counts = next(section.lines(), None)
        if not (counts and len(counts.words) in (2, 6)) and may_be_table:
            planner.refuse_partial_header(text)
        raise


def _check_single(options: FileOptions) -> None:
    require(options.entry in (None, 1, "1"), f"there is no entry {options.entry!r}; the file holds one shop")
