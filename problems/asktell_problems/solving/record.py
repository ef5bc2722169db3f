"""What a run of `solve` keeps: its best evaluations, and how good the best was along the way."""

import math
from collections.abc import Sequence

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.pareto import evenly_thinned
from asktell_algorithms.ranking import FAILED, leading
from asktell_problems.problem import Problem

FRONT = 1000  # designs; a larger one is thinned evenly
_SLACK = 8  # times as many are kept meanwhile, or designs that a dropped one beats would soon get in
_PERIOD = 4000  # evaluations between thinnings, which must not depend on how the clock cuts a run into parts


class Record:
    def __init__(self, problem: Problem, marks: Sequence[int], front: int = FRONT) -> None:
        self._criteria, self._front = problem.criteria, front
        self.numbers: Ints = np.empty(0, dtype=np.int64)  # which evaluation each of the best was, from 1
        self.points, self.values = np.empty((0, problem.space.width)), np.empty((0, problem.criteria.width))
        self.score = np.array([[FAILED, 0.0]])  # the violation and first objective of the best
        self.first_values = self.values  # of the first batch with a success: a sample of their usual size
        self.spent = self.failed = 0
        self.marks: Ints = np.array([*marks, 2**63 - 1], dtype=np.int64)
        self.curve = np.full((len(marks), 2), np.nan)  # the score after so many evaluations
        self._bar = math.inf  # a first objective above this cannot lead

    @property
    def next_mark(self) -> int:
        """Its place in `marks`."""
        return int(self.marks.searchsorted(self.spent, side="right"))

    def add(self, points: Floats, values: Floats) -> None:
        """As in a study, any output that is not finite fails the evaluation: its row becomes NaN."""
        if not np.isfinite(values).all():
            failed = ~np.isfinite(values).all(axis=1)
            values[failed], self.failed = np.nan, self.failed + int(failed.sum())
        if not len(self.first_values):
            self.first_values = values[~np.isnan(values[:, 0])]
        while len(points):
            mark = self.next_mark
            count = min(len(points), int(self.marks[mark]) - self.spent, _PERIOD - self.spent % _PERIOD)
            if (values[:count, 0] < self._bar).any():
                self.rank(self.spent + 1 + np.arange(count), points[:count], values[:count])
            self.spent, points, values = self.spent + count, points[count:], values[count:]
            if self.spent % _PERIOD == 0:
                self._thin()
            if self.spent == self.marks[mark]:
                self.curve[mark] = self.score

    def best(self) -> tuple[Ints, Floats, Floats]:
        """Their numbers, points and values."""
        rows = evenly_thinned(self.values[:, : self._criteria.objectives], self._front)
        return self.numbers[rows], self.points[rows], self.values[rows]

    def add_found(self, points: Floats, values: Floats, moves: int) -> None:
        """What a search has found in so many moves. It counts as found by the last of them."""
        first_mark, self.spent = self.next_mark, self.spent + moves
        self.curve[first_mark : self.next_mark] = self.score
        if len(points):
            self.first_values = self.first_values if len(self.first_values) else values
            self.rank(np.maximum(1, self.spent - np.arange(len(points))), points, values)
            self._thin()
        if self.next_mark and self.marks[self.next_mark - 1] == self.spent:
            self.curve[self.next_mark - 1] = self.score

    def rank(self, numbers: Ints, points: Floats, values: Floats) -> None:
        values = np.vstack([self.values, values])
        scores = self._criteria.scores(values)
        rows = leading(scores)
        self.numbers = np.concatenate([self.numbers, numbers])[rows]
        self.points, self.values = np.vstack([self.points, points])[rows], values[rows]
        if len(rows):
            self.score = scores[rows[scores[rows, 1].argmin()], None, :2].copy()
            if self._criteria.objectives == 1 and self.score[0, 0] == 0:
                self._bar = self.score[0, 1]

    def _thin(self) -> None:
        if len(self.numbers) > _SLACK * self._front:
            rows = evenly_thinned(self.values[:, : self._criteria.objectives], _SLACK * self._front // 2)
            self.numbers, self.points, self.values = self.numbers[rows], self.points[rows], self.values[rows]


def marks_up_to(budget: int, count: int = 100) -> list[int]:
    """Evenly spaced on a linear scale and on a logarithmic one."""
    both = np.concatenate([np.linspace(1, budget, count + 1), np.geomspace(1, budget, count)])
    return sorted({*(min(budget, round(mark)) for mark in both.tolist()), budget})
