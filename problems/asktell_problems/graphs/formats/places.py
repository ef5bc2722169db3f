"""Sites with their coordinates. Two are neighbours if they lie within a range of each other."""

import math
from collections.abc import Iterator

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, require
from asktell_files.cells import Row, has_figures
from asktell_files.numerals import LocalNumbers
from asktell_problems.graphs.graph import MAX_EDGES, Graph, graph_of
from asktell_problems.parsing.sheets import Vocabulary, check_decimal_marks
from asktell_problems.parsing.tokens import LARGEST, error_at, shown
from asktell_problems.searching.sparse import Places

_WORDS = Vocabulary(
    {
        "name": "name site station node vertex label city location place",
        "id": "id no nr number code",
        "x": "x east easting",
        "y": "y north northing",
        "z": "z",
        "longitude": "lon long lng longitude",
        "latitude": "lat latitude",
    }
)
_EARTH = 6371.0088  # its mean radius, in kilometres
_REACH = {"longitude": 360, "latitude": 90}
_ROUNDING = 1e-9  # sites exactly a range apart are neighbours


def axes_of(cells: list[str]) -> dict[str, int]:
    """The columns of the coordinates, if these are the headings of a table of sites."""
    roles = [] if has_figures(cells) else list(map(_WORDS.role_of, cells))
    for axes in (("longitude", "latitude"), ("x", "y", "z"), ("x", "y")):
        if all(roles.count(axis) == 1 for axis in axes):
            return {axis: roles.index(axis) for axis in axes}
    return {}


def read_places(rows: Iterator[Row], numbers: LocalNumbers, reach: float) -> Graph:
    header = next((row for row in rows if axes_of(row.cells)), None)
    if header is None:
        raise InputError("with a range, it needs columns headed x and y, or latitude and longitude")
    axes, roles = axes_of(header.cells), list(map(_WORDS.role_of, header.cells))
    spare = [k for k, cell in enumerate(header.cells) if cell and k not in axes.values()]
    named = next((roles.index(role) for role in ("name", "id") if role in roles), next(iter(spare), None))
    names: dict[str, None] = {}
    table = []
    for row in rows:
        if len(row.cells) <= max(*axes.values(), named or 0):
            raise error_at(row.line, "the row has too few cells; is the file cut off?")
        if len(row.cells) > len(header.cells):
            raise error_at(row.line, f"{shown(row.cells[-1])} is left over beyond the last heading")
        name = str(len(names) + 1) if named is None else row.cells[named]
        if not name or name in names:
            raise error_at(row.line, f"{shown(name)} is listed twice" if name else "a site has no name")
        names[name] = None
        table.append([_coordinate(row, column, axis, numbers) for axis, column in axes.items()])
    check_decimal_marks(numbers, strict=False)
    require(table, "it lists no sites")
    positions, on_earth = np.array(table, np.float64), "latitude" in axes
    one, other = _pairs_within(positions, reach, on_earth)
    graph = graph_of(list(names), one, other, [])
    return graph._replace(positions=positions[:, :2], on_earth=on_earth)


def _coordinate(row: Row, column: int, axis: str, numbers: LocalNumbers) -> float:
    number, most = numbers.parse(row.cells[column], row.line), _REACH.get(axis, LARGEST)
    if number is None or not abs(number) <= most:
        raise error_at(
            row.line, f"{axis} is {shown(row.cells[column])}, not a number from {-most:g} to {most:g}"
        )
    return number


def _pairs_within(positions: Floats, reach: float, on_earth: bool) -> Places:
    from scipy.spatial import KDTree  # slow to load

    if on_earth:
        east, north = np.radians(positions).T
        positions = np.column_stack(
            [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        )
        reach = 2 * math.sin(min(reach / _EARTH, math.pi) / 2)
    tree, reach = KDTree(positions), reach * (1 + _ROUNDING)
    edges = (int(tree.count_neighbors(tree, reach)) - len(positions)) // 2
    require(edges <= MAX_EDGES, f"this range gives {edges} edges; the limit is {MAX_EDGES}")
    pairs: Places = tree.query_pairs(reach, output_type="ndarray").astype(np.int32).T
    return pairs
