"""Differential evolution with no generations, so that it always has a candidate."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.interface import Candidates
from asktell_algorithms.ranking import FAILED, best_first, better
from asktell_algorithms.state import Stateful
from asktell_algorithms.task import Task

ELITE_SHARE = 0.25
SCALES = (0.5, 1.0)
CROSSOVER = 0.9
CLIPPED = 0.2


class SteadyStateDE(Stateful):
    """DE/current-to-pbest/1/bin. Members take turns as target, and each result is used as it arrives."""

    def __init__(self, task: Task, population: int, rng: np.random.Generator) -> None:
        self.task, self.rng, self.batch_size = task, rng, population
        self.box = Encoding(task.space)
        self.position = task.first_positions(self.box, population, rng)
        self.scores = np.full((population, 2), np.inf)
        self.asked = 0
        self.pending_keys = np.empty(0, dtype=np.int64)  # in order
        self.pending = np.empty((0, self.box.dim))

    def ask(self, count: int, progress: float) -> Candidates:
        keys = np.arange(self.asked, self.asked + count)
        first = self.position[self.asked : self.asked + count]
        positions = np.vstack([first, self._trials(keys[len(first) :] % len(self.position))])
        points = self.box.decode(positions)
        starts = self.task.start[self.asked : self.asked + len(first)]
        if len(starts):
            points[: len(starts)] = starts
        self.asked += count
        self.pending_keys = np.concatenate([self.pending_keys, keys])
        self.pending = np.vstack([self.pending, positions])
        return Candidates(keys, points)

    def tell(self, keys: Ints, values: Floats, points: Floats | None = None) -> None:
        rows = np.searchsorted(self.pending_keys, keys)
        positions = self.pending[rows]
        if points is not None:
            repaired = (points != self.box.decode(positions)).any(axis=1)
            positions[repaired] = self.box.encode(points[repaired])
        self.pending_keys, self.pending = np.delete(self.pending_keys, rows), np.delete(self.pending, rows, 0)
        scores = self.task.criteria.scores(values)
        for target, position, score in zip(keys % len(self.position), positions, scores, strict=True):
            if not better(self.scores[target], score):
                self.position[target], self.scores[target] = position, score

    def _trials(self, targets: Ints) -> Floats:
        x, rng, size = self.position, self.rng, len(self.position)
        usable = int((self.scores[:, 0] < FAILED).sum())
        if not usable:  # nothing to learn from yet
            return rng.random((len(targets), self.box.dim))
        elite = best_first(self.scores)[: min(usable, max(2, round(ELITE_SHARE * size)))]
        leaders = elite[rng.integers(len(elite), size=len(targets))]
        r1, r2 = _two_others(targets, size, rng)
        current = x[targets]
        mutants = current + rng.uniform(*SCALES, (len(targets), 1)) * (x[leaders] - current + x[r1] - x[r2])
        return _back_into_cube(_binomial_crossover(current, mutants, rng), current, rng)


def _two_others(members: Ints, population: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Two other members for each of these, all different.

    It does what `operators.distinct_others` does, for which a study would spend a second loading numba.
    """
    first, second = (rng.random((len(members), 2)) * [population - 1, population - 2]).astype(np.int64).T
    first += first >= members
    second += second >= np.minimum(members, first)
    second += second >= np.maximum(members, first)
    return first, second


def _binomial_crossover(targets: Floats, mutants: Floats, rng: np.random.Generator) -> Floats:
    """Mixes each target with its mutant. At least one coordinate comes from the mutant."""
    crossed = rng.random(targets.shape) < CROSSOVER
    crossed[np.arange(len(targets)), rng.integers(targets.shape[1], size=len(targets))] = True
    return np.where(crossed, mutants, targets)


def _back_into_cube(trials: Floats, parents: Floats, rng: np.random.Generator) -> Floats:
    """Of the coordinates outside, a share goes onto the bound, and the rest halfway there from the parent.

    Clipping alone can put a whole population on one face, which no difference of members then leaves.
    """
    inside = np.clip(trials, 0.0, 1.0)
    outside = np.nonzero(inside != trials)
    weight = np.where(rng.random(len(outside[0])) < CLIPPED, 0.0, 0.5)
    inside[outside] += weight * (parents[outside] - inside[outside])
    return inside
