"""Decides which search gets each ask: a local search, a restart of one, or the global search.

One local search runs at a time, from the best of the first results. When it ends with a new best, that
design's discrete neighbours get a quick search each. Then come restarts from elsewhere, and every few
restarts a global search, whose best run is polished by a local one. The global search also gets the asks that
a local search has no use for, as when there are many workers.
"""

import contextlib
import itertools
from typing import Annotated, ClassVar

import numpy as np
from numpy.linalg import LinAlgError

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.ranking import best_first
from asktell_algorithms.state import SavedAs
from asktell_algorithms.surrogate.archive import CAPACITY
from asktell_algorithms.surrogate.archive_search import ArchiveSearch
from asktell_algorithms.surrogate.cube import has_order, width_of
from asktell_algorithms.surrogate.global_search import GlobalSearch
from asktell_algorithms.surrogate.local_search import LocalSearch
from asktell_algorithms.surrogate.probing import next_probe
from asktell_algorithms.surrogate.proposals import Move, NoMove, Proposal, Purpose, Scope
from asktell_algorithms.surrogate.quadratic_search import QuadraticSearch
from asktell_algorithms.surrogate.restarts import kicked_position, promising_position
from asktell_algorithms.surrogate.resuming import best_starts
from asktell_algorithms.surrogate.term_search import TermSearch
from asktell_algorithms.task import Task

FIRST_RADIUS, LATER_RADIUS = 0.2, 0.1
# The rounds of the budget that a global search needs, and those that it leaves for a last local one.
GLOBAL_ROUNDS, POLISH_ROUNDS = 25, 6
TURNS, RUGGED_TURNS = 6, 3  # one in so many restarts is a global search
MOST_QUADRATIC = 60  # axes; beyond this, a quadratic model needs more points than it can afford to keep
MOST_SAMPLED = 3  # axes
MOST_CURVED = 8  # axes, up to which a quadratic model costs few more runs than a linear one
FEWEST_KICKED = 10  # axes, from which a restart from anywhere rarely catches up
CONVERGED = 1e-4  # of the objective: a later result that gains no more does not undo convergence
_PASSES = 6


class SurrogateSearch(ArchiveSearch):
    """The search of `auto` for one objective. Its local search is on terms if `on_terms`, else quadratic."""

    global_kind: ClassVar[type[GlobalSearch]] = GlobalSearch

    global_search: Annotated[GlobalSearch, SavedAs("wide")]

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        large = sum(map(width_of, task.space.variables.values())) > MOST_QUADRATIC
        needs_terms = large or _has_known_kinks(task)
        self.on_terms = needs_terms or (_has_terms(task) and has_order(task.space))
        super().__init__(task, rng, sizes=self.on_terms)
        cube, archive = self._cube, self.archive
        self.term_search = TermSearch(cube, archive, rng) if self.on_terms else None
        self.quadratic_search = None if needs_terms else QuadraticSearch(cube, archive, rng)
        self.global_search = self.global_kind(cube, archive, rng)
        self.started = False  # the first local search has begun
        self.turn = 0  # restarts so far
        self.last_best = -1  # the row of the best run that has been followed up
        self.rugged = False  # a local search has met ripples

    @property
    def local(self) -> LocalSearch:
        search = self.term_search if self.on_terms else self.quadratic_search
        assert search
        return search

    @property
    def ask_cost(self) -> int:
        return self._cube.dim if self.on_terms else 0  # it thinks for about 2 ms an axis

    def best_rows(self) -> Ints:
        return best_first(np.column_stack([self.archive.violations, self.archive.outputs[:, 0]]))

    def _propose(self) -> Proposal:
        if not self.started:
            if (position := self._before_first_search()) is not None:
                return Proposal(position)
            self._begin_first_search()
        return self._next()

    def _before_first_search(self) -> Floats | None:
        """A position to run while there are too few results to begin a search from. Otherwise None."""
        self.on_terms = self.on_terms and not self._suits_quadratic()
        # Probes take the place of a first sample, unless that is cheap and nothing says where to begin.
        placed = len(self.task.start) or self.resumed or self._cube.freedom > MOST_SAMPLED
        probes = self.on_terms and placed and not self.task.noisy
        needed = 1 if probes else self._cube.freedom + 3
        if len(self.archive) >= needed and not self.archive.hints.all():
            return None
        position = self._early_probe() if probes else None
        return self._opening_position() if position is None else position

    def _begin_first_search(self) -> None:
        self.archive.fix_scales()
        self.started, self.queue = True, []
        if self.resumed:
            order = self._best_starts()
            centre = int(order[~self.archive.hints[order]][0])
            self.local.resume(centre, FIRST_RADIUS, rivals=[self.archive.best()])
        else:
            self.local.begin(self.archive.best(), FIRST_RADIUS)

    def _best_starts(self) -> Ints:
        return best_starts(self._cube, self.archive, self.rng)

    def _learn_unasked(self, row: int, is_projected_hint: bool) -> None:
        """Draws the local search to a new best. It returns to its centre if that has the better merit."""
        local = self.local
        if self.started and (is_projected_hint or row == self.archive.best()):
            if local.alive and local.reaches(row):
                local.tell(row, None)
            else:
                local.resume(row, LATER_RADIUS, [local.centre] if local.alive else [])
        self._thin_if_full()

    def _suits_quadratic(self) -> bool:
        """Whether a first result shows a small goal with discrete variables, and too few limits to hold them.

        Curvature then decides the optimum, and there are many local ones, so it pays to sample widely first.
        """
        archive, cube = self.archive, self._cube
        if not (self.quadratic_search and len(archive) and cube.discrete.any()) or archive.hides_terms():
            return False
        return len(archive.terms) - archive.terms.members < cube.freedom <= MOST_CURVED

    def _early_probe(self) -> Floats | None:
        """A probe around the first design, which need not wait for its result, nor mind if it failed once."""
        cube, archive = self._cube, self.archive
        bases = np.vstack([archive.failed[: len(self.task.start)], archive.pending])
        hopeful = len(bases) and len(archive.failed) < 3
        return next_probe(cube, archive, bases[0], ~cube.unordered) if hopeful else None

    def _learn(self, row: int | None, purpose: Purpose) -> None:
        with np.errstate(all="ignore"), contextlib.suppress(LinAlgError):
            self._pass_on(row, purpose)
        self._thin_if_full()

    def _thin_if_full(self) -> None:
        if len(self.archive) < CAPACITY:
            return
        expectations = [purpose.expected for purpose in self.pending if purpose.expected]
        centres = [*self.local.rows_needed(), *(expected.centre for expected in expectations)]
        rows = self.archive.thin([*centres, self.last_best])
        self.local.renumber(rows)
        self.global_search.renumber(rows)
        self.last_best = int(rows[self.last_best]) if self.last_best >= 0 else -1
        for expected in expectations:
            expected.centre = int(rows[expected.centre])

    def _pass_on(self, row: int | None, purpose: Purpose) -> None:
        """Gives a result to the search that wants it, or begins a local search from it."""
        if purpose.local_search == self.local.number and self.local.alive:
            self.local.tell(row, purpose.expected)
        elif purpose.global_search == self.global_search.number and self.global_search.alive:
            self.global_search.tell(row)
        elif purpose.starts and row is not None and not self.local.alive:
            radius = FIRST_RADIUS if purpose.starts is Scope.QUICK else LATER_RADIUS
            self.local.begin(row, radius, purpose.starts)

    def _next(self) -> Proposal:
        """The next proposal. A search may end instead of proposing, and then another gets its turn."""
        for _ in range(_PASSES):
            try:
                proposal = self._from_local() if self.local.alive else self._between_local_searches()
                if proposal:
                    return proposal
            except LinAlgError:  # the points have become degenerate
                self.local.alive = self.global_search.alive = False
        return Proposal(self._far_position())

    def _from_local(self) -> Proposal | None:
        """The local search's next move, or the global one's while that waits. None if it has ended."""
        if self.term_search and self.term_search.is_misled and self._turn_to_quadratic():
            self.local.begin(self.term_search.centre, LATER_RADIUS)
        local, archive, round_ = self.local, self.archive, self._cube.freedom + 2
        if not self.rugged and self.rounds_left > GLOBAL_ROUNDS and local.on_ripples():
            self.rugged, local.alive = True, False
            self.global_search.begin(np.full(self._cube.dim, 0.5))
            return None
        pending = [
            Move(position, purpose.expected)
            for position, purpose in zip(archive.pending, self.pending, strict=True)
            if purpose.local_search == local.number
        ]
        move = NoMove.WAITING if len(pending) >= 2 * round_ else local.ask(pending, self.rounds_left * round_)
        if isinstance(move, Move):
            return Proposal(move.position, Purpose(local_search=local.number, expected=move.expected))
        if move is NoMove.ENDED:
            local.end()
            self._follow_up()
            return None
        if not self.global_search.alive:
            self.global_search.begin(archive.positions[archive.best()])
        return self._from_global()

    def _turn_to_quadratic(self) -> bool:
        """Changes to the quadratic search for good, since its metric follows any valley. False if it may not.

        It may not while the terms show more than the values do.
        """
        before, after = self.term_search, self.quadratic_search
        enough = len(self.archive) > self._cube.freedom + 1
        if not (self.on_terms and before and after and enough) or self.archive.hides_terms():
            return False
        self.on_terms, after.number, after.ends = False, before.number, before.ends
        return True

    def _follow_up(self) -> None:
        """After a new best, queues its discrete neighbours, and searches again unless it has settled."""
        archive, best, last = self.archive, self.archive.best(), self.last_best
        objective, before = archive.outputs[[best, last], 0]
        violation, violation_before = archive.violations[[best, last]]
        gained = violation < 0.99 * violation_before or (
            violation == 0 and objective < before - 1e-6 * abs(before)
        )
        if last >= 0 and not gained:
            return
        self.last_best, own = best, best in self.local.own
        settled = own and self.local.settled
        if own and not settled:
            self._turn_to_quadratic()
        if self._cube.discrete.any():
            self.local.begin(best, FIRST_RADIUS, Scope.QUICK_CONTINUOUS)
            self.queue, self.local.alive = self.local.neighbours(), False
        if not settled:
            self.local.begin(best, LATER_RADIUS)

    def _between_local_searches(self) -> Proposal | None:
        """A queued neighbour, a restart or a sample of the global search. None if a local search is next."""
        archive, cube, global_search = self.archive, self._cube, self.global_search
        if (position := self._from_queue()) is not None:
            # With another material, say, the other discrete variables have to be found anew.
            switched = (position != archive.positions[self.last_best])[cube.unordered].any()
            return Proposal(position, Purpose(starts=Scope.QUICK if switched else Scope.QUICK_CONTINUOUS))
        self._note_convergence()
        if not global_search.alive:
            self.turn += 1
            if restart := self._restart():
                return restart
            global_search.begin(self.rng.uniform(0.2, 0.8, cube.dim))
        proposal = self._from_global() if self.rounds_left > POLISH_ROUNDS else None
        if not proposal:
            global_search.alive = False
            if len(global_search.own):
                self.local.begin(
                    archive.best(global_search.own), min(FIRST_RADIUS, max(global_search.spread, 1e-3))
                )
        return proposal

    def _restart(self) -> Proposal | None:
        """Where the next local search begins; None if it is the global search's turn."""
        archive, cube, position = self.archive, self._cube, None
        large = cube.dim > MOST_QUADRATIC
        # Of a lone number in so many variables, an evolution makes as much for far less thought.
        self.stuck |= large and self.last_best >= 0 and not _has_terms(self.task)
        kicks = self.on_terms and cube.dim >= FEWEST_KICKED and (large or self.turn % 2 == 0)
        if kicks and (position := kicked_position(cube, archive, self.rng)) is not None:
            return Proposal(position, Purpose(starts=Scope.QUICK))
        is_global_turn = self.turn % (RUGGED_TURNS if self.rugged else TURNS) == 0
        if is_global_turn and self.rounds_left >= GLOBAL_ROUNDS:
            return None
        if self.turn % 3 and not large:  # the models may be wrong about far parts, so some turns ignore them
            position = promising_position(cube, archive, self.local.ends, self.rng)
        return Proposal(self._far_position() if position is None else position, Purpose(starts=Scope.FULL))

    def _note_convergence(self) -> None:
        """Between searches it has converged, if the best design has had its follow-up and its neighbours."""
        archive, waiting = self.archive, any(purpose.starts for purpose in self.pending)
        if self.last_best < 0 or archive.violations[self.last_best] > 0 or (waiting and not self.turn):
            return
        objective = archive.outputs[self.last_best, 0]
        to_beat = objective - CONVERGED * min(abs(objective), np.ptp(archive.outputs[:, 0]))
        self.objective_to_beat = float(to_beat) if archive.outputs[archive.best(), 0] >= to_beat else None

    def _from_global(self) -> Proposal | None:
        position = self.global_search.ask()
        self.global_search.alive = position is not None
        return (
            None if position is None else Proposal(position, Purpose(global_search=self.global_search.number))
        )


def _has_terms(task: Task) -> bool:
    """Whether a run tells more than one number."""
    return bool(task.parts or (task.criteria.limits and not task.known))


def _has_known_kinks(task: Task) -> bool:
    """Whether the constraints that are known beforehand have more terms than one for each side."""
    if not task.known:
        return False
    point, criteria = np.ones((1, task.space.width)), task.criteria
    known = itertools.compress(criteria.limits, ~np.isnan(task.known.screen(point)[0, criteria.objectives :]))
    return len(task.known.terms(point).T) > sum(1 + limit.equality for limit in known if not limit.projected)
