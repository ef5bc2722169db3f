"""The moves that the models of the terms suggest: the best step, a safe one, and variations on the best."""

import dataclasses
import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.goal_model import GoalModel
from asktell_algorithms.surrogate.known_constraints import retreat
from asktell_algorithms.surrogate.probing import coordinates_near, probe
from asktell_algorithms.surrogate.rounding import rounded
from asktell_algorithms.surrogate.surface import Sample
from asktell_algorithms.surrogate.term_step import Step, Subproblem

ITERATIONS = 7  # the most quadratic programs for one step
# Curvature that is added to the models': for a step, a safe step, a far step, and a sum of squares.
DAMPING, SAFE_DAMPING, LEAP_DAMPING, FIT_DAMPING = 0.08, 0.3, 0.01, 0.01
MARGIN = 0.25  # how far a step keeps inside a limit, as a share of the error to expect
LARGEST_MARGIN = 0.01  # in the term's scale
NOISE_MARGIN, SAFE_NOISE_MARGIN = 0.7, 1.5  # further margins, in deviations of the term's jitter
JITTER_REACH = 25.0  # in those deviations: a smaller box would show only jitter
RESIZING_REACH = 0.5  # the least radius of the box in which other stock sizes are tried
REPEAT = 0.01  # of a variation's length: one this near a run would show nothing new
ON_BOUND = 0.2  # the weight of the risk in the slope of a variable that sits on a bound


class Prediction(NamedTuple):
    """What the models say of a new position."""

    position: Floats
    terms: Ints
    values: Floats  # of those terms
    objective: float
    violation: float


@dataclass(frozen=True)
class Moves:
    """The moves of one ask. Its coordinates `z` are offsets from the centre, times the cube's `lengths`."""

    cube: Cube
    archive: Archive
    model: GoalModel
    centre: Floats
    movable: Bools
    radius: float
    multipliers: Floats  # of the model's values, as the last ask found them
    errors: Floats  # of its terms' last predictions, in their scales, for each unit of the step's length
    guess: Floats  # of the step
    rng: np.random.Generator

    @cached_property
    def jitter(self) -> float:
        """How much the binding terms vary for no reason, in their scales."""
        weights = self.multipliers[: len(self.model.scales)]
        return float(self.model.noises @ weights / (weights.sum() + 1e-300))

    @cached_property
    def relaxed(self) -> Step:
        """The models' optimum in the box, with no margins and nothing rounded."""
        return self._problem.solve(self.guess, self.multipliers, ITERATIONS)

    def best(self) -> Prediction | None:
        """The models' optimum in the box, kept inside each limit by a part of the error to expect."""
        return self._rounded(*self._cautious)

    def safe(self, safety: float) -> Prediction | None:
        """A short step that aims well inside the limits."""
        violation = self.model(0 * self.centre).violation
        reach = min(self._problem.reach, max(0.02, 4 * (violation + safety)))
        margins = self._margins(safety + 0.2 * violation + SAFE_NOISE_MARGIN * self.model.noises)
        problem = dataclasses.replace(self._subproblem(reach, SAFE_DAMPING), margins=margins)
        return self._rounded(problem, problem.solve(0 * self.centre, self.relaxed.multipliers, 3))

    def leap(self) -> Prediction | None:
        """Another optimum of the models, found by descent from where some variables are at their far ends."""
        problem = self._widened(float(self.cube.lengths.max()))
        far = np.where(self.centre < self.rng.uniform(0.3, 0.7, self.cube.dim), problem.high, problem.low)
        start = np.where(self.rng.random(self.cube.dim) < self.rng.uniform(0.3, 1.0), far, self.relaxed.z)
        step = problem.solve(start, self.relaxed.multipliers, ITERATIONS)
        return self._rounded(problem, step) if np.abs(step.z).max() > 0.3 else None

    def resizing(self) -> Prediction | None:
        """A step to other stock sizes, in a box so large that the other variables have room to follow."""
        problem = self._widened(RESIZING_REACH)
        return self._rounded(problem, problem.solve(self.relaxed.z, self.relaxed.multipliers, 3))

    def slope_risks(self, runs: Floats) -> Floats:
        """For each axis, what the error of its slope may cost, once there are results at these positions."""
        z, multipliers = self.relaxed.z, self.relaxed.multipliers
        sample = Sample(np.vstack([z, self._z(runs)]) - z, self.cube.rates)
        curvatures = self._problem.damping / DAMPING + np.abs(self.model.hessian(z, multipliers).diagonal())
        position = self.centre + z / self.cube.lengths
        inside = np.where((position > 1e-9) & (position < 1 - 1e-9), 1.0, ON_BOUND)
        return self.model.slope_variances(multipliers, sample) * inside / (curvatures + 1e-100)

    def variation(self, axis: int, change: float) -> Floats | None:
        """The best step with one variable pushed aside, and the others made to suit."""
        problem, step = self._cautious
        problem = self._widened(RESIZING_REACH) if self.cube.discrete[axis] else problem
        base, options = self._position(step.z), []
        for coordinate in itertools.islice(coordinates_near(self.cube, self.archive, base, axis, change), 2):
            low, high = problem.low.copy(), problem.high.copy()
            low[axis] = high[axis] = (coordinate - self.centre[axis]) * self.cube.lengths[axis]
            pushed = dataclasses.replace(problem, low=low, high=high)
            options.append((pushed, pushed.solve(step.z, step.multipliers, 2)))
            if options[-1][1].violation < step.violation + 1e-3:  # else the other side may have room
                break
        if options and (found := self._rounded(*min(options, key=lambda option: option[1].violation))):
            position: Floats | None = found.position
        else:
            position = probe(self.cube, self.archive, base, axis, change)
        return None if position is None or self._is_repeat(position) else position

    def _is_repeat(self, position: Floats) -> bool:
        """Whether a run lies next to it, as one does once the next stock size has been tried from here."""
        z = self._z(position)
        return bool(norm(self._z(self.archive.positions) - z, axis=1).min() < REPEAT * norm(z))

    @cached_property
    def _problem(self) -> Subproblem:
        return self._subproblem(max(self.radius, min(0.1, JITTER_REACH * self.jitter)), DAMPING)

    @cached_property
    def _cautious(self) -> tuple[Subproblem, Step]:
        """The subproblem with its margins, and its solution."""
        step = self.relaxed
        margins = (
            np.minimum(MARGIN * self.errors * norm(step.z), LARGEST_MARGIN) + NOISE_MARGIN * self.model.noises
        )
        problem = dataclasses.replace(self._problem, margins=self._margins(margins + 1e-6))
        return problem, problem.solve(step.z, step.multipliers, 2) if problem.margins.any() else step

    def _widened(self, reach: float) -> Subproblem:
        problem = self._subproblem(max(reach, self.radius), LEAP_DAMPING)
        return dataclasses.replace(problem, margins=self._cautious[0].margins)

    def _z(self, positions: Floats) -> Floats:
        return (positions - self.centre) * self.cube.lengths

    def _position(self, z: Floats) -> Floats:
        return self.cube.snap(np.clip(self.centre + z / self.cube.lengths, 0.0, 1.0))

    def _margins(self, wanted: Floats) -> Floats:
        """The wanted margins for all of the model's values. An equality must keep some of its tolerance."""
        model, terms, layout = self.model, self.model.models.terms, self.archive.terms.layout
        bands = np.where(layout.equalities[terms], 0.9 * layout.tolerances[terms] / model.scales, np.inf)
        bands[: model.models.members] = 0.0
        return np.append(np.minimum(wanted, bands), np.zeros(model.exact.count))

    def _subproblem(self, reach: float, damping: float) -> Subproblem:
        """The subproblem in a box of this radius, cut off at the bounds."""
        cube, model = self.cube, self.model
        below, above = np.full(cube.dim, -reach), np.full(cube.dim, reach)
        for axis in cube.levels:  # the next sizes are always within reach
            adjacent = np.array(cube.adjacent(axis, self.centre[axis]))
            others = (adjacent - self.centre[axis]) * cube.lengths[axis]
            below[axis], above[axis] = min(-reach, others.min()), max(reach, others.max())
        low, high = map(self._z, self.archive.bounds_from(self.centre))
        low, high = np.maximum(low, below) * self.movable, np.minimum(high, above) * self.movable
        # Damping is in proportion to each slope, so that a light bar moves as readily as a heavy one.
        here = model(0 * self.centre)
        slopes = np.abs(self.multipliers[: here.members] @ here.gradients[: here.members])
        curvatures = damping * (slopes + 0.02 * slopes.mean()) + 2 * here.squares * (FIT_DAMPING / reach) ** 2
        return Subproblem(model, low, high, 0 * here.values, curvatures, reach)

    def _rounded(self, problem: Subproblem, step: Step) -> Prediction | None:
        """The step as a position that is new and allowed."""
        cube, archive, model = self.cube, self.archive, self.model
        levels = {}
        for axis in np.flatnonzero(cube.discrete & self.movable).tolist():
            z = (cube.levels[axis] - self.centre[axis]) * cube.lengths[axis]
            levels[axis] = z[(z >= problem.low[axis] - 1e-9) & (z <= problem.high[axis] + 1e-9)]
        if levels:
            found = rounded(problem, step, levels, lambda z: archive.is_new(self._position(z)), self.rng)
            if not found:
                return None
            step = found
        # Beside a failed run it goes only a little less far at first, since that may have been chance.
        for share in (1.0, 0.95, 0.7, 0.4, 0.2):
            z = np.where(cube.discrete, step.z, share * step.z)
            if norm(self._z(archive.failed) - z, axis=1).min(initial=np.inf) > 0.04 * norm(z):
                break
        position = retreat(cube, self._position(z), self.centre)
        if not archive.is_new(position):
            return None
        values, models = model.terms_at(z := self._z(position)), model.models
        violation = float((values / model.scales)[models.members :].max(initial=0.0))
        return Prediction(position, models.terms, values, model(z).objective * model.unit, violation)
