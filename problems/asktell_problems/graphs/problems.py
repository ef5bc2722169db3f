"""Load colouring and total domination, on a user's graph."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from asktell_algorithms.errors import InputError, require
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Bits
from asktell_files.instances import Instance
from asktell_problems.graphs import answers
from asktell_problems.graphs.coloring.bound import most_inner_edges
from asktell_problems.graphs.coloring.split import evaluate_splits
from asktell_problems.graphs.domination.bound import least_size
from asktell_problems.graphs.domination.plain import evaluate_sets, repair_sets
from asktell_problems.graphs.graph import Graph
from asktell_problems.graphs.reading import GraphOptions, read_graph
from asktell_problems.problem import Problem, from_file


@dataclass(frozen=True)
class DominationOptions(GraphOptions):
    repair: Literal["greedy", "none"] = "greedy"


@from_file(GraphOptions)
def load_coloring(options: GraphOptions, instance: Instance, with_bound: bool = True) -> Problem:
    """A network in two sides, of which the poorer keeps as many edges inside as it can."""
    graph = read_graph(instance.text, options)
    require(len(graph.neighbours.entries), "; ".join(["it has no edges", *graph.notes]))
    return Problem(
        Space([Bits("red", len(graph.names))]),
        ("inner_edges",),
        (),
        evaluate_splits,
        bound=-float(most_inner_edges(graph.neighbours)) if with_bound else None,
        answer=partial(answers.split, graph),
        searches=(
            "multilevel-coloring",
            "memetic-load-coloring",
            "load-coloring-greedy",
            "load-coloring-annealing",
        ),
        maximize=True,
        **_shared(graph),
    )


@from_file(DominationOptions)
def total_domination(options: DominationOptions, instance: Instance, with_bound: bool = True) -> Problem:
    """The fewest sites such that every site, chosen or not, has a chosen neighbour."""
    graph = read_graph(instance.text, options)
    if isolated := np.flatnonzero(np.diff(graph.neighbours.first) == 0).tolist():
        subject = (
            f"vertex {graph.listed(isolated)} has"
            if len(isolated) == 1
            else f"vertices {graph.listed(isolated)} have"
        )
        where = " in the complement" * options.complement + " within the range" * (options.range is not None)
        raise InputError(f"{subject} no neighbour{where}, and nothing can cover an isolated vertex")
    order = np.arange(len(graph.names))
    return Problem(
        Space([Bits("chosen", len(graph.names))]),
        ("size",),
        ("uncovered",),
        evaluate_sets,
        bound=float(least_size(graph.neighbours)) if with_bound else None,
        answer=partial(answers.cover, graph),
        searches=("weighted-domination", "helg", "total-domination-greedy"),
        repair=None if options.repair == "none" else partial(repair_sets, graph.neighbours, order),
        **_shared(graph),
    )


def _shared(graph: Graph) -> dict[str, Any]:
    return {"data": (graph.neighbours,), "inside": graph.neighbours, "warning": "; ".join(graph.notes)}
