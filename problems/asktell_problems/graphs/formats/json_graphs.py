"""A graph as JSON: its edges, perhaps with its nodes, or each vertex's neighbours."""

from typing import Any

from asktell_algorithms.errors import InputError, require
from asktell_algorithms.variables import is_number
from asktell_problems.graphs.formats.draft import Draft
from asktell_problems.graphs.graph import Graph
from asktell_problems.parsing.located_json import Object, parsed
from asktell_problems.parsing.tokens import error_at, shown

_ENDS = (("source", "target"), ("from", "to"))


def read_json(text: str) -> Graph:
    document, draft = parsed(text), Draft()
    if isinstance(document, list):
        document = {"edges": document}
    if not document.keys() & {"edges", "links"}:
        for name, neighbours in document.items():
            require(
                isinstance(neighbours, list),
                "the JSON needs `edges`, or a list of neighbours for each vertex",
            )
            draft.vertex(_name(name))
            for neighbour in neighbours:
                draft.edge(_name(name), _name(neighbour))
        return draft.graph()
    nodes = document.get("nodes", document.get("vertices", []))
    edges = document.get("edges", document.get("links"))
    require(isinstance(nodes, list) and isinstance(edges, list), "`nodes` and `edges` must be lists")
    for node in nodes:
        draft.vertex(_name(node.get("id", node.get("name")) if isinstance(node, dict) else node))
    for number, edge in enumerate(edges, 1):
        one, other = _ends(edge, number)
        for name in (one, other) if nodes else ():
            require(
                name in draft.places, f"edge {number} ends at {shown(name)}, which is not among the nodes"
            )
        draft.edge(one, other)
    return draft.graph()


def _ends(edge: Any, number: int) -> tuple[str, str]:
    if isinstance(edge, Object):
        for one, other in _ENDS:
            if one in edge and other in edge:
                return _name(edge[one]), _name(edge[other])
        raise error_at(edge.line, "an edge needs a `source` and a `target`")
    if not isinstance(edge, list) or not 2 <= len(edge) <= 3:
        raise InputError(f"edge {number} is {shown(str(edge))}, which is not a pair")
    return _name(edge[0]), _name(edge[1])


def _name(value: Any) -> str:
    require((isinstance(value, str) and value) or is_number(value), f"{shown(str(value))} is not a name")
    return str(value)
