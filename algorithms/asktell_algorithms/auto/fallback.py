"""A second search that takes most of the runs while the main search has stalled."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.auto.handover import Handover
from asktell_algorithms.interface import Algorithm, Candidates
from asktell_algorithms.ranking import Criteria, best_first, better
from asktell_algorithms.state import SavedAs, Stateful
from asktell_algorithms.terms import Terms

MAIN_TURN = 5  # a main search that has stalled still gets one candidate in so many


class Fallback(Stateful):
    """Shares the asks between two searches, which share no results.

    The main search's keys are even, and the fallback's odd. Whenever the fallback waits for results, the main
    search steps in.
    """

    batch_size = 1
    uses_terms = True
    transient = ("_searches",)

    _main: Annotated[Handover, SavedAs("_lead")]
    _fallback: Annotated[Algorithm, SavedAs("_understudy")]

    def __init__(
        self,
        main: Handover,
        fallback: Algorithm,
        criteria: Criteria,
        opening: int,
        patience: int,
        limit: float,
    ) -> None:
        """The main search has the `opening` candidates to itself.

        It gets `patience` more after each new best that it finds among the first `limit` candidates.
        """
        self._searches, self._criteria = (main, fallback), criteria
        self._main, self._fallback, self._patience = main, fallback, patience
        self._asked, self._limit = 0, limit
        self._reserved = opening  # up to this many candidates, all are the main search's
        self._best = np.full(2, np.inf)
        self._joined = False

    @property
    def chosen(self) -> str:
        return self._main.chosen + (", and CMA-ES" if self._joined else "")

    @property
    def converged(self) -> bool:
        return self._main.converged

    @property
    def ask_cost(self) -> int:
        return self._main.ask_cost

    @property
    def learn(self) -> Callable[..., None] | None:
        return self._main.learn and self._learn

    def ask(self, count: int, progress: float) -> Candidates:
        keys, points = [], []
        for _ in range(count):
            self._asked += 1
            stalled = self._asked > self._reserved and self._asked % MAIN_TURN > 0
            for which in (1, 0) if stalled else (0,):
                if len((candidates := self._searches[which].ask(1, progress)).keys):
                    keys.append(2 * candidates.keys + which)
                    points.append(candidates.points)
                    self._joined |= which == 1
                    break
        return Candidates(np.concatenate(keys), np.vstack(points))

    def tell(
        self, keys: Ints, values: Floats, points: Floats | None = None, terms: Terms | None = None
    ) -> None:
        of_main, of_fallback = (np.flatnonzero(keys % 2 == which) for which in (0, 1))
        if len(of_main):
            evaluated = None if points is None else points[of_main]
            self._main.tell(keys[of_main] // 2, values[of_main], evaluated, terms and terms.take(of_main))
        if len(of_fallback):
            evaluated = None if points is None else points[of_fallback]
            self._fallback.tell(keys[of_fallback] // 2, values[of_fallback], evaluated)
            self._main.overhear(values[of_fallback])
        scores = self._criteria.scores(values)
        row = best_first(scores)[0]
        if better(scores[row], self._best):
            self._best = scores[row]
            if keys[row] % 2 == 0 and self._asked <= self._limit:
                self._reserved = max(self._reserved, self._asked + self._patience)

    def _learn(self, points: Floats, values: Floats, hints: bool, terms: Terms | None = None) -> None:
        """Gives the main search these results, and time to follow up a new best among them."""
        assert self._main.learn
        self._main.learn(points, values, hints, terms)
        scores = np.vstack([self._best, self._criteria.scores(values)])
        if not hints and (row := best_first(scores)[0]):
            self._best, self._reserved = scores[row], max(self._reserved, self._asked + self._patience)
