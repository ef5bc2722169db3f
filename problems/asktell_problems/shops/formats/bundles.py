"""Files of several instances: OR-Library's, which names them, and Taillard's, which does not."""

import re
from collections.abc import Hashable

from asktell_algorithms.errors import InputError, nearest
from asktell_problems.parsing.tokens import error_at
from asktell_problems.shops.formats.numbered import Section

_OPENING = re.compile(
    r'^[ \t#"]*instance[ \t,;]+([^\s,;"]+)[ \t,;"]*$|^[ \t"]*(?:nb|number)[ \t]of[ \t]jobs\b.*seed',
    re.IGNORECASE | re.MULTILINE,
)
_RULE = re.compile(r"^[ \t]*\+{5}.*", re.MULTILINE)
_LISTED = 12


def chosen_section(text: str, entry: Hashable | None) -> Section:
    openings = list(_OPENING.finditer(text))
    # A file may name its one instance and then have Taillard's caption.
    openings = [opening for opening in openings if opening[1]] or openings
    names = [(opening[1] or str(place)).casefold() for place, opening in enumerate(openings, 1)]
    if entry is None and len(openings) > 1:
        line = _line_of(text, openings[1].start())
        cause = f"the file holds {len(names)} instances ({_listed(names)})"
        raise error_at(line, f"{cause}; pick one with the option entry, such as entry={names[0]}")
    if entry is None or (not openings and str(entry) == "1"):
        return Section(_RULE.sub("", text))
    place = _place_of(str(entry).casefold(), names)
    start = openings[place].start()
    end = openings[place + 1].start() if place + 1 < len(openings) else len(text)
    return Section(_RULE.sub("", text[start:end]), _line_of(text, start))


def _place_of(entry: str, names: list[str]) -> int:
    if names.count(entry) > 1:
        raise InputError(f"{names.count(entry)} instances are named {entry}; give entry as a place, from 1")
    for known in (names, [str(place) for place in range(1, len(names) + 1)]):
        if entry in known:
            return known.index(entry)
    if match := nearest(entry, names[:1000]):
        raise InputError(f"there is no entry {entry!r}; did you mean {match!r}?")
    raise InputError(f"there is no entry {entry!r}; the file holds {_listed(names) or 'one, with no name'}")


def _listed(names: list[str]) -> str:
    return ", ".join(names if len(names) <= _LISTED else [*names[: _LISTED - 2], "...", names[-1]])


def _line_of(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1
