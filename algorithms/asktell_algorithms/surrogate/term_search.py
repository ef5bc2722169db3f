"""A trust-region search on a model of each term, for goals that have constraints or residuals.

It begins with a probe of each variable. Then each step goes to the best design that the models promise within
a box. Where they promise nothing, it varies the variable whose slope is least sure, and when that has long
shown nothing new it has settled. Its coordinates are positions times the cube's `lengths`, which for sizes are
their logarithms.
"""

import math

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.surrogate import probing
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.exact_limits import ExactLimits
from asktell_algorithms.surrogate.fence import fence_between
from asktell_algorithms.surrogate.goal_model import GoalModel
from asktell_algorithms.surrogate.local_search import TRAILING_ROUNDS, LocalSearch, Move, Promise, Reply
from asktell_algorithms.surrogate.merit import Merit
from asktell_algorithms.surrogate.surface import Sample
from asktell_algorithms.surrogate.term_fitter import TermFitter
from asktell_algorithms.surrogate.term_moves import Moves, Prediction
from asktell_algorithms.surrogate.term_step import penalty_for

SMALLEST_RADIUS, LARGEST_RADIUS = 1e-7, 1.2
SHRINK, GROW = 0.85, 1.5
GOOD, FAIR = 0.7, 0.1  # shares of the promised gain
LAG, STEPS_BETWEEN = 3e-3, 3  # while the best feasible result lags the centre by more, safe steps take turns
APART = 0.2  # of its length, by which a step must differ from the moves that are pending
AWAITED = 0.3  # the share of the first probes that steps do not wait for
JITTER_PROBE = 100.0  # deviations: a shorter variation would show only jitter
IDLE_ROUNDS = 3  # of results enough for one linear model: how long it may gain nothing
RIVALS = 12  # recent results, which may become the centre when the penalty changes
MOST_KEPT = 3e7  # terms, of all runs together
LOG = False


class TermSearch(LocalSearch):
    """A step's promise is its `Prediction`, and whether it is a *safe* one, which aims inside the limits."""

    def __init__(self, cube: Cube, archive: Archive, rng: np.random.Generator) -> None:
        self.fitter, self.merit = TermFitter(archive.terms, cube.unordered, rng), Merit(archive.terms)
        self.multipliers, self.errors = np.empty(0), np.empty(0)  # for each term; see `Moves`
        super().__init__(cube, archive, rng)

    def begin(self, centre: int, radius: float, held: bool = False, brief: bool = False) -> None:
        super().begin(centre, radius, held, brief)
        self.radius = radius * (3.5 if self._archive.terms.has_residuals else 2.5)  # in coordinates
        self.probed = -1 if self.brief else centre  # the row around which it waits for probes
        self.safety, self.since_safe = 1e-3, 0  # the margin of safe steps, and the moves since the last
        self.quiet = 0  # results since the last gain
        self.gained_at = [centre, -1]  # the centre then, and the best feasible row
        self.levels: list[float] = []  # the centre's merit after each result, in the objective's own units
        self.failures: list[bool] = []  # of the latest steps
        self.varied = np.full(
            self._cube.dim, -np.inf
        )  # how many variations there had been at each axis's last
        self.variations = self.poor_steps = 0
        self.jitter = 0.0  # in the merit, as the last models estimated it

    def ask(self, pending: list[Move], runs_left: float) -> Reply:
        if not self._archive.terms.present[self.centre]:
            return "over"
        if reply := self._opening():
            return reply
        self._recentre()
        if self._exhausted() or self._rejoined(min(self.radius / 2, 0.1)):
            return "over"
        moves, promises = self._moves(), [promise for _, promise in pending if promise]
        step, tolerance = moves.best(), self.merit.tolerance
        feasible = self._feasible_merit()
        lag, gain = feasible - self.merit.of([self.centre])[0], self._gain(step, feasible)
        if max(gain, lag) < 10 * tolerance and self.quiet >= self._patience and not promises:
            self.settled = True
            return "full" if pending else "over"

        # The centre is usually a hair outside, and whoever stops now wants a design that is not.
        urgent = gain <= tolerance or runs_left < 3
        due = self.since_safe >= (1 if urgent else STEPS_BETWEEN) and lag > (tolerance if urgent else LAG)
        if due and sum(promise["safe"] for promise in promises) <= len(pending) // 4:
            if (safe := moves.safe(self.safety)) and safe.violation == 0 and self._gain(safe, feasible) > 0:
                self.since_safe = 0
                return self._promising(safe, safe=True)
            self.safety /= 2
        self.since_safe += 1
        if step and gain > tolerance:
            length = norm(self._z(step.position))
            apart = min(
                (norm(self._z(other) - self._z(step.position)) for other, _ in pending), default=np.inf
            )
            if apart > APART * length and not (self.poor_steps > 1 and self._rng.random() < 0.3):
                return self._promising(step, safe=False)
            change = 0.3 * np.abs(self._z(step.position)).max()
        else:
            self.radius *= SHRINK ** min(1.0, (3 / self._cube.freedom) ** 0.5)
            change = 0.5 * self.radius
        position = self._variation(moves, max(change, min(probing.PROBE, JITTER_PROBE * moves.jitter)))
        return ("full" if pending else "over") if position is None else (position, None)

    def tell(self, row: int | None, promise: Promise | None) -> None:
        if row is not None:
            self.own, self.quiet = np.append(self.own, row), self.quiet + (self.probed < 0)
        if not promise:
            return
        length = float(np.abs(promise["offset"]).max())
        self.failures = [*self.failures[-7:], row is None]
        if row is None:
            if self.failures[-2:] == [True, True]:
                self.radius = 0.8 * min(self.radius, 2 * length)
        elif self.fitter.ready and promise["count"] == len(self.errors) and self._archive.terms.present[row]:
            self._judge(row, promise, length)

    def neighbours(self) -> list[Floats]:
        """Its own steps see to catalogues and steps, so only the unordered choices are left."""
        positions = []
        for axes, value in self._other_choices():
            positions.append(self._position.copy())
            positions[-1][axes] = value
        return positions

    def rows_needed(self) -> list[int]:
        return [*super().rows_needed(), *self.gained_at, self.probed]

    def renumber(self, rows: Ints) -> None:
        super().renumber(rows)
        self.probed, *self.gained_at = (
            int(rows[row]) if row >= 0 else -1 for row in (self.probed, *self.gained_at)
        )

    def _merits(self, rows: Ints) -> Floats:
        return self.merit.of(rows)

    @property
    def _movable(self) -> Bools:
        return ~(self._cube.discrete if self.held else self._cube.unordered)

    @property
    def _patience(self) -> float:
        """How many results without a gain show that the models have overlooked none."""
        return (2 if self.brief else 4) + min(self._cube.freedom, 8 + self._cube.freedom / 3)

    @property
    def _sample_size(self) -> int:
        """A slope and a curvature for each variable at least, and more where that is cheap."""
        return min(4 * self._cube.dim + 20, max(2 * self._cube.dim + 50, 300))

    def _z(self, positions: Floats, origin: int | None = None) -> Floats:
        z: Floats = positions - self._archive.positions[self.centre if origin is None else origin]
        return z * self._cube.lengths

    def _nearest(self, origin: int, count: int) -> Ints:
        """That row, and then those nearest to it that have their terms."""
        rows = np.flatnonzero(self._archive.terms.present)
        distances = np.where(
            rows == origin, -1.0, norm(self._z(self._archive.positions[rows], origin), axis=1)
        )
        return np.asarray(rows[np.argsort(distances, kind="stable")[:count]], dtype=np.int64)

    def _opening(self) -> Reply | None:
        """The first probes. Steps may begin before the last of those are in."""
        cube, archive, movable = self._cube, self._archive, self._movable
        if not self.fitter.ready and (self.probed < 0 or not archive.terms.present[self.probed]):
            self.probed = self.centre
        if self.probed < 0:
            return None
        base, length = archive.positions[self.probed], probing.first_length(archive)
        if (position := probing.next_probe(cube, archive, base, movable)) is not None:
            return position, None
        rows = self._nearest(self.probed, self._sample_size)
        offsets = self._z(archive.positions[rows], self.probed)
        expected = probing.around(self._z(archive.pending, self.probed), length).sum()
        missing = min(expected, len(list(probing.unexplored_axes(cube, offsets, movable, length))))
        if missing > AWAITED * movable.sum():
            others = self._rng.permutation(np.flatnonzero(movable)).tolist()
            probes = (probing.probe(cube, archive, base, axis, length) for axis in others)
            return next(((position, None) for position in probes if position is not None), "full")
        if not self.fitter.ready:
            self.multipliers, self.errors = np.zeros((2, len(archive.terms)))
        near = probing.around(offsets, length)
        self.fitter.learn_slopes(rows[near], offsets[near])
        archive.fix_scales()
        self.probed = self.probed if missing else -1
        return None

    def _best_feasible(self) -> int:
        """Of its own results; -1 if there is none."""
        rows = self.own[(self._archive.violations[self.own] == 0) & self._archive.terms.present[self.own]]
        return self._archive.best(rows) if len(rows) else -1

    def _feasible_merit(self) -> float:
        return math.inf if (best := self._best_feasible()) < 0 else float(self.merit.of([best])[0])

    def _gain(self, step: Prediction | None, feasible: float) -> float:
        """Over the centre or, for a step that is to be feasible, over the best result that is."""
        if not step:
            return 0.0
        before = feasible if step.violation == 0 else self.merit.of([self.centre])[0]
        return float(before - self.merit(step.objective, step.violation))

    def _recentre(self) -> None:
        archive, merit, best = self._archive, self.merit, self._best_feasible()
        merit.rescale(self.centre, self.fitter, self.radius)
        rivals = np.array([self.centre, *self.own[-RIVALS:], self.centre if best < 0 else best])
        self.centre = int(rivals[merit.of(rivals).argmin()])
        merit.rescale(self.centre, self.fitter, self.radius)
        now, before = (
            [merit.of([row])[0] if row >= 0 else 1e100 for row in rows]
            for rows in ([self.centre, best], self.gained_at)
        )
        if np.subtract(before, now).max() > max(merit.tolerance, self.jitter):
            self.gained_at, self.quiet = [self.centre, best], 0
        self.levels += [float(merit.objective + merit.unit * now[0])] * (len(self.own) - len(self.levels))
        if len(archive.terms) * archive.terms.present.sum() > MOST_KEPT:
            nearest = self._nearest(self.centre, max(self._sample_size, int(MOST_KEPT / len(archive.terms))))
            kept = [*nearest, *rivals, *self.rows_needed(), archive.best()]
            archive.terms.forget(np.setdiff1d(np.arange(len(archive)), kept))

    def _exhausted(self) -> bool:
        """It has long gained nothing, or gains too little ever to catch up with the archive's best."""
        archive, round_ = self._archive, self._cube.freedom + 2
        if self.radius < SMALLEST_RADIUS or self.quiet > IDLE_ROUNDS * round_ + 10:
            return True
        best, window = archive.best(), round_ * (1 if self.brief else TRAILING_ROUNDS)
        if archive.violations[best] > 0 or best in self.own or not archive.terms.present[best]:
            return False
        if len(self.levels) <= window + (0 if self.brief else round_):
            return False
        behind = self.levels[-1] - self.merit.objectives([best])[0]
        return bool(self.levels[-1 - window] - self.levels[-1] < 0.1 * behind)

    def _moves(self) -> Moves:
        """Fits the models, and takes the penalty from their optimum."""
        cube, archive, merit = self._cube, self._archive, self.merit
        rows = self._nearest(self.centre, self._sample_size)
        sample = Sample(self._z(archive.positions[rows]), cube.rates)
        recent = self.own[-8:][archive.terms.present[self.own[-8:]]]
        reach = max(
            self.radius, (cube.steps_at(self._position) * cube.lengths)[self._movable].max(initial=0.0)
        )
        terms = self.fitter.threatening(np.append(self.centre, recent), merit.scales, reach)
        models = self.fitter.fit(terms, self.multipliers[terms], rows, sample)
        merit.rescale(self.centre, self.fitter, self.radius)
        # In many variables some plane parts any few failures from the rest, so it takes many to trust one.
        fence = fence_between(sample.offsets, self._z(archive.failed)) if sum(self.failures) >= 4 else None
        model = GoalModel(models, ExactLimits(cube, self._position, fence), merit.scales[terms], merit.unit)

        multipliers = np.append(self.multipliers[terms], np.zeros(model.exact.count))
        if models.members and not multipliers[: models.members].any():
            multipliers[models.centre[: models.members].argmax()] = 1.0
        moves = Moves(
            cube,
            archive,
            model,
            self._position,
            self._movable,
            self.radius,
            multipliers,
            self.errors[terms],
            self._rng,
        )
        self.multipliers[:] = 0.0
        self.multipliers[terms] = moves.relaxed.multipliers[: len(terms)]
        merit.penalty = penalty_for(self.multipliers[terms][models.members :])
        self.jitter = moves.jitter
        return moves

    def _promising(self, step: Prediction, safe: bool) -> Move:
        promise = step._asdict() | {"centre": self.centre, "count": len(self.errors), "safe": safe}
        promise["offset"] = self._z(promise.pop("position"))
        return step.position, promise

    def _variation(self, moves: Moves, change: float) -> Floats | None:
        """Of the variable whose slope is least sure, among those that have not just had their turn."""
        archive, dim = self._archive, self._cube.dim
        runs = np.vstack(
            [archive.positions[self._nearest(self.centre, self._sample_size)], archive.pending[-50:]]
        )
        rested = np.minimum((self.variations - self.varied) / dim, 1.0)
        worth = (moves.doubts(runs) + 1e-300) * rested**2 * self._rng.uniform(0.7, 1.0, dim)
        for axis in [axis for axis in np.argsort(-worth).tolist() if self._movable[axis]][:10]:
            length = change * self._rng.uniform(0.6, 1.0) * self._rng.choice([-1, 1])
            self.varied[axis], self.variations = self.variations, self.variations + 1
            if (position := moves.variation(axis, length)) is not None:
                if LOG:
                    print("vary", axis, f"{length:.2g}")
                return position
        return None

    def _judge(self, row: int, promise: Promise, length: float) -> None:
        terms, merit = promise["terms"], self.merit
        errors = np.abs(self._archive.terms.take([row], terms)[0] - promise["values"]) / merit.scales[terms]
        self.fitter.needs[terms] += errors
        if LOG:
            print(
                len(self._archive),
                "safe" * promise["safe"],
                f"f {self._archive.outputs[row, 0]:.7g} ({promise['objective']:.7g}) viol {merit.violations([row])[0]:.2g} ({promise['violation']:.2g}) len {length:.2g} rad {self.radius:.2g} pen {merit.penalty:.2g} unit {merit.unit:.2g} quiet {self.quiet}",
                np.bincount(self.fitter.forms[:-1][self.multipliers > 0] // 3, minlength=6),
                self.fitter.forms[-1],
            )
        if promise["safe"]:
            inside = self._archive.violations[row] == 0
            self.safety = max(self.safety / 2, 1e-6) if inside else min(2 * self.safety, 0.03)
            return
        self.errors[terms] = errors / (norm(promise["offset"]) + 1e-100)
        before, after = merit.of([promise["centre"], row])
        promised = merit(promise["objective"], promise["violation"])
        # A step that gives up some merit to be feasible is judged by its error alone.
        kept = 1 - (after - promised) / max(abs(before - promised), 1e-300)
        self.poor_steps = self.poor_steps + 1 if kept < FAIR else 0
        if kept > GOOD:
            self.radius = min(LARGEST_RADIUS, max(SHRINK * self.radius, GROW * length))
        elif kept < FAIR:
            self.radius = SHRINK ** min(2.0, (10 / self._cube.freedom) ** 0.5) * min(
                self.radius, max(1.4 * length, 0.3 * self.radius)
            )
