"""The format of the public benchmark floors, whose departments are numbered from 1.

Its header is their count, `ratio` or `side`, the distance, a cost, the floor's size, and `full` or `sparse`.
"""

import itertools

from asktell_algorithms.errors import at
from asktell_files.cells import is_figure
from asktell_problems.layouts.floor import MAX_DEPARTMENTS
from asktell_problems.layouts.formats.draft import DISTANCES, Draft
from asktell_problems.parsing.tokens import Tokens, lines_of, shown

_LIMITS = ("ratio", "side")
_MOST_TITLES = 20


def header_line(text: str) -> int | None:
    """The line where the format begins, below any titles. None if the text is in another format."""
    lines = list(itertools.islice(lines_of(text), _MOST_TITLES))
    for k, line in enumerate(lines):
        words = [word.lower() for below in lines[k : k + 3] for word in below.words[:3]]
        count, limit, distance = [*words, "", ""][:3]
        if is_figure(count) and (limit in _LIMITS or (distance in DISTANCES and limit != "distance")):
            return line.number
    return None


def read_numbered(text: str, first_line: int, decimal: str | None) -> Draft:
    tokens, draft = Tokens((line for line in lines_of(text) if line.number >= first_line), decimal), Draft()
    n = tokens.integer("the number of departments", 1, MAX_DEPARTMENTS)
    limit = _keyword(tokens, "the kind of limit", _LIMITS)
    draft.set_distance(_keyword(tokens, "the distance", tuple(DISTANCES)))
    tokens.word("the reference cost")
    for side in ("width", "height"):
        length = tokens.number(f"the floor's {side}")
        with at(f"line {tokens.line}"):
            draft.set_size(side, length)
    full = _keyword(tokens, "the form of the flows", ("full", "sparse")) == "full"
    flows = []
    for i in range(1, n + 1):
        if (number := tokens.integer(f"the number of department {i} of {n}")) != i:
            raise tokens.error(f"department {i} of {n} is due, not {number}; is a row too long or too short?")
        for j in range(1, n + 1 if full else 0):
            flows.append((tokens.line, i, j, tokens.number(f"the flow from {i} to {j}")))
        area, value = (tokens.number(f"the {what} of department {i}") for what in ("area", "limit"))
        with at(f"line {tokens.line}"):
            ratio, least_side = (value, 0.0) if limit == "ratio" else (0.0, value)
            draft.add_department(str(i), area, ratio, least_side, spare=not value)
    while not (full or tokens.at_end()):
        if len(tokens.peek_line()) % 3:
            tokens.word("")
            raise tokens.error("a flow needs three numbers: from, to and how much; is the file cut off?")
        i, j = (tokens.integer(f"the department that a flow goes {way}", 1, n) for way in ("from", "to"))
        flows.append((tokens.line, i, j, tokens.number(f"the flow from {i} to {j}")))
    tokens.finish(f"the {n} departments")
    for line, i, j, flow in flows:
        if flow:
            with at(f"line {line}"):
                draft.add_flow(str(i), str(j), flow)
    return draft


def _keyword(tokens: Tokens, what: str, known: tuple[str, ...]) -> str:
    word = tokens.word(what)
    if word.lower() not in known:
        raise tokens.error(f"{what} is {shown(word)}, not {' or '.join(known)}")
    return word.lower()
