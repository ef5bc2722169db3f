"""The steady-state genetic algorithm for several objectives: a child takes the place of the worst member."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.auto.steady_ga import SteadyStateGA
from asktell_algorithms.pareto import crowded_order
from asktell_algorithms.task import Task


class SteadyFront(SteadyStateGA):
    """`scores` holds each member's violation and its place in NSGA-II's order."""

    several_objectives = True

    def __init__(self, task: Task, population: int, rng: np.random.Generator) -> None:
        super().__init__(task, rng, population)
        self.results = np.full((len(self.members), 1 + task.criteria.objectives), np.inf)

    def _breeding(self, progress: float) -> int:
        return len(self.members)

    def _select(self, points: Floats, scores: Floats, origins: Ints) -> None:
        targets, _, moves = origins.T
        first = (moves < 0) & np.isinf(self.results[targets, 0])
        self.members[targets[first]], self.results[targets[first]] = points[first], scores[first]
        slots = np.flatnonzero(np.isfinite(self.results[:, 0]))
        designs = np.vstack([self.members[slots], points[~first]])
        pool = np.vstack([self.results[slots], scores[~first]])
        kept = crowded_order(pool)[: len(slots)]
        # Merely to stay is no success, or the smallest moves would always win.
        won = np.isin(np.arange(len(slots), len(pool)), kept[: 1 + len(kept) // 2])
        bred = moves[~first] >= 0
        self._credit(moves[~first][bred], won[bred])
        self.members[slots], self.results[slots] = designs[kept], pool[kept]
        self.scores[slots] = np.column_stack([pool[kept, 0], np.arange(len(kept))])
