"""Graphs whose vertices are numbered from 1, below a header: DIMACS, PACE and Matrix Market."""

import io
import itertools
import re
from array import array
from collections.abc import Iterator

from asktell_problems.graphs.graph import MAX_VERTICES, Graph, graph_of
from asktell_problems.parsing.tokens import Line, Tokens, error_at, lines_of, shown

_PROBLEM_LINE = re.compile(r'^[ \t"]*p[ \t,;"]+[a-z]+[ \t,;"]+[-+]?[0-9]', re.MULTILINE | re.IGNORECASE)
_EDGE_LINES = re.compile(r"(?:[ \t]*(?:c\b.*)?\n)*+(?:e[ \t]+[0-9]+[ \t]+[0-9]+[ \t]*(?:\n|$)){2}")
_KINDS = ("edge", "edges", "col", "clq", "ds", "td", "tw", "sp", "tds")
_MATRIX_MARKET = re.compile(r"\s*%%?MatrixMarket(.*)", re.IGNORECASE)


def read_numbered(text: str) -> Graph | None:
    """The graph in a text, or None if that is in none of these formats."""
    if banner := _MATRIX_MARKET.match(text):
        return _matrix_market(text, banner[1].lower())
    if header := _PROBLEM_LINE.search(text):
        before = [line for line in lines_of(text[: header.start()]) if line.words[0][:1] not in "cC"]
        first = text.count("\n", 0, header.start()) + 1
        line = next(lines_of(text[header.start() :].partition("\n")[0], first))
        if line.words[1].lower() in _KINDS or (not before and len(line.words) == 4):
            return _dimacs(text, line, before)
    if edges := _EDGE_LINES.match(text):
        raise error_at(text.count("\n", 0, edges.end()), "edges come with no line `p edge VERTICES EDGES`")
    return None


def _dimacs(text: str, header: Line, before: list[Line]) -> Graph:
    for line in before:
        if line.words[0] == "e":
            raise error_at(line.number, "an edge comes before the line `p edge VERTICES EDGES`")
    if header.words[1].lower() not in _KINDS:
        raise error_at(header.number, f"`p {header.words[1]}` is not a graph; `p edge` is")
    tokens = Tokens(iter([Line(header.number, header.words[2:])]))
    vertices, promised = _vertices(tokens), tokens.integer("the number of edges")
    return _edges(text, header.number, vertices, promised)


def _matrix_market(text: str, kind: str) -> Graph:
    if "coordinate" not in kind:
        raise error_at(1, "of Matrix Market files, only the coordinate format is read")
    tokens = Tokens(lines_of(text))
    vertices, columns, promised = _vertices(tokens), *map(tokens.integer, ("the columns", "the entries"))
    if columns != vertices:
        raise tokens.error(f"a matrix of {vertices} by {columns} is not square, so it is no graph")
    return _edges(text, tokens.line, vertices, promised)


def _vertices(tokens: Tokens) -> int:
    count = tokens.integer("the number of vertices", 1, float("inf"))
    if count > MAX_VERTICES:
        raise tokens.error(f"the header claims {count} vertices; the limit is {MAX_VERTICES}")
    return count


def _edges(text: str, header: int, vertices: int, promised: int) -> Graph:
    one, other, last, weighted = array("i"), array("i"), header, False
    for last, words in _edge_lines(text, header):
        try:
            a, b = int(words[0]), int(words[1])
        except (ValueError, IndexError):
            a = b = 0
        if not (0 < a <= vertices and 0 < b <= vertices):
            tokens = Tokens(iter([Line(last, words)] if words else []))
            tokens.line = last
            a, b = (tokens.integer(f"the edge's {end} vertex", 1, vertices) for end in ("first", "second"))
        if len(words) > 3:
            raise error_at(last, f"{shown(' '.join(words[3:]))} is left over after an edge")
        one.append(a - 1)
        other.append(b - 1)
        weighted |= len(words) > 2
    graph = graph_of(range(1, vertices + 1), one, other, ["the edges' weights are ignored"] * weighted)
    # Some public headers count both directions of edges that are listed once.
    doubled = len(graph.neighbours.entries) == 2 * len(one) == promised and text.endswith("\n")
    if len(one) < promised and not doubled:
        raise error_at(last, f"the file ends after {len(one)} of its {promised} edges; is it cut off?")
    if promised not in (len(one), len(graph.neighbours.entries) // 2):
        graph.notes.append(f"the header has {promised} edges, but {len(one)} are listed")
    return graph


def _edge_lines(text: str, header: int) -> Iterator[tuple[int, list[str]]]:
    for number, line in itertools.islice(enumerate(io.StringIO(text), 1), header, None):
        words = line.split()
        if len(words) == 3 and words[0] == "e":  # as nearly always, and far quicker
            yield number, words[1:]
            continue
        for _, words in lines_of(line) if not line.lstrip(' \t"').startswith(("c", "C")) else ():
            tag = words[0].lower()
            if tag in ("e", "a") or not tag.isalpha():
                yield number, words[tag.isalpha() :]
            elif tag not in ("n", "v", "d", "x"):  # weights, places and parameters
                raise error_at(number, f"a line that begins with {shown(words[0])} is no edge or comment")
