"""A trust-region search on a model of each term, for goals that have constraints or residuals.

It begins with a probe of each variable. After that, `TermSearch.ask` makes the best run the centre, fits the
models, and proposes one of these moves:

| Move | When | Goes to |
|---|---|---|
| A step | The models predict a gain | Their optimum within a box around the centre |
| A safe step | The best feasible run lags the centre | Well inside the limits, nearby |
| A far step | They predict no gain in the box | Another of their optima, or other stock sizes |
| A variation | Otherwise | The step, with the least known variable pushed aside |

It has *settled* when the models predict no gain and variations have long shown nothing new. Its coordinates
`z` are offsets from the centre times the cube's `lengths`. For sizes, those are their logarithms.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.state import SavedAs
from asktell_algorithms.surrogate import probing
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.blow_ups import STRIDE, downhill
from asktell_algorithms.surrogate.crash_boundary import boundary_between
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.exact_limits import ExactLimits
from asktell_algorithms.surrogate.goal_model import GoalModel
from asktell_algorithms.surrogate.local_search import TRAILING_ROUNDS, LocalSearch
from asktell_algorithms.surrogate.merit import Merit
from asktell_algorithms.surrogate.proposals import Expectation, Move, NoMove, Scope, TermExpectation
from asktell_algorithms.surrogate.surface import Sample
from asktell_algorithms.surrogate.term_fitter import TermFitter
from asktell_algorithms.surrogate.term_moves import Moves, Prediction
from asktell_algorithms.surrogate.term_step import penalty_for
from asktell_algorithms.surrogate.trust import Trust

# While the best feasible run's merit lags the centre's by more than LAG, a safe step follows every few moves.
LAG, MOVES_BETWEEN_SAFE_STEPS = 3e-3, 3
APART = 0.2  # the share of its length by which a step must differ from the moves that are pending
UNAWAITED = 0.3  # the share of the first probes that may still be running when steps begin
JITTER_PROBE = 100.0  # in deviations of the jitter: a shorter variation would show nothing else
SETTLED_RADIUS = 0.03  # in a smaller box, a small predicted gain says little
IDLE_ROUNDS = 3  # for how many rounds it may gain nothing
LOST_ROUNDS = 4  # for how many rounds it may look for a feasible design
RECENT = 10  # results that may become the centre when the penalty changes, and that show which terms threaten
# Runs that the models are not fitted to:
FAR = 100.0  # those more than so many radii away
BLOWN_UP = 1e3  # those with so many times the centre's sum of squares
POLE = 1e5  # those that break a limit by so many times the terms' largest scale
SCREENINGS = 4  # the most solutions in one ask, each with the terms added that the last would have broken
MOST_KEPT = 3e7  # terms, of all runs together
LEAP_GAIN = 1e-3  # the least predicted gain for which a step out of the box is worth a run
MOST_LEAPING = 20  # axes; in more, the models know too little of far parts


class Leaders(NamedTuple):
    """The two rows of the archive by which a search's progress is measured."""

    centre: int
    feasible: int  # its best feasible run, or -1


class TermSearch(LocalSearch):
    """The search's state from one ask to the next. The models are not part of it: each ask fits them anew."""

    _optional = ("hub",)

    # The row around which it makes its first probes; -1 once they are all in.
    probe_base: Annotated[int, SavedAs("probed")]
    # The row that an earlier search has probed around, which spares this one its own probes; or -1.
    earlier_base: Annotated[int, SavedAs("hub")]
    last_gain: Annotated[Leaders, SavedAs("gained_at")]  # as they were when it last gained
    since_gain: Annotated[int, SavedAs("quiet")]  # results
    # The centre's merit after each result, in the objective's own units.
    merit_history: Annotated[list[float], SavedAs("levels")]
    since_varied: Annotated[Floats, SavedAs("rested")]  # for each axis, the variations since its own

    def __init__(self, cube: Cube, archive: Archive, rng: np.random.Generator) -> None:
        self.fitter, self.merit = TermFitter(archive.terms, cube.unordered, rng), Merit(archive.terms)
        self.multipliers, self.errors = np.empty(0), np.empty(0)  # for each term; see `Moves`
        super().__init__(cube, archive, rng)

    def begin(self, centre: int, radius: float, scope: Scope = Scope.FULL) -> None:
        super().begin(centre, radius, scope)
        self.trust = Trust(radius * (3.5 if self._archive.terms.has_residuals else 2.5), self._cube.freedom)
        self.probe_base, self.earlier_base = -1 if self.is_quick else centre, -1
        self.since_safe = 0  # moves since the last safe step
        self.last_gain, self.since_gain = Leaders(centre, -1), 0
        self.merit_history = []
        self.since_varied = np.full(self._cube.dim, np.inf)
        self.jitter = 0.0  # numerical noise in the merit, as the last models estimated it

    def resume(self, centre: int, radius: float, rivals: list[int]) -> None:
        super().resume(centre, radius, rivals)
        self.earlier_base = probing.most_probed(self._archive)

    def reaches(self, row: int) -> bool:
        return bool(np.abs(self._z(self._archive.positions[row])).max() <= self.trust.radius)

    def ask(self, pending: list[Move], runs_left: float) -> Move | NoMove:
        if not self._archive.terms.present[self.centre]:
            return NoMove.ENDED
        if reply := self._probe_or_learn_slopes():
            return reply
        self._recentre()
        if self._is_exhausted() or self._rejoined(min(self.trust.radius / 2, 0.1)):
            return NoMove.ENDED
        if (
            not pending
            and (position := downhill(self._cube, self._archive, self.own, self.centre)) is not None
        ):
            return Move(position)

        moves = self._fit_models()
        step = moves.best()
        gain = self._gain(step)
        lag = self._feasible_merit() - self.merit.of([self.centre])[0]
        awaits_steps = any(move.expected for move in pending)
        self.settled = not awaits_steps and self._has_settled(moves, gain, lag, len(pending))
        if self.settled:
            return NoMove.ENDED
        if self._safe_step_is_due(gain, lag, pending, runs_left) and (safe := self._safe_step(moves)):
            return safe
        self.since_safe += 1
        return self._step_or_variation(moves, step if gain > self.merit.tolerance else None, pending)

    def tell(self, row: int | None, expected: Expectation | None) -> None:
        if row is None:
            if isinstance(expected, TermExpectation):
                self.trust.note_failure(expected.offset)
            return
        self.own = np.append(self.own, row)
        if self.probe_base < 0:  # probes are not meant to gain
            self.since_gain += 1
        if self._at_poles(np.array([row]))[0]:
            self._archive.shun_bounds(self._archive.positions[row], ~self._cube.discrete)
        terms = self._archive.terms
        if isinstance(expected, TermExpectation) and terms.present[row] and expected.term_count == len(terms):
            self._judge(row, expected)

    @property
    def is_misled(self) -> bool:
        """Whether its steps keep failing, as at a kink or in a narrow valley, or find nothing feasible."""
        round_ = self._cube.freedom + 2
        lost = len(self.own) > LOST_ROUNDS * round_ and self._best_feasible() < 0
        return self.trust.misled > round_ or lost

    def neighbours(self) -> list[Floats]:
        """The centre with other unordered choices. Its own steps see to catalogues and stepped variables."""
        positions = []
        for axes, value in self._other_choices():
            positions.append(self._position.copy())
            positions[-1][axes] = value
        return positions

    def rows_needed(self) -> list[int]:
        return [*super().rows_needed(), *self.last_gain, self.probe_base, self.earlier_base]

    def renumber(self, rows: Ints) -> None:
        self.merit_history = self.merit_history[int((rows[self.own] < 0).sum()) :]
        super().renumber(rows)
        places = np.append(rows, -1)  # so that -1 stays -1
        self.earlier_base = int(places[self.earlier_base])
        self.probe_base = int(places[self.probe_base])
        self.last_gain = Leaders(*places[list(self.last_gain)].tolist())

    def _merits(self, rows: Ints) -> Floats:
        return self.merit.of(rows)

    @property
    def _movable(self) -> Bools:
        return ~(self._cube.discrete if self.holds_discrete else self._cube.unordered)

    @property
    def _sample_size(self) -> int:
        """How many runs to fit: two for each variable at least, and more where that is cheap."""
        return min(4 * self._cube.dim + 20, max(2 * self._cube.dim + 50, 300))

    def _z(self, positions: Floats, origin: int | None = None) -> Floats:
        """The coordinates of positions, around the centre or around the row `origin`."""
        offsets: Floats = positions - self._archive.positions[self.centre if origin is None else origin]
        return offsets * self._cube.lengths

    def _nearest(self, origin: int, count: int) -> Ints:
        """The row `origin`, and then the rows nearest to it that have their terms."""
        rows = np.flatnonzero(self._archive.terms.present)
        distances = norm(self._z(self._archive.positions[rows], origin), axis=1) - (rows == origin)
        return np.asarray(rows[np.argsort(distances, kind="stable")[:count]], dtype=np.int64)

    def _rows_to_fit(self) -> Ints:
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

    def _probe_or_learn_slopes(self) -> Move | NoMove | None:
        """The next of the first probes. Once enough are in, it learns their slopes and returns None."""
        cube, archive, movable = self._cube, self._archive, self._movable
        if not self.fitter.ready and self.probe_base < 0:
            self.probe_base = self.centre
        if self.probe_base < 0:
            return None
        base, length = archive.positions[self.probe_base], probing.first_length(archive)
        if (position := probing.next_probe(cube, archive, base, movable, self.earlier_base)) is not None:
            return Move(position)
        nearest = self._nearest(self.probe_base, self._sample_size)
        rows, offsets, origins = probing.differences(cube, archive, nearest, self.earlier_base)
        of_earlier_base = probing.probes_of(cube, archive, self.earlier_base, archive.pending)[0]
        expected = (probing.around(self._z(archive.pending, self.probe_base), length) | of_earlier_base).sum()
        missing = min(expected, len(list(probing.unexplored_axes(cube, offsets, movable, length))))
        if missing > UNAWAITED * movable.sum():  # meanwhile, probes on the other side show curvatures
            axes = self._rng.permutation(np.flatnonzero(movable)).tolist()
            probes = (probing.probe(cube, archive, base, axis, length) for axis in axes)
            return next((Move(position) for position in probes if position is not None), NoMove.WAITING)
        if not self.fitter.ready:
            self.multipliers, self.errors = np.zeros((2, len(archive.terms)))
        self.fitter.learn_slopes(rows, offsets, origins)
        archive.fix_scales()
        self.probe_base = self.probe_base if missing else -1
        return None

    def _best_feasible(self) -> int:
        """The row of the best feasible result of this search, or -1."""
        rows = self.own[(self._archive.violations[self.own] == 0) & self._archive.terms.present[self.own]]
        return self._archive.best(rows) if len(rows) else -1

    def _feasible_merit(self) -> float:
        return math.inf if (best := self._best_feasible()) < 0 else float(self.merit.of([best])[0])

    def _gain(self, step: Prediction | None) -> float:
        """A step's predicted gain in merit: over the centre or, if it is feasible, the best such run."""
        if not step:
            return 0.0
        before = self._feasible_merit() if step.violation == 0 else self.merit.of([self.centre])[0]
        return float(before - self.merit(step.objective, step.violation))

    def _recentre(self) -> None:
        """Makes the result of least merit the centre."""
        merit, feasible = self.merit, self._best_feasible()
        merit.rescale(self.centre, self.fitter, self.trust.radius)
        rivals = np.array([self.centre, *self.own[-RECENT:], self.centre if feasible < 0 else feasible])
        before, self.centre = self.centre, int(rivals[merit.of(rivals).argmin()])
        if np.abs(self._z(self._archive.positions[before])).max() > STRIDE:
            merit.forget_blow_ups(self.centre)
        merit.rescale(self.centre, self.fitter, self.trust.radius)
        self._note_progress(Leaders(self.centre, feasible))
        self._limit_memory(needed=rivals)

    def _note_progress(self, now: Leaders) -> None:
        """Notes a gain if either leader has clearly improved, or if the first feasible run has come."""
        merit = self.merit
        gains = [
            merit.of([old])[0] - merit.of([new])[0]
            for old, new in zip(self.last_gain, now, strict=True)
            if old >= 0 and new >= 0
        ]
        is_first_feasible = self.last_gain.feasible < 0 <= now.feasible
        if max(gains) > max(merit.tolerance, self.jitter) or is_first_feasible:
            self.last_gain, self.since_gain = now, 0
        level = float(merit.objective + merit.unit * merit.of([self.centre])[0])
        self.merit_history += [level] * (len(self.own) - len(self.merit_history))

    def _limit_memory(self, needed: Ints) -> None:
        """Forgets the terms of far runs once there are too many, except those of the `needed` rows."""
        archive = self._archive
        if len(archive.terms) * archive.terms.present.sum() > MOST_KEPT:
            nearest = self._nearest(self.centre, max(self._sample_size, int(MOST_KEPT / len(archive.terms))))
            kept = [*nearest, *needed, *self.rows_needed(), archive.best()]
            archive.terms.forget(np.setdiff1d(np.arange(len(archive)), kept))

    def _has_settled(self, moves: Moves, gain: float, lag: float, pending: int) -> bool:
        """Whether models that fit exactly predict no gain, and enough runs have shown nothing that they miss.

        `lag` is by how much the best feasible run's merit exceeds the centre's.
        """
        freedom, tolerance = self._cube.freedom, 10 * self.merit.tolerance
        if not (self._cube.discrete & self._movable).any():
            gain = abs(gain)  # sound models could at least stay where they are
        elif math.isfinite(lag):
            lag = 0.0  # there may be no feasible design that near the centre
        patience = (2 if self.is_quick else 4) + min(freedom, 8 + freedom / 3) + pending
        gain *= max(1.0, SETTLED_RADIUS / self.trust.radius)
        here = moves.model(np.zeros(self._cube.dim))
        modelled = self.merit(here.objective * self.merit.unit, here.violation)
        error = abs(modelled - self.merit.of([self.centre])[0])
        return self.since_gain >= patience and max(gain, lag, self.jitter, float(error)) < tolerance

    def _is_exhausted(self) -> bool:
        """Whether it has long gained nothing, or too little ever to catch up with the archive's best."""
        archive, round_ = self._archive, self._cube.freedom + 2
        if self.trust.radius < 1e-7 or self.since_gain > IDLE_ROUNDS * round_ + 10:
            return True
        best, window = archive.best(), round_ * (1 if self.is_quick else TRAILING_ROUNDS)
        trails = archive.violations[best] == 0 and best not in self.own and archive.terms.present[best]
        if not trails or len(self.merit_history) <= window + (0 if self.is_quick else round_):
            return False
        behind = self.merit_history[-1] - self.merit.objectives([best])[0]
        return bool(self.merit_history[-1 - window] - self.merit_history[-1] < 0.1 * behind)

    def _fit_models(self) -> Moves:
        """Fits the models, and takes the multipliers and the penalty from their optimum."""
        cube, archive, merit, radius = self._cube, self._archive, self.merit, self.trust.radius
        rows, recent = self._rows_to_fit(), self.own[-RECENT:]
        sample = Sample(self._z(archive.positions[rows]), cube.rates)
        reach = (cube.steps_at(self._position) * cube.lengths)[self._movable].max(initial=radius)
        seen = np.append(self.centre, recent[archive.terms.present[recent]])
        terms = self.fitter.threatening(seen, merit.scales, reach)
        fits = self.fitter.fit(terms, self.multipliers[terms], rows, sample)
        merit.rescale(self.centre, self.fitter, radius)
        boundary = (
            boundary_between(sample.offsets, self._z(archive.failed)) if self.trust.is_near_crashes else None
        )
        exact, step = ExactLimits(cube, self._position, boundary), np.zeros(cube.dim)
        for _ in range(SCREENINGS):  # until the step breaks no term that was left out
            models = self.fitter.models(terms, fits, self.centre)
            moves = self._moves_on(GoalModel(models, exact, merit.scales[terms], merit.unit), step)
            step = moves.relaxed.z
            if not len(broken := self.fitter.broken(self.centre, step, merit.scales, terms)):
                break
            terms = np.union1d(terms, broken)
        merit.penalty, self.jitter = penalty_for(self.multipliers[archive.terms.members :]), moves.jitter
        return moves

    def _moves_on(self, model: GoalModel, guess: Floats) -> Moves:
        """Solves for the optimum of these models, from the last multipliers, and keeps the new ones."""
        terms, members = model.models.terms, model.models.members
        last = np.append(self.multipliers[terms], np.zeros(model.exact.count))
        if members and not last[:members].any():
            last[model.models.centre[:members].argmax()] = 1.0
        moves = Moves(
            cube=self._cube,
            archive=self._archive,
            model=model,
            centre=self._position,
            movable=self._movable,
            radius=self.trust.radius,
            multipliers=last,
            errors=self.errors[terms],
            guess=guess,
            rng=self._rng,
        )
        self.multipliers[:] = 0.0
        self.multipliers[terms] = moves.relaxed.multipliers[: len(terms)]
        return moves

    def _step_or_variation(self, moves: Moves, step: Prediction | None, pending: list[Move]) -> Move | NoMove:
        """The best `step` if there is one that gains, and otherwise a move that improves the models."""
        if step:
            offset = self._z(step.position)
            crowded = any(norm(self._z(move.position) - offset) < APART * norm(offset) for move in pending)
            # After several poor steps in a row, some runs go to the models instead.
            if not (crowded or (self.trust.poor_steps > 1 and self._rng.random() < 0.3)):
                return self._move_to(step, safe=False)
            length = 0.3 * np.abs(offset).max()
        elif not pending and (position := self._far_step(moves)) is not None:
            return Move(position)
        else:
            length = self.trust.idle_length()
            self.errors /= 2  # the margins that they call for may be all that holds it back
        length = max(length, min(probing.PROBE, JITTER_PROBE * self.jitter))
        if (position := self._variation(moves, length)) is not None:
            return Move(position)
        return NoMove.WAITING if pending else NoMove.ENDED

    def _safe_step_is_due(self, gain: float, lag: float, pending: list[Move], runs_left: float) -> bool:
        """Whether it is time for one. The centre is usually a hair outside the limits.

        Whoever stops the study now wants a design that is inside them, and nearly as good.
        """
        tolerance = self.merit.tolerance
        if gain <= tolerance or runs_left < 3:  # the search is about to end
            is_due = self.since_safe >= 1 and lag > tolerance
        else:
            is_due = self.since_safe >= MOVES_BETWEEN_SAFE_STEPS and lag > LAG
        running = sum(isinstance(move.expected, TermExpectation) and move.expected.safe for move in pending)
        return is_due and running <= len(pending) // 4

    def _safe_step(self, moves: Moves) -> Move | None:
        """A step that aims well inside the limits, if the models say that it is feasible and gains."""
        step = moves.safe(self.trust.safety)
        if not step or step.violation > 0 or self._gain(step) <= 0:
            self.trust.safety /= 2
            return None
        self.since_safe = 0
        return self._move_to(step, safe=True)

    def _far_step(self, moves: Moves) -> Floats | None:
        """Another optimum of the models, if it gains enough. A poor result there shrinks no box."""
        cube = self._cube
        kinds = [moves.resizing] if (cube.discrete & self._movable).any() else []
        if cube.dim <= MOST_LEAPING:
            kinds.append(moves.leap)
        for kind in kinds:
            if (step := kind()) and not step.violation and self._gain(step) > LEAP_GAIN:
                return step.position
        return None

    def _move_to(self, step: Prediction, safe: bool) -> Move:
        expected = TermExpectation(
            centre=self.centre,
            offset=self._z(step.position),
            terms=step.terms,
            values=step.values,
            objective=step.objective,
            violation=step.violation,
            term_count=len(self.errors),
            safe=safe,
        )
        return Move(step.position, expected)

    def _variation(self, moves: Moves, change: float) -> Floats | None:
        """A variation of the variable whose slope matters most to know, unless that has just had its turn."""
        archive, dim = self._archive, self._cube.dim
        near = archive.positions[self._nearest(self.centre, self._sample_size)]
        risks = moves.slope_risks(np.vstack([near, archive.pending[-50:]])) + 1e-300
        worth = risks * np.minimum(self.since_varied / dim, 1.0) ** 2 * self._rng.uniform(0.7, 1.0, dim)
        for axis in [axis for axis in np.argsort(-worth).tolist() if self._movable[axis]][:10]:
            self.since_varied[axis] = 0
            self.since_varied += 1
            length = change * self._rng.uniform(0.6, 1.0) * self._rng.choice([-1, 1])
            if (position := moves.variation(axis, length)) is not None:
                return position
        return None

    def _judge(self, row: int, expected: TermExpectation) -> None:
        """Compares a step's result with its prediction, and resizes the box and the margins accordingly."""
        terms, merit = expected.terms, self.merit
        errors = np.abs(self._archive.terms.take([row], terms)[0] - expected.values) / merit.scales[terms]
        self.fitter.needs[terms] += errors
        if expected.safe:
            self.trust.note_safe_step(inside=self._archive.violations[row] == 0)
            return
        self.errors[terms] = errors / (norm(expected.offset) + 1e-100)
        before, after = merit.of([expected.centre, row])
        predicted = merit(expected.objective, expected.violation)
        # The usual ratio of real to predicted gain, in a form that also suits a step which gives up some
        # merit to be feasible.
        ratio = 1 - (after - predicted) / max(abs(before - predicted), 1e-300)
        self.trust.note_step(expected.offset, float(ratio))
