"""The trial that an engineer might prefer to the best: much better, for limits that it only just breaks."""

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.study.snapshot import Snapshot

MOST_BROKEN = 0.05  # of each limit's size
LEAST_GAIN = 0.05  # of the objective
# Any design gains about as much as it breaks its limits by, and the prices say that already.
GAIN_PER_BREACH = 2.0
_NEGLIGIBLE = 1e-3  # of the objective's usual distance from the best, for a best that is near zero


def near_miss_of(snapshot: Snapshot, best: Floats) -> int | None:
    """The id of the best such trial, given the values of a feasible best."""
    goal, values, sample = snapshot.definition.goal, snapshot.values, snapshot.sample
    rows = np.flatnonzero(values[:, 0] < best[0])
    with np.errstate(all="ignore"):
        excess = -goal.margin_table(values[rows])
        breaches = np.where(excess > 0, excess / goal.sizes(sample), 0.0).max(axis=1)
        gains = best[0] - values[rows, 0]
        shares = gains / abs(best[0])
        worthwhile = gains >= _NEGLIGIBLE * np.median(np.abs(sample[:, 0] - best[0]))
        worthwhile &= shares >= np.maximum(LEAST_GAIN, GAIN_PER_BREACH * breaches)
    rows = rows[worthwhile & (breaches > 0) & (breaches <= MOST_BROKEN)]
    return snapshot.first_id + int(rows[values[rows, 0].argmin()]) if len(rows) else None
