"""The plain builds of a design: a random sequence that the seed fixes, whatever their results."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.uncertainty.sequences import normal_sequence
from asktell_server.scatter import Scatter

_SPARE = 256  # builds that may have been proposed and never run


class PlainBuilds:
    """A scrambled Sobol sequence. Each build is random, and together they are more even than chance."""

    def __init__(self, scatter: Scatter, design: Floats, seed: int) -> None:
        self._scatter, self._design, self._seed = scatter, design, seed
        self._values = np.empty((0, len(scatter.inputs)))

    def points(self, indices: Ints) -> Floats:
        points = np.tile(self._design, (len(indices), 1))
        points[:, self._scatter.columns] = self._first(indices.max(initial=0) + 1)[indices]
        return points

    def indices_of(self, points: Floats) -> Ints:
        """The place of each point in the sequence, or -1. Another machine may differ in the last digits."""
        own = self._scatter.scaled(self._design, self._first(len(points) + _SPARE))
        given = self._scatter.scaled(self._design, points[:, self._scatter.columns])
        # Each build is reduced to one number, by weights in no simple ratio, and is looked up by that.
        blend = np.sqrt(np.arange(2, 2 + own.shape[1]))
        order = np.argsort(keys := own @ blend)
        nearest = order[np.searchsorted((keys[order[1:]] + keys[order[:-1]]) / 2, given @ blend)]
        return np.where(np.abs(own[nearest] - given).max(axis=1) < 1e-9, nearest, -1)

    def _first(self, count: int) -> Floats:
        if count > len(self._values):
            deviates = normal_sequence(self._values.shape[1], int(count), self._seed)
            self._values = self._scatter.values(self._design, deviates)
        return self._values[:count]
