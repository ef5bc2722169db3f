"""Finds positions that meet the constraints which are known beforehand.

Those are the constraints on the variables alone. To test one costs no run, so thousands of positions may be
tried.
"""

import zlib

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats
from asktell_algorithms.surrogate.cube import Cube

_SAMPLES, _ROUNDS, _IDLE_ROUNDS = 200, 150, 12
_WAY_BACK = np.array([1e-9, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1.0])


def nearby_allowed(cube: Cube, position: Floats) -> Floats | None:
    """An allowed position near this one, by random descent on the violation. None if it finds none."""
    rng, origin = np.random.default_rng(zlib.crc32(position.tobytes())), position
    violation, idle = cube.violation(position[None])[0], 0
    for _ in range(_ROUNDS):
        if violation == 0 or idle == _IDLE_ROUNDS:
            break
        steps = rng.normal(size=(_SAMPLES, cube.dim)) * 10 ** rng.uniform(-5, -0.7, (_SAMPLES, 1))
        # Single coordinates are what meets an equality on steps.
        steps[::2] *= np.eye(cube.dim)[rng.integers(cube.dim, size=_SAMPLES // 2)]
        samples = cube.snap(position + steps)
        violations = cube.violation(samples)
        best = np.lexsort((norm(samples - origin, axis=1), violations))[0]
        idle = 0 if violations[best] < 0.99 * violation else idle + 1
        if violations[best] < violation:
            position, violation = samples[best], violations[best]
    return position if violation == 0 else None


def retreat(cube: Cube, position: Floats, safe: Floats) -> Floats:
    """The first allowed position on the way back to a safe one, unless there is a much nearer one."""
    if cube.allowed(position[None])[0]:
        return position
    path = cube.snap(position + _WAY_BACK[:, None] * (safe - position))
    found: Floats = next(iter(path[cube.allowed(path)]), safe)
    if (
        norm(found - position) > 0.4 * norm(safe - position)
        and (other := nearby_allowed(cube, position)) is not None
    ):
        return other if norm(other - position) < norm(found - position) else found
    return found
