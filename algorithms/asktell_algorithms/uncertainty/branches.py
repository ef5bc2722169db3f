"""An output that is the greatest of a few smooth branches, of which the simulator shows only that.

One process rounds the kinks off, and so misses failures. Here the greatest of some planes is fitted to the
runs (Magnani and Boyd's least squares partition), which sorts them into branches with a process each.
"""

import math

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.gaussian_process.kernels import Smoothness
from asktell_algorithms.uncertainty.kriging import Kriging
from asktell_algorithms.uncertainty.shared_kriging import SharedKriging

_MOST_BRANCHES, _STARTS, _STEPS = 6, 12, 10
_LEAST_ERROR = 0.01  # of the single process, as a share of the output's spread, that is worth the search
_GAIN = 0.5  # of that error, the most that the branches may leave


class Branches:
    """A process for each branch. It answers as a `SharedKriging` of one output does."""

    def __init__(self, whole: SharedKriging, outputs: Floats, owners: Ints) -> None:
        """`owners` has the branch of each run."""
        self._whole, self._owners = whole, owners
        self._parts = []
        for k in range(owners.max() + 1):
            model = Kriging.fitted(
                whole.inputs[owners == k], outputs[owners == k], Smoothness.GAUSSIAN, steps=20
            )
            self._parts.append(SharedKriging(model, outputs[owners == k, None]))
        self.noises = np.max([its.noises for its in self._parts], axis=0)
        self._expected = np.empty((len(owners), 1))
        for k, part in enumerate(self._parts):
            self._expected[owners == k] = part.left_out_all()[1] * part.widening + 1e-12
        self._errors = (outputs - self.left_out_means().max(axis=1))[:, None]
        # A run on a branch that has no process yet is a great surprise.
        self._surprise = max(1.0, math.sqrt(np.square(self._errors / self._expected).mean()))

    def means(self, places: Floats) -> Floats:
        return np.asarray(self._each(places).max(axis=1, keepdims=True))

    def predict_all(self, places: Floats) -> tuple[Floats, Floats]:
        """A branch knows nothing of the runs on others, so the single process bounds the doubt."""
        means, deviations = map(
            np.hstack, zip(*(its.predict_all(places) for its in self._parts), strict=True)
        )
        deviations *= [its.widening * self._surprise for its in self._parts]
        highest = means.max(axis=1, keepdims=True)
        doubts = ((means + 2 * deviations).max(axis=1, keepdims=True) - highest) / 2
        return highest, np.minimum(doubts, self._whole.predict_all(places)[1])

    def left_out_all(self) -> tuple[Floats, Floats]:
        return self._errors, np.minimum(self._expected * self._surprise, self._whole.left_out_all()[1])

    def left_out_means(self) -> Floats:
        """What each branch would predict for each run, had it not seen that."""
        means = self._each(self._whole.inputs)
        for k, part in enumerate(self._parts):
            means[self._owners == k, k] = part.outputs - part.left_out()[0]
        return means

    def covariance(self, places: Floats) -> Floats:
        owners, covariance = self._each(places).argmax(axis=1), np.zeros((len(places), len(places)))
        for k, part in enumerate(self._parts):
            covariance[np.ix_(owners == k, owners == k)] = part.covariance(places[owners == k])
        return covariance

    def _each(self, places: Floats) -> Floats:
        return np.hstack([its.means(places) for its in self._parts])


def branches_of(model: Kriging, outputs: Floats) -> Branches | None:
    """The branches of outputs with a spread of about 1, if they predict far better than the model does."""
    whole, found = SharedKriging(model, outputs[:, None]), None
    if (error := _error(whole)) < _LEAST_ERROR:
        return None
    error, owners = _GAIN * error, _partition(whole, outputs)
    for _ in range(3):  # curved branches meet elsewhere than their planes do
        if owners is None or np.bincount(owners).min() < model.inputs.shape[1] + 2:
            break
        branches = Branches(whole, outputs, owners)
        if (own := _error(branches)) < error:
            error, found = own, branches
        before, owners = owners, np.abs(branches.left_out_means() - outputs[:, None]).argmin(axis=1)
        if own > 3 * error or (owners == before).all():
            break
    return found


def _error(model: SharedKriging | Branches) -> float:
    return math.sqrt(np.square(model.left_out_all()[0]).mean())


def _partition(whole: SharedKriging, outputs: Floats) -> Ints | None:
    """The plane of each run, for the number of planes that the Bayesian information criterion prefers."""
    places, (count, dim) = whole.inputs, whole.inputs.shape
    if (most := min(_MOST_BRANCHES, count // (dim + 3))) < 2:
        return None
    rows, rng = np.column_stack([places, np.ones(count)]), np.random.default_rng(0)
    slopes = np.hstack([whole.means(places + step) - whole.means(places - step) for step in np.eye(dim) / 2])
    tangents = np.column_stack([slopes, outputs - (slopes * places).sum(axis=1)])
    products = (rows[:, :, None] * rows[:, None]).reshape(count, -1)
    picks, best, found = rng.integers(count, size=(_STARTS, 1)), math.inf, None
    for size in range(2, most + 1):
        # Each start gains the tangent at a run whose slope is unlike those that it has.
        unlike = np.square(slopes[picks][:, :, None] - slopes).sum(axis=3).min(axis=1)
        picks = np.column_stack([picks, (unlike * rng.random(unlike.shape) ** 2).argmax(axis=1)])
        planes = tangents[picks]
        for _ in range(_STEPS):
            heights = planes @ rows.T  # by start, plane and run
            is_own = (heights == heights.max(axis=1, keepdims=True)).astype(np.float64)
            squares = (is_own @ products).reshape(_STARTS, size, dim + 1, dim + 1) + 1e-4 * np.eye(dim + 1)
            planes += np.linalg.solve(squares, ((is_own * (outputs - heights)) @ rows)[..., None])[..., 0]
        heights = planes @ rows.T
        errors = np.square(heights.max(axis=1) - outputs).mean(axis=1)
        owners = heights[errors.argmin()].argmax(axis=0)
        score = count * math.log(errors.min() + 1e-8) + size * (dim + 1) * math.log(count)
        if score < best and np.bincount(owners, minlength=size).min() >= dim + 2:
            best, found = score, owners
    return found
