"""Many outputs of the same runs under one kriging model, at little more than the cost of one.

They share its settings, and so its factored covariance. That is how a yield can model a thousand terms.
"""

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from asktell_algorithms.arrays import Floats
from asktell_algorithms.uncertainty.kriging import CONSTANT, Kriging


class SharedKriging(Kriging):
    """A process for each column of a table, with the settings of one model and a variance of its own."""

    def __init__(self, model: Kriging, table: Floats) -> None:
        super().__init__(model.inputs, model.outputs, model.smoothness, model.settings)
        self._means = table.mean(axis=0)
        self._table = self.cholesky.solve(table - self._means)  # the amplitudes of each column
        variances = np.maximum((self._table * (table - self._means)).mean(axis=0), 1e-300)
        self.scales = np.sqrt(variances)
        self.noises = self.scales * np.sqrt(self.nugget)
        self.misfits = self.misfit + len(table) * np.log(variances / self.variance) / 2
        # A process with few runs to spare has been fitted to its own errors, and is too sure of itself.
        spare = max(1, len(table) - model.inputs.shape[1] - 1)
        self.widening = float(np.sqrt(len(table) / spare) * special.stdtrit(spare, 0.975) / 2)

    def means(self, places: Floats) -> Floats:
        parts = [self.covariances(its)[0] @ self._table for its in self.chunks(places)]
        return np.asarray(self._means + np.concatenate(parts))

    def predict_all(self, places: Floats) -> tuple[Floats, Floats]:
        """As `predict`, with a column for each output."""
        means, variances = [], []
        for chunk in self.chunks(places):
            links = self.covariances(chunk)[0]
            means.append(self._table.T @ links.T)
            variances.append(self._unexplained(chunk, links))
        deviations = np.sqrt(np.concatenate(variances))
        return self._means + np.hstack(means).T, np.outer(self.scales, deviations).T

    def left_out_all(self) -> tuple[Floats, Floats]:
        """As `left_out`, with a column for each output."""
        precisions = self.cholesky.left_out_precisions()[:, None]
        return self._table / precisions, self.scales / np.sqrt(precisions)

    def covariance(self, places: Floats) -> Floats:
        """The covariance that is left between new runs at these places, for an output whose scale is 1."""
        scaled = places * np.sqrt(self.rates)
        whitened = self.covariances(places)[0] @ self.cholesky.inverse_factor.T
        prior = self.smoothness.correlations(cdist(scaled, scaled, "sqeuclidean"))[0]
        prior += (self.slopes * places) @ places.T + CONSTANT + self.nugget * np.eye(len(places))
        return np.asarray(prior - whitened @ whitened.T)
