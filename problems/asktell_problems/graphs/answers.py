"""A graph's answer under its user's names, with its edges if they are few enough to draw."""

from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_problems.answer import Answer
from asktell_problems.graphs.graph import Graph
from asktell_problems.searching.sparse import owners_of

DRAWN_VERTICES, DRAWN_EDGES = 1000, 20_000


def split(graph: Graph, point: Floats) -> Answer:
    one, other = graph.edges()
    blue, cut, red = np.bincount((point[one] + point[other]).astype(np.int64), minlength=3).tolist()
    reds = int(point.sum())
    summary = {
        "red_vertices": reds,
        "blue_vertices": len(point) - reds,
        "edges": len(one),
        "red_edges": red,
        "blue_edges": blue,
        "cut_edges": cut,
        "load": 1 - min(red, blue) / len(one),
        "inner_edges": min(red, blue),
    }
    sides = np.where(point > 0, "red", "blue").tolist()
    return _answer("split", graph, point, summary, {"vertex": graph.names, "side": sides})


def cover(graph: Graph, point: Floats) -> Answer:
    reached = point[graph.neighbours.entries] > 0
    covering = np.full(len(point), -1)
    covering[owners_of(graph.neighbours)[reached]] = graph.neighbours.entries[reached]
    summary: dict[str, Any] = {"sites": len(point), "edges": len(reached) // 2, "size": int(point.sum())}
    if uncovered := np.flatnonzero(covering < 0).tolist():
        summary["uncovered"] = [str(graph.names[vertex]) for vertex in uncovered]
    columns = {
        "site": graph.names,
        "chosen": np.where(point > 0, "yes", "no").tolist(),
        "covered_by": [graph.names[vertex] if vertex >= 0 else "" for vertex in covering.tolist()],
    }
    return _answer("cover", graph, point, summary, columns)


def _answer(
    kind: str, graph: Graph, point: Floats, summary: dict[str, Any], columns: dict[str, Any]
) -> Answer:
    """The rows of the vertices whose bit is set come first."""
    if graph.positions is not None:
        axes = ("longitude", "latitude") if graph.on_earth else ("x", "y")
        columns |= dict(zip(axes, graph.positions.T.tolist(), strict=True))
    order = np.argsort(-point, kind="stable")
    rows = [{key: cells[vertex] for key, cells in columns.items()} for vertex in order.tolist()]
    if len(graph.neighbours.entries) <= 2 * DRAWN_EDGES and (
        len(point) <= DRAWN_VERTICES or graph.positions is not None
    ):
        one, other = np.argsort(order)[np.array(graph.edges())].tolist()
        summary |= {"edge_from_row": one, "edge_to_row": other}
    return Answer(kind, summary, rows)
