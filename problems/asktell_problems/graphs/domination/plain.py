"""Total domination as a plain problem on bits, and its repair."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.searching.sparse import Lists, Places


@kernel
def evaluate_sets(points: Floats, out: Floats, graph: Lists) -> None:
    for row in range(len(points)):
        out[row, 0], out[row, 1] = points[row].sum(), (_covers(graph, points[row]) == 0).sum()


@kernel
def repair_sets(graph: Lists, order: Ints, points: Floats) -> None:
    """Keeps adding the vertex that covers most, and then drops those that are not needed, in this order."""
    first, entries = graph
    for point in points:
        covers = _covers(graph, point)
        gains = _covers(graph, (covers == 0).astype(np.float64))
        while gains.any():
            most = gains.max()
            for vertex in order:
                if gains[vertex] == most:
                    point[vertex] = 1
                    for other in entries[first[vertex] : first[vertex + 1]]:
                        covers[other] += 1
                        if covers[other] == 1:
                            _add_around(graph, other, gains, -1)
        for vertex in order:
            if point[vertex] and covers[entries[first[vertex] : first[vertex + 1]]].min() > 1:
                point[vertex] = 0
                _add_around(graph, vertex, covers, -1)


@kernel
def _covers(graph: Lists, point: Floats) -> Places:
    covers = np.zeros(len(point), np.int32)
    for vertex in range(len(point)):
        if point[vertex]:
            _add_around(graph, vertex, covers, 1)
    return covers


@inlined
def _add_around(graph: Lists, vertex: int, counts: Places, step: int) -> None:
    for k in range(graph.first[vertex], graph.first[vertex + 1]):
        counts[graph.entries[k]] += step
