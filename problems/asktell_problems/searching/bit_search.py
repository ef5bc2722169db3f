"""What the searches over bits share. Each is written as one generator, of which every lane runs its own."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.operators import check_between
from asktell_problems.problem import Problem
from asktell_problems.searches import Search
from asktell_problems.searching.lanes import EFFORT, MOVES, NO_COST, Lane, Steps
from asktell_problems.searching.sparse import Flags

ENUMERATED = 22  # up to so many bits, a default search ends by trying every point

_ROUND = 10_000_000  # effort
_ROUNDS_BEFORE, _POINTS_A_ROUND = 10, 2**14  # of that enumeration


@dataclass(frozen=True)
class Generations:
    generations: int | None = None  # it ends after so many, if not before

    def __post_init__(self) -> None:
        check_between(1, 1e15, generations=self.generations)


class BitSearch(Search):
    always_feasible: ClassVar[int] = 0  # with every bit at this value

    def __init__(
        self, problem: Problem, options: Any, rng: np.random.Generator, lanes: int, start: Floats
    ) -> None:
        self.problem, self.options, self.width = problem, options, problem.space.width
        feasible = start[problem.criteria.violation(problem.evaluate(start)) == 0]
        self.start: Flags | None = feasible[0].astype(np.int8) if len(feasible) else None
        self.best: Flags | None = None  # of all lanes, as of the last round
        self._cost = NO_COST
        self._found = [*feasible, np.full(self.width, float(self.always_feasible))]
        self._lanes = [Lane(self.width, own) for own in rng.spawn(lanes)]
        self._steps = list(map(self.steps, self._lanes))
        self._rounds = self._enumerated = 0
        self._least = math.inf  # of the points enumerated

    @abstractmethod
    def steps(self, lane: Lane) -> Steps:
        """All that a lane does."""

    def generations(self) -> Iterable[int]:
        """From 1. The search ends with the last."""
        count = self.options.generations
        yield from range(1, count + 1) if count else itertools.count(1)
        self.ending = f"the last of {count} generations is done"

    def work(self, lane: int, most: int, progress: float) -> int:
        if not lane and self.parallel and self.width <= ENUMERATED and self._rounds >= _ROUNDS_BEFORE:
            return self._enumerate(min(most, _POINTS_A_ROUND))
        own = self._lanes[lane]
        quota, own.progress = own.tally.quota, progress
        quota[MOVES], quota[EFFORT] = most, _ROUND
        next(self._steps[lane], None)
        return min(most, max(1, most - int(quota[MOVES])))

    def gather(self, progress: float) -> Floats:
        found, self._found, self._rounds = self._found, [], self._rounds + 1
        first = min((lane.tally for lane in self._lanes), key=lambda tally: int(tally.cost[0]))
        if first.cost[0] < self._cost:
            self.best, self._cost = first.best.copy(), int(first.cost[0])
            found.append(self.best.astype(np.float64))
        return np.reshape(found, (-1, self.width))

    def _enumerate(self, count: int) -> int:
        numbers = np.arange(self._enumerated, min(self._enumerated + count, 2**self.width))
        points = (numbers[:, None] >> np.arange(self.width) & 1).astype(np.float64)
        values = self.problem.evaluate(points)
        costs = np.where((values[:, 1:] > 0).any(axis=1), np.inf, values[:, 0])
        if costs.min() < self._least:
            self._least = float(costs.min())
            self._found.append(points[costs.argmin()])
        self._enumerated += len(numbers)
        if self._enumerated == 2**self.width:
            self.bound = self._least
        return len(numbers)
