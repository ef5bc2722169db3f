"""A weighted sample of deviates that is dense where limits are broken, however rarely that happens."""

import numpy as np
from scipy import special
from scipy.stats import qmc

from asktell_algorithms.arrays import Bools, Floats

_EACH, _MOST = 2**12, 2**14  # samples around each centre, and in all


class Tails:
    def __init__(self, centres: Floats) -> None:
        """It samples around the nominal design and around each of these deviates, in equal shares."""
        centres = np.vstack([np.zeros(centres.shape[1]), centres])
        each = min(_EACH, 2 ** int(np.log2(_MOST / len(centres))))
        normals = special.ndtri(qmc.Sobol(centres.shape[1], rng=0).random(each))
        self.deviates = (centres[:, None] + normals).reshape(-1, centres.shape[1])
        ratios = self.deviates @ centres.T - np.square(centres).sum(axis=1) / 2  # of densities, as logarithms
        self.weights = np.exp(-special.logsumexp(ratios, axis=1)) / each

    def share(self, events: Bools) -> float:
        """The probability of what these samples have in common."""
        return float(self.weights[events].sum())

    def exceeded(self, values: Floats, share: float) -> float:
        """The level above which this share of the builds lie."""
        order = np.argsort(-values)
        return float(np.interp(share, np.cumsum(self.weights[order]), values[order]))

    def middle(self, events: Bools) -> Floats:
        """The mean of those deviates."""
        return np.asarray(np.average(self.deviates[events], axis=0, weights=self.weights[events]))

    def likeliest(self, events: Bools) -> Floats:
        """The one of those deviates that is nearest to the nominal design."""
        deviates = self.deviates[events]
        return np.asarray(deviates[np.square(deviates).sum(axis=1).argmin()])


def distinct(directions: Floats, alike: float, most: int) -> list[int]:
    """The rows that point elsewhere than all before them: at an angle whose cosine is below `alike`."""
    lengths, rows = np.linalg.norm(directions, axis=1), list[int]()
    for row in np.flatnonzero(lengths).tolist():
        if (
            len(rows) < most
            and not (directions[rows] @ directions[row] >= alike * lengths[rows] * lengths[row]).any()
        ):
            rows.append(row)
    return rows
