"""A graph from a file, whose format shows in its content."""

import itertools
import re
from dataclasses import dataclass
from typing import Literal

from asktell_algorithms.errors import InputError, require
from asktell_algorithms.operators import check_between
from asktell_files.cells import Row
from asktell_files.numerals import LocalNumbers
from asktell_problems.graphs.formats.edge_list import read_edge_list
from asktell_problems.graphs.formats.json_graphs import read_json
from asktell_problems.graphs.formats.lines import delimiter_of, filled_rows
from asktell_problems.graphs.formats.numbered import read_numbered
from asktell_problems.graphs.formats.places import axes_of, read_places
from asktell_problems.graphs.graph import Graph, complement_of
from asktell_problems.parsing.located_json import is_json
from asktell_problems.parsing.tokens import LARGEST, cleaned, error_at

_OTHERS = {
    "XML, such as GraphML,": r"<(\?xml|graphml|gexf)",
    "GML": r"(Creator\s.*\s+)?graph\s*\[",
    "DOT": r"(strict\s+)?(di)?graph\b[^{\n]*\s*\{",
    "Pajek's format": r"\*(vertices|network)\b",
    "TSPLIB": r"NAME\s*:.*\n\s*(COMMENT|TYPE)\s*:",
}
_WANTED = "give two names on each line, or DIMACS, Matrix Market or JSON"


@dataclass(frozen=True)
class GraphOptions:
    complement: bool = False  # join exactly those vertices that the file does not
    range: float | None = None  # within which sites are neighbours; in kilometres for degrees
    header: bool | None = None  # whether an edge list's first row has headings
    decimal: Literal[".", ","] | None = None  # where a coordinate such as 1,250 could mean two things

    def __post_init__(self) -> None:
        check_between(0, LARGEST, range=self.range)


def read_graph(text: str, options: GraphOptions) -> Graph:
    graph = _as_given(cleaned(text), options)
    require(options.range is None or graph.positions is not None, "it has edges, so it takes no range")
    return complement_of(graph) if options.complement else graph


def _as_given(text: str, options: GraphOptions) -> Graph:
    if is_json(text):
        return read_json(text)
    if graph := read_numbered(text):
        return graph
    for name, start in _OTHERS.items():
        if re.match(rf"\s*{start}", text[:1000], re.IGNORECASE):
            raise InputError(f"{name} is not read; {_WANTED}")
    rows = filled_rows(text, delimiter := delimiter_of(text))
    head = list(itertools.islice(rows, 10))
    require(head, "it is empty")
    if options.range is not None:
        return read_places(
            itertools.chain(head, rows), LocalNumbers(delimiter, options.decimal), options.range
        )
    _refuse_other_tables(head)
    return read_edge_list(itertools.chain(head, rows), options.header, cut=not text.endswith("\n"))


def _refuse_other_tables(head: list[Row]) -> None:
    for row in head:
        if (axes := axes_of(row.cells)) and (len(row.cells) > 2 or "latitude" in axes):
            raise error_at(row.line, "it has coordinates; say how near neighbours are, with the option range")
    width = len(head[-1].cells)
    bits = len(head) >= min(width, 10) and all({*row.cells[1:]} <= {"0", "1", ""} for row in head[1:])
    if bits and (width > 3 or (width == len(head) == 3 and all(row.cells[0] in "01" for row in head))):
        raise error_at(head[0].line, f"an adjacency matrix is not read; {_WANTED}")
