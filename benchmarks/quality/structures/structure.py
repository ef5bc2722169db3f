"""The form that all sizing problems share."""

from collections.abc import Callable, Sequence

import numpy as np

from asktell_algorithms.arrays import Floats

from ..limits import Limit
from ..problems import DIGITS, Problem

NEAR = 0.01


def sizing_problem(
    analyse: Callable[[Floats], Floats],
    limits: Sequence[Limit],
    low: Floats | float,
    high: Floats | float,
    start: Floats,
    best: float,
    sizes: Sequence[float] = (),
) -> Problem:
    """A problem that is solved within 1 % of `best`. `analyse` gives the mass, then each limit's output."""
    zeros = np.zeros(len(start))
    return Problem(
        low + zeros,
        high + zeros,
        zeros,
        analyse,
        np.array([best * (1 + NEAR)]),
        inequalities=sum(limit.size for limit in limits),
        digits=DIGITS,
        limits=tuple(limits),
        sizes=tuple(sizes),
        start=start,
        best=best,
    )
