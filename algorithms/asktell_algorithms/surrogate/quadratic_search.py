"""A trust-region search on quadratic models, for goals of which a run tells only one number.

It is of the family of Powell's BOBYQA and COBYLA: steps to the models' optimum take turns with geometry
steps, which keep the runs spread out. Its region is an ellipsoid, whose metric learns the problem's shape.
"""

from typing import Annotated

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.gaussian_process.warps import Warp
from asktell_algorithms.state import SavedAs
from asktell_algorithms.surrogate.crash_boundary import CrashBoundary, boundary_between
from asktell_algorithms.surrogate.known_constraints import retreat
from asktell_algorithms.surrogate.local_search import TRAILING_ROUNDS, LocalSearch
from asktell_algorithms.surrogate.probing import probe_of_unvaried
from asktell_algorithms.surrogate.proposals import Expectation, Move, NoMove, QuadraticExpectation, Scope
from asktell_algorithms.surrogate.quadratic_models import Models, fit, points_per_axis, spread_out
from asktell_algorithms.surrogate.quadratic_step import Region, Solution, solve

LARGEST_RADIUS, SMALLEST_RADIUS = 0.5, 1e-8
RESUMED_RADIUS, RESUMED_CELL = 0.05, 0.1  # the least to resume with; and in radii
SHRINK = 0.8
SHRINK_AT_CRASH_BOUNDARY = 0.95  # there, half of all steps fail by design
GOOD, FAIR = 0.7, 0.1  # ratios of a step's real gain to the predicted one
NEAR = 2.0  # radii
RIPPLE_RADIUS, RIPPLE_STEEPNESS = 0.04, 1.5
IDLE_ROUNDS = 5  # for how many rounds it may gain nothing
ALIKE = 5  # equal results in a row show steps below what the simulator resolves
_CORRECTIONS = 3  # of a step that breaks a constraint which is known exactly


class QuadraticSearch(LocalSearch):
    """The search's state. In its coordinates `z`, the trust region is the unit ball around the centre."""

    transient = (*LocalSearch.transient, "_boundary")
    _optional = ("resumed",)
    _boundary: CrashBoundary | None = None  # found with the models

    at_crash_boundary: Annotated[bool, SavedAs("fenced")]
    needs_geometry_step: Annotated[bool, SavedAs("needs_repair")]

    def begin(self, centre: int, radius: float, scope: Scope = Scope.FULL) -> None:
        super().begin(centre, radius, scope)
        self.radius = radius
        self.metric, self.inverse = np.eye(self._cube.dim), np.eye(self._cube.dim)
        width = self._archive.outputs.shape[1]
        self.knees, self.offsets = np.ones(width), np.zeros(width)  # of the last models' warp
        self.penalty, self.weights = 1.0, np.zeros(width - 1)  # of violations in the merit
        self.errors = np.zeros(width - 1)  # of the constraints' last predictions
        self.idle, self.adapted_at, self.needs_geometry_step = 0, -1, False
        self.at_crash_boundary = self.resumed = False

    def resume(self, centre: int, radius: float, rivals: list[int]) -> None:
        """Begins among others' runs, in a region only as large as the runs nearby vouch for.

        A region that is too small soon grows, whereas one that is too large shrinks slowly.
        """
        super().resume(centre, radius, rivals)
        distances = np.sort(norm(self._archive.positions - self._position, axis=1))[: 2 * self._cube.dim + 2]
        self.radius, self.resumed = float(np.clip(distances[-1], RESUMED_RADIUS, radius)), True

    def ask(self, pending: list[Move], runs_left: float) -> Move | NoMove:
        pending_steps = np.array([move.position for move in pending if move.expected])
        pending_steps = pending_steps.reshape(-1, self._cube.dim)
        if self._stalled() or (self.weights.all() and self._rejoined(min(self.radius, 0.1))):
            return NoMove.ENDED
        if self.resumed and self.adapted_at < 0:
            if (position := probe_of_unvaried(self._cube, self._archive, self._position)) is not None:
                return Move(position)
            self._adapt_to_archive()
        while self.radius > SMALLEST_RADIUS and self.idle < (1 if self.holds_discrete else 3):
            models = self._fit()
            if self.needs_geometry_step:
                self.needs_geometry_step = False
                if (position := self._geometry_step(models, urgent=True)) is not None:
                    return Move(position)
            for reach in (1.0, 2.0, 0.5) if len(pending_steps) else (1.0,):
                if move := self._try_step(models, reach, pending_steps):
                    return move
            if (position := self._geometry_step(models, urgent=not len(pending_steps))) is not None:
                return Move(position)
            if len(pending_steps):
                return NoMove.WAITING
            self.radius, self.idle = 0.1 * self.radius, self.idle + 1
        return NoMove.ENDED

    def tell(self, row: int | None, expected: Expectation | None) -> None:
        if row is None:
            if expected:
                self.radius *= SHRINK_AT_CRASH_BOUNDARY if self.at_crash_boundary else SHRINK
            return
        self.own = np.append(self.own, row)
        if isinstance(expected, QuadraticExpectation):
            self._judge(self._archive.outputs[row], expected)
        if self.weights.all():
            self.centre = int(self.own[self._merit(self._archive.outputs[self.own]).argmin()])

    def reaches(self, row: int) -> bool:
        return bool(norm(self._z(self._archive.positions[row])) <= 1)

    def renumber(self, rows: Ints) -> None:
        super().renumber(rows)
        self.adapted_at = -1

    def on_ripples(self) -> bool:
        """Whether the objective is steeper nearby than far off, which it never is in one smooth basin."""
        archive, window = self._archive, 2 * (self._cube.freedom + 2)
        if (
            len(self.own) < window
            or self.noise > 0
            or self.radius > RIPPLE_RADIUS
            or archive.violations[self.own[-window:]].any()
        ):
            return False  # against a constraint, the objective is not what holds it back

        def slope(rows: Ints) -> float:
            rise = np.abs(archive.outputs[rows, 0] - archive.outputs[self.centre, 0])
            return float(np.median(rise / (norm(archive.positions[rows] - self._position, axis=1) + 1e-300)))

        return slope(self.own[-window:]) > RIPPLE_STEEPNESS * slope(np.arange(self._cube.freedom + 3))

    def neighbours(self) -> list[Floats]:
        """Each discrete variable changed by one, with the continuous ones made to suit; the best first."""
        cube, models = self._cube, self._fit()
        changes: list[tuple[int | slice, Floats]] = []
        for axis in np.flatnonzero(cube.discrete & ~cube.unordered).tolist():
            changes += [(axis, np.array(level)) for level in cube.adjacent(axis, self._position[axis])]
        changes += self._other_choices()
        solutions = []
        for axes, value in changes:
            fixed = self._frozen()
            fixed[axes] = value
            solutions.append(self._solve(models, fixed, 1.0, 0 * self.errors))
        return [cube.snap(solution.position) for solution in sorted(solutions, key=lambda s: s.score)]

    @property
    def _region(self) -> Region:
        low, high = self._archive.bounds_from(self._position)
        return Region(
            self._position, self.metric * self.radius, low, high, self._cube.normals, self._boundary
        )

    def _z(self, positions: Floats) -> Floats:
        return (positions - self._position) @ self.inverse.T / self.radius

    def _fit(self) -> Models:
        z = self._z(self._archive.positions)
        if self.resumed:  # where an earlier search has ended, its last runs would crowd out all others
            rows = spread_out(z, RESUMED_CELL)
            rows = np.append(self.centre, rows[rows != self.centre])
            models = fit(z[rows], self._archive.outputs[rows], 0)
        else:
            models = fit(z, self._archive.outputs, self.centre)
        if self._cube.known:
            # Allowed points alone say nothing of an equality's slope, and these cost nothing to probe.
            steps = 0.3 * self.radius * self.metric.T
            probes = np.clip(self._position + np.vstack([0 * steps[0], steps, -steps]), 0.0, 1.0)
            outputs = self._archive.outputs_of(self._cube.known.screen(self._cube.relaxed_points(probes)))
            if (known := np.less(np.abs(outputs).max(axis=0), 1e50)).any():
                models = models.with_rows_of(fit(self._z(probes), np.where(known, outputs, 0.0), 0), known)
        failed = self._archive.failed
        self._boundary = boundary_between(z, self._z(failed)) if len(failed) else None
        self.at_crash_boundary = self._boundary is not None
        self.knees, self.offsets = models.warp.knees, models.warp.offsets
        return models

    def _merit(self, outputs: Floats) -> Floats:
        warped = Warp(self.knees, self.offsets)(outputs)
        merit: Floats = warped[..., 0] + (warped[..., 1:] * self.weights).max(axis=-1, initial=0.0)
        return merit

    def _merits(self, rows: Ints) -> Floats:
        return self._merit(self._archive.outputs[rows])

    def _frozen(self) -> Floats:
        """The centre's coordinates where a discrete variable cannot or may not move; NaN elsewhere."""
        cube = self._cube
        out_of_reach = norm(self.metric, axis=1) * self.radius < cube.steps_at(self._position) / 2
        return np.where(
            cube.discrete & (self.holds_discrete | out_of_reach | cube.unordered), self._position, np.nan
        )

    def _solve(self, models: Models, fixed: Floats, reach: float, shifts: Floats) -> Solution:
        margins = np.minimum(self.errors / 2, 0.01 * models.scales[1:])
        return solve(models, self._region, fixed, reach, margins, shifts)

    def _rounded_solution(self, models: Models, reach: float, shifts: Floats) -> Solution:
        """Rounds the discrete variables one by one, each time solving again for the rest."""
        cube, fixed = self._cube, self._frozen()
        relaxed = best = self._solve(models, fixed, reach, shifts)
        movable = np.flatnonzero(cube.discrete & np.isnan(fixed)).tolist()
        for axis in movable:
            options = [
                np.where(np.arange(cube.dim) == axis, level, fixed)
                for level in cube.around(axis, best.position[axis])
            ]
            best, fixed = min(
                ((self._solve(models, f, reach, shifts), f) for f in options), key=lambda o: o[0].score
            )
        if movable:
            staying = self._solve(models, np.where(cube.discrete, self._position, np.nan), reach, shifts)
            best = min(best, staying, key=lambda solution: solution.score)
        return Solution(best.score, cube.snap(best.position), relaxed.multipliers)

    def _allowed_solution(self, models: Models, reach: float) -> Solution:
        """Constraints known beforehand are modelled like the rest, then corrected by their true values."""
        shifts = np.zeros(len(self.errors))
        solution = self._rounded_solution(models, reach, shifts)
        for _ in range(_CORRECTIONS if self._cube.known else 0):
            known_values = self._cube.known_values(solution.position[None])[0]
            true = models.warp(self._archive.outputs_of(known_values))[1:]
            if not (true > 0).any():
                return solution
            error = np.nan_to_num(true - models(self._z(solution.position))[1:])
            shifts = error + np.where(true > 0, 0.05 * np.abs(error) + 1e-7 * models.scales[1:], 0.0)
            solution = self._rounded_solution(models, reach, shifts)
        return solution._replace(position=retreat(self._cube, solution.position, self._position))

    def _try_step(self, models: Models, reach: float, pending_steps: Floats) -> Move | None:
        """The step to the models' optimum within `reach` radii, if it gains and no run is too near."""
        archive = self._archive
        _, position, multipliers = self._allowed_solution(models, reach)
        if reach == 1:
            self.penalty = max(2 * multipliers.sum(), 0.9 * self.penalty, 1.0)
            self.weights = self.penalty * models.scales[0] / models.scales[1:]
        z = self._z(position)
        predicted = models(z)
        gain = (
            self._merit(archive.outputs[self.centre])
            - predicted[0]
            - (predicted[1:] * self.weights).max(initial=0.0)
        )
        if not (gain > 0 and archive.is_new(position)):
            return None
        crowded = (
            archive.violations[self.centre] == 0 and norm(self._z(archive.known()) - z, axis=1).min() <= 1e-3
        )
        if crowded or (norm(self._z(pending_steps) - z, axis=1) <= 0.03 * norm(z)).any():
            return None
        expected = QuadraticExpectation(
            self.centre, models.warp.undone(predicted), float(norm(z)) * self.radius
        )
        if self.adapted_at != len(archive):
            self.adapted_at = len(archive)
            self._adapt(models, multipliers)
        return Move(position, expected)

    def _adapt(self, models: Models, multipliers: Floats) -> None:
        """Moves the metric a little towards the one in which the augmented Lagrangian is round."""
        active = models.gradients[1:] * ((multipliers > 0) / models.scales[1:])[:, None]
        hessian = (
            np.tensordot(np.append(1.0, multipliers) / models.scales, models.hessians, 1) + active.T @ active
        )
        block = np.ix_(*[np.flatnonzero(~self._cube.unordered)] * 2)
        curvatures, directions = np.linalg.eigh(hessian[block])
        if not np.abs(curvatures).max(initial=0.0) > 0:
            return
        logs = np.log(np.maximum(np.abs(curvatures) / np.abs(curvatures).max(), 1e-3))
        stretch = np.exp(-0.5 * min(0.2, 1 / len(logs)) * (logs - logs.mean()))
        metric = self.metric.copy()
        metric[block] = metric[block] @ (directions * stretch) @ directions.T
        if np.linalg.cond(metric) < 1e6:
            self.metric, self.inverse = metric, np.ascontiguousarray(np.linalg.inv(metric))

    def _adapt_to_archive(self) -> None:
        """Adapts the metric as often as a round of steps would, at no cost in runs."""
        self.adapted_at = len(self._archive)
        for _ in range(self._cube.dim):
            models = self._fit()
            self._adapt(models, self._solve(models, self._frozen(), 1.0, 0 * self.errors).multipliers)

    def _geometry_step(self, models: Models, urgent: bool) -> Floats | None:
        """A position in the direction that the near points say least about.

        If it is urgent, only where they do say too little; otherwise anything apart from them will do.
        """
        region, cube = self._region, self._cube
        _, basis = region.section(self._frozen())
        if not basis.shape[1]:
            return None
        z = self._z(self._archive.known())
        z = z[norm(z, axis=1) < NEAR]
        spreads, directions = np.linalg.eigh(basis.T @ z.T @ z @ basis)
        if urgent and spreads[0] > 0.04:
            return None
        direction, blocked = basis @ directions[:, 0], False
        for _ in range(8):
            direction *= (-1 if models.gradients[0] @ direction > 0 else 1) / norm(direction)
            ends = cube.snap(
                np.clip(region.centre + np.outer([1, -1], region.axes @ direction), region.low, region.high)
            )
            allowed = cube.allowed(ends)
            downhill, uphill = np.abs(self._z(ends) @ direction) * allowed
            end = int(uphill > 1.5 * downhill)
            apart = norm(self._z(ends[end]) - z, axis=1).min() > (0.05 if urgent else 0.3)
            if allowed[end] and apart and self._archive.is_new(ends[end]):
                position: Floats = ends[end]
                return position
            blocked = blocked or not allowed.all()
            if urgent and not blocked:
                break
            direction = basis @ self._rng.normal(size=basis.shape[1])
        return None

    def _judge(self, outputs: Floats, expected: QuadraticExpectation) -> None:
        """Resizes the trust region by how much of its predicted gain a step has brought."""
        warp, length = Warp(self.knees, self.offsets), expected.length
        before = self._merit(self._archive.outputs[expected.centre])
        predicted_gain = max(float(before - self._merit(expected.outputs)), 1e-300)
        ratio = (before - self._merit(outputs)) / predicted_gain
        self.errors = np.abs(warp(outputs) - warp(expected.outputs))[1:]
        if ratio > FAIR:
            self.idle = 0 if length > 0.1 * self.radius else self.idle
            wanted = 2 * length if ratio > GOOD else length
            self.radius = min(LARGEST_RADIUS, max(SHRINK * self.radius, wanted))
            return
        # A poor step is the region's fault only if the models had enough to go on.
        self.needs_geometry_step = True
        near = (norm(self._z(self._archive.positions), axis=1) < NEAR).sum()
        if near > points_per_axis(self._cube.dim) * self._region.section(self._frozen())[1].shape[1]:
            self.radius *= SHRINK

    def _stalled(self) -> bool:
        """Whether it gains nothing, or too little ever to catch up with the archive's best."""
        archive, round_ = self._archive, self._cube.freedom + 2
        last = archive.outputs[self.own[-ALIKE:]]
        if len(last) == ALIKE and (last == last[0]).all():
            return True
        if not self.weights.all():
            return False
        merits, best = self._merit(archive.outputs[self.own]), archive.best()
        behind = merits.min() - self._merit(archive.outputs[best]) if archive.violations[best] == 0 else 0.0

        def gain(rounds: int) -> float:
            before = merits[: -round_ * (1 if self.is_quick else rounds)]
            return float(before.min(initial=np.inf) - merits.min())

        least_gain = max(0.1 * behind, self.noise)
        return gain(IDLE_ROUNDS) <= 1e-12 * abs(self.offsets[0]) or gain(TRAILING_ROUNDS) < least_gain
