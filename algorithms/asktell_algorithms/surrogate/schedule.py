"""Decides which search gets each ask."""

import contextlib
from typing import Any, ClassVar

import numpy as np
from numpy.linalg import LinAlgError

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.ranking import best_first
from asktell_algorithms.surrogate.archive import CAPACITY
from asktell_algorithms.surrogate.asking import ArchiveSearch, Proposal
from asktell_algorithms.surrogate.cube import width_of
from asktell_algorithms.surrogate.global_search import GlobalSearch
from asktell_algorithms.surrogate.local_search import LocalSearch
from asktell_algorithms.surrogate.probing import next_probe
from asktell_algorithms.surrogate.quadratic_search import QuadraticSearch
from asktell_algorithms.surrogate.restarts import kicked_position, promising_position
from asktell_algorithms.surrogate.term_search import TermSearch
from asktell_algorithms.task import Task

FIRST_RADIUS, LATER_RADIUS = 0.2, 0.1
# In rounds, of results enough for one linear model: what a global search needs, and what it leaves to polish.
GLOBAL_ROUNDS, POLISH_ROUNDS = 25, 6
TURNS, RUGGED_TURNS = 6, 3  # restarts, of which one is a global search
_PASSES = 6
MOST_QUADRATIC = 60  # axes; beyond this, a quadratic model needs more points than it can afford to keep
FEWEST_KICKED = 10  # axes, from which a restart from anywhere rarely catches up


class SurrogateSearch(ArchiveSearch):
    """A proposal's purpose has under "local" or "global" the number of the search that wants its result, with
    any "promise"; and under "seeds" the kind of local search that it may start.
    """

    global_search: ClassVar[type[GlobalSearch]] = GlobalSearch

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        self.on_terms = searches_terms(task)
        super().__init__(task, rng, sizes=self.on_terms)
        self.local: LocalSearch = (TermSearch if self.on_terms else QuadraticSearch)(
            self._cube, self.archive, rng
        )
        self.wide = self.global_search(self._cube, self.archive, rng)
        self.started, self.turn, self.last_best = False, 0, -1
        self.rugged = False  # a local search has met ripples

    def best_rows(self) -> Ints:
        return best_first(np.column_stack([self.archive.violations, self.archive.outputs[:, 0]]))

    def _propose(self) -> Proposal:
        if not self.started:
            if self.on_terms and not self.task.noisy:
                if not len(self.archive):
                    return self._before_any_result(), {}
            elif len(self.archive) < self._cube.freedom + 3:
                return self._opening_position(), {}
            self.archive.fix_scales()
            self.started, self.queue = True, []
            self.local.begin(self.archive.best(), FIRST_RADIUS)
        return self._next()

    def _before_any_result(self) -> Floats:
        """Probes around the first design need not wait for it."""
        cube, archive = self._cube, self.archive
        if len(archive.pending) and len(archive.failed) < 3:
            if (position := next_probe(cube, archive, archive.pending[0], ~cube.unordered)) is not None:
                return position
        return self._opening_position()

    def _learn(self, row: int | None, purpose: dict[str, Any]) -> None:
        with np.errstate(all="ignore"), contextlib.suppress(LinAlgError):
            self._pass_on(row, purpose)
        if len(self.archive) >= CAPACITY:
            self._thin()

    def _thin(self) -> None:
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
        local, archive = self.local, self.archive
        if not self.rugged and self.rounds_left > GLOBAL_ROUNDS and local.on_ripples():
            self.rugged, local.alive = True, False
            self.wide.begin(np.full(self._cube.dim, 0.5))
            return None
        own = [row for row, purpose in enumerate(self.pending) if purpose.get("local") == local.number]
        pending, round_ = (
            [(archive.pending[row], self.pending[row]["promise"]) for row in own],
            self._cube.freedom + 2,
        )
        move = "full" if len(own) >= 2 * round_ else local.ask(pending, self.rounds_left * round_)
        if isinstance(move, tuple):
            return move[0], {"local": local.number, "promise": move[1]}
        if move == "over":
            local.end()
            self._follow_up()
            return None
        if not self.wide.alive:
            self.wide.begin(archive.positions[archive.best()])
        return self._from_global()

    def _follow_up(self) -> None:
        """A new best deserves a search with a fresh metric, and a look at its discrete neighbours."""
        archive, best, last = self.archive, self.archive.best(), self.last_best
        objective, before = archive.outputs[[best, last], 0]
        violation, violation_before = archive.violations[[best, last]]
        gained = violation < 0.99 * violation_before or (
            violation == 0 and objective < before - 1e-6 * abs(before)
        )
        if last < 0 or gained:
            self.last_best, settled = best, self.local.settled and best in self.local.own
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
        if cube.dim > MOST_QUADRATIC and not (self.task.parts or self.task.criteria.limits):
            self.stuck = True  # of a lone number in so many variables, an evolution makes as much for less
        if not wide.alive:
            self.turn += 1
            if self.on_terms and cube.dim >= FEWEST_KICKED and (self.turn % 2 or cube.dim > MOST_QUADRATIC):
                if (position := kicked_position(cube, archive, self.rng)) is not None:
                    return position, {"seeds": "brief"}
            if self.turn % (RUGGED_TURNS if self.rugged else TURNS) or self.rounds_left < GLOBAL_ROUNDS:
                if (
                    self.turn % 3 and cube.dim <= MOST_QUADRATIC
                ):  # the models may be wrong about the far parts, so some turns ignore them
                    position = promising_position(cube, archive, self.local.ends, self.rng)
                return self._far_position() if position is None else position, {"seeds": "free"}
            wide.begin(self.rng.uniform(0.2, 0.8, cube.dim))
        proposal = self._from_global() if self.rounds_left > POLISH_ROUNDS else None
        if not proposal:
            wide.alive = False
            if len(wide.own):
                self.local.begin(archive.best(wide.own), min(FIRST_RADIUS, max(wide.spread, 1e-3)))
        return proposal

    def _note_convergence(self) -> None:
        """Between searches, it has converged if the best design has had its follow-up and its neighbours."""
        archive, best = self.archive, self.archive.best()
        if self.last_best < 0 or archive.violations[self.last_best] > 0:
            return
        objective = archive.outputs[self.last_best, 0]
        bar = objective - 1e-4 * min(abs(objective), np.ptp(archive.outputs[:, 0])) - 1e-300
        self.bar = float(bar) if archive.outputs[best, 0] >= bar else None

    def _from_global(self) -> Proposal | None:
        position = self.wide.ask()
        self.wide.alive = position is not None
        return None if position is None else (position, {"global": self.wide.number})


def searches_terms(task: Task) -> bool:
    """Whether the goal has more to show than one number, or too many variables for a full quadratic model."""
    limits = [limit for limit in task.criteria.limits if not limit.projected]
    if task.parts or sum(map(width_of, task.space.variables.values())) > MOST_QUADRATIC:
        return True
    if not task.known:
        return bool(limits)
    # Constraints that are known beforehand count if they have kinks, which shows in their number of terms.
    return task.known.terms(np.ones((1, task.space.width))).shape[1] != sum(
        1 + its.equality for its in limits
    )
