"""What rectangles cost in traffic, and how far they are from their shapes."""

import math

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import inlined
from asktell_problems.layouts.site import Site
from asktell_problems.layouts.slicing import X0, X1, Y0, Y1

_ROUNDING = 1e-9


@inlined
def misfit(i: int, width: float, height: float, site: Site) -> float:
    """By what share department `i` would break its limits."""
    short, long = min(width, height), max(width, height)
    if long <= short * site.ratios[i] and short >= site.sides[i]:
        return 0.0
    slender, narrow = long / short / site.ratios[i] - 1, 1 - short / site.sides[i]
    return (slender if slender > _ROUNDING else 0.0) + (narrow if narrow > _ROUNDING else 0.0)


@inlined
def violation(i: int, boxes: Floats, site: Site) -> float:
    return misfit(i, boxes[X1, i] - boxes[X0, i], boxes[Y1, i] - boxes[Y0, i], site)


@inlined
def shape_violation(boxes: Floats, site: Site) -> float:
    total = 0.0
    for i in range(len(site.areas)):
        total += violation(i, boxes, site)
    return total


@inlined
def distance(dx: float, dy: float, site: Site) -> float:
    return math.sqrt(dx * dx + dy * dy) if site.euclidean else abs(dx) + abs(dy)


@inlined
def flow_cost(boxes: Floats, site: Site) -> float:
    total = 0.0
    for i in range(len(site.areas)):
        x, y = boxes[X0, i] + boxes[X1, i], boxes[Y0, i] + boxes[Y1, i]  # twice its centre
        for k in range(site.starts[i], site.starts[i + 1]):
            j = site.partners[k]
            if j > i:
                break
            dx, dy = boxes[X0, j] + boxes[X1, j] - x, boxes[Y0, j] + boxes[Y1, j] - y
            total += site.weights[k] * distance(dx, dy, site)
    return total / 2
