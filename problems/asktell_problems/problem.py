"""What a built-in problem is."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.space import Space


@dataclass(frozen=True)
class Problem:
    space: Space
    objectives: tuple[str, ...]  # names of outputs to minimize
    constraints: tuple[str, ...]  # names of outputs that must be at most zero
    kernel: Callable[[Floats, Floats], None]  # fills a row of outputs, in that order, for each point
    best_known: float | None = None

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.objectives + self.constraints

    @cached_property
    def criteria(self) -> Criteria:
        return Criteria(len(self.objectives), (Limit(),) * len(self.constraints))

    def evaluate(self, points: Floats) -> Floats:
        values = np.empty((len(points), len(self.outputs)))
        self.kernel(np.ascontiguousarray(points), values)
        return values
