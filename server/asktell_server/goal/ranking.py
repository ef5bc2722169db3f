"""The values of a study's trials, and which of them are the best. All of it follows from their outputs."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.ranking import Criteria, best_first, leading
from asktell_server.goal.estimates import Estimate, best_designs
from asktell_server.runs.records import is_span

_SAMPLE = 100

Repeats: TypeAlias = Callable[[], Iterable[list[int]]]  # gives the trials of each design that has several


class Ranking:
    """The values of a study's trials as one array, and the ids of the best trial or of the front.

    Ids are consecutive, so each trial has a row. It is NaN unless the trial has completed and counts. A row
    is written only once, and all else is replaced and not changed, so a shallow copy can serve a snapshot.
    """

    def __init__(self, criteria: Criteria, first_id: int, repeats: Repeats | None) -> None:
        """Only a noisy study gives `repeats`. Its designs are judged by the means of their trials."""
        self._criteria, self._first_id, self._repeats = criteria, first_id, repeats
        self._count = 0
        self._values = np.empty((0, criteria.width))
        self._estimates: list[Estimate] | None = None
        self.best: Ints = np.empty(0, dtype=np.int64)  # the ids of the best trial, or of the front
        self.violation = self.objective = np.inf  # of the first of those; its objective is minimized

    def grow(self, count: int) -> None:
        """Makes room for so many trials in all."""
        self._count = count
        if count > len(self._values):
            rows = max(64, count - len(self._values), len(self._values) // 2)
            self._values = np.vstack([self._values, np.full((rows, self._criteria.width), np.nan)])

    def add(self, ids: Ints | list[int], values: Floats) -> bool:
        """Enters completed trials' values. Returns False if the best trials are surely the same as before."""
        if isinstance(ids, list) and is_span(ids):  # as most are told, and it is several times quicker
            self._values[ids[0] - self._first_id : ids[-1] - self._first_id + 1] = values
        else:
            self._values[np.asarray(ids) - self._first_id] = values
        self._estimates = None
        # Once a feasible best is known for one objective, only a trial that is as good in that can matter.
        bar = self.objective if self._criteria.objectives == 1 and not self.violation else np.inf
        if not any(map(bar.__ge__, values[:, 0].tolist())):
            return False
        rivals = np.sort(np.concatenate([self.best, ids]))
        scores = self._criteria.scores(self.values(rivals))
        if len(rows := leading(scores)):
            self.best, (self.violation, self.objective) = rivals[rows], scores[rows[0], :2].tolist()
        return True

    def remove(self, ids: list[int]) -> None:
        """Takes out trials that no longer count, and finds the best again."""
        self._values, self._estimates = self._values.copy(), None
        self._values[np.asarray(ids) - self._first_id] = np.nan
        self.best, self.violation, self.objective = self.best[:0], np.inf, np.inf
        self.add(self._first_id + np.arange(self._count), self._values[: self._count])

    def values(self, ids: Ints | Sequence[int]) -> Floats:
        """Returns a copy of these trials' rows."""
        return self._values[np.asarray(ids, dtype=np.int64) - self._first_id]

    def latest_values(self, count: int) -> Floats:
        """Returns a copy of the rows of the last `count` trials, or of all if there are fewer."""
        return self._values[max(0, self._count - count) : self._count].copy()

    def answer(self) -> list[Estimate]:
        """The best design or the front. Under noise that is not `best`, which has the luckiest runs."""
        if self._repeats is None:
            return [Estimate(ids, self.values(ids)[0]) for ids in self.best[:, None]]
        if self._estimates is None:
            designs = np.arange(self._count)
            for ids in self._repeats():
                designs[np.array(ids) - self._first_id] = ids[0] - self._first_id
            rows = np.flatnonzero(~np.isnan(self._values[: self._count, 0]))
            self._estimates = best_designs(
                self._criteria, self._first_id + rows, designs[rows], self._values[rows]
            )
        return self._estimates

    def answer_values(self) -> Floats:
        """The values of each design in `answer`."""
        if self._repeats is None:
            return self.values(self.best)
        return np.array([estimate.values for estimate in self.answer()]).reshape(-1, self._criteria.width)

    def is_feasible(self) -> bool:
        """Whether there is an answer, and it meets every constraint."""
        if self._repeats is None or not len(self.best):
            return not self.violation
        return not self._criteria.violation(self.answer_values()).any()

    def ranked(self, count: int) -> list[int]:
        """The ids of up to `count` completed trials: the best or the front, then by Deb's rules."""
        values = self._values[: self._count]
        order = best_first(self._criteria.scores(values))[:count]
        others = self._first_id + order[~np.isnan(values[order, 0])]
        return list(dict.fromkeys([*self.best.tolist(), *others.tolist()]))[:count]

    def first_results(self) -> list[int]:
        """The ids of the first few completed trials."""
        rows = np.flatnonzero(~np.isnan(self._values[: self._count, 0]))[:3]
        return [self._first_id + row for row in rows.tolist()]

    def sample(self) -> Floats:
        """The values of the best and of the first few completed trials."""
        values = np.vstack([self._values[: min(_SAMPLE, self._count)], self.values(self.best[:1])])
        completed: Floats = values[~np.isnan(values[:, 0])]
        return completed
