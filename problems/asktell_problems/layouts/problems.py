"""Layouts of departments with unequal areas: for the least traffic, or for the shortest vehicle loop."""

import functools
import math
from dataclasses import dataclass

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.jit import kernel
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Assignment, Permutation
from asktell_files.instances import Instance
from asktell_problems.layouts.answers import answer_of
from asktell_problems.layouts.bounds import flow_bound, loop_bound
from asktell_problems.layouts.costs import flow_cost, shape_violation
from asktell_problems.layouts.floor import Floor
from asktell_problems.layouts.loop import loop_length, new_loop
from asktell_problems.layouts.reading import FloorOptions, read_floor
from asktell_problems.layouts.site import Site, site_of
from asktell_problems.layouts.slicing import decode, new_tree
from asktell_problems.problem import Problem, from_file


@dataclass(frozen=True)
class FlowOptions(FloorOptions):
    tradeoff: bool = False  # the loop's length is a second objective


@from_file(FloorOptions)
def loop_layout(options: FloorOptions, instance: Instance, with_bound: bool = True) -> Problem:
    """Departments on a floor, for the shortest vehicle loop that touches them all."""
    return _problem(read_floor(instance.text, options), ("loop",), with_bound)


@from_file(FlowOptions)
def flow_layout(options: FlowOptions, instance: Instance, with_bound: bool = True) -> Problem:
    """Departments on a floor, for the least sum of flow times distance."""
    floor = read_floor(instance.text, options)
    require(floor.flows, "it has no flows between departments; add some, or use loop-layout")
    return _problem(floor, ("flow", "loop") if options.tradeoff else ("flow",), with_bound)


def _problem(floor: Floor, objectives: tuple[str, ...], with_bound: bool) -> Problem:
    site, n = site_of(floor), len(floor.departments)
    variables = [
        Permutation("order", tuple(department.name for department in floor.departments)),
        Permutation("cuts", tuple(range(1, n))),
        Assignment("codes", ((0, 1, 2, 3),) * (n - 1)),
    ]
    bound = flow_bound if objectives[0] == "flow" else loop_bound
    return Problem(
        Space(variables),
        objectives,
        ("shape",),
        _evaluate,
        data=(site, "flow" in objectives, "loop" in objectives),
        warning=floor.warning,
        bound=bound(site) if with_bound else None,
        answer=functools.partial(answer_of, floor, site, objectives[0]),
        searches=("anneal-layout",),
        inside=site,
    )


@kernel
def _evaluate(points: Floats, out: Floats, site: Site, with_flow: bool, with_loop: bool) -> None:
    tree, loop = new_tree(site), new_loop(site)
    for row in range(len(points)):
        decode(points[row], site, tree)
        if with_flow:
            out[row, 0] = flow_cost(tree.boxes, site)
        if with_loop:
            out[row, -2] = loop_length(tree.boxes, site, loop, math.inf)
        out[row, -1] = shape_violation(tree.boxes, site)
