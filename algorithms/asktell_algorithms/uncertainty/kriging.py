"""Kriging: the Gaussian process of screens, yields and reliability, where its predictions are the answer.

Its covariance is a constant, a slope for each input, a smooth remainder with a length for each input, and
noise. Unlike the searches' models, it has all of those tuned by likelihood, since an analysis fits few models
and must be able to trust their deviations.

Equation numbers are those of Rasmussen and Williams, Gaussian Processes for Machine Learning (2006).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from asktell_algorithms.arrays import Floats
from asktell_algorithms.gaussian_process.cholesky import Cholesky, add_noise, misfit_derivatives, tuned
from asktell_algorithms.gaussian_process.kernels import Smoothness, weighted_squared_gaps

CONSTANT = 100.0  # the variance of the constant part, relative to the remainder's
_CELLS = 2**18  # of the covariances with new places that are worked on at once, to stay in the cache


class Prior(NamedTuple):
    """The prior of one setting: a normal distribution, within bounds."""

    usual: float
    spread: float
    low: float
    high: float


class Kriging:
    """A process through some runs, whose inputs should be of about unit size and centred on zero.

    Its `settings` are logarithms: of the reciprocal squared length along each input, and then of the
    variances of the slopes and of the noise, relative to that of the remainder.
    """

    def __init__(self, inputs: Floats, outputs: Floats, smoothness: Smoothness, settings: Floats) -> None:
        """Raises `LinAlgError` if runs are too close together for so little noise."""
        self.inputs, self.outputs, self.smoothness, self.settings = inputs, outputs, smoothness, settings
        self.rates, (self.slopes, self.nugget) = np.exp(settings[: inputs.shape[1]]), np.exp(settings[-2:])
        self._mean, self._scaled = float(outputs.mean()), inputs * np.sqrt(self.rates)
        covariance, self._falls = self.covariances(inputs)
        add_noise(covariance, self.nugget, jitter=1e-14)
        self.cholesky = Cholesky(covariance)
        self._amplitudes = self.cholesky.solve(outputs - self._mean)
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
        """The likeliest process under a weak prior, tuned from the settings `start` in so many steps."""
        priors = np.array(cls._priors(inputs.shape[1]))
        usual, spreads, bounds = priors[:, 0], priors[:, 1], priors[:, 2:]

        def misfit(settings: Floats) -> tuple[float, Floats]:
            model = cls(inputs, outputs, smoothness, settings)
            strays = (settings - usual) / spreads
            return model.misfit + float(strays @ strays) / 2, model._gradient() + strays / spreads

        settings = tuned(misfit, usual if start is None else start, bounds, steps)
        return cls(inputs, outputs, smoothness, settings)

    @staticmethod
    def _priors(dim: int) -> list[Prior]:
        rate, slopes = Prior(math.log(0.25 / dim), 3, -18, 6), Prior(-math.log(dim), 4, -12, 12)
        return [*[rate] * dim, slopes, Prior(math.log(1e-6), 8, math.log(1e-10), 5)]

    @property
    def misfit(self) -> float:
        """The negative logarithm of the likelihood, less a constant (eq. 5.8)."""
        return self.cholesky.misfit(self.variance)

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
        return self.cholesky.solve(links.T).T

    def predict(self, places: Floats) -> tuple[Floats, Floats]:
        """The mean and the deviation of the smooth function (eqs. 2.25 and 2.26)."""
        means, variances = [], []
        for chunk in self.chunks(places):
            links = self.covariances(chunk)[0]
            means.append(links @ self._amplitudes)
            variances.append(self._unexplained(chunk, links))
        return self._mean + np.concatenate(means), np.sqrt(self.variance * np.concatenate(variances))

    def left_out(self) -> tuple[Floats, Floats]:
        """Each run's error if it is predicted from the others, and its expected size (eq. 5.12)."""
        precisions = self.cholesky.left_out_precisions()
        return self._amplitudes / precisions, np.sqrt(self.variance / precisions)

    def chunks(self, places: Floats) -> list[Floats]:
        return np.array_split(places, 1 + len(places) * len(self.inputs) // _CELLS)

    def covariances(self, places: Floats) -> tuple[Floats, Floats]:
        """The covariances of places with the runs, and their derivatives by the squared distance."""
        covariances, falls = self._remainder(places * np.sqrt(self.rates))
        return covariances + (self.slopes * places) @ self.inputs.T + CONSTANT, falls

    def _unexplained(self, places: Floats, links: Floats) -> Floats:
        """The variance that the runs leave at places which have these covariances with them."""
        prior = CONSTANT + 1 + self.slopes * np.square(places).sum(axis=1)
        return np.asarray(np.maximum(prior - self.cholesky.explained(links)[1], 1e-14))

    def _remainder(self, scaled: Floats) -> tuple[Floats, Floats]:
        return self.smoothness.correlations(cdist(scaled, self._scaled, "sqeuclidean"))

    def _gradient(self) -> Floats:
        """The gradient of the misfit by the settings (eq. 5.9)."""
        x, whitening = self.inputs, self.cholesky.inverse_factor
        pulls = misfit_derivatives(whitening.T @ whitening, self._amplitudes, self.variance)
        slopes = self.slopes * ((pulls @ x) * x).sum()
        return np.array([*self._remainder_gradient(pulls), slopes, self.nugget * pulls.trace()])

    def _remainder_gradient(self, pulls: Floats) -> Floats:
        """Its part for the remainder's settings. `pulls` are the misfit's derivatives by the covariances."""
        return np.asarray(2 * self.rates * weighted_squared_gaps(pulls * self._falls, self.inputs))
