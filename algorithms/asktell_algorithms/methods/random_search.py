"""Uniform sampling."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.catalogue import NoOptions
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.interface import Candidates
from asktell_algorithms.state import Stateful
from asktell_algorithms.task import Task


class RandomSearch(Stateful):
    """Uniform random points: the baseline that any method should beat."""

    several_objectives = True

    def __init__(self, task: Task, options: NoOptions, rng: np.random.Generator) -> None:
        self.task, self.rng = task, rng
        self.box = Encoding(task.space)
        self.batch_size = max(1, 2**14 // task.space.width)
        self.asked = 0

    def ask(self, count: int, progress: float) -> Candidates:
        points = self.box.decode(self.rng.random((count, self.box.dim)))
        starts = self.task.start[self.asked : self.asked + count]
        if len(starts):
            points[: len(starts)] = starts
        self.asked += count
        return Candidates(np.arange(self.asked - count, self.asked), points)

    def tell(self, keys: Ints, values: Floats, points: Floats | None = None) -> None:
        """Results change nothing."""
