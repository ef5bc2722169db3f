"""A second search that takes most of the runs while the first has stalled."""

from collections.abc import Callable

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.auto.relay import Relay
from asktell_algorithms.interface import Algorithm, Candidates
from asktell_algorithms.ranking import Criteria, best_first, better
from asktell_algorithms.state import Stateful
from asktell_algorithms.terms import Terms

LEAD_TURN = 5  # a stalled lead still gets one candidate in so many


class Understudy(Stateful):
    """The two share no results. Whenever the understudy waits for some, the lead steps in."""

    batch_size = 1
    uses_terms = True
    transient = ("_parts",)

    def __init__(
        self,
        lead: Relay,
        understudy: Algorithm,
        criteria: Criteria,
        opening: int,
        patience: int,
        limit: float,
    ) -> None:
        """The lead has the `opening` candidates to itself, and `patience` more after each new best
        that it finds among the first `limit`.
        """
        self._parts, self._criteria = (lead, understudy), criteria
        self._lead, self._understudy, self._patience = lead, understudy, patience
        self._reserved, self._asked, self._limit = opening, 0, limit
        self._best = np.full(2, np.inf)
        self._joined = False

    @property
    def chosen(self) -> str:
        return self._lead.chosen + (", and CMA-ES" if self._joined else "")

    @property
    def converged(self) -> bool:
        return self._lead.converged

    @property
    def ask_cost(self) -> int:
        return self._lead.ask_cost

    @property
    def learn(self) -> Callable[..., None] | None:
        return self._lead.learn and self._learn

    def ask(self, count: int, progress: float) -> Candidates:
        keys, points = [], []
        for _ in range(count):
            self._asked += 1
            stalled = self._asked > self._reserved and self._asked % LEAD_TURN > 0
            for part in (1, 0) if stalled else (0,):
                if len((candidates := self._parts[part].ask(1, progress)).keys):
                    keys.append(2 * candidates.keys + part)
                    points.append(candidates.points)
                    self._joined |= part == 1
                    break
        return Candidates(np.concatenate(keys), np.vstack(points))

    def tell(
        self, keys: Ints, values: Floats, points: Floats | None = None, terms: Terms | None = None
    ) -> None:
        led, other = (np.flatnonzero(keys % 2 == part) for part in (0, 1))
        if len(led):
            evaluated = None if points is None else points[led]
            self._lead.tell(keys[led] // 2, values[led], evaluated, terms and terms.take(led))
        if len(other):
            self._understudy.tell(keys[other] // 2, values[other], None if points is None else points[other])
            self._lead.overhear(values[other])
        scores = self._criteria.scores(values)
        row = best_first(scores)[0]
        if better(scores[row], self._best):
            self._best = scores[row]
            if keys[row] % 2 == 0 and self._asked <= self._limit:
                self._reserved = max(self._reserved, self._asked + self._patience)

    def _learn(self, points: Floats, values: Floats, hints: bool, terms: Terms | None = None) -> None:
        """The lead gets them, and time to follow up a new best."""
        assert self._lead.learn
        self._lead.learn(points, values, hints, terms)
        scores = np.vstack([self._best, self._criteria.scores(values)])
        if not hints and (row := best_first(scores)[0]):
            self._best, self._reserved = scores[row], max(self._reserved, self._asked + self._patience)
