"""Where to begin the next local search."""

import math

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.known_constraints import retreat
from asktell_algorithms.surrogate.quadratic_models import fit, spread_out
from asktell_algorithms.surrogate.quadratic_step import Region, solve

DESCENTS = 6  # on the models, which cost no run
APART = 0.1  # of the cube's side: positions nearer than this count as one place


def far_position(cube: Cube, archive: Archive, rng: np.random.Generator) -> Floats | None:
    """The farthest from all known positions, of five random ones that are new and allowed."""
    for draws, edge in ((5, 0.05), (500, 0.0)):
        positions = cube.snap(rng.uniform(edge, 1 - edge, (draws, cube.dim)))
        if usable := list(filter(archive.is_new, positions[cube.allowed(positions)]))[:5]:
            known = archive.known()
            farthest: Floats = max(usable, key=lambda one: norm(known - one, axis=1).min(initial=np.inf))
            return farthest
    return None


def kicked_position(cube: Cube, archive: Archive, rng: np.random.Generator) -> Floats | None:
    """The best position with some variables drawn anew. In sizing, that may reopen a load path."""
    best = archive.positions[archive.best()]
    drawn = rng.permutation(cube.dim) < rng.integers(2, 3 + cube.dim // 4)
    position = retreat(cube, cube.snap(np.where(drawn, rng.uniform(0.05, 0.95, cube.dim), best)), best)
    return position if archive.is_new(position) else None


def promising_position(cube: Cube, archive: Archive, ends: Ints, rng: np.random.Generator) -> Floats | None:
    """The best local optimum of models of the whole cube, away from the `ends` of earlier searches."""
    best, radius = archive.positions[archive.best()], math.sqrt(cube.dim) / 2
    rows = spread_out(archive.positions - best, APART)
    if len(rows) < cube.freedom + 3:
        return None
    models = fit((archive.positions[rows] - best) / radius, archive.outputs[rows], 0)
    low, high = archive.bounds_from(best)
    nothing, found = np.zeros(len(archive.scales)), []
    for start in cube.snap(rng.uniform(low, high, (DESCENTS, cube.dim))):
        region = Region(start, radius * np.eye(cube.dim), low, high, cube.normals)
        fixed = np.where(cube.unordered, start, np.nan)
        position = cube.snap(
            solve(models.moved((start - best) / radius), region, fixed, 1.0, nothing, nothing).position
        )
        elsewhere = norm(archive.positions[ends] - position, axis=1).min(initial=np.inf) > APART
        if elsewhere and archive.is_new(position) and cube.allowed(position[None])[0]:
            promised = models((position - best) / radius) / models.scales
            found.append((promised[0] + 10 * promised[1:].max(initial=0.0), position))
    return min(found, key=lambda one: one[0])[1] if found else None
