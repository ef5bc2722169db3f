"""Kriging for functions that are sums and products of functions of one input each.

It differs from `Kriging` only in the remainder's correlation. A screen tries it as one kind of model.
"""

import math
from functools import cached_property

import numpy as np
from scipy.special import expit

from asktell_algorithms.arrays import Floats
from asktell_algorithms.uncertainty.kriging import Kriging, Prior


class ProductKriging(Kriging):
    """The remainder's correlation is a product over the inputs of `1 - share + share * correlation`.

    With small shares the inputs' effects add up, so each is learned from all runs however wavy it is. The
    logits of the shares stand between the lengths and the last two of the `settings`.
    """

    @staticmethod
    def _priors(dim: int) -> list[Prior]:
        rate, share = Prior(0, 2, -6, 5), Prior(-math.log(dim), 3, -14, 8)
        return [*[rate] * dim, *[share] * dim, *Kriging._priors(dim)[-2:]]

    @cached_property
    def _shares(self) -> Floats:
        return np.asarray(expit(self.settings[self.inputs.shape[1] : -2]))

    def _remainder(self, scaled: Floats) -> tuple[Floats, Floats]:
        """The correlations, twice: their derivatives by each input's distance follow from themselves."""
        product = np.ones((len(scaled), len(self.inputs)))
        for share, new, old in zip(self._shares, scaled.T, self._scaled.T, strict=True):
            product *= 1 - share + share * self.smoothness.correlations(np.square(new[:, None] - old))[0]
        return product, product

    def _remainder_gradient(self, pulls: Floats) -> Floats:
        weights, by_rates, by_shares = pulls * self._falls, [], []
        for share, column in zip(self._shares, self._scaled.T, strict=True):
            correlations, falls = self.smoothness.correlations(squares := np.square(column[:, None] - column))
            others = weights / (1 - share + share * correlations)
            by_rates.append(share * np.vdot(others, falls * squares))
            by_shares.append(share * (1 - share) * np.vdot(others, correlations - 1))
        return np.array(by_rates + by_shares)
