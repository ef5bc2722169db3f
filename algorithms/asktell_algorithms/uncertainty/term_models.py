"""Models of the many terms of a yield, with a doubt that their own errors have tested.

It adds no kernel to `kriging`. It tunes a few models, lets each term share the likeliest, and widens their
deviations by how far their leave-one-out errors exceed what they expected. Terms are met at or below zero.
"""

import contextlib
import math

import numpy as np
from numpy.linalg import LinAlgError

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.gaussian_process.kernels import Smoothness
from asktell_algorithms.uncertainty.branches import Branches, branches_of
from asktell_algorithms.uncertainty.kriging import Kriging
from asktell_algorithms.uncertainty.shared_kriging import SharedKriging

_MOST_FITS = 4  # terms whose settings are fitted. Each of the others takes the likeliest of those
_EXACT = 1e-4  # an error, as a share of the term's spread, that needs no better model
_PROOF = 2.5  # by how much the smoothest kernel must be likelier, in logarithms, since it doubts least
_BEYOND = 0.25  # the doubt of what is predicted beyond the highest run, as a share of that excess
_LEAST_COHERENCE = 0.25  # since a model of the wrong form errs alike in many places
_ROUGH = 0.15  # an error that tells of kinks, which may hide a whole branch. Then nothing cancels
_OF_NOISE = 0.5  # what looks like noise may be a feature that the runs are too few to show


class TermModels:
    """A model of each column of the table. Each column must vary, and have a spread of about 1."""

    def __init__(self, places: Floats, table: Floats) -> None:
        self._highest, width = table.max(axis=0).clip(max=0), table.shape[1]
        # Each term takes the likeliest of the tuned models, unless it is the greatest of several branches.
        fits = _fits(places, table)
        shared = [SharedKriging(its, table) for its in fits.values()]
        kinds = np.argmin([its.misfits for its in shared], axis=0)
        models: list[Kriging | Branches] = [*fits.values()]
        for column, fit in fits.items():
            if branches := branches_of(fit, table[:, column]):
                kinds[column] = len(models)
                models.append(branches)
        used, self.kinds = np.unique(kinds, return_inverse=True)  # the process of each term
        self.processes: list[SharedKriging | Branches] = []
        for k in used:
            model = models[k]
            self.processes.append(
                SharedKriging(model, table[:, kinds == k]) if isinstance(model, Kriging) else model
            )

        # The errors for runs that are left out, and the sizes that the processes expect of those.
        errors, expected, self.noises = np.empty(table.shape), np.empty(table.shape), np.empty(width)
        for k, process in enumerate(self.processes):
            own = self.kinds == k
            (errors[:, own], expected[:, own]), self.noises[own] = process.left_out_all(), process.noises
        self.errors = np.sqrt(np.square(errors).mean(axis=0))  # for a run that the model has not seen
        # Errors near the limit count most.
        nearness = 1 / (1 + np.square(table - self._highest))
        surprise = np.sqrt((nearness * np.square(errors / expected)).sum(axis=0) / nearness.sum(axis=0))
        self._widening = np.maximum(surprise, 1) * shared[0].widening

    def means(self, places: Floats) -> Floats:
        means = np.empty((len(places), len(self.kinds)), order="F")
        for k, process in enumerate(self.processes):
            means[:, self.kinds == k] = process.means(places)
        return means

    def predict(self, places: Floats, coherence: float = 1.0) -> tuple[Floats, Floats]:
        """The means and their doubts. The truth should be within twice the doubt.

        For a sum over many places, in which errors partly cancel, give their `coherence`.
        """
        means, doubts = (np.empty((len(places), len(self.kinds)), order="F") for _ in range(2))
        for k, process in enumerate(self.processes):
            means[:, self.kinds == k], doubts[:, self.kinds == k] = process.predict_all(places)
        beyond = np.square(_BEYOND * (means.clip(self._highest, 0) - self._highest))
        doubts *= doubts
        doubts *= np.minimum(coherence + self.errors / _ROUGH, 1) * self._widening**2
        doubts += beyond + (_OF_NOISE * self.noises) ** 2
        return means, np.sqrt(doubts, out=doubts)

    def coherence(self, places: Floats, kinds: Ints, weights: Floats) -> float:
        """How far the errors at these places go together, each under its process: 1 if they are all alike."""
        total = 0.0
        for kind in np.unique(kinds):
            own = weights[kinds == kind] / weights.sum()
            covariance = self.processes[kind].covariance(places[kinds == kind])
            scaled = own / np.sqrt(covariance.diagonal().clip(min=1e-14))
            total += math.sqrt(max(0.0, scaled @ covariance @ scaled))
        return _LEAST_COHERENCE + (1 - _LEAST_COHERENCE) * min(1.0, total**2)


def _fits(places: Floats, table: Floats) -> dict[int, Kriging]:
    """Tuned models by column, for the terms nearest their limits. The last is of a blend of the rest."""
    centred = table - table.mean(axis=0)
    left, fits = np.argsort(-np.median(table, axis=0), kind="stable"), dict[int, Kriging]()
    while len(left) and len(fits) < _MOST_FITS:
        outputs = centred[:, left[0]]
        if len(fits) == _MOST_FITS - 1:
            outputs = centred[:, left] @ np.random.default_rng(0).standard_normal(len(left))
        fits[int(left[0])] = fit = _likeliest(places, outputs)
        errors = SharedKriging(fit, table[:, left]).left_out_all()[0]
        likeness = np.abs(outputs @ centred[:, left]) / np.linalg.norm(centred[:, left], axis=0)
        left = left[(errors.std(axis=0) > _EXACT) & (likeness < 0.999 * np.linalg.norm(outputs))]
    return fits


def _likeliest(places: Floats, outputs: Floats) -> Kriging:
    """The model with a Matern 5/2 remainder, unless a smoother or a rougher one is likelier."""
    best = Kriging.fitted(places, outputs, Smoothness.MATERN_5_2, steps=30)
    for smoothness in (Smoothness.GAUSSIAN, Smoothness.MATERN_3_2):
        with contextlib.suppress(LinAlgError):
            other = Kriging.fitted(places, outputs, smoothness, best.settings, steps=20)
            if other.misfit + _PROOF * (smoothness is Smoothness.GAUSSIAN) < best.misfit:
                return other
    return best
