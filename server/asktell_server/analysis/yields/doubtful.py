"""The builds of a sample that the models may well have misjudged."""

from typing import NamedTuple

import numpy as np
from scipy import special

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.uncertainty.importance_sampling import WeightedSample
from asktell_server.analysis.yields.model import LimitModel

RAREST = 1e-9  # no model rules out a failure that is rarer than this
_DRAWS = 256


class Drawn(NamedTuple):
    rows: Ints  # of the sample
    kinds: Ints  # the process that is unsure of each
    weights: Floats


class Doubtful(NamedTuple):
    of_limits: Drawn  # by their chance of being misjudged
    on_planes: Ints  # rows about halfway between failed runs and the others
    planes_share: float  # of all the doubt


def doubtful_of(model: LimitModel, sample: WeightedSample) -> Doubtful:
    means, doubts = model.predict(model.subject.values(sample.deviates))
    scores, limits = (
        np.where(doubts > 0, means / doubts.clip(min=1e-12), 1e9 * ((means > 0) - 0.5)),
        len(model.subject.limits.all),
    )
    worst = model.worst(scores)
    beyond, broken = worst[:, limits:].max(axis=1, initial=-np.inf), worst[:, :limits].max(axis=1)
    # No run teaches anything beyond a plane, and no plane matters beyond a limit.
    masses = sample.weights * special.ndtr(-np.abs(worst[:, :limits]).min(axis=1)) * special.ndtr(-beyond)
    passing = sample.weights * special.ndtr(-broken)
    of_planes = float(passing @ special.ndtr(-np.abs(beyond)))
    rows, weights = _drawn(masses)
    is_own = model.owners == np.abs(worst[rows, :limits]).argmin(axis=1)[:, None]
    kinds = np.zeros(len(model.owners), dtype=np.int64)
    kinds[model.modelled] = model.terms.kinds if model.terms else 0
    return Doubtful(
        Drawn(rows, kinds[np.where(is_own, scores[rows], -np.inf).argmax(axis=1)], weights),
        _drawn(passing * special.ndtr(-6 * np.abs(beyond)))[0],
        of_planes / max(of_planes + masses.sum(), 1e-300),
    )


def _drawn(masses: Floats) -> tuple[Ints, Floats]:
    """Rows, with how often each was drawn. There are none if all the masses are negligible."""
    ticks = (np.arange(_DRAWS * (masses.sum() > RAREST / 100)) + 0.5) / _DRAWS
    rows, counts = np.unique(np.searchsorted(np.cumsum(masses), masses.sum() * ticks), return_counts=True)
    return rows, counts.astype(np.float64)
