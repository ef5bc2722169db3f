from dataclasses import dataclass

import numpy as np

from asktell_algorithms.errors import require
from asktell_algorithms.generational import Iteration, Method
from asktell_algorithms.ranking import best_first, better
from asktell_algorithms.task import Task


class ShrinkingBall(Method):
    """Samples around the best point, ever closer as the budget is spent."""

    @dataclass(frozen=True)
    class Options:
        population: int = 20  # a comment here is what `asktell list` says of it

        def __post_init__(self) -> None:
            require(self.population >= 1, "population must be at least 1")

    def __init__(self, task: Task, options: Options, rng: np.random.Generator) -> None:
        super().__init__(task, rng)
        self.x = self.first_positions(options.population)  # in the unit cube
        self.best, self.best_score = self.x[0], np.full(2, np.inf)

    def iterate(self) -> Iteration:
        results = yield self.x
        top = best_first(results.scores)[0]
        if better(results.scores[top], self.best_score):
            self.best, self.best_score = results.positions[top], results.scores[top]
        self.x = np.clip(self.rng.normal(self.best, self.radius(), self.x.shape), 0, 1)

    def radius(self) -> float:
        return float(0.3 * 1e-3**self.progress)

    def diagnostics(self) -> dict[str, float]:
        return {"radius": self.radius()}
