"""Where the simulator starts to crash, as a plane between the near failures and the near successes."""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.optimize import nnls

from asktell_algorithms.arrays import Floats

LEAST_FAILURES = 3
POINTS_PER_AXIS = 8


class CrashBoundary(NamedTuple):
    """A plane in a search's coordinates. Runs are expected to succeed where `normal @ z <= distance`."""

    normal: Floats
    distance: float


def boundary_between(succeeded: Floats, failed: Floats) -> CrashBoundary | None:
    """The plane between the runs that succeeded and those that failed, both as offsets from the centre.

    None if no plane parts them, as when runs crash at random. Of the planes that do, this has the widest
    margin in angle. About half of the steps onto it fail, so each halves the doubt about where the edge is.
    """
    z = np.vstack([succeeded, failed])
    rows = np.argsort(norm(z, axis=1), kind="stable")[: POINTS_PER_AXIS * (z.shape[1] + 1)]
    signs = np.where(rows < len(succeeded), -1.0, 1.0)
    if (signs > 0).sum() < LEAST_FAILURES:
        return None
    sides = np.column_stack([z[rows], -np.ones(len(rows))])
    sides *= (signs / norm(sides, axis=1))[:, None]
    # The shortest plane with sides @ plane >= 1, reduced to non-negative least squares.
    system = np.vstack([sides.T, np.ones(len(rows))])
    target = np.append(np.zeros(sides.shape[1]), 1.0)
    try:
        weights, misfit = nnls(system, target)
    except RuntimeError:
        return None
    plane = sides.T @ weights
    if misfit < 1e-7 or not (sides @ plane > 0).all():
        return None
    return CrashBoundary(plane[:-1] / norm(plane[:-1]), float(plane[-1] / norm(plane[:-1])))
