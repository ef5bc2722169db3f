"""The step of `quadratic_search`: the best position that quadratic models predict within the trust region."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from asktell_algorithms.arrays import Floats
from asktell_algorithms.surrogate.crash_boundary import CrashBoundary
from asktell_algorithms.surrogate.quadratic_models import Models

PENALTY = 100.0  # on the worst violation, in units of each model's scale


@dataclass(frozen=True)
class Region:
    """Positions `centre + axes @ z` with `|z| <= 1`, between the bounds and orthogonal to the normals."""

    centre: Floats
    axes: Floats
    low: Floats
    high: Floats
    normals: Floats
    boundary: CrashBoundary | None = None

    def section(self, fixed: Floats) -> tuple[Floats, Floats]:
        """The least `z` that gives the coordinates that are not NaN, and a basis of moves that keep them."""
        held = np.isfinite(fixed)
        rows = np.vstack([self.axes[held], self.normals @ self.axes])
        if not len(rows):
            return np.zeros(len(fixed)), np.eye(len(fixed))
        lengths = np.linalg.norm(rows, axis=1) + 1e-300
        wanted = np.append((fixed - self.centre)[held], np.zeros(len(self.normals))) / lengths
        left, singular, right = np.linalg.svd(rows / lengths[:, None])
        rank = int((singular > 1e-10).sum())
        return right[:rank].T @ (left[:, :rank].T @ wanted / singular[:rank]), right[rank:].T


class Solution(NamedTuple):
    score: float  # less is better
    position: Floats
    multipliers: Floats


def solve(
    models: Models, region: Region, fixed: Floats, reach: float, margins: Floats, shifts: Floats
) -> Solution:
    """The models' optimum within `reach` radii, with the coordinates of `fixed` that are not NaN.

    `shifts` correct the constraints' models. The `margins` are kept too, if they can be.
    """
    origin, basis = region.section(fixed)
    basis = basis * reach
    start, moves = region.centre + region.axes @ origin, region.axes @ basis
    scales = models.scales * reach
    gradients = (models.gradients + models.hessians @ origin) @ basis / scales[:, None]
    hessians = basis.T @ models.hessians @ basis / scales[:, None, None]
    free = ~np.isfinite(fixed) & (np.linalg.norm(moves, axis=1) > 1e-12 * np.linalg.norm(region.axes, axis=1))
    walls = np.vstack([moves[free], -moves[free]])
    room = np.append((start - region.low)[free], (region.high - start)[free])
    if region.boundary and (region.boundary.normal @ basis).any():
        normal, distance = region.boundary
        walls, room = np.vstack([walls, -normal @ basis]), np.append(room, distance - normal @ origin)

    for kept in (margins, 0 * margins) if margins.any() else (margins,):
        constants = (models(origin) + np.append(0.0, shifts + kept)) / scales
        y, multipliers = np.zeros(basis.shape[1]), np.zeros(len(margins))
        if len(y):
            y = least_on_ball(gradients[0], hessians[0])
            broken = (constants + (gradients + 0.5 * hessians @ y) @ y)[1:] > 0
            if broken.any() or (room + walls @ y < 0).any():
                y, multipliers = _constrained(constants, gradients, hessians, walls, room)
        values = constants + (gradients + 0.5 * hessians @ y) @ y
        violation = values[1:].max(initial=0.0)
        if violation <= 1e-6:
            break
    return Solution(
        values[0] + PENALTY * violation, np.clip(start + moves @ y, region.low, region.high), multipliers
    )


def least_on_ball(gradient: Floats, hessian: Floats) -> Floats:
    """Newton's method on the secular equation, to within a hundredth of the radius."""
    curvatures, directions = np.linalg.eigh(hessian)
    slopes = directions.T @ gradient
    shift = max(0.0, -curvatures[0]) + 1e-12 * (np.abs(curvatures).max() + np.linalg.norm(slopes)) + 1e-100
    for _ in range(30):
        step = slopes / (curvatures + shift)
        length = np.linalg.norm(step)
        if length < 1.01:
            break
        shift += (length - 1) * length**2 / np.sum(step**2 / (curvatures + shift))
    least: Floats = -directions @ step
    return least


def _constrained(
    constants: Floats, gradients: Floats, hessians: Floats, walls: Floats, room: Floats
) -> tuple[Floats, Floats]:
    """The unknowns are the move and, last, the worst violation; so there is always a solution."""
    lengths = np.linalg.norm(walls, axis=1)
    in_reach = room < lengths
    walls, room = walls[in_reach] / lengths[in_reach, None], room[in_reach] / lengths[in_reach]
    count, dim = len(constants) - 1, gradients.shape[1]
    jacobian = np.zeros((count + len(room) + 2, dim + 1))
    jacobian[:count, dim] = jacobian[-1, dim] = 1.0
    jacobian[count:-2, :dim] = walls

    def slack(unknowns: Floats) -> Floats:
        y, violation = unknowns[:dim], unknowns[dim]
        modelled = constants[1:] + (gradients[1:] + 0.5 * hessians[1:] @ y) @ y
        return np.concatenate([violation - modelled, room + walls @ y, [1 - y @ y, violation]])

    def slack_jacobian(unknowns: Floats) -> Floats:
        jacobian[:count, :dim] = -gradients[1:] - hessians[1:] @ unknowns[:dim]
        jacobian[-2, :dim] = -2 * unknowns[:dim]
        return jacobian

    found = minimize(
        lambda v: (gradients[0] + 0.5 * hessians[0] @ v[:dim]) @ v[:dim] + PENALTY * v[dim],
        np.append(np.zeros(dim), constants[1:].max(initial=0.0)),
        jac=lambda v: np.append(gradients[0] + hessians[0] @ v[:dim], PENALTY),
        method="SLSQP",
        constraints={"type": "ineq", "fun": slack, "jac": slack_jacobian},
        options={"maxiter": 40, "ftol": 1e-8},
    )
    y = np.nan_to_num(found.x[:dim], posinf=0.0, neginf=0.0)
    return y / max(1.0, float(np.linalg.norm(y))), np.clip(
        np.nan_to_num(found.multipliers[:count]), 0.0, PENALTY
    )
