"""How results compare: feasibility first, then the objectives.

A result is a row of *values*: the objectives, all minimized, then the constraints, met at or below zero
(equalities at zero). A failed trial's row is all NaN. A point that was withheld, because it breaks a
constraint known beforehand, has those constraints and NaN for the rest.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints

# Violations come in tiers. Were a withheld point to beat an evaluated one, a search could settle just
# outside the allowed region and never get a result.
LARGE_VIOLATION = 1e19
WITHHELD = 1e21
FAILED = 1e43
_MOST_FOR_MOOCORE = 255  # objectives; it refuses more


@dataclass(frozen=True)
class Limit:
    """What an algorithm may know of one constraint."""

    equality: bool = False
    tolerance: float = 0.0
    projected: bool = False  # a linear equality that every point is made to meet


@dataclass(frozen=True)
class Criteria:
    """The meaning of each column of values."""

    objectives: int = 1
    limits: tuple[Limit, ...] = ()

    @property
    def width(self) -> int:
        return self.objectives + len(self.limits)

    def excess(self, values: Floats) -> Floats:
        """By how much each constraint is broken; negative where it has room."""
        constraints = values[:, self.objectives :]
        return np.where(self.equalities, np.abs(constraints), constraints) - self.tolerances

    def violation(self, values: Floats) -> Floats:
        """Zero if feasible, else the summed excess, or the tier of a withheld or failed point. Finite."""
        unmeasured = ~np.isfinite(values).all(axis=1)
        if not self.limits:
            return np.where(unmeasured, FAILED, 0.0)
        total = _squash(np.minimum(np.fmax(self.excess(values), 0.0), 1e300).sum(axis=1), LARGE_VIOLATION)
        withheld = np.isnan(values[:, 0]) & (total > 0)
        return np.where(withheld, WITHHELD * (1 + total), np.where(unmeasured, FAILED, total))

    def scores(self, values: Floats) -> Floats:
        """Rows of violation and objectives, finite. Deb's rules are their order as words in a dictionary."""
        violation = self.violation(values)[:, None]
        return np.hstack([violation, np.where(violation < WITHHELD, values[:, : self.objectives], 0.0)])

    def fitness(self, values: Floats) -> Floats:
        """One finite number for methods that do arithmetic on it, and whose square is finite too.

        That is the objective where feasible, and `1e10 (1 + violation)` where not. Objectives that
        come near the penalty are squashed below it; without constraints there is room for 1e99.
        """
        violation, objective = self.scores(values).T[:2]
        return np.where(violation > 0, self.penalty * (1 + violation), _squash(objective, self.penalty / 10))

    @property
    def penalty(self) -> float:
        return 1e10 if self.limits else 1e100

    @cached_property
    def equalities(self) -> Bools:
        return np.array([limit.equality for limit in self.limits], dtype=np.bool_)

    @cached_property
    def tolerances(self) -> Floats:
        return np.array([limit.tolerance for limit in self.limits], dtype=np.float64)


def _squash(numbers: Floats, knee: float) -> Floats:
    """Keeps the order, changes nothing up to the knee, and stays under ten times it."""
    size = np.abs(numbers)
    if not (size > knee).any():
        return numbers
    squashed = knee * (1 + np.log(np.maximum(size, knee) / knee) / 100)
    return np.where(size > knee, np.copysign(squashed, numbers), numbers)


def best_first(scores: Floats) -> Ints:
    """Sorts results by Deb's rules: the least violation of the constraints first, then the least objective.

    Args:
        scores: A row of violation and objectives for each result, as in `Results.scores`. A feasible result
            has a violation of zero.

    Returns:
        The row numbers, best first. Equal rows keep their order.

    Example:
        >>> import numpy as np
        >>> from asktell_algorithms.ranking import best_first
        >>> scores = np.array([[0.5, 1.0], [0.0, 9.0], [0.0, 3.0]])  # the first is infeasible
        >>> best_first(scores).tolist()
        [2, 1, 0]
    """
    return np.lexsort(scores.T[::-1]).astype(np.int64)


def better(scores: Floats, others: Floats) -> Bools:
    """Compares results of one objective by Deb's rules, row by row.

    Args:
        scores: One row of violation and objective, or an array of such rows, as in `Results.scores`.
        others: The rows to compare them with. A single row is compared with all.

    Returns:
        For each row, whether `scores` is strictly better than `others`.

    Example:
        >>> import numpy as np
        >>> from asktell_algorithms.ranking import better
        >>> scores = np.array([[0.5, 1.0], [0.0, 9.0], [0.0, 3.0]])  # the first is infeasible
        >>> better(scores, np.array([0.0, 5.0])).tolist()
        [False, False, True]
    """
    level = scores[..., 0] == others[..., 0]
    return np.where(level, scores[..., 1] < others[..., 1], scores[..., 0] < others[..., 0])


def leading(scores: Floats) -> Ints:
    """The row numbers of the answer: the best row, or the feasible front. Of equal rows, the first."""
    if not len(scores) or scores[:, 0].min() >= WITHHELD:
        return np.empty(0, dtype=np.int64)
    least = np.flatnonzero(scores[:, 0] == scores[:, 0].min())
    if scores.shape[1] == 2 or scores[least[0], 0] > 0:
        return least[[scores[least, 1].argmin()]]
    if scores.shape[1] - 1 > _MOST_FOR_MOOCORE:
        return least[_undominated(scores[least, 1:])]
    import moocore  # slow to load, and most studies have one objective

    return least[np.asarray(moocore.is_nondominated(scores[least, 1:]), dtype=np.bool_)]


def _undominated(objectives: Floats) -> Ints:
    """Ascending rows. In dictionary order, a row can be dominated or repeated only by those before it."""
    kept: list[int] = []
    for row in np.lexsort(objectives.T[::-1]).tolist():
        if not (objectives[kept] <= objectives[row]).all(axis=1).any():
            kept.append(row)
    return np.sort(kept)
