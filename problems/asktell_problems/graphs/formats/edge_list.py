"""An edge on each line, by the names of its ends. A name alone is a vertex."""

import itertools
import re
from collections.abc import Iterator

from asktell_files.cells import Row, has_figures, is_figure
from asktell_problems.graphs.formats.draft import Draft
from asktell_problems.graphs.graph import MAX_VERTICES, Graph
from asktell_problems.parsing.tokens import error_at, shown

_THING = r"(node|vertex|site|station|name|id|end|endpoint|point|city|host|person|user|location|side)"
_ENDS = [
    ("from", "to"),
    ("source", "target"),
    ("source", "destination"),
    ("origin", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("start", "end"),
    ("tail", "head"),
    ("parent", "child"),
    ("first", "second"),
    ("von", "nach"),
    ("site", "neighbour"),
    ("site", "neighbor"),
    ("node", "neighbour"),
    ("node", "neighbor"),
]
_NUMBERED_ENDS = [("1", "2"), ("a", "b"), ("u", "v"), ("i", "j")]
_TITLES = 10  # rows that may come before the headings


def read_edge_list(rows: Iterator[Row], header: bool | None, cut: bool) -> Graph:
    """The graph in a list of edges.

    `header` is the user's word on whether the first row has headings, if they gave it. `cut` says that no
    newline ends the file.
    """
    draft, head = Draft(), list(itertools.islice(rows, _TITLES))
    body = [*head, *rows]
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in body)
    body = [Row(row.line, row.cells[margin:]) for row in body] if margin else body
    start, (one, other), width = _layout(body, header, draft)
    weighted, alone = False, []
    for row in body[start:]:
        cells = row.cells
        if len(cells) == min(one, other) + 1 and (row is not body[-1] or not cut):
            draft.vertex(cells[-1])
            alone.append(row)
            continue
        if len(cells) <= max(one, other) or not (cells[one] and cells[other]):
            raise error_at(row.line, f"{shown(max(cells))} has no partner; is the file cut off?")
        if len(cells) > max(width, 2):
            if width or not _is_weight(cells[2:]):
                raise error_at(row.line, f"{shown(' '.join(cells))} is more than an edge and its weight")
            weighted = True
        draft.edge(cells[one], cells[other])
    draft.notes += ["the edges' weights are ignored"] * weighted
    if alone:
        draft.notes.append(
            f"{shown(alone[0].cells[-1])} on line {alone[0].line} is a vertex with no edge there"
        )
    return draft.graph()


def _is_weight(cells: list[str]) -> bool:
    # networkx writes its data so.
    return (len(cells) == 1 and is_figure(cells[0])) or cells[0].startswith("{")


def _layout(rows: list[Row], header: bool | None, draft: Draft) -> tuple[int, tuple[int, int], int]:
    """The first row of edges, the columns of their ends, and how many headings there are."""
    if header is False:
        return 0, (0, 1), 0
    for place, row in enumerate(rows[:_TITLES]):
        ends = _ends(row.cells)
        if ends and (header or not _used_below(rows, place, ends)):
            if others := [cell for k, cell in enumerate(row.cells) if cell and k not in ends]:
                draft.notes.append(f"the column {shown(others[0])} is not used")
            return place + 1, ends, len(row.cells)
    if header:
        place = next((k for k, row in enumerate(rows) if len(row.cells) > 1), 0)
        return place + 1, (0, 1), max(2, len(rows[place].cells))
    if _took_counts(rows, draft):
        return 1, (0, 1), 0
    first = rows[0].cells
    if len(first) > 1 and len(rows) > 2 and not _used_below(rows, 0, (0, 1)):
        as_headings = not has_figures(first) and all(has_figures(row.cells) for row in rows[1:_TITLES])
        words = "headings" if as_headings else "an edge"
        other = "false" if as_headings else "true"
        draft.notes.append(
            f"line {rows[0].line} is read as {words}; if it is not, give the option header={other}"
        )
        return (1, (0, 1), len(first)) if as_headings else (0, (0, 1), 0)
    return 0, (0, 1), 0


def _ends(cells: list[str]) -> tuple[int, int] | None:
    plain = [re.sub(r"[\W_]", "", cell.casefold()) for cell in cells]
    for one, other in itertools.permutations(range(min(len(plain), 12)), 2):
        a, b = plain[one], plain[other]
        bare = [re.sub(rf"^{_THING}|{_THING}+$", "", word) for word in (a, b)]
        numbered = bare != [a, b] and (bare[0], bare[1]) in _NUMBERED_ENDS
        if (a, b) in (*_ENDS, ("u", "v")) or (bare[0], bare[1]) in _ENDS or numbered:
            return one, other
    return None


def _used_below(rows: list[Row], place: int, ends: tuple[int, int]) -> bool:
    """Whether either of these cells is a vertex of another row, as a heading would not be."""
    names = {rows[place].cells[end] for end in ends}
    others = itertools.chain(rows[:place], rows[place + 1 :])
    return any(not names.isdisjoint(row.cells) for row in others)


def _took_counts(rows: list[Row], draft: Draft) -> bool:
    """Lists of numbers often begin with how many vertices and edges there are."""
    if len(rows[0].cells) != 2 or not all(
        cell.isdecimal() and len(cell) < 19 for row in rows for cell in row.cells[:2]
    ):
        return False
    vertices, edges = map(int, rows[0].cells)
    numbers = [int(cell) for row in rows[1:] for cell in row.cells[:2]]
    base = min(numbers, default=1) > 0
    if not numbers or max(numbers) >= vertices + base:
        return False
    if edges != len(rows) - 1:
        if edges > max(len(rows) - 1, vertices):
            raise error_at(
                rows[-1].line,
                f"the file ends after {len(rows) - 1} of its {edges} edges; is it cut off? If line "
                f"{rows[0].line} is an edge, give the option header=false",
            )
        return False
    if vertices > MAX_VERTICES:
        raise error_at(rows[0].line, f"the header claims {vertices} vertices; the limit is {MAX_VERTICES}")
    draft.number(range(base, vertices + base), numbers)
    draft.notes.append(
        f"line {rows[0].line} is read as the numbers of vertices and edges; if it is an edge, give the "
        "option header=false"
    )
    return True
