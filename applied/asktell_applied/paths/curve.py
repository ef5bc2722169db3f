"""Bezier curves, and what they run into."""

import math

import numpy as np

from asktell_algorithms.arrays import Bools, Floats

FINE = 0.005  # cells between the points at which a finished curve is checked


def basis(degree: int, times: Floats) -> Floats:
    """The weight of each control point, a row for each time."""
    powers, t = np.arange(degree + 1), times[:, None]
    counts = np.array([float(math.comb(degree, k)) for k in range(degree + 1)])
    weights: Floats = counts * t**powers * (1 - t) ** powers[::-1]
    return weights


def traced(polygon: Floats, spacing: float) -> Floats:
    """Points along it from end to end, no farther apart than that."""
    degree = len(polygon) - 1
    speed = np.linalg.norm(
        basis(degree - 1, np.linspace(0, 1, 2000)) @ np.diff(polygon, axis=0), axis=1
    ).max()
    times = np.linspace(0, 1, 2 + int(1.01 * degree * speed / spacing))
    return np.vstack(
        [basis(degree, part) @ polygon for part in np.array_split(times, 1 + len(times) // 50_000)]
    )


def distances_along(points: Floats) -> Floats:
    return np.append(0.0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())


def collisions(blocked: Bools, points: Floats) -> Bools:
    """Which are on a blocked cell or off the map, or have just slipped between two blocked corners."""
    walled = np.pad(blocked, 1, constant_values=True)
    x, y = np.clip(np.floor(points + 1.5).astype(np.int64), 0, np.array(walled.shape[::-1]) - 1).T
    hit: Bools = walled[y, x]
    hit[1:] |= walled[y[1:], x[:-1]] & walled[y[:-1], x[1:]]
    return hit
