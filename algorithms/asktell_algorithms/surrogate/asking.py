"""What the searches on models share: starts, a first sample, the archive, and care after failures."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.blas import one_thread
from asktell_algorithms.interface import Candidates
from asktell_algorithms.ranking import FAILED, WITHHELD
from asktell_algorithms.state import Stateful
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.leads import Leads
from asktell_algorithms.surrogate.mending import mended, retreat
from asktell_algorithms.surrogate.restarts import far_position
from asktell_algorithms.task import Task
from asktell_algorithms.terms import Terms

FAILURES_BEFORE_CAUTION = 6
FAILED_LEADS = 3  # in a row: the best hints lie close together, so the next would fail too
FARTHEST_HINT = 2.5  # sides of the cube, from its middle: models have no use for one beyond
_PASSES = 6

Proposal = tuple[Floats, dict[str, Any]]  # a position, and what is to become of its result


class ArchiveSearch(Stateful, ABC):
    batch_size = 1
    uses_terms = True
    transient = ("_cube",)
    _optional = ("resumed", "leads")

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
        self.leads = Leads(cube, self.archive)
        self.asked = 0
        self.pending: list[dict[str, Any]] = []  # row for row with the archive's
        self.rounds_left = 0.0  # of the budget, in results enough for one linear model
        self.failures_in_a_row = 0
        self.stuck = False  # it has found no new position that is allowed, or none worth its thought
        self.bar: float | None = None  # once it has converged: what an objective must beat to undo that

    @property
    def converged(self) -> bool:
        return self.bar is not None

    @property
    def ask_cost(self) -> int:
        return 0

    def overhear(self, values: Floats) -> None:
        """Results of any search, this one or another, which may show that it had not converged."""
        if (
            self.bar is not None
            and ((self.task.criteria.violation(values) == 0) & (values[:, 0] < self.bar)).any()
        ):
            self.bar = None

    @one_thread()
    def ask(self, count: int, progress: float) -> Candidates:
        points = np.empty((count, self.task.space.width))
        purpose: dict[str, Any]
        self.rounds_left = (1 - progress) * self.task.budget / (self._cube.freedom + 2)
        for row in range(count):
            if self.asked < len(self.task.start):
                points[row] = self.task.start[self.asked]
                position, purpose = self._cube.positions(points[row, None])[0], {}
            else:
                with np.errstate(all="ignore"):
                    position, purpose = self._cautious() or self._lead() or self._propose()
                points[row] = self._cube.points(position[None])[0]
            self.archive.hand_out(position)
            self.pending.append({"key": self.asked, **purpose})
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
            place = next(place for place, purpose in enumerate(self.pending) if purpose["key"] == key)
            purpose, position = self.pending.pop(place), self.archive.take_back(place)
            if points is not None and not np.allclose(
                points[number], self._cube.points(position[None]), 1e-12, 0
            ):
                self.archive.note_replaced(position)
                position = self._cube.positions(points[number, None])[0]
            row = None
            if self.archive.is_result(values[number]):
                row = self.archive.complete(
                    position, values[number], terms and terms.take(np.array([number]))
                )
            else:  # a point that was withheld is no sign of trouble on a bound
                self.archive.fail(position, ~self._cube.discrete & ~withheld[number])
            self.failures_in_a_row = 0 if row is not None else self.failures_in_a_row + 1
            if row is not None and purpose.get("lead"):
                self.leads.wanted = False
                self._take_up(row, is_lead=True)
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
        self.leads.wanted |= bool(are_hints.any())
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
        """Those of the archive, the best first."""

    @abstractmethod
    def _propose(self) -> Proposal: ...

    def _learn(self, row: int | None, purpose: dict[str, Any]) -> None:
        """From a result's row in the archive, or from None for a failure."""

    def _add_hint(self, nearest: Floats, exact: Floats, values: Floats, terms: Terms | None) -> None:
        archive = self.archive
        if not archive.is_result(values):
            return
        if np.abs(exact - 0.5).max() <= FARTHEST_HINT:
            archive.mark_hint(archive.complete(exact, values, terms))
        else:
            self.leads.add_unplaced(nearest, values)

    def _add_run(self, position: Floats, values: Floats, terms: Terms | None) -> None:
        """A design that is run again tells nothing new, unless results are noisy."""
        archive = self.archive
        if not self.task.noisy and (archive.positions[~archive.hints] == position).all(axis=1).any():
            return
        if archive.is_result(values):
            self._take_up(archive.complete(position, values, terms), is_lead=False)
        else:
            archive.fail(position, ~self._cube.discrete)

    def _take_up(self, row: int, is_lead: bool) -> None:
        """From a result that none of its searches has asked for."""

    @abstractmethod
    def _by_promise(self) -> Ints:
        """The rows of the archive, hints among them, with the best place to search from first."""

    def _lead(self) -> Proposal | None:
        self.leads.wanted &= self.failures_in_a_row < FAILED_LEADS
        position = self.leads.next(self._by_promise()) if self.leads.wanted else None
        return None if position is None else (position, {"lead": True})

    def _cautious(self) -> Proposal | None:
        """After several failures, a position between two successes, lest the study be taken for broken."""
        archive = self.archive
        if self.failures_in_a_row < FAILURES_BEFORE_CAUTION or (~archive.hints).sum() < 2:
            return None
        best, successes = archive.positions[archive.best()], archive.positions[~archive.hints]
        nearest = np.argsort(norm(successes - best, axis=1), kind="stable")[1 : 2 * self._cube.dim + 2]
        other = successes[self.rng.choice(nearest)]
        position = retreat(
            self._cube, self._cube.snap(best + self.rng.uniform(0.2, 0.8) * (other - best)), best
        )
        return (position, {}) if archive.is_new(position) else None

    def _opening_position(self) -> Floats:
        archive, cube = self.archive, self._cube
        if (position := self._from_queue()) is not None:
            return position
        if len(archive.failed) > len(archive) > 0:  # most of the space fails, so stay near what works
            best = archive.positions[archive.best()]
            position = retreat(
                cube, cube.snap(best + 0.1 * self.rng.normal(size=cube.dim) / math.sqrt(cube.dim)), best
            )
            if archive.is_new(position):
                return position
        return self._far_position()

    def _from_queue(self) -> Floats | None:
        while self.queue:
            position = mended(self._cube, self.queue.pop(0))
            if position is not None and self.archive.is_new(position):
                return position
        return None

    def _far_position(self) -> Floats:
        archive, cube = self.archive, self._cube
        if (position := far_position(cube, archive, self.rng)) is not None:
            return position
        for _ in range(_PASSES):
            drawn = cube.snap(self.rng.random(cube.dim))
            if (position := mended(cube, drawn)) is None and len(archive):
                position = retreat(cube, drawn, archive.positions[archive.best()])
            if position is not None and archive.is_new(position) and cube.allowed(position[None])[0]:
                return position
        self.stuck = True
        return drawn
