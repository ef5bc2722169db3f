"""A Gaussian process that is fitted by likelihood, for when its predictions are the answer.

Its covariance is a constant, a slope for each input, a smooth remainder with a length for each input, and
noise. Equation numbers are those of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006).
"""

import enum
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from asktell_algorithms.arrays import Floats

CONSTANT = 100.0  # its variance, beside the remainder's
_CELLS = 2**18  # of the covariances with new places that are worked on at once, to stay in the cache


class Smoothness(enum.Enum):
    GAUSSIAN = enum.auto()
    MATERN_5_2 = enum.auto()
    MATERN_3_2 = enum.auto()  # for kinks

    def correlations(self, squares: Floats) -> tuple[Floats, Floats]:
        """At these squared distances, with their derivatives by those."""
        if self is Smoothness.GAUSSIAN:
            decay = np.exp(-squares / 2)
            return decay, -decay / 2
        r = np.sqrt((5 if self is Smoothness.MATERN_5_2 else 3) * squares)
        decay = np.exp(-r)
        if self is Smoothness.MATERN_5_2:
            return (1 + r + r * r / 3) * decay, -5 / 6 * (1 + r) * decay
        return (1 + r) * decay, -1.5 * decay


class Prior(NamedTuple):
    """Of one setting: it is normal, within bounds."""

    usual: float
    spread: float
    low: float
    high: float


class Kriging:
    """Inputs should be of about unit size, and centred on zero.

    Its `settings` are logarithms: of the reciprocal squared length along each input, and then of the
    variances of the slopes and of the noise, beside that of the remainder.
    """

    def __init__(self, inputs: Floats, outputs: Floats, smoothness: Smoothness, settings: Floats) -> None:
        """Raises `LinAlgError` if runs are too close together for so little noise."""
        self.inputs, self.outputs, self.smoothness, self.settings = inputs, outputs, smoothness, settings
        self.rates, (self.slopes, self.nugget) = np.exp(settings[: inputs.shape[1]]), np.exp(settings[-2:])
        self._mean, self._scaled = float(outputs.mean()), inputs * np.sqrt(self.rates)
        covariance, self._falls = self.covariances(inputs)
        np.fill_diagonal(covariance, covariance.diagonal() * (1 + 1e-14) + self.nugget)
        self.factor, failed = lapack.dpotrf(covariance, lower=True)
        if failed:
            raise LinAlgError("the runs are too close together")
        self._amplitudes = lapack.dpotrs(self.factor, outputs - self._mean, lower=True)[0]
        self.variance = max(float(self._amplitudes @ (outputs - self._mean)) / len(outputs), 1e-300)

    @classmethod
    def fitted(
        cls,
        inputs: Floats,
        outputs: Floats,
        smoothness: Smoothness,
        start: Floats | None = None,
        steps: int = 50,
    ) -> "Kriging":
        """The likeliest under a weak prior, found from the settings `start` in about so many factorings."""
        priors = np.array(cls._priors(inputs.shape[1]))
        usual, spreads, bounds = priors[:, 0], priors[:, 1], priors[:, 2:]

        def misfit(settings: Floats) -> tuple[float, Floats]:
            try:
                model = cls(inputs, outputs, smoothness, settings)
            except LinAlgError:
                return 1e9, 0 * settings
            strays = (settings - usual) / spreads
            return model.misfit + float(strays @ strays) / 2, model._gradient() + strays / spreads

        options = {"maxfun": steps, "maxiter": steps}
        first = usual if start is None else start
        settings = minimize(misfit, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        return cls(inputs, outputs, smoothness, settings)

    @staticmethod
    def _priors(dim: int) -> list[Prior]:
        rate, slopes = Prior(math.log(0.25 / dim), 3, -18, 6), Prior(-math.log(dim), 4, -12, 12)
        return [*[rate] * dim, slopes, Prior(math.log(1e-6), 8, math.log(1e-10), 5)]

    @property
    def misfit(self) -> float:
        """The negative logarithm of the likelihood, less a constant (eq. 5.8)."""
        return len(self.outputs) * math.log(self.variance) / 2 + float(np.log(self.factor.diagonal()).sum())

    @property
    def noise(self) -> float:
        """The deviation of a run from the smooth function."""
        return math.sqrt(self.variance * self.nugget)

    def mean(self, places: Floats) -> Floats:
        parts = [self.covariances(its)[0] @ self._amplitudes for its in self.chunks(places)]
        return np.asarray(self._mean + np.concatenate(parts))

    def weights(self, places: Floats) -> Floats:
        """For each place, what each run's output counts for in the mean, whatever the outputs are."""
        links = np.vstack([self.covariances(its)[0] for its in self.chunks(places)])
        return np.asarray(lapack.dpotrs(self.factor, links.T, lower=True)[0].T)

    def predict(self, places: Floats) -> tuple[Floats, Floats]:
        """The mean and the deviation of the smooth function (eqs. 2.25 and 2.26)."""
        means, variances = [], []
        for chunk in self.chunks(places):
            links = self.covariances(chunk)[0]
            whitened = links @ self.whitening.T
            means.append(links @ self._amplitudes)
            prior = CONSTANT + 1 + self.slopes * np.square(chunk).sum(axis=1)
            variances.append(prior - np.einsum("ij,ij->i", whitened, whitened))
        deviations = np.sqrt(self.variance * np.maximum(np.concatenate(variances), 1e-14))
        return self._mean + np.concatenate(means), deviations

    def left_out(self) -> tuple[Floats, Floats]:
        """Each run's error if it is predicted from the others, and its expected size (eq. 5.12)."""
        precisions = np.square(self.whitening).sum(axis=0)
        return self._amplitudes / precisions, np.sqrt(self.variance / precisions)

    @cached_property
    def whitening(self) -> Floats:
        return np.asarray(lapack.dtrtri(self.factor, lower=True)[0])

    def chunks(self, places: Floats) -> list[Floats]:
        return np.array_split(places, 1 + len(places) * len(self.inputs) // _CELLS)

    def covariances(self, places: Floats) -> tuple[Floats, Floats]:
        """With the runs, and the derivatives of those by the squared distance."""
        covariances, falls = self._remainder(places * np.sqrt(self.rates))
        return covariances + (self.slopes * places) @ self.inputs.T + CONSTANT, falls

    def _remainder(self, scaled: Floats) -> tuple[Floats, Floats]:
        return self.smoothness.correlations(cdist(scaled, self._scaled, "sqeuclidean"))

    def _gradient(self) -> Floats:
        """Of the misfit, by the settings (eq. 5.9)."""
        x, inverse = self.inputs, self.whitening.T @ self.whitening
        pulls = (inverse - np.outer(self._amplitudes, self._amplitudes) / self.variance) / 2
        slopes = self.slopes * ((pulls @ x) * x).sum()
        return np.array([*self._remainder_gradient(pulls), slopes, self.nugget * pulls.trace()])

    def _remainder_gradient(self, pulls: Floats) -> Floats:
        """`pulls` are the misfit's derivatives by the covariances."""
        x, falling = self.inputs, pulls * self._falls
        return np.asarray(2 * self.rates * (falling.sum(axis=1) @ (x * x) - ((falling @ x) * x).sum(axis=0)))
