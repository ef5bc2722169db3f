"""A sensor network, from a user's files or drawn at random in the paper's shapes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.errors import InputError, require, unknown
from asktell_applied.globe import Plane, plane_at
from asktell_applied.sheet import Sheet
from asktell_problems.graphs.graph import MAX_EDGES
from asktell_problems.graphs.reading import GraphOptions, read_graph
from asktell_problems.parsing.names import folded
from asktell_problems.parsing.sheets import Vocabulary
from asktell_problems.parsing.tokens import error_at, shown

LAYOUTS: dict[str, Callable[[Floats, Floats], Bools]] = {
    "wsn-random": lambda x, y: x >= 0,
    "wsn-c": lambda x, y: ~((x > 50) & (abs(y - 50) < 20)),
    "wsn-o": lambda x, y: ~((abs(x - 50) < 25) & (abs(y - 50) < 25)),
    "wsn-x": lambda x, y: (abs(x - y) <= 15) | (abs(x + y - 100) <= 15),
}
_WORDS = Vocabulary(
    {
        "id": "id name node nodeid sensor mote mac label",
        "x": "x east easting",
        "y": "y north northing",
        "z": "z height altitude elevation",
        "longitude": "lon long lng longitude",
        "latitude": "lat latitude",
        "beacon": "beacon anchor isbeacon isanchor gps type role",
    }
)
_YES = {"1", "1.0", "1,0", "true", "yes", "y", "x", "beacon", "anchor", "ja", "wahr", "vrai", "oui"}
_NO = {
    "",
    "-",
    "0",
    "0.0",
    "0,0",
    "false",
    "no",
    "n",
    "node",
    "sensor",
    "unknown",
    "nein",
    "falsch",
    "faux",
    "non",
}
_REDRAWS = 1000


class Network(NamedTuple):
    ids: list[str]
    positions: Floats  # in metres; NaN where not known
    beacons: Bools
    links: Ints  # two rows of ends
    reach: float
    field: Floats | None = None  # its lower corner and its upper one
    plane: Plane | None = None  # if the user's positions are degrees

    def hops_from_beacons(self) -> Floats:
        """A row for each beacon; infinite where there is no way."""
        graph = sparse.csr_array(
            (np.ones(self.links.shape[1]), self.links.astype(np.int32)), (len(self.ids),) * 2
        )
        hops: Floats = sparse.csgraph.dijkstra(graph, False, np.flatnonzero(self.beacons), unweighted=True)
        return hops


def links_within(positions: Floats, reach: float) -> Ints:
    tree = KDTree(positions)
    require(tree.count_neighbors(tree, reach) < 2 * MAX_EDGES, f"this range gives over {MAX_EDGES} links")
    pairs: Ints = tree.query_pairs(reach + 1e-9, output_type="ndarray").T
    return pairs


def drawn(layout: str, seed: int, reach: float = 25.0, nodes: int = 100, beacons: int = 20) -> Network:
    if layout not in LAYOUTS:
        raise unknown("layout", layout, LAYOUTS)
    rng = np.random.default_rng([seed, 16])
    for _ in range(_REDRAWS):
        draws = rng.uniform(0, 100, (20 * nodes, 2))
        positions = draws[LAYOUTS[layout](*draws.T)][:nodes]
        ids, links = [str(k + 1) for k in range(nodes)], links_within(positions, reach)
        network = Network(
            ids, positions, np.arange(nodes) < beacons, links, reach, np.array([[0.0, 0], [100, 100]])
        )
        if np.isfinite(network.hops_from_beacons()).all():
            return network
    raise InputError(f"with a range of {reach:g}, none of {_REDRAWS} networks was connected")


def read_nodes(text: str, reach: float, notes: list[str]) -> Network:
    """The nodes in a table, with no links yet."""
    pairs = ({"x", "y", "beacon"}, {"longitude", "latitude", "beacon"})
    sheet = Sheet(text, _WORDS, lambda roles: any(pair <= {*roles} for pair in pairs), "id, x, y and beacon")
    axes = ("x", "y") if pairs[0] <= sheet.columns.keys() else ("longitude", "latitude")
    notes += ["heights are ignored"] * ("z" in sheet.columns)
    ids: dict[str, None] = {}
    table, beacons = [], []
    for row in sheet.rows(notes):
        name = sheet.text(row, "id") if "id" in sheet.columns else str(len(ids) + 1)
        kind = sheet.text(row, "beacon")
        if not name or name in ids:
            raise error_at(row.line, f"{shown(name)} is listed twice" if name else "a node has no id")
        if folded(kind) not in _YES | _NO:
            raise error_at(row.line, f"beacon is {shown(kind)}; write 1 or 0")
        unplaced = folded(kind) in _NO and all(
            folded(sheet.text(row, a)) in ("", "-", "?", "na", "nan") for a in axes
        )
        ids[name] = None
        table.append([np.nan if unplaced else sheet.number(row, axis) for axis in axes])
        beacons.append(folded(kind) in _YES)
    require(sum(beacons) >= 3, f"it has {sum(beacons)} beacons, and a node needs three to be located")
    require(not all(beacons), "every node is a beacon, so there is none to locate")
    positions, plane = np.array(table), None
    if "latitude" in axes:
        plane = plane_at(positions[np.isfinite(positions[:, 0])])
        positions = plane.metres(positions)
    return Network(list(ids), positions, np.array(beacons), np.empty((2, 0), np.int64), reach, plane=plane)


def read_links(text: str, ids: list[str], notes: list[str]) -> Ints:
    """A first row is headings unless it names two nodes."""
    places = {name: k for k, name in enumerate(ids)}
    for header in (False, True):
        try:
            graph = read_graph(text, GraphOptions(header=header))
        except InputError:
            if header:
                raise
            continue
        found = [places.get(str(name), -1) for name in graph.names]
        if min(found) >= 0:
            notes += graph.notes
            return np.array(found)[np.array(graph.edges())]
        if not header and max(found[:2]) >= 0:
            break
    raise InputError(f"{shown(str(graph.names[found.index(-1)]))} is not among the nodes")
