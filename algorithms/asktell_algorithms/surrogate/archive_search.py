"""The base class of all searches on models: start points, a first sample, the archive, and failures."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Annotated

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.blas import one_thread
from asktell_algorithms.interface import Candidates
from asktell_algorithms.ranking import FAILED, WITHHELD
from asktell_algorithms.state import SavedAs, Stateful
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.known_constraints import nearby_allowed, retreat
from asktell_algorithms.surrogate.projected_hints import ProjectedHints
from asktell_algorithms.surrogate.proposals import Proposal, Purpose
from asktell_algorithms.surrogate.restarts import far_position
from asktell_algorithms.task import Task
from asktell_algorithms.terms import Terms

FAILURES_BEFORE_CAUTION = 6
MOST_FAILED_HINTS = 3  # in a row. The best hints lie close together, so the next would fail too
FARTHEST_HINT = 2.5  # sides of the cube, from its middle: models have no use for one beyond
_PASSES = 6


class ArchiveSearch(Stateful, ABC):
    """An algorithm that keeps every result in an `Archive`, and proposes one position at a time.

    A subclass chooses the positions in `_propose`, and hears of their results in `_learn`.
    """

    batch_size = 1
    uses_terms = True
    transient = ("_cube",)
    _optional = ("resumed", "leads")

    pending: list[Purpose]  # row for row with the archive's pending positions
    projected_hints: Annotated[ProjectedHints, SavedAs("leads")]
    # Once it has converged: a feasible result with a lower objective undoes that.
    objective_to_beat: Annotated[float | None, SavedAs("bar")]

    def __init__(self, task: Task, rng: np.random.Generator, sizes: bool = False) -> None:
        self.task, self.rng = task, rng
        self._cube = cube = Cube(task, sizes)
        self.archive = Archive(cube.dim, task)
        # Near the middle, then a Latin hypercube that keeps off the bounds.
        size = cube.freedom + 2
        hypercube = (np.argsort(rng.random((size, cube.dim)), axis=0) + rng.random((size, cube.dim))) / size
        self.queue: list[Floats] = list(
            cube.snap(np.vstack([rng.uniform(0.4, 0.6, cube.dim), 0.1 + 0.8 * hypercube]))
        )
        self.resumed = False  # it has learnt of runs that it did not propose
        self.projected_hints = ProjectedHints(cube, self.archive)
        self.asked = 0
        self.pending = []
        self.rounds_left = 0.0  # of the budget. A round is as many results as one linear model takes
        self.failures_in_a_row = 0
        self.stuck = False  # it has found no new position that is allowed, or none worth its thought
        self.objective_to_beat = None

    @property
    def converged(self) -> bool:
        return self.objective_to_beat is not None

    @property
    def ask_cost(self) -> int:
        return 0

    def overhear(self, values: Floats) -> None:
        """Stops counting as converged if one of these results, of any search, is clearly better."""
        if self.objective_to_beat is not None:
            is_feasible = self.task.criteria.violation(values) == 0
            if (is_feasible & (values[:, 0] < self.objective_to_beat)).any():
                self.objective_to_beat = None

    @one_thread()
    def ask(self, count: int, progress: float) -> Candidates:
        points = np.empty((count, self.task.space.width))
        self.rounds_left = (1 - progress) * self.task.budget / (self._cube.freedom + 2)
        for row in range(count):
            if self.asked < len(self.task.start):
                points[row] = self.task.start[self.asked]
                proposal = Proposal(self._cube.positions(points[row, None])[0])
            else:
                with np.errstate(all="ignore"):
                    proposal = self._between_successes() or self._projected_hint() or self._propose()
                points[row] = self._cube.points(proposal.position[None])[0]
            self.archive.hand_out(proposal.position)
            self.pending.append(replace(proposal.purpose, key=self.asked))
            self.asked += 1
        return Candidates(np.arange(self.asked - count, self.asked), points)

    @one_thread()
    def tell(
        self, keys: Ints, values: Floats, points: Floats | None = None, terms: Terms | None = None
    ) -> None:
        self.overhear(values)
        violations = self.task.criteria.violation(values)
        withheld = (violations >= WITHHELD) & (violations < FAILED)
        for number, key in enumerate(keys.tolist()):
            place = next(place for place, purpose in enumerate(self.pending) if purpose.key == key)
            purpose, position = self.pending.pop(place), self.archive.take_back(place)
            if points is not None and self._was_repaired(position, points[number]):
                self.archive.note_replaced(position)
                position = self._cube.positions(points[number, None])[0]
            row = None
            if self.archive.is_result(values[number]):
                own_terms = terms and terms.take(np.array([number]))
                row = self.archive.complete(position, values[number], own_terms)
            else:  # a point that was withheld is no sign of trouble on a bound
                self.archive.fail(position, ~self._cube.discrete & ~withheld[number])
            self.failures_in_a_row = 0 if row is not None else self.failures_in_a_row + 1
            if row is not None and purpose.is_projected_hint:
                self.projected_hints.wanted = False
                self._learn_unasked(row, is_projected_hint=True)
            else:
                self._learn(row, purpose)

    @one_thread()
    def learn(self, points: Floats, values: Floats, hints: bool, terms: Terms | None = None) -> None:
        """Results of designs that it did not propose. See `interface.Algorithm`."""
        cube, known, are_hints = self._cube, self.task.known, np.full(len(points), hints)
        if known:  # no step may go to a design that breaks these constraints, so none may start from it
            are_hints |= (self.task.criteria.excess(known.screen(points)) > 0).any(axis=1)
        self.overhear(values[~are_hints])
        self.resumed = True
        self.projected_hints.wanted |= bool(are_hints.any())
        positions = zip(cube.positions(points), cube.exact_positions(points), strict=True)
        for number, (nearest, exact) in enumerate(positions):
            own_terms = terms and terms.take(np.array([number]))
            if are_hints[number]:
                self._add_hint(nearest, exact, values[number], own_terms)
            else:
                self._add_run(nearest, values[number], own_terms)

    def recommend(self) -> Floats | None:
        """A point that the results speak for more than for the best of them, if there is one."""
        return None

    def points_of(self, rows: Ints) -> Floats:
        return self._cube.points(self.archive.positions[rows])

    @abstractmethod
    def best_rows(self) -> Ints:
        """The rows of the archive, the best first."""

    @abstractmethod
    def _propose(self) -> Proposal:
        """The next position to run."""

    def _learn(self, row: int | None, purpose: Purpose) -> None:
        """Takes in the result of a proposal. `row` is its place in the archive, or None if the run failed."""

    def _was_repaired(self, asked: Floats, evaluated: Floats) -> bool:
        """Whether a worker has run another point than the one at this position."""
        return not np.allclose(evaluated, self._cube.points(asked[None]), rtol=1e-12, atol=0)

    def _add_hint(self, nearest: Floats, exact: Floats, values: Floats, terms: Terms | None) -> None:
        """Keeps the result of a design that is not allowed. `nearest` is its position moved into the cube."""
        archive = self.archive
        if not archive.is_result(values):
            return
        if np.abs(exact - 0.5).max() <= FARTHEST_HINT:
            archive.mark_hint(archive.complete(exact, values, terms))
        else:
            self.projected_hints.add_unplaced(nearest, values)

    def _add_run(self, position: Floats, values: Floats, terms: Terms | None) -> None:
        """Keeps the result of an allowed design. A repeat tells nothing new, unless results are noisy."""
        archive = self.archive
        if not self.task.noisy and (archive.positions[~archive.hints] == position).all(axis=1).any():
            return
        if archive.is_result(values):
            self._learn_unasked(archive.complete(position, values, terms), is_projected_hint=False)
        else:
            archive.fail(position, ~self._cube.discrete)

    def _learn_unasked(self, row: int, is_projected_hint: bool) -> None:
        """Takes in a result that none of its searches has asked for."""

    @abstractmethod
    def _best_starts(self) -> Ints:
        """The rows of the archive, hints among them, with the best place to search from first."""

    def _projected_hint(self) -> Proposal | None:
        self.projected_hints.wanted &= self.failures_in_a_row < MOST_FAILED_HINTS
        position = self.projected_hints.next(self._best_starts()) if self.projected_hints.wanted else None
        return None if position is None else Proposal(position, Purpose(is_projected_hint=True))

    def _between_successes(self) -> Proposal | None:
        """A position between two successes, after several failures in a row. Otherwise None.

        It is likely to succeed, which keeps the study from being taken for broken.
        """
        archive = self.archive
        if self.failures_in_a_row < FAILURES_BEFORE_CAUTION or (~archive.hints).sum() < 2:
            return None
        best, successes = archive.positions[archive.best()], archive.positions[~archive.hints]
        nearest = np.argsort(norm(successes - best, axis=1), kind="stable")[1 : 2 * self._cube.dim + 2]
        other = successes[self.rng.choice(nearest)]
        between = self._cube.snap(best + self.rng.uniform(0.2, 0.8) * (other - best))
        position = retreat(self._cube, between, best)
        return Proposal(position) if archive.is_new(position) else None

    def _opening_position(self) -> Floats:
        """The next position of the first sample, or a substitute once that is used up."""
        archive, cube = self.archive, self._cube
        if (position := self._from_queue()) is not None:
            return position
        if len(archive.failed) > len(archive) > 0:  # most of the space fails, so stay near what works
            best = archive.positions[archive.best()]
            step = 0.1 * self.rng.normal(size=cube.dim) / math.sqrt(cube.dim)
            position = retreat(cube, cube.snap(best + step), best)
            if archive.is_new(position):
                return position
        return self._far_position()

    def _from_queue(self) -> Floats | None:
        while self.queue:
            position = nearby_allowed(self._cube, self.queue.pop(0))
            if position is not None and self.archive.is_new(position):
                return position
        return None

    def _far_position(self) -> Floats:
        """A new, allowed position away from the known ones. If there is none, the search is `stuck`."""
        archive, cube = self.archive, self._cube
        if (position := far_position(cube, archive, self.rng)) is not None:
            return position
        for _ in range(_PASSES):
            drawn = cube.snap(self.rng.random(cube.dim))
            if (position := nearby_allowed(cube, drawn)) is None and len(archive):
                position = retreat(cube, drawn, archive.positions[archive.best()])
            if position is not None and archive.is_new(position) and cube.allowed(position[None])[0]:
                return position
        self.stuck = True
        return drawn
