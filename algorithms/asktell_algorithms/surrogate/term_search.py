"""A trust-region search on a model of each term, for goals that have constraints or residuals.

It begins with a probe of each variable. Then each step goes to the best design that the models promise within
a box. Where they promise nothing, it varies the variable whose slope is least sure, and when that has long
shown nothing new it has settled. Its coordinates are positions times the cube's `lengths`. For sizes, those
are their logarithms.
"""

import math

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.surrogate import probing
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.blow_ups import STRIDE, downhill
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
from asktell_algorithms.surrogate.trust import Trust

LAG, STEPS_BETWEEN = 3e-3, 3  # while the best feasible result lags the centre by more, safe steps take turns
APART = 0.2  # of its length, by which a step must differ from the moves that are pending
AWAITED = 0.3  # the share of the first probes that steps do not wait for
JITTER_PROBE = 100.0  # deviations: a shorter variation would show only jitter
SETTLED_RADIUS = 0.03  # in a smaller box, a small promise says little
IDLE_ROUNDS = 3  # of results enough for one linear model: how long it may gain nothing
LOST_ROUNDS = 4  # likewise, how long it may look for a feasible design
RECENT = 10  # results that may become the centre when the penalty changes, and that show which terms threaten
FAR, BLOWN_UP, POLE = 100.0, 1e3, 1e5  # in radii, in the centre's sum of squares, and in scales
SCREENINGS = 4  # steps in one ask, each with the terms added that the last would have broken
MOST_KEPT = 3e7  # terms, of all runs together
LEAP_GAIN = 1e-3  # the least promise for which a leap is worth a run
MOST_LEAPING = 20  # axes; in more, the models know too little of far parts


class TermSearch(LocalSearch):
    """A step's promise is its `Prediction`, and whether it is a *safe* one, which aims inside the limits."""

    _optional = ("hub",)

    def __init__(self, cube: Cube, archive: Archive, rng: np.random.Generator) -> None:
        self.fitter, self.merit = TermFitter(archive.terms, cube.unordered, rng), Merit(archive.terms)
        self.multipliers, self.errors = np.empty(0), np.empty(0)  # for each term; see `Moves`
        super().__init__(cube, archive, rng)

    def begin(self, centre: int, radius: float, held: bool = False, brief: bool = False) -> None:
        super().begin(centre, radius, held, brief)
        self.trust = Trust(radius * (3.5 if self._archive.terms.has_residuals else 2.5), self._cube.freedom)
        self.probed = -1 if self.brief else centre  # the row around which it waits for probes
        self.hub = -1  # a run whose probes spare a resumed search its own; -1 for none
        self.since_safe = 0  # moves
        self.quiet = 0  # results since the last gain
        self.gained_at = [centre, -1]  # the centre then, and the best feasible row
        self.levels: list[float] = []  # the centre's merit after each result, in the objective's own units
        self.rested = np.full(self._cube.dim, np.inf)  # variations since each axis had its own
        self.jitter = 0.0  # in the merit, as the last models estimated it

    def resume(self, centre: int, radius: float, rivals: list[int]) -> None:
        super().resume(centre, radius, rivals)
        self.hub = probing.most_probed(self._archive)

    def reaches(self, row: int) -> bool:
        return bool(np.abs(self._z(self._archive.positions[row])).max() <= self.trust.radius)

    def ask(self, pending: list[Move], runs_left: float) -> Reply:
        if not self._archive.terms.present[self.centre]:
            return "over"
        if reply := self._opening():
            return reply
        self._recentre()
        if self._exhausted() or self._rejoined(min(self.trust.radius / 2, 0.1)):
            return "over"
        if (
            not pending
            and (position := downhill(self._cube, self._archive, self.own, self.centre)) is not None
        ):
            return position, None
        moves, tolerance = self._moves(), self.merit.tolerance
        step, steps = moves.best(), [promise for _, promise in pending if promise]
        gain, lag = self._gain(step), self._feasible_merit() - self.merit.of([self.centre])[0]
        self.settled = not steps and self._has_settled(moves, gain, lag, len(pending))
        if self.settled:
            return "over"

        # The centre is usually a hair outside, and whoever stops now wants a design that is not.
        urgent = gain <= tolerance or runs_left < 3
        due = self.since_safe >= (1 if urgent else STEPS_BETWEEN) and lag > (tolerance if urgent else LAG)
        room = sum(promise["safe"] for promise in steps) <= len(pending) // 4
        if due and room and (safe := self._safe_step(moves)):
            return safe
        self.since_safe += 1
        if step and gain > tolerance:
            offset = self._z(step.position)
            crowded = any(norm(self._z(other) - offset) < APART * norm(offset) for other, _ in pending)
            if not (crowded or (self.trust.poor_steps > 1 and self._rng.random() < 0.3)):
                return self._promising(step, safe=False)
            change = 0.3 * np.abs(offset).max()
        elif not pending and (leap := self._leap(moves)) is not None:
            return leap, None
        else:
            change = self.trust.idle_length()
            self.errors /= 2  # the margins that they call for may be all that holds it back
        position = self._variation(moves, max(change, min(probing.PROBE, JITTER_PROBE * self.jitter)))
        return ("full" if pending else "over") if position is None else (position, None)

    def tell(self, row: int | None, promise: Promise | None) -> None:
        terms = self._archive.terms
        if row is not None:
            self.own, self.quiet = np.append(self.own, row), self.quiet + (self.probed < 0)
            if self._at_poles(np.array([row]))[0]:
                self._archive.shun_bounds(self._archive.positions[row], ~self._cube.discrete)
        if promise and row is None:
            self.trust.note_failure(promise["offset"])
        elif promise and row is not None and terms.present[row] and promise["count"] == len(terms):
            self._judge(row, promise)

    @property
    def is_misled(self) -> bool:
        """Whether its steps keep failing, as at a kink or in a narrow valley, or find nothing feasible."""
        round_ = self._cube.freedom + 2
        lost = len(self.own) > LOST_ROUNDS * round_ and self._best_feasible() < 0
        return self.trust.misled > round_ or lost

    def neighbours(self) -> list[Floats]:
        """Its own steps see to catalogues and steps, so only the unordered choices are left."""
        positions = []
        for axes, value in self._other_choices():
            positions.append(self._position.copy())
            positions[-1][axes] = value
        return positions

    def rows_needed(self) -> list[int]:
        return [*super().rows_needed(), *self.gained_at, self.probed, self.hub]

    def renumber(self, rows: Ints) -> None:
        self.levels = self.levels[int((rows[self.own] < 0).sum()) :]
        super().renumber(rows)
        places = np.append(rows, -1)  # so that -1 stays -1
        self.hub = int(places[self.hub])
        self.probed, self.gained_at = int(places[self.probed]), places[self.gained_at].tolist()

    def _merits(self, rows: Ints) -> Floats:
        return self.merit.of(rows)

    @property
    def _movable(self) -> Bools:
        return ~(self._cube.discrete if self.held else self._cube.unordered)

    @property
    def _sample_size(self) -> int:
        """A slope and a curvature for each variable at least, and more where that is cheap."""
        return min(4 * self._cube.dim + 20, max(2 * self._cube.dim + 50, 300))

    def _z(self, positions: Floats, origin: int | None = None) -> Floats:
        offsets: Floats = positions - self._archive.positions[self.centre if origin is None else origin]
        return offsets * self._cube.lengths

    def _nearest(self, origin: int, count: int) -> Ints:
        """That row, and then those nearest to it that have their terms."""
        rows = np.flatnonzero(self._archive.terms.present)
        distances = norm(self._z(self._archive.positions[rows], origin), axis=1) - (rows == origin)
        return np.asarray(rows[np.argsort(distances, kind="stable")[:count]], dtype=np.int64)

    def _sampled(self) -> Ints:
        """The runs to fit models to. Far ones, and those that have blown up, would swamp the rest."""
        archive, dim = self._archive, self._cube.dim
        rows = self._nearest(self.centre, self._sample_size)
        distances = np.abs(self._z(archive.positions[rows])).max(axis=1)
        rows = rows[(distances < FAR * self.trust.radius) | (np.arange(len(rows)) < 2 * dim + 2)]
        rows = rows[~self._at_poles(rows) | (rows == self.centre)]
        squares = np.square(archive.terms.residuals(rows)).sum(axis=1)
        sound: Bools = squares <= max(BLOWN_UP * squares[0], np.sort(squares)[: dim + 2].max())
        kept: Ints = rows[sound]
        return kept

    def _at_poles(self, rows: Ints) -> Bools:
        """Which runs break a limit beyond all measure, as the stress in an area of zero does."""
        usual = self.merit.scales[self._archive.terms.members :].max(initial=0.0) or np.inf
        poles: Bools = self._archive.outputs[rows, 1:].max(axis=1, initial=0.0) > POLE * usual
        return poles

    def _opening(self) -> Reply | None:
        """The first probes, and what they show. Steps may begin before the last of them are in."""
        cube, archive, movable = self._cube, self._archive, self._movable
        if not self.fitter.ready and self.probed < 0:
            self.probed = self.centre
        if self.probed < 0:
            return None
        base, length = archive.positions[self.probed], probing.first_length(archive)
        if (position := probing.next_probe(cube, archive, base, movable, self.hub)) is not None:
            return position, None
        nearest = self._nearest(self.probed, self._sample_size)
        rows, offsets, origins = probing.differences(cube, archive, nearest, self.hub)
        of_hub = probing.probes_of(cube, archive, self.hub, archive.pending)[0]
        expected = (probing.around(self._z(archive.pending, self.probed), length) | of_hub).sum()
        missing = min(expected, len(list(probing.unexplored_axes(cube, offsets, movable, length))))
        if missing > AWAITED * movable.sum():  # meanwhile, probes on the other side show curvatures
            axes = self._rng.permutation(np.flatnonzero(movable)).tolist()
            probes = (probing.probe(cube, archive, base, axis, length) for axis in axes)
            return next(((position, None) for position in probes if position is not None), "full")
        if not self.fitter.ready:
            self.multipliers, self.errors = np.zeros((2, len(archive.terms)))
        self.fitter.learn_slopes(rows, offsets, origins)
        archive.fix_scales()
        self.probed = self.probed if missing else -1
        return None

    def _best_feasible(self) -> int:
        """Of its own results; -1 if there is none."""
        rows = self.own[(self._archive.violations[self.own] == 0) & self._archive.terms.present[self.own]]
        return self._archive.best(rows) if len(rows) else -1

    def _feasible_merit(self) -> float:
        return math.inf if (best := self._best_feasible()) < 0 else float(self.merit.of([best])[0])

    def _gain(self, step: Prediction | None) -> float:
        """Over the centre or, for a step that is to be feasible, over the best result that is."""
        if not step:
            return 0.0
        before = self._feasible_merit() if step.violation == 0 else self.merit.of([self.centre])[0]
        return float(before - self.merit(step.objective, step.violation))

    def _recentre(self) -> None:
        """Moves to the result of least merit, and notes whether that is a gain."""
        archive, merit, best = self._archive, self.merit, self._best_feasible()
        merit.rescale(self.centre, self.fitter, self.trust.radius)
        rivals = np.array([self.centre, *self.own[-RECENT:], self.centre if best < 0 else best])
        before, self.centre = self.centre, int(rivals[merit.of(rivals).argmin()])
        if np.abs(self._z(archive.positions[before])).max() > STRIDE:
            merit.forget_blow_ups(self.centre)
        merit.rescale(self.centre, self.fitter, self.trust.radius)
        now = [self.centre, best]
        gains = [
            merit.of([old])[0] - merit.of([new])[0]
            for old, new in zip(self.gained_at, now, strict=True)
            if old >= 0 <= new
        ]
        if max(gains) > max(merit.tolerance, self.jitter) or self.gained_at[1] < 0 <= best:
            self.gained_at, self.quiet = now, 0
        level = float(merit.objective + merit.unit * merit.of([self.centre])[0])
        self.levels += [level] * (len(self.own) - len(self.levels))
        if len(archive.terms) * archive.terms.present.sum() > MOST_KEPT:
            nearest = self._nearest(self.centre, max(self._sample_size, int(MOST_KEPT / len(archive.terms))))
            kept = [*nearest, *rivals, *self.rows_needed(), archive.best()]
            archive.terms.forget(np.setdiff1d(np.arange(len(archive)), kept))

    def _has_settled(self, moves: Moves, gain: float, lag: float, pending: int) -> bool:
        """Models that fit exactly promise nothing, and enough runs have shown that they overlook nothing."""
        freedom, tolerance = self._cube.freedom, 10 * self.merit.tolerance
        if not (self._cube.discrete & self._movable).any():
            gain = abs(gain)  # sound models could at least stay where they are
        elif math.isfinite(lag):
            lag = 0.0  # there may be no feasible design that near the centre
        patience = (2 if self.brief else 4) + min(freedom, 8 + freedom / 3) + pending
        gain *= max(1.0, SETTLED_RADIUS / self.trust.radius)
        here = moves.model(np.zeros(self._cube.dim))
        error = abs(
            self.merit(here.objective * self.merit.unit, here.violation) - self.merit.of([self.centre])[0]
        )
        return self.quiet >= patience and max(gain, lag, self.jitter, float(error)) < tolerance

    def _exhausted(self) -> bool:
        """It has long gained nothing, or gains too little ever to catch up with the archive's best."""
        archive, round_ = self._archive, self._cube.freedom + 2
        if self.trust.radius < 1e-7 or self.quiet > IDLE_ROUNDS * round_ + 10:
            return True
        best, window = archive.best(), round_ * (1 if self.brief else TRAILING_ROUNDS)
        trails = archive.violations[best] == 0 and best not in self.own and archive.terms.present[best]
        if not trails or len(self.levels) <= window + (0 if self.brief else round_):
            return False
        behind = self.levels[-1] - self.merit.objectives([best])[0]
        return bool(self.levels[-1 - window] - self.levels[-1] < 0.1 * behind)

    def _moves(self) -> Moves:
        """Fits the models, and takes the multipliers and the penalty from their optimum."""
        cube, archive, merit, radius = self._cube, self._archive, self.merit, self.trust.radius
        rows, recent = self._sampled(), self.own[-RECENT:]
        sample = Sample(self._z(archive.positions[rows]), cube.rates)
        reach = (cube.steps_at(self._position) * cube.lengths)[self._movable].max(initial=radius)
        seen = np.append(self.centre, recent[archive.terms.present[recent]])
        terms = self.fitter.threatening(seen, merit.scales, reach)
        fits = self.fitter.fit(terms, self.multipliers[terms], rows, sample)
        merit.rescale(self.centre, self.fitter, radius)
        fence = fence_between(sample.offsets, self._z(archive.failed)) if self.trust.is_fenced else None
        exact, step = ExactLimits(cube, self._position, fence), np.zeros(cube.dim)
        for _ in range(SCREENINGS):
            models = self.fitter.models(terms, fits, self.centre)
            moves = self._moves_on(GoalModel(models, exact, merit.scales[terms], merit.unit), step)
            step = moves.relaxed.z
            if not len(broken := self.fitter.broken(self.centre, step, merit.scales, terms)):
                break
            terms = np.union1d(terms, broken)
        merit.penalty, self.jitter = penalty_for(self.multipliers[archive.terms.members :]), moves.jitter
        return moves

    def _moves_on(self, model: GoalModel, guess: Floats) -> Moves:
        terms, members = model.models.terms, model.models.members
        last = np.append(self.multipliers[terms], np.zeros(model.exact.count))
        if members and not last[:members].any():
            last[model.models.centre[:members].argmax()] = 1.0
        box = self._position, self._movable, self.trust.radius
        moves = Moves(self._cube, self._archive, model, *box, last, self.errors[terms], guess, self._rng)
        self.multipliers[:] = 0.0
        self.multipliers[terms] = moves.relaxed.multipliers[: len(terms)]
        return moves

    def _safe_step(self, moves: Moves) -> Move | None:
        step = moves.safe(self.trust.safety)
        if not step or step.violation > 0 or self._gain(step) <= 0:
            self.trust.safety /= 2
            return None
        self.since_safe = 0
        return self._promising(step, safe=True)

    def _leap(self, moves: Moves) -> Floats | None:
        """To another optimum of the models, if that promises more. It is a guess, so it shrinks no box."""
        cube = self._cube
        for kind, fits in (
            (moves.resizing, (cube.discrete & self._movable).any()),
            (moves.leap, cube.dim <= MOST_LEAPING),
        ):
            if fits and (step := kind()) and not step.violation and self._gain(step) > LEAP_GAIN:
                return step.position
        return None

    def _promising(self, step: Prediction, safe: bool) -> Move:
        promise: Promise = {**step._asdict(), "centre": self.centre, "count": len(self.errors), "safe": safe}
        promise["offset"] = self._z(promise.pop("position"))
        return step.position, promise

    def _variation(self, moves: Moves, change: float) -> Floats | None:
        """Of the variable whose slope is least sure, among those that have not just had their turn."""
        archive, dim = self._archive, self._cube.dim
        near = archive.positions[self._nearest(self.centre, self._sample_size)]
        doubts = moves.doubts(np.vstack([near, archive.pending[-50:]])) + 1e-300
        worth = doubts * np.minimum(self.rested / dim, 1.0) ** 2 * self._rng.uniform(0.7, 1.0, dim)
        for axis in [axis for axis in np.argsort(-worth).tolist() if self._movable[axis]][:10]:
            self.rested[axis] = 0
            self.rested += 1
            length = change * self._rng.uniform(0.6, 1.0) * self._rng.choice([-1, 1])
            if (position := moves.variation(axis, length)) is not None:
                return position
        return None

    def _judge(self, row: int, promise: Promise) -> None:
        terms, merit = promise["terms"], self.merit
        errors = np.abs(self._archive.terms.take([row], terms)[0] - promise["values"]) / merit.scales[terms]
        self.fitter.needs[terms] += errors
        if promise["safe"]:
            self.trust.note_safe_step(inside=self._archive.violations[row] == 0)
            return
        self.errors[terms] = errors / (norm(promise["offset"]) + 1e-100)
        before, after = merit.of([promise["centre"], row])
        promised = merit(promise["objective"], promise["violation"])
        # A step that gives up some merit to be feasible is judged by its error too.
        kept = 1 - (after - promised) / max(abs(before - promised), 1e-300)
        self.trust.note_step(promise["offset"], float(kept))
