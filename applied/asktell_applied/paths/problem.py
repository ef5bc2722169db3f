"""The problem `bezier-path` (Li and others, 2016)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.errors import InputError
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.operators import check_between
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_applied.paths.curve import basis, distances_along
from asktell_applied.paths.maps import check_end, map_in
from asktell_applied.paths.route import fitted, route_between
from asktell_files.instances import Instance
from asktell_problems.problem import Problem, from_file

_PAPERS_SAMPLES = 1000
_BULGE = 0.02  # cells by which a curve may stray from the chord between two samples


@dataclass(frozen=True)
class Options:
    start: tuple[float, ...] = ()  # x and y, as is the next
    goal: tuple[float, ...] = ()
    control_points: int = 4
    # If given, the curve between the samples counts too, and must keep so many cells from any wall.
    clearance: float | None = None
    guided: bool = (
        False  # first populations lie around the shortest way, and control points may leave the map
    )

    def __post_init__(self) -> None:
        check_between(1, 60, control_points=self.control_points)
        check_between(0, 1e4, clearance=self.clearance)


@from_file(Options)
def bezier_path(options: Options, instance: Instance) -> Problem:
    """The shortest Bezier curve from a start to a goal that stays on the free cells of a map."""
    blocked = map_in(instance.text)
    check_end(blocked, "start", options.start)
    check_end(blocked, "goal", options.goal)
    ends, count = np.array([options.start, options.goal], np.float64), options.control_points
    low, high, samples, box = np.zeros(2), np.array(blocked.shape[::-1]) - 1.0, _PAPERS_SAMPLES, None
    if options.guided:
        narrowed = maximum_filter(
            blocked, 1 + 2 * int((options.clearance or 0) + 0.5), mode="constant", cval=True
        )
        route = route_between(narrowed, *ends)
        if route is None:
            raise InputError(
                "no way leads from the start to the goal" + " with this clearance" * bool(options.clearance)
            )
        low, high = low - high.max(), high + high.max()
        guess, length = fitted(route, count, low, high).T.ravel(), distances_along(route)[-1]
        corners = np.clip(
            guess + np.array([[-1], [1]]) * (1 + length / 200), low.repeat(count), high.repeat(count)
        )
        box = corners[0], corners[1]
        samples = int(np.clip(3 * length, 200, 20_000))
    first = 1 if options.clearance is None else 0  # the paper leaves out the start
    weights = basis(count + 1, np.arange(first, samples + 1) / samples).T.copy()
    walls = np.pad(np.pad(blocked, 1, constant_values=True).cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    variables = [Range(name, low[k], high[k], size=count) for k, name in enumerate("xy")]
    data = ends, weights, walls, -1.0 if options.clearance is None else options.clearance + _BULGE
    return Problem(Space(variables), ("length",), ("blocked",), _evaluate, data=data, start_box=box)


@kernel
def _evaluate(points: Floats, out: Floats, ends: Floats, weights: Floats, walls: Ints, margin: float) -> None:
    """`blocked` counts samples on walls or, with a margin, the chords whose boxes touch one."""
    count, along = points.shape[1] // 2, np.empty((2, weights.shape[1]))
    for row in range(len(points)):
        for axis in range(2):
            own = along[axis]
            own[:] = ends[0, axis] * weights[0] + ends[1, axis] * weights[-1]
            for k in range(count):
                coordinate, weight = points[row, axis * count + k], weights[k + 1]
                for s in range(len(own)):
                    own[s] += coordinate * weight[s]
        x, y, length, bad = along[0], along[1], 0.0, 0
        for s in range(len(x)):
            last = max(s - 1, 0)
            length += math.sqrt((x[s] - x[last]) ** 2 + (y[s] - y[last]) ** 2)
            if margin < 0:
                bad += _touches(walls, x[s], x[s], y[s], y[s])
            else:
                left = min(x[s], x[last])
                right = max(x[s], x[last])
                top = min(y[s], y[last])
                bottom = max(y[s], y[last])
                bad += _touches(walls, left - margin, right + margin, top - margin, bottom + margin)
        out[row, 0], out[row, 1] = length, bad


@inlined
def _touches(walls: Ints, left: float, right: float, top: float, bottom: float) -> bool:
    """`walls` has running sums over the map with a wall around it."""
    width, height = walls.shape[1] - 2.0, walls.shape[0] - 2.0
    x0, x1 = int(min(max(left + 1.5, 0.0), width)), int(min(max(right + 1.5, 0.0), width)) + 1
    y0, y1 = int(min(max(top + 1.5, 0.0), height)), int(min(max(bottom + 1.5, 0.0), height)) + 1
    return bool(walls[y1, x1] - walls[y0, x1] - walls[y1, x0] + walls[y0, x0] > 0)
