"""Decides which search gets each ask."""

import contextlib
import itertools
from typing import Any, ClassVar

import numpy as np
from numpy.linalg import LinAlgError

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.ranking import best_first
from asktell_algorithms.surrogate.archive import CAPACITY
from asktell_algorithms.surrogate.asking import ArchiveSearch, Proposal
from asktell_algorithms.surrogate.cube import has_order, width_of
from asktell_algorithms.surrogate.global_search import GlobalSearch
from asktell_algorithms.surrogate.local_search import LocalSearch
from asktell_algorithms.surrogate.probing import next_probe
from asktell_algorithms.surrogate.quadratic_search import QuadraticSearch
from asktell_algorithms.surrogate.restarts import kicked_position, promising_position
from asktell_algorithms.surrogate.resuming import by_promise
from asktell_algorithms.surrogate.term_search import TermSearch
from asktell_algorithms.task import Task

FIRST_RADIUS, LATER_RADIUS = 0.2, 0.1
# In rounds, of results enough for one linear model: what a global search needs, and what it leaves to polish.
GLOBAL_ROUNDS, POLISH_ROUNDS = 25, 6
TURNS, RUGGED_TURNS = 6, 3  # restarts, of which one is a global search
MOST_QUADRATIC = 60  # axes; beyond this, a quadratic model needs more points than it can afford to keep
MOST_SAMPLED = 3  # axes
MOST_CURVED = 8  # axes, up to which a quadratic model costs few more runs than a linear one
FEWEST_KICKED = 10  # axes, from which a restart from anywhere rarely catches up
CONVERGED = 1e-4  # of the objective: a later result that gains no more does not undo convergence
_PASSES = 6


class SurrogateSearch(ArchiveSearch):
    """A proposal's purpose has under "local" or "global" the number of the search that wants its result, with
    any "promise"; and under "seeds" the kind of local search that it may start.
    """

    global_search: ClassVar[type[GlobalSearch]] = GlobalSearch

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        large = sum(map(width_of, task.space.variables.values())) > MOST_QUADRATIC
        needs_terms = large or _has_known_kinks(task)
        self.on_terms = needs_terms or (_has_terms(task) and has_order(task.space))
        super().__init__(task, rng, sizes=self.on_terms)
        cube, archive = self._cube, self.archive
        self.term_search = TermSearch(cube, archive, rng) if self.on_terms else None
        self.quadratic_search = None if needs_terms else QuadraticSearch(cube, archive, rng)
        self.wide = self.global_search(cube, archive, rng)
        self.started, self.turn, self.last_best = False, 0, -1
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
            self.on_terms = self.on_terms and not self._suits_quadratic()
            # Probes take the place of a first sample, unless that is cheap and nothing says where to begin.
            placed = len(self.task.start) or self.resumed or self._cube.freedom > MOST_SAMPLED
            probes = self.on_terms and placed and not self.task.noisy
            if len(self.archive) < (1 if probes else self._cube.freedom + 3) or self.archive.hints.all():
                position = self._early_probe() if probes else None
                return self._opening_position() if position is None else position, {}
            self.archive.fix_scales()
            self.started, self.queue = True, []
            if self.resumed:
                order = self._by_promise()
                self.local.resume(
                    int(order[~self.archive.hints[order]][0]), FIRST_RADIUS, [self.archive.best()]
                )
            else:
                self.local.begin(self.archive.best(), FIRST_RADIUS)
        return self._next()

    def _by_promise(self) -> Ints:
        return by_promise(self._cube, self.archive, self.rng)

    def _take_up(self, row: int, is_lead: bool) -> None:
        """A new best draws the local search there. It returns to its centre if that has the better merit."""
        local = self.local
        if self.started and (is_lead or row == self.archive.best()):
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
        """Probes around the first design need not wait for it, nor leave a start that failed only once."""
        cube, archive = self._cube, self.archive
        bases = np.vstack([archive.failed[: len(self.task.start)], archive.pending])
        hopeful = len(bases) and len(archive.failed) < 3
        return next_probe(cube, archive, bases[0], ~cube.unordered) if hopeful else None

    def _learn(self, row: int | None, purpose: dict[str, Any]) -> None:
        with np.errstate(all="ignore"), contextlib.suppress(LinAlgError):
            self._pass_on(row, purpose)
        self._thin_if_full()

    def _thin_if_full(self) -> None:
        if len(self.archive) < CAPACITY:
            return
        promises = [purpose["promise"] for purpose in self.pending if purpose.get("promise")]
        centres = [*self.local.rows_needed(), *(one["centre"] for one in promises)]
        rows = self.archive.thin([*centres, self.last_best])
        self.local.renumber(rows)
        self.wide.renumber(rows)
        self.last_best = int(rows[self.last_best]) if self.last_best >= 0 else -1
        for promise in promises:
            promise["centre"] = int(rows[promise["centre"]])

    def _pass_on(self, row: int | None, purpose: dict[str, Any]) -> None:
        if purpose.get("local") == self.local.number and self.local.alive:
            self.local.tell(row, purpose["promise"])
        elif purpose.get("global") == self.wide.number and self.wide.alive:
            self.wide.tell(row)
        elif (kind := purpose.get("seeds")) and row is not None and not self.local.alive:
            self.local.begin(
                row, FIRST_RADIUS if kind == "brief" else LATER_RADIUS, kind == "held", kind == "brief"
            )

    def _next(self) -> Proposal:
        for _ in range(_PASSES):
            try:
                if proposal := self._from_local() if self.local.alive else self._between_local_searches():
                    return proposal
            except LinAlgError:  # the points have become degenerate
                self.local.alive = self.wide.alive = False
        return self._far_position(), {}

    def _from_local(self) -> Proposal | None:
        """Asks that the local search has no use for go to the global one."""
        if self.term_search and self.term_search.is_misled and self._turn_to_quadratic():
            self.local.begin(self.term_search.centre, LATER_RADIUS)
        local, archive, round_ = self.local, self.archive, self._cube.freedom + 2
        if not self.rugged and self.rounds_left > GLOBAL_ROUNDS and local.on_ripples():
            self.rugged, local.alive = True, False
            self.wide.begin(np.full(self._cube.dim, 0.5))
            return None
        pending = [
            (position, purpose["promise"])
            for position, purpose in zip(archive.pending, self.pending, strict=True)
            if purpose.get("local") == local.number
        ]
        move = "full" if len(pending) >= 2 * round_ else local.ask(pending, self.rounds_left * round_)
        if isinstance(move, tuple):
            return move[0], {"local": local.number, "promise": move[1]}
        if move == "over":
            local.end()
            self._follow_up()
            return None
        if not self.wide.alive:
            self.wide.begin(archive.positions[archive.best()])
        return self._from_global()

    def _turn_to_quadratic(self) -> bool:
        """For good, unless the terms show more than the values. Its metric follows any valley."""
        before, after = self.term_search, self.quadratic_search
        enough = len(self.archive) > self._cube.freedom + 1
        if not (self.on_terms and before and after and enough) or self.archive.hides_terms():
            return False
        self.on_terms, after.number, after.ends = False, before.number, before.ends
        return True

    def _follow_up(self) -> None:
        """A new best deserves a look at its discrete neighbours and, unless its search settled, another."""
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
            self.local.begin(best, FIRST_RADIUS, held=True)
            self.queue, self.local.alive = self.local.neighbours(), False
        if not settled:
            self.local.begin(best, LATER_RADIUS)

    def _between_local_searches(self) -> Proposal | None:
        archive, cube, wide = self.archive, self._cube, self.wide
        if (position := self._from_queue()) is not None:
            # With another material, say, the other discrete variables have to be found anew.
            switched = (position != archive.positions[self.last_best])[cube.unordered].any()
            return position, {"seeds": "brief" if switched else "held"}
        self._note_convergence()
        if not wide.alive:
            self.turn += 1
            if restart := self._restart():
                return restart
            wide.begin(self.rng.uniform(0.2, 0.8, cube.dim))
        proposal = self._from_global() if self.rounds_left > POLISH_ROUNDS else None
        if not proposal:
            wide.alive = False
            if len(wide.own):
                self.local.begin(archive.best(wide.own), min(FIRST_RADIUS, max(wide.spread, 1e-3)))
        return proposal

    def _restart(self) -> Proposal | None:
        """Where the next local search begins; None if it is the global search's turn."""
        archive, cube, position = self.archive, self._cube, None
        large = cube.dim > MOST_QUADRATIC
        # Of a lone number in so many variables, an evolution makes as much for far less thought.
        self.stuck |= large and self.last_best >= 0 and not _has_terms(self.task)
        kicks = self.on_terms and cube.dim >= FEWEST_KICKED and (large or self.turn % 2 == 0)
        if kicks and (position := kicked_position(cube, archive, self.rng)) is not None:
            return position, {"seeds": "brief"}
        if not (self.turn % (RUGGED_TURNS if self.rugged else TURNS) or self.rounds_left < GLOBAL_ROUNDS):
            return None
        if self.turn % 3 and not large:  # the models may be wrong about far parts, so some turns ignore them
            position = promising_position(cube, archive, self.local.ends, self.rng)
        return self._far_position() if position is None else position, {"seeds": "free"}

    def _note_convergence(self) -> None:
        """Between searches it has converged, if the best design has had its follow-up and its neighbours."""
        archive, waiting = self.archive, any(purpose.get("seeds") for purpose in self.pending)
        if self.last_best < 0 or archive.violations[self.last_best] > 0 or (waiting and not self.turn):
            return
        objective = archive.outputs[self.last_best, 0]
        bar = objective - CONVERGED * min(abs(objective), np.ptp(archive.outputs[:, 0]))
        self.bar = float(bar) if archive.outputs[archive.best(), 0] >= bar else None

    def _from_global(self) -> Proposal | None:
        position = self.wide.ask()
        self.wide.alive = position is not None
        return None if position is None else (position, {"global": self.wide.number})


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
