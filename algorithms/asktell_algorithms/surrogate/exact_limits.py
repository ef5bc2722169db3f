"""The limits on a step that need no model."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.surrogate.crash_boundary import CrashBoundary
from asktell_algorithms.surrogate.cube import Cube

_STEP = 1e-4  # for differences


class ExactLimits:
    """Constraints known beforehand, and planes, as functions of the coordinates around a centre.

    Each is divided by the sum of its slopes' sizes there. Those out of reach are left out.
    """

    def __init__(self, cube: Cube, centre: Floats, boundary: CrashBoundary | None) -> None:
        self._cube, self._centre = cube, centre
        normals = cube.normals / cube.lengths
        self._planes, self._distances = np.vstack([normals, -normals]), np.zeros(2 * len(normals))
        if boundary:
            self._planes = np.vstack([self._planes, boundary.normal])
            self._distances = np.append(self._distances, boundary.distance)
        self._rows: slice | Ints = slice(None)
        self._scales: float | Floats = 1.0
        values, gradients = self(0 * centre)
        scales = np.abs(gradients).sum(axis=1) + 1e-9 * np.abs(values) + 1e-100
        order = np.argsort(-values / scales, kind="stable")[: 10 * cube.dim + 2 * len(normals) + 100]
        self._rows = order[values[order] > -3 * scales[order]]
        self._scales, self.count = scales[self._rows], len(self._rows)
        # As far as its slope and its curvature tell, each is linear in this power of each variable.
        ratios = self.bends(0 * centre) * self._scales[:, None] / (gradients[self._rows] + 1e-100)
        self.exponents = np.clip(ratios, -4, 4)

    def __call__(self, z: Floats) -> tuple[Floats, Floats]:
        """Their values at `z`, and their gradients as rows, by central differences."""
        middle, above, below = self._around(z)
        return middle, (above - below).T / (2 * _STEP)

    def bends(self, z: Floats) -> Floats:
        """The second derivatives along the axes."""
        middle, above, below = self._around(z)
        return (above + below - 2 * middle).T / _STEP**2

    def _around(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        cube, dim = self._cube, len(z)
        if not (cube.known or len(self._planes)):
            return np.empty(0), np.empty((dim, 0)), np.empty((dim, 0))
        places = z + _STEP * np.vstack([np.zeros(dim), np.eye(dim), -np.eye(dim)])
        values = places @ self._planes.T - self._distances
        if cube.known:
            terms = cube.known.terms(cube.relaxed_points(self._centre + places / cube.lengths))
            # Just beyond a bound, a term may not be defined.
            terms = np.where(np.abs(terms) < 1e50, terms, np.nan_to_num(terms[0], nan=1e50))
            values = np.hstack([values, terms])
        values = values[:, self._rows] / self._scales
        return values[0], values[1 : dim + 1], values[dim + 1 :]
