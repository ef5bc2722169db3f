"""For noisy results: spends a few runs on repeats, so that the answer is no lucky draw."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.interface import Algorithm, Candidates
from asktell_algorithms.ranking import WITHHELD, best_first
from asktell_algorithms.state import Stateful
from asktell_algorithms.task import Task
from asktell_algorithms.terms import Terms

FINAL_SHARE, FEWEST_FINAL, MOST_FINAL = 0.08, 4, 50  # repeats at the end of the budget
INTERIM = 4  # repeats each time the number of runs doubles, since a study may be stopped at any time
FIRST_INTERIM = 64
BENEFIT_OF_DOUBT = 2  # runs before a recommended design is dropped for being infeasible
UNRELIABLE = 3  # crashes in a row, after which a design is dropped
MOST_SHARE = 0.25  # of all runs, however often the budget is extended a little
CONTENDERS = 64


class Contenders(Stateful):
    """The best designs so far, by the means of their results."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.points = np.empty((0, task.space.width))
        self.sums, self.counts = np.empty((0, task.criteria.width)), np.empty(0)

    def row_of(self, point: Floats) -> int | None:
        return next(iter(np.flatnonzero((self.points == point).all(axis=1)).tolist()), None)

    def scores(self) -> Floats:
        return self.task.criteria.scores(self.sums / self.counts[:, None])

    def add(self, point: Floats, values: Floats) -> None:
        if (row := self.row_of(point)) is not None:
            self.sums[row] += values
            self.counts[row] += 1
            return
        kept = best_first(self.scores())
        kept = kept[np.argsort(self.counts[kept] < 2, kind="stable")[:CONTENDERS]]  # repeats were dear
        self.points, self.sums = np.vstack([self.points[kept], point]), np.vstack([self.sums[kept], values])
        self.counts = np.append(self.counts[kept], 1.0)

    def drop(self, point: Floats) -> None:
        kept = (self.points != point).any(axis=1)
        self.points, self.sums, self.counts = self.points[kept], self.sums[kept], self.counts[kept]


class Asked(NamedTuple):
    """A candidate that has no result yet."""

    search_key: int | None  # under which the search proposed it; None for a repeat
    point: Floats


class Repeating(Stateful):
    """Repeats what the search recommends, or else the design with the best mean."""

    batch_size = 1
    transient = ("_recommend",)
    _optional = ("learnt",)

    pending: dict[int, Asked]  # by key

    def __init__(self, task: Task, search: Algorithm, recommend: Callable[[], Floats | None]) -> None:
        self.task, self._search, self._recommend = task, search, recommend
        self.uses_terms = getattr(search, "uses_terms", False)
        self.contenders = Contenders(task)
        self.asked, self.repeats, self.repeating = 0, 0, False
        self.learnt = 0  # results that it did not ask for
        self.crashes = 0  # of repeats, in a row
        self.favourite: Floats | None = None
        self.pending = {}

    @property
    def ask_cost(self) -> int:
        return int(getattr(self._search, "ask_cost", 0))

    @property
    def learn(self) -> Callable[..., None] | None:
        return self._learn if getattr(self._search, "learn", None) else None

    def ask(self, count: int, progress: float) -> Candidates:
        keys, points = np.arange(self.asked, self.asked + count), np.empty((count, self.task.space.width))
        # The budget may have been extended, and the progress is all that shows it.
        budget = max(self.task.budget, self.asked / progress if progress else 0)
        for row, key in enumerate(keys.tolist()):
            search_key, point = None, self._repeat(key, (1 - progress) * budget - row, budget)
            if point is None:
                candidates = self._search.ask(1, progress)
                search_key, point = int(candidates.keys[0]), candidates.points[0]
            points[row], self.pending[key] = point, Asked(search_key, point.copy())
        self.asked += count
        return Candidates(keys, points)

    def tell(
        self, keys: Ints, values: Floats, points: Floats | None = None, terms: Terms | None = None
    ) -> None:
        measured = self.task.criteria.violation(values) < WITHHELD
        for row, key in enumerate(keys.tolist()):
            search_key, point = self.pending.pop(key)
            if search_key is not None:
                repaired = None if points is None else points[row, None]
                more = {"terms": terms.take(np.array([row]))} if terms else {}
                self._search.tell(np.array([search_key]), values[row, None], repaired, **more)
            if measured[row]:
                self.contenders.add(point, values[row])
            if search_key is None:
                self.crashes = 0 if measured[row] else self.crashes + 1
            if self.crashes == UNRELIABLE:
                self.contenders.drop(point)
                self.favourite, self.crashes = None, 0

    def _learn(self, points: Floats, values: Floats, hints: bool, terms: Terms | None = None) -> None:
        learner: Any = self._search
        learner.learn(points, values, hints, terms)
        if not hints:
            self.learnt += len(points)
            for row in np.flatnonzero(self.task.criteria.violation(values) < WITHHELD).tolist():
                self.contenders.add(points[row], values[row])

    def _repeat(self, key: int, left: float, budget: float) -> Floats | None:
        """The design to run again as the candidate `key`, or None if no repeat is due."""
        # The answer must be as well tried as that of earlier runs, which may not count in the budget.
        runs = max(budget, self.learnt + key + left) if self.learnt else budget
        final = min(max(FEWEST_FINAL, FINAL_SHARE * runs), MOST_FINAL, budget / 3)
        interim = key >= FIRST_INTERIM and key - 2 ** int(math.log2(key)) < INTERIM and left > 3 * final
        due = (left < final + 0.5 or interim) and key >= len(self.task.start) and len(self.contenders.points)
        due = due and self.repeats < FEWEST_FINAL + MOST_SHARE * key
        began, self.repeating = bool(due) and not self.repeating, bool(due)
        if not due:
            return None
        self.repeats += 1
        if began:
            self.favourite = self._recommend()
        scores = self.contenders.scores()
        if self.favourite is not None:
            row = self.contenders.row_of(self.favourite)
            if row is None or scores[row, 0] == 0 or self.contenders.counts[row] < BENEFIT_OF_DOUBT:
                return self.favourite
        leader: Floats = self.contenders.points[best_first(scores)[0]]
        return leader
