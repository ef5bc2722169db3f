"""The closed paths around a set of rectangles."""

from typing import TypeAlias

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints

Corner: TypeAlias = tuple[float, float]


def outlines(rectangles: Floats, tolerance: float) -> list[list[Corner]]:
    """The paths around rectangles, which are rows of x0, y0, x1, y1.

    The outer path comes first, anticlockwise; any others surround holes.
    """
    xs, columns = _grid_lines(rectangles[:, 0::2], tolerance)
    ys, rows = _grid_lines(rectangles[:, 1::2], tolerance)
    edges: set[tuple[complex, complex]] = set()  # one step of the grid each, with the inside on their left
    for (left, right), (bottom, top) in zip(columns.tolist(), rows.tolist(), strict=True):
        at = complex(left, bottom)
        for step in (
            [1] * (right - left) + [1j] * (top - bottom) + [-1] * (right - left) + [-1j] * (top - bottom)
        ):
            if (at + step, -step) in edges:
                edges.remove((at + step, -step))
            else:
                edges.add((at, step))
            at += step
    paths = []
    while edges:
        corners = _follow(min(edges, key=lambda edge: (edge[0].real, edge[0].imag)), edges)
        paths.append([(xs[int(corner.real)], ys[int(corner.imag)]) for corner in corners])
    return paths


def touching(rectangles: Floats, path: list[Corner], tolerance: float) -> Bools:
    """Which of them it runs along. A corner is not enough."""
    ends = np.array([path, [*path[1:], path[0]]])
    overlaps = np.minimum(rectangles[:, None, 2:], ends.max(0)) - np.maximum(
        rectangles[:, None, :2], ends.min(0)
    )
    along: Bools = ((overlaps.min(2) >= -tolerance) & (overlaps.max(2) > tolerance)).any(1)
    return along


def _follow(first: tuple[complex, complex], edges: set[tuple[complex, complex]]) -> list[complex]:
    """Takes a path out of `edges`. Where two corners touch it turns right, and so never meets itself."""
    (at, step), corners = first, [first[0]]
    while True:
        edges.remove((at, step))
        at += step
        if at == first[0]:
            return corners
        onward = next(step * turn for turn in (-1j, 1, 1j) if (at, step * turn) in edges)
        if onward != step:
            corners.append(at)
        step = onward


def _grid_lines(coordinates: Floats, tolerance: float) -> tuple[list[float], Ints]:
    """The distinct ones, and the place of each among those."""
    ascending = np.sort(coordinates, axis=None)
    lines = ascending[np.diff(ascending, prepend=-np.inf) > tolerance]
    return lines.tolist(), lines.searchsorted(coordinates, side="right") - 1
