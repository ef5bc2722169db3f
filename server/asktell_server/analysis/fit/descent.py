"""Gauss-Newton steps, which take the best run the last bit of the way."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.fit.jacobian import SEEN, Jacobian
from asktell_server.analysis.fit.stencil import Run, Stencil

NEAR = 0.02  # standard errors from the least misfit, at which a fit is finished
_HOLDS = 0.02  # the share by which the slopes may change between the centre and the answer
_EXACT = 1e-7  # of the largest effect of a difference's step
_REWEIGHTINGS = 30


class Step(NamedTuple):
    place: Floats
    distance: float  # in standard errors; 0 if the simulator's digits hide it


class Descent:
    """Gauss-Newton steps with a stencil's slopes, from one run that need not be its centre."""

    def __init__(self, stencil: Stencil, jacobian: Jacobian, start: Run) -> None:
        assert start.residuals is not None
        self._stencil, self._jacobian = stencil, jacobian
        self._start, self._residuals = start, start.residuals
        self._loss = stencil.residuals.loss(start.residuals)
        self.variance = max(self._loss / max(1, len(start.residuals) - len(start.place)), 1e-300)

    @property
    def drift(self) -> float:
        """How far this run has drifted from the centre: up to 1 if the centre's slopes hold here too.

        They do if it is near by the parameters' sizes or by their errors, or if they predict it very well.
        """
        jacobian, centre = self._jacobian, self._stencil.centre
        offset = self._start.place - centre.place
        change = np.abs(offset / np.minimum(self._stencil.parameters.sizes, jacobian.straight)).max()
        predicted = jacobian.matrix @ offset
        distance = np.linalg.norm(predicted) / np.sqrt(self.variance)
        miss = np.linalg.norm(self._stencil.changes([self._start])[0] - predicted) + jacobian.least_error
        least_effect = max((np.abs(offset) / jacobian.units * jacobian.effects).min(), 1e-300)
        return float(min(change / _HOLDS, distance / (2 * NEAR), 2 * miss / least_effect / _HOLDS))

    @property
    def is_exact(self) -> bool:
        """Whether the residuals are so small that they show nothing but the arithmetic."""
        return bool(np.sqrt(self._loss) < _EXACT * self._jacobian.effects.max())

    def step(self) -> Step:
        place, left = self._least(self._start.place, self._residuals)
        gain = self._loss - self._stencil.residuals.loss(left)
        hidden = 4 * len(place) * self._stencil.rounding_error**2 / len(left)
        return Step(place, float(np.sqrt(gain / self.variance)) if gain > hidden else 0.0)

    def next_place(self, step: Step) -> Floats | None:
        """The whole step, then the same bent along the valley, then parts of that, until one gains."""
        stencil, start = self._stencil, self._start.place
        if step.distance <= NEAR:
            return None
        places, first = [step.place], stencil.run_at(step.place)
        # If the last digits change the misfit by more than the step could, it has failed by chance.
        chance = 2 * np.linalg.norm(self._residuals * stencil.rounding.errors) / self.variance
        if first and first.feasible and step.distance**2 > min(chance, 1.0):
            bend = (
                0.0 if first.residuals is None else self._least(first.place, first.residuals)[0] - first.place
            )
            places += [start + share * (step.place - start) + share**2 * bend for share in (1, 0.4, 0.1)]
        places = [place.clip(stencil.parameters.low, stencil.parameters.high) for place in places]
        return next(
            (its for its in places if not stencil.run_at(its) and stencil.parameters.allows(its)), None
        )

    def _least(self, place: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """Where the misfit is least if the residuals are linear, and those residuals."""
        weigh, parameters = self._stencil.residuals.weights, self._stencil.parameters
        weights = weigh(residuals)
        for _ in range(_REWEIGHTINGS):
            move = self._solved(residuals, np.sqrt(weights), parameters.low - place, parameters.high - place)
            left, before = residuals + self._jacobian.matrix @ move, weights
            if np.allclose(weights := weigh(left), before, rtol=1e-4, atol=0):
                break
        return (place + move).clip(parameters.low, parameters.high), left

    def _solved(self, residuals: Floats, roots: Floats, lower: Floats, upper: Floats) -> Floats:
        """Weighted least squares within bounds. It keeps out of the directions that have no clear effect."""
        jacobian, seen = self._jacobian, self._jacobian.clarity >= SEEN
        basis, triangle = np.linalg.qr(roots[:, None] * jacobian.shapes[:, seen])
        wanted, triangle = -basis.T @ (roots * residuals), triangle * jacobian.clarity[seen]
        move: Floats = jacobian.directions[:, seen] @ np.linalg.solve(triangle, wanted)
        if ((lower <= move) & (move <= upper)).all():
            return move
        amounts = np.linalg.inv(jacobian.directions / jacobian.units[:, None])
        rows = np.vstack([triangle @ amounts[seen], jacobian.clarity[0] * amounts[~seen]])
        units = np.linalg.norm(wanted) / np.linalg.norm(rows, axis=0)
        target = np.append(wanted, np.zeros((~seen).sum())) / np.linalg.norm(wanted)
        bounds = lower / jacobian.units / units, upper / jacobian.units / units
        solution = lsq_linear(rows / np.linalg.norm(rows, axis=0), target, bounds, method="bvls", tol=1e-14)
        move = solution.x * units * jacobian.units
        return np.select([solution.active_mask < 0, solution.active_mask > 0], [lower, upper], move)
