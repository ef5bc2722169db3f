"""An algorithm on a built-in problem, in process and as the papers do it: every candidate is evaluated."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from asktell_algorithms import registry
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.ranking import leading
from asktell_algorithms.task import Task
from asktell_problems.problem import Problem

PLANNED_FOR_TIME = 100_000  # the budget that an algorithm plans for when only time is limited


@dataclass(frozen=True)
class Solution:
    """The best point or, with several objectives, the front."""

    numbers: Ints  # which evaluation each was, from 1
    points: Floats
    values: Floats
    evaluations: int
    seconds: float
    first_values: Floats  # of the first batch: a sample of the outputs' usual size


def solve(
    problem: Problem,
    algorithm: str = "auto",
    options: Mapping[str, Any] | None = None,
    *,
    budget: int | None = None,
    seconds: float = math.inf,
    seed: int = 0,
) -> Solution:
    """Runs until `budget` evaluations or `seconds` are spent. Compiling is not counted."""
    task = Task(problem.space, problem.criteria, budget or PLANNED_FOR_TIME, cheap=True)
    if math.isfinite(seconds):
        warm_up = registry.create(algorithm, options or {}, task, seed)
        for _ in range(3):
            keys, points = warm_up.ask(warm_up.batch_size, 0.0)
            warm_up.tell(keys, problem.evaluate(points))

    search = registry.create(algorithm, options or {}, task, seed)
    limit = budget or 2**62
    best_numbers = np.empty(0, dtype=np.int64)
    best_points = np.empty((0, problem.space.width))
    best_values = first_values = np.empty((0, problem.criteria.width))
    spent, elapsed, began = 0, 0.0, time.perf_counter()
    while spent < limit and elapsed < seconds:
        keys, points = search.ask(
            min(search.batch_size, limit - spent), max(spent / limit, elapsed / seconds)
        )
        values = problem.evaluate(points)
        search.tell(keys, values)

        best_values = np.vstack([best_values, values])
        rows = leading(problem.criteria.scores(best_values))
        best_numbers = np.concatenate([best_numbers, spent + 1 + np.arange(len(keys))])[rows]
        best_points, best_values = np.vstack([best_points, points])[rows], best_values[rows]
        first_values = first_values if spent else values
        spent, elapsed = spent + len(keys), time.perf_counter() - began
    return Solution(best_numbers, best_points, best_values, spent, elapsed, first_values)
