"""Finds a curve: with more control points each time, until one is clear of the walls."""

from typing import NamedTuple

import numpy as np

import asktell
from asktell_algorithms.arrays import Bools, Floats
from asktell_applied.paths.curve import FINE, collisions, distances_along, traced
from asktell_applied.paths.maps import text_for

COUNTS = (4, 7, 12, 20, 32)
_RUNS_PER_POINT = 1500


class Request(NamedTuple):
    start: tuple[float, ...]
    goal: tuple[float, ...]
    control_points: int | None
    clearance: float
    algorithm: str
    budget: int | None
    seed: int


class Curve(NamedTuple):
    polygon: Floats  # the control points, with both ends
    points: Floats  # along it, finely
    hits: Bools  # of those
    length: float
    too_near: bool  # to a wall, for the clearance
    evaluations: int

    @property
    def fault(self) -> tuple[float, bool]:
        return float(self.hits.mean()), self.too_near


def planned(blocked: Bools, name: str, request: Request) -> Curve:
    """After the first that is clear, one more is tried, since it may be much shorter."""
    instance, curves = asktell.Instance(name, text_for(blocked)), list[Curve]()
    for count in [request.control_points] if request.control_points else COUNTS:
        clear = any(curve.fault == (0, False) for curve in curves)
        curves.append(_attempt(blocked, instance, request, count))
        if clear:
            break
    least = min(curves, key=lambda curve: (curve.fault, curve.length))
    return least._replace(evaluations=sum(curve.evaluations for curve in curves))


def _attempt(blocked: Bools, instance: asktell.Instance, request: Request, count: int) -> Curve:
    options = {"start": list(request.start), "goal": list(request.goal), "clearance": request.clearance}
    found = asktell.solve(
        "bezier-path",
        instance=instance,
        algorithm=request.algorithm,
        options=options | {"control_points": count, "guided": True},
        budget=request.budget or _RUNS_PER_POINT * count,
        seed=request.seed,
    )
    assert found.best
    polygon = np.vstack([request.start, np.column_stack([found.best.params[k] for k in "xy"]), request.goal])
    points = traced(polygon, FINE)
    hits, too_near = collisions(blocked, points), request.clearance > 0 and not found.best.feasible
    return Curve(polygon, points, hits, float(distances_along(points)[-1]), too_near, found.evaluations)
