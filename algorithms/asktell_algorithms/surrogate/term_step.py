"""The best step that the models of the terms predict within a box, by sequential quadratic programming."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.surrogate.goal_model import Expansion, GoalModel
from asktell_algorithms.surrogate.quadratic_program import solve_program

PENALTY = 100.0  # on the worst violation, which is allowed so that there is always a solution
_WORK = 1e9  # for one solution, in rows times the square of the variables: a few seconds
_SLIGHT = 0.01  # curvature, for the unknown that stands for the largest member


class Step(NamedTuple):
    """A solution of a subproblem, and what the models predict for it."""

    z: Floats
    objective: float
    violation: float  # with the margins
    multipliers: Floats

    def score(self, penalty: float) -> float:
        return self.objective + penalty * self.violation


@dataclass(frozen=True)
class Subproblem:
    """The task of minimizing the model's objective in a box, with its limits met by their margins."""

    model: GoalModel
    low: Floats
    high: Floats
    margins: Floats  # added to the model's values
    damping: Floats  # curvature that holds back variables on which little depends
    reach: float  # the size of the box, by which the programs are scaled

    def at(self, z: Floats) -> Expansion:
        expansion = self.model(z)
        return expansion._replace(values=expansion.values + self.margins)

    def solve(self, z: Floats, multipliers: Floats, iterations: int) -> Step:
        """The best step found from `z` in so many programs. A variable with equal bounds stays there."""
        z, free = np.clip(z, self.low, self.high), self.low < self.high
        here, stride = self.at(z), 2 * self.reach
        steps = [Step(z, here.objective, here.violation, multipliers)]
        affordable = max(1, int(_WORK / (len(z) ** 2 * (len(here.values) + 2 * len(z)))))
        for iteration in range(min(iterations, affordable) if free.any() else 0):
            if iteration < 2 or len(z) <= 30:  # in many variables, a new Hessian costs too much
                hessian = self.model.hessian(z, multipliers)[np.ix_(free, free)]
                curvatures, directions = np.linalg.eigh(hessian)
                convex = (directions * np.maximum(curvatures, 0)) @ directions.T
            change, multipliers = self._program(here, convex, z, stride, iteration)
            z = np.clip(z + change, self.low, self.high)
            here = self.at(z)
            steps.append(Step(z, here.objective, here.violation, multipliers))
            penalty = penalty_for(multipliers[here.members :])
            if np.abs(change).max() < 1e-3 * np.abs(z).max():
                break
            if iteration and steps[-1].score(penalty) > steps[-2].score(penalty):
                stride = np.abs(change).max() / 2
        penalty = 2 * penalty_for(multipliers[here.members :])
        return min(steps[::-1], key=lambda step: step.score(penalty))._replace(multipliers=multipliers)

    def _program(
        self, here: Expansion, convex: Floats, z: Floats, stride: float, iteration: int
    ) -> tuple[Floats, Floats]:
        """The change that one quadratic program makes, and its multipliers.

        Its unknowns are the change, the rise of the largest member and the worst violation.
        """
        free, reach, members = self.low < self.high, self.reach, here.members
        dim = int(free.sum())
        hessian = reach * (convex + np.diag(self.damping[free] * (1 + iteration / 2)))
        hessian += (1e-10 * hessian.trace() + 1e-7 / dim) * np.eye(dim)
        root = np.diag(np.append(np.zeros(dim), [_SLIGHT**-0.5, PENALTY**-0.5]))
        root[:dim, :dim] = np.linalg.inv(np.linalg.cholesky(hessian)).T
        gradient = np.append((here.squares_gradient + self.damping * z)[free], [float(members > 0), PENALTY])

        # The rows: the members, the limits that the box lets it reach, the box, and a violation of 0 or more.
        values = here.values.copy()
        values[:members] -= values[:members].max(initial=-np.inf)
        slopes = here.gradients[:, free]
        below, above = (np.clip((bound - z)[free], -stride, stride) for bound in (self.low, self.high))
        within = np.flatnonzero(values + np.maximum(slopes * below, slopes * above).sum(axis=1) >= 0)
        within = np.union1d(within, np.arange(members))
        rows = np.zeros((len(within) + 2 * dim + 1, dim + 2))
        rows[: len(within), :dim] = slopes[within]
        rows[np.arange(len(within)), dim + (within >= members)] = rows[-1, -1] = -1.0
        rows[len(within) : -1, :dim] = np.vstack([np.eye(dim), -np.eye(dim)])
        room = np.concatenate([-values[within], above, -below, [0.0]]) / reach
        solution, found = solve_program(root, gradient, rows, np.clip(room, -1e4, 1e4))

        change, multipliers = np.zeros(len(z)), np.zeros(len(values))
        change[free] = np.clip(reach * solution[:dim], below, above)
        multipliers[within] = found[: len(within)]
        multipliers[members:] *= PENALTY / max(PENALTY, multipliers[members:].sum())
        return change, multipliers


def penalty_for(multipliers: Floats) -> float:
    """What a unit of the worst violation must cost, so that a search does not settle outside the limits."""
    return max(1.2 * float(multipliers.sum()), 0.2)
