"""Sobol's indices of a model, over a region.

A factor's total index comes from drawing it anew while the others stay. If it is tied to others, it is drawn
among the values that the region then allows, so no model is asked about a design that could not be run.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.stats import sobol_indices

from asktell_algorithms.arrays import Floats
from asktell_algorithms.uncertainty.screening.models import Model
from asktell_algorithms.uncertainty.screening.region import Region
from asktell_algorithms.uncertainty.sequences import uniform_sequence

LEAST_SIZE = 512
USUAL_SIZE, LARGE_SIZE = 2**13, 2**18
_MOST_NUMBERS = 2**20  # in the designs of a sample, and in all moves of its tied factors
_BLOCKS = 8  # of a sample, whose differences show how far off it may be
_KNOTS = 24  # of a tied factor's mean effect


class Shares(NamedTuple):
    """Each factor's share of a variance: its first-order and its total Sobol index."""

    first: Floats
    total: Floats
    error: Floats  # the standard error of each total that comes of sampling the model
    variance: float

    @classmethod
    def pooled(cls, parts: Iterable["Shares"]) -> "Shares":
        """The shares of a vector, from those of its elements (Gamboa, Janon, Klein and Lagnoux, 2014)."""
        firsts, totals, errors, variances = map(np.array, zip(*parts, strict=True))
        weights = variances / max(variances.sum(), 1e-300)
        return cls(weights @ firsts, weights @ totals, weights @ errors, float(variances.sum()))


class Sample:
    """Two independent sets of allowed designs. Any power of two of their first rows is a sample too."""

    def __init__(self, region: Region, most: int = USUAL_SIZE) -> None:
        rng, dim, self.size = np.random.default_rng(0), len(region.factors), most
        while self.size > LEAST_SIZE and self.size * dim * max(1, len(region.tied)) > _MOST_NUMBERS:
            self.size //= 2
        shares = np.vstack(np.hsplit(uniform_sequence(2 * dim, self.size, rng), 2))
        self.designs, self._others = np.split(region.fill(shares, rng), 2)
        self.is_empty = not len(self.designs)
        self._tied = region.tied
        self._moves = {
            int(index): region.moved(self.designs, index, rng)[:, self._tied]
            for index in (() if self.is_empty else self._tied)
        }

    def size_for(self, model: Model, effort: float) -> int:
        size = self.size
        while size > LEAST_SIZE and size * (2 + len(model.uses)) * model.cost > effort:
            size //= 2
        return size

    def shares(self, model: Model, size: int) -> Shares:
        designs, dim = np.asfortranarray(self.designs[:size]), self.designs.shape[1]
        before, others = model.predict(designs), model.predict(self._others[:size])
        if not (variance := float(np.var([before, others]))):
            return Shares(np.zeros(dim), np.zeros(dim), np.zeros(dim), 0.0)
        after = np.tile(before, (dim, 1))
        for index in {*model.uses, *self._moves}:
            columns = self._tied if index in self._moves else [index]
            designs[:, columns] = (
                self._moves[index][:size] if index in self._moves else self._others[:size, columns]
            )
            after[index] = model.predict(designs)
            designs[:, columns] = self.designs[:size, columns]
        padded = np.vstack([after, before])[:, None]  # with an idle factor, since scipy fails on only one
        found = sobol_indices(func={"f_A": before[None], "f_B": others[None], "f_AB": padded}, n=size)
        first, total = found.first_order[:dim], found.total_order[:dim].clip(0, 1)
        for place, (index, moves) in enumerate(self._moves.items()):
            change = _mean_change(designs[:, index], moves[:size, place], after[index] - before)
            first[index] = np.mean(np.square(change)) / 2 / variance
        spreads = np.square(np.array([before, others]) - np.mean([before, others])).mean(axis=0)
        strays = (np.square(after - before) / 2 - total[:, None] * spreads) / variance
        error = strays.reshape(dim, _BLOCKS, -1).mean(axis=2).std(axis=1, ddof=1) / _BLOCKS**0.5
        return Shares(first.clip(0, total), total, error, variance)


def _mean_change(old: Floats, new: Floats, changes: Floats) -> Floats:
    """The part of these changes that a function of the factor alone accounts for.

    Saltelli's estimate of a first index needs a new value that does not depend on the other factors.
    """
    knots = np.unique(np.quantile([old, new], np.linspace(0, 1, _KNOTS), method="nearest"))
    hats = np.column_stack(
        [np.interp(new, knots, its) - np.interp(old, knots, its) for its in np.eye(len(knots))]
    )
    return np.asarray(hats @ np.linalg.lstsq(hats, changes, rcond=None)[0])
