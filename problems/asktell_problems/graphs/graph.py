"""A simple graph under its user's names."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.variables import MAX_BITS
from asktell_problems.parsing.tokens import shown
from asktell_problems.searching.sparse import Lists, Places, lists_of, owners_of

MAX_VERTICES = MAX_BITS
MAX_EDGES = 10_000_000  # for those that a file only implies


class Graph(NamedTuple):
    names: Sequence[str | int]
    neighbours: Lists
    notes: list[str]
    positions: Floats | None = None  # x and y, or longitude and latitude
    on_earth: bool = False

    def edges(self) -> tuple[Places, Places]:
        """Each once."""
        one, other = owners_of(self.neighbours), self.neighbours.entries
        return one[one < other], other[one < other]

    def listed(self, vertices: Sequence[int], most: int = 5) -> str:
        """For a message."""
        names = [self.names[vertex] for vertex in vertices[:most]]
        text = ", ".join(shown(name) if isinstance(name, str) else str(name) for name in names)
        return text + f" and {len(vertices) - most} more" * (len(vertices) > most)


def graph_of(names: Sequence[str | int], one: ArrayLike, other: ArrayLike, notes: list[str]) -> Graph:
    """From the two ends of each edge, as places in `names`. One that is given twice counts once."""
    require(names, "it has no vertices")
    require(len(names) <= MAX_VERTICES, f"it has {len(names)} vertices; the limit is {MAX_VERTICES}")
    ends = np.array([one, other], np.int32)
    loops = ends[0] == ends[1]
    proper = ends.compress(~loops, axis=1) if loops.any() else ends
    graph = Graph(names, lists_of(len(names), proper, proper[::-1]), notes)
    if looped := np.unique(ends[0, loops]).tolist():
        notes.append(f"self-loops are dropped, at {graph.listed(looped)}")
    return graph


def complement_of(graph: Graph) -> Graph:
    count = len(graph.names)
    edges = (count * (count - 1) - len(graph.neighbours.entries)) // 2
    require(edges <= MAX_EDGES, f"its complement has {edges} edges; the limit is {MAX_EDGES}")
    apart = ~np.eye(count, dtype=np.bool_)
    apart[owners_of(graph.neighbours), graph.neighbours.entries] = False
    first = np.append(0, apart.sum(axis=1, dtype=np.int64).cumsum())
    entries = np.broadcast_to(np.arange(count, dtype=np.int32), apart.shape)[apart]
    return graph._replace(neighbours=Lists(first, entries))
