"""Decides which search gets each ask."""

import contextlib
from typing import Any, ClassVar

import numpy as np
from numpy.linalg import LinAlgError

from asktell_algorithms.arrays import Ints
from asktell_algorithms.ranking import best_first
from asktell_algorithms.surrogate.archive import CAPACITY
from asktell_algorithms.surrogate.asking import ArchiveSearch, Proposal
from asktell_algorithms.surrogate.global_search import GlobalSearch
from asktell_algorithms.surrogate.local_search import LocalSearch
from asktell_algorithms.surrogate.restarts import promising_position
from asktell_algorithms.task import Task

FIRST_RADIUS, LATER_RADIUS = 0.2, 0.1
# In rounds, of results enough for one linear model: what a global search needs, and what it leaves to polish.
GLOBAL_ROUNDS, POLISH_ROUNDS = 25, 6
TURNS, RUGGED_TURNS = 6, 3  # restarts, of which one is a global search
_PASSES = 6


class SurrogateSearch(ArchiveSearch):
    """A proposal's purpose has under "local" or "global" the number of the search that wants its result, with
    any "promise"; and under "seeds" the kind of local search that it may start.
    """

    global_search: ClassVar[type[GlobalSearch]] = GlobalSearch

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.local = LocalSearch(self._cube, self.archive, rng)
        self.wide = self.global_search(self._cube, self.archive, rng)
        self.started, self.turn, self.last_best = False, 0, -1
        self.rugged = False  # a local search has met ripples

    def best_rows(self) -> Ints:
        return best_first(np.column_stack([self.archive.violations, self.archive.outputs[:, 0]]))

    def _propose(self) -> Proposal:
        if not self.started:
            if len(self.archive) < self._cube.freedom + 3:
                return self._opening_position(), {}
            self.archive.fix_scales()
            self.started, self.queue = True, []
            self.local.begin(self.archive.best(), FIRST_RADIUS)
        return self._next()

    def _learn(self, row: int | None, purpose: dict[str, Any]) -> None:
        with np.errstate(all="ignore"), contextlib.suppress(LinAlgError):
            self._pass_on(row, purpose)
        if len(self.archive) >= CAPACITY:
            self._thin()

    def _thin(self) -> None:
        promises = [purpose["promise"] for purpose in self.pending if purpose.get("promise")]
        centres = [self.local.centre, *self.local.ends.tolist(), *(one["centre"] for one in promises)]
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
        steps = archive.pending[[row for row in own if self.pending[row]["promise"]]]
        move = "full" if len(own) >= 2 * (self._cube.freedom + 2) else local.ask(steps)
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
            self.last_best = best
            if self._cube.discrete.any():
                self.local.begin(best, FIRST_RADIUS, held=True)
                self.queue = self.local.neighbours()
            self.local.begin(best, LATER_RADIUS)

    def _between_local_searches(self) -> Proposal | None:
        archive, cube, wide = self.archive, self._cube, self.wide
        if (position := self._from_queue()) is not None:
            # With another material, say, the other discrete variables have to be found anew.
            switched = (position != archive.positions[self.last_best])[cube.unordered].any()
            return position, {"seeds": "brief" if switched else "held"}
        if not wide.alive:
            self.turn += 1
            if self.turn % (RUGGED_TURNS if self.rugged else TURNS) or self.rounds_left < GLOBAL_ROUNDS:
                if self.turn % 3:  # the models may be wrong about the far parts, so some turns ignore them
                    position = promising_position(cube, archive, self.local.ends, self.rng)
                return self._far_position() if position is None else position, {"seeds": "free"}
            wide.begin(self.rng.uniform(0.2, 0.8, cube.dim))
        proposal = self._from_global() if self.rounds_left > POLISH_ROUNDS else None
        if not proposal:
            wide.alive = False
            if len(wide.own):
                self.local.begin(archive.best(wide.own), min(FIRST_RADIUS, max(wide.spread, 1e-3)))
        return proposal

    def _from_global(self) -> Proposal | None:
        position = self.wide.ask()
        self.wide.alive = position is not None
        return None if position is None else (position, {"global": self.wide.number})
