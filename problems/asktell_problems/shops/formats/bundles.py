"""Files of several instances: OR-Library's, which names them, and Taillard's, which does not."""

import re
from collections.abc import Hashable

from asktell_problems.parsing.entries import choice_needed, place_of
from asktell_problems.shops.formats.numbered import Section

_OPENING = re.compile(
    r'^[ \t#"]*instance[ \t,;]+([^\s,;"]+)[ \t,;"]*$|^[ \t"]*(?:nb|number)[ \t]of[ \t]jobs\b.*seed',
    re.IGNORECASE | re.MULTILINE,
)
_RULE = re.compile(r"^[ \t]*\+{5}.*", re.MULTILINE)


def chosen_section(text: str, entry: Hashable | None) -> Section:
    openings = list(_OPENING.finditer(text))
    # A file may name its one instance and then have Taillard's caption.
    openings = [opening for opening in openings if opening[1]] or openings
    names = [(opening[1] or str(place)).casefold() for place, opening in enumerate(openings, 1)]
    if entry is None and len(openings) > 1:
        raise choice_needed(names, _line_of(text, openings[1].start()))
    if entry is None or (not openings and str(entry) == "1"):
        return Section(_RULE.sub("", text))
    place = place_of(entry, names)
    start = openings[place].start()
    end = openings[place + 1].start() if place + 1 < len(openings) else len(text)
    return Section(_RULE.sub("", text[start:end]), _line_of(text, start))


def _line_of(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1
