"""A first guess at a curve, from the shortest way from cell to cell."""

import numpy as np
from scipy import ndimage, optimize, sparse

from asktell_algorithms.arrays import Bools, Floats
from asktell_applied.paths.curve import basis, distances_along

_FITS = 30  # rounds of moving the curve to the route, and the route's times to the curve
_STOPS = 300


def route_between(blocked: Bools, start: Floats, goal: Floats) -> Floats | None:
    """A route from the start to the goal, or None if there is no way at all.

    It keeps to the middle of passages, where a curve has room.
    """
    room = ndimage.distance_transform_edt(np.pad(~blocked, 1))[1:-1, 1:-1]
    cells = np.arange(blocked.size, dtype=np.int32).reshape(blocked.shape)
    toll = 1 + 4 / np.maximum(room, 1) ** 2
    ends, costs = [], []
    one: tuple[slice, ...]
    other: tuple[slice, ...]
    for one, other in ((np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1, :], np.s_[1:, :])):
        both = ~blocked[one] & ~blocked[other]
        ends.append([cells[one][both], cells[other][both]])
        costs.append((toll[one] + toll[other])[both])
    square = ~(blocked[:-1, :-1] | blocked[:-1, 1:] | blocked[1:, :-1] | blocked[1:, 1:])
    for one, other in ((np.s_[:-1, :-1], np.s_[1:, 1:]), (np.s_[:-1, 1:], np.s_[1:, :-1])):
        ends.append([cells[one][square], cells[other][square]])
        costs.append(2**0.5 * (toll[one] + toll[other])[square])
    graph = sparse.csr_array((np.concatenate(costs), np.hstack(ends)), (blocked.size,) * 2)
    first, last = (int(cells[int(y + 0.5), int(x + 0.5)]) for x, y in (start, goal))
    before = sparse.csgraph.dijkstra(graph, directed=False, indices=last, return_predecessors=True)[1]
    way = [first]
    while before[way[-1]] >= 0:
        way.append(before[way[-1]])
    inner = np.column_stack(np.divmod(way, blocked.shape[1])[::-1])[1:-1]
    return np.vstack([start, inner, goal]) if way[-1] == last else None


def fitted(route: Floats, count: int, low: Floats, high: Floats) -> Floats:
    """So many control points between the ends, within the bounds, whose curve follows the route."""
    along = distances_along(route)
    times = np.linspace(0, 1, _STOPS)
    stops = np.column_stack([np.interp(times * along[-1], along, column) for column in route.T])
    inner = np.linspace(route[0], route[-1], count + 2)[1:-1]
    for _ in range(_FITS):
        weights = basis(count + 1, times)
        rest = stops - weights[:, [0, -1]] @ route[[0, -1]]
        for k in range(2):
            inner[:, k] = optimize.lsq_linear(
                weights[:, 1:-1], rest[:, k], (low[k], high[k] + 1e-9), "bvls"
            ).x
        polygon = np.vstack([route[0], inner, route[-1]])
        tangents = (count + 1) * basis(count, times) @ np.diff(polygon, axis=0)
        slide = ((stops - weights @ polygon) * tangents).sum(axis=1) / (
            np.square(tangents).sum(axis=1) + 1e-9
        )
        times = np.maximum.accumulate((times + slide.clip(-0.02, 0.02)).clip(0, 1))
    return inner.clip(low, high)
