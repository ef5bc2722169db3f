"""A layout as rectangles under its planner's names."""

import math
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import kernel
from asktell_problems.answer import Answer
from asktell_problems.layouts.costs import flow_cost, violation
from asktell_problems.layouts.floor import Floor
from asktell_problems.layouts.loop import loop_length, new_loop
from asktell_problems.layouts.outline import outlines, touching
from asktell_problems.layouts.site import Site
from asktell_problems.layouts.slicing import decode, new_tree


def answer_of(floor: Floor, site: Site, objective: str, point: Floats) -> Answer:
    boxes, violations, members, flow, length = _measured(np.ascontiguousarray(point, np.float64), site)
    rectangles = boxes[:4, : len(site.areas)].T
    paths = outlines(rectangles[members[: members.argmin()]], site.tolerance)
    corners = [corner for path in paths for corner in (*path, path[0])]
    misshapen = [d.name for d, excess in zip(floor.departments, violations, strict=True) if excess]
    reached = touching(rectangles, paths[0], site.tolerance)
    cut_off = [
        d.name for d, on_loop in zip(floor.departments, reached, strict=True) if not (on_loop or d.spare)
    ]
    summary: dict[str, Any] = {"flow": flow, "distance": floor.distance} if floor.flows else {}
    summary |= {"loop": length, "objective": objective}
    summary |= {
        "floor_width": site.width,
        "floor_height": site.height,
        "misshapen": misshapen,
        "single_loop": len(paths) == 1,
        "loop_reaches_all": not cut_off,
        "cut_off": cut_off,
        "loop_x": [x for x, _ in corners],
        "loop_y": [y for _, y in corners],
    }
    rows = [
        {"name": d.name, "x": x0, "y": y0, "width": x1 - x0, "height": y1 - y0}
        | {"use": "spare" if d.spare else "department"}
        for d, (x0, y0, x1, y1) in zip(floor.departments, rectangles.tolist(), strict=True)
    ]
    return Answer("layout", summary, rows)


@kernel
def _measured(point: Floats, site: Site) -> tuple[Floats, Floats, Ints, float, float]:
    tree, loop, violations = new_tree(site), new_loop(site), np.zeros(len(site.areas))
    decode(point, site, tree)
    for i in range(len(violations)):
        violations[i] = violation(i, tree.boxes, site)
    length = loop_length(tree.boxes, site, loop, math.inf)
    return tree.boxes, violations, loop.members, flow_cost(tree.boxes, site), length
