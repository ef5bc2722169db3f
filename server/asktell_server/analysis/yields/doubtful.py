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
    weights: Floats  # how often each was drawn


class Doubtful(NamedTuple):
    of_limits: Drawn  # by their chance of being misjudged
    on_planes: Ints  # rows about halfway between failed runs and the others
    planes_share: float  # of all the doubt


def doubtful_of(model: LimitModel, sample: WeightedSample) -> Doubtful:
    """Draws builds from the sample, each by its weight and by the chance that its verdict is wrong."""
    limits = len(model.scattered.limits.all)
    means, doubts = model.predict(model.scattered.values(sample.deviates))
    # By how many doubts each term is broken. One without doubt is certain either way.
    scores = np.where(doubts > 0, means / doubts.clip(min=1e-12), 1e9 * ((means > 0) - 0.5))
    of_limits, of_planes = np.split(model.worst(scores), [limits], axis=1)
    broken, beyond = of_limits.max(axis=1), of_planes.max(axis=1, initial=-np.inf)

    # No run teaches anything beyond a plane, and no plane matters beyond a limit.
    masses = sample.weights * special.ndtr(-np.abs(of_limits).min(axis=1)) * special.ndtr(-beyond)
    passing = sample.weights * special.ndtr(-broken)
    planes_mass = float(passing @ special.ndtr(-np.abs(beyond)))
    rows, weights = _drawn(masses)

    # Each drawn build is put down to the worst term of its most doubtful limit.
    is_own = model.owners == np.abs(of_limits[rows]).argmin(axis=1)[:, None]
    terms = np.where(is_own, scores[rows], -np.inf).argmax(axis=1)
    kinds = np.zeros(len(model.owners), dtype=np.int64)
    kinds[model.modelled] = model.terms.kinds if model.terms else 0
    return Doubtful(
        of_limits=Drawn(rows, kinds[terms], weights),
        on_planes=_drawn(passing * special.ndtr(-6 * np.abs(beyond)))[0],
        planes_share=planes_mass / max(planes_mass + masses.sum(), 1e-300),
    )


def _drawn(masses: Floats) -> tuple[Ints, Floats]:
    """Rows drawn by systematic resampling, and how often each was. None if all masses are negligible."""
    ticks = (np.arange(_DRAWS * (masses.sum() > RAREST / 100)) + 0.5) / _DRAWS
    rows, counts = np.unique(np.searchsorted(np.cumsum(masses), masses.sum() * ticks), return_counts=True)
    return rows, counts.astype(np.float64)
