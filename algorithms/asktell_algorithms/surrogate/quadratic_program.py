"""Convex quadratic programs, reduced to non-negative least squares (Lawson and Hanson, chapter 23)."""

import numpy as np
from numpy.linalg import LinAlgError, norm
from scipy.optimize import nnls

from asktell_algorithms.arrays import Floats


def solve_program(root: Floats, gradient: Floats, rows: Floats, room: Floats) -> tuple[Floats, Floats]:
    """The least of `x @ H @ x / 2 + gradient @ x` with `rows @ x <= room`, and the rows' multipliers.

    `root @ root.T` is the inverse of `H`. Raises `LinAlgError` if the rows cannot be met.
    """
    free = -root @ (root.T @ gradient)
    # With x = free + root @ y, it is the shortest y that meets the rows.
    sides, room = rows @ root, room - rows @ free
    lengths = norm(sides, axis=1) + 1e-300
    sides, room = sides / lengths[:, None], room / lengths
    if not np.isfinite(room).all():
        raise LinAlgError("the program is not finite")
    if (distance := -room.min(initial=0.0)) <= 0:
        return free, np.zeros(len(rows))
    system = -np.vstack([sides.T, room / distance])
    try:
        weights, misfit = nnls(system, np.append(np.zeros(len(free)), 1.0), maxiter=20 * len(rows))
    except (RuntimeError, ValueError) as error:
        raise LinAlgError(str(error)) from None
    if misfit < 1e-10:
        raise LinAlgError("the rows contradict each other")
    multipliers = weights * distance / misfit**2
    return free - root @ (sides.T @ multipliers), multipliers / lengths
