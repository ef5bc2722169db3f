"""Models of terms that are met at or below zero, with a doubt that their own errors have tested."""

import contextlib

import numpy as np
from numpy.linalg import LinAlgError
from scipy import special

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.uncertainty.kriging import Kriging, Smoothness
from asktell_algorithms.uncertainty.shared_kriging import SharedKriging

_MOST_FITS = 4  # terms whose settings are fitted. Each of the others takes the likeliest of those
_EXACT = 1e-4  # an error, beside the term's spread, that needs no better model
_BEYOND = 0.25  # the doubt of what is predicted beyond the highest run, as a share of that excess
_OF_NOISE = 0.5  # what looks like noise may be a feature that the runs are too few to show


class TermModels:
    """Each column of the table must vary, and have a spread of about 1."""

    def __init__(self, places: Floats, table: Floats) -> None:
        self._highest, (count, width) = table.max(axis=0), table.shape
        fits = _fits(places, table)
        self.kinds: Ints = np.argmin([SharedKriging(its, table).misfits for its in fits], axis=0)
        used, self.kinds = np.unique(self.kinds, return_inverse=True)
        self.processes = [SharedKriging(fits[kind], table[:, self.kinds == k]) for k, kind in enumerate(used)]
        errors, expected, self.noises = np.empty(table.shape), np.empty(table.shape), np.empty(width)
        for k, process in enumerate(self.processes):
            own = self.kinds == k
            (errors[:, own], expected[:, own]), self.noises[own] = process.left_out_all(), process.noises
        self.errors = np.sqrt(np.square(errors).mean(axis=0))  # for a run that the model has not seen
        # Errors near the limit count most, and a model with few runs to spare has been fitted to its errors.
        nearness = 1 / (1 + np.square(table - np.minimum(self._highest, 0)))
        surprise = np.sqrt((nearness * np.square(errors / expected)).sum(axis=0) / nearness.sum(axis=0))
        spare = max(1, count - places.shape[1] - 1)
        self._widening = np.maximum(surprise, 1) * np.sqrt(count / spare) * special.stdtrit(spare, 0.975) / 2

    def means(self, places: Floats) -> Floats:
        means = np.empty((len(places), len(self.kinds)))
        for k, process in enumerate(self.processes):
            means[:, self.kinds == k] = process.means(places)
        return means

    def predict(self, places: Floats) -> tuple[Floats, Floats]:
        """The means and their doubts. The truth should be within twice the doubt."""
        means, deviations = np.empty((2, len(places), len(self.kinds)))
        for k, process in enumerate(self.processes):
            means[:, self.kinds == k], deviations[:, self.kinds == k] = process.predict_all(places)
        beyond = _BEYOND * np.maximum(np.minimum(means, 0) - self._highest, 0)
        return means, np.sqrt((self._widening * deviations) ** 2 + beyond**2 + (_OF_NOISE * self.noises) ** 2)


def _fits(places: Floats, table: Floats) -> list[Kriging]:
    """To the terms that are nearest to their limits, and last to a blend of all that are left."""
    centred = table - table.mean(axis=0)
    left, fits = np.argsort(-np.median(table, axis=0), kind="stable"), list[Kriging]()
    while len(left) and len(fits) < _MOST_FITS:
        outputs = centred[:, left[0]]
        if len(fits) == _MOST_FITS - 1:
            outputs = centred[:, left] @ np.random.default_rng(0).standard_normal(len(left))
        fits.append(_likeliest(places, outputs))
        errors = SharedKriging(fits[-1], table[:, left]).left_out_all()[0]
        likeness = np.abs(outputs @ centred[:, left]) / np.linalg.norm(centred[:, left], axis=0)
        left = left[(errors.std(axis=0) > _EXACT) & (likeness < 0.999 * np.linalg.norm(outputs))]
    return fits


def _likeliest(places: Floats, outputs: Floats) -> Kriging:
    best = Kriging.fitted(places, outputs, Smoothness.MATERN_5_2, steps=30)
    for smoothness in (Smoothness.GAUSSIAN, Smoothness.MATERN_3_2):
        with contextlib.suppress(LinAlgError):
            other = Kriging.fitted(places, outputs, smoothness, best.settings, steps=20)
            if other.misfit < best.misfit:
                return other
    return best
