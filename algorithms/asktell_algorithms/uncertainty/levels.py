"""Terms that take only some values near their limit of zero, because they are rounded, counted or clipped."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats

_NEAREST = 6  # levels around the limit, which must be whole steps apart
_PARTS = np.arange(1, 11)  # the steps that the least gap between those may hold
_WHOLE = 1e-5  # of a step, a difference that is only the arithmetic's
_TIED, _NEAR = 3, 0.1  # runs on a plateau, and how many spreads it may lie below the limit
_EXACT = 1e-3  # the error of a model that has met no kink


class Stair(NamedTuple):
    """The highest value that meets the limit, and the next. Both are 0 for a term without steps."""

    passing: float = 0.0
    failing: float = 0.0


def stair_of(term: Floats) -> Stair:
    """The values of a term on both sides of its limit, if its runs show that it moves in steps.

    A smooth curve through rounded values breaks the limit halfway between those two, and not at zero.
    """
    levels, counts = np.unique(term, return_counts=True)
    above = levels[levels > 0]
    if 0 < len(above) < len(levels) and counts[-len(above) - 1 :][:2].min() > 1:  # the runs show both
        return Stair(levels[-len(above) - 1], above[0])
    near = np.sort(levels[np.argsort(np.abs(levels))[:_NEAREST]])
    if not (step := _step_of(near)):
        return Stair()
    passing = float(near[0] + step * np.floor(_WHOLE - near[0] / step))
    if len(above) and above[0] < passing + step / 2:  # the limit itself fails, by its last bit
        passing -= step
    # With so many significant digits, steps are ten times as long from a limit such as 100 on.
    is_coarser = len(above) > 0 and abs(passing) < _WHOLE * step and _are_whole(above / (10 * step))
    return Stair(min(passing, 0.0), passing + step * (10 if is_coarser else 1))


def has_plateau(term: Floats, error: float) -> bool:
    """Whether it is clipped just inside its limit, so that a model with this error would stray beyond.

    The term has a spread of about 1. At the end of a tolerance it is level too, but its model is exact.
    """
    ends = [term.min(), term.max()] if error > _EXACT else [term.min()]
    return any(-_NEAR < end <= 0 and (term == end).sum() >= _TIED for end in ends)


def _step_of(levels: Floats) -> float:
    """The longest step of which all gaps between these levels are multiples, or else 0."""
    if len(levels) < 3 or (least := np.diff(levels).min()) < 1e-8 * np.ptp(levels):
        return 0.0
    return next((float(step) for step in least / _PARTS if _are_whole((levels - levels[0]) / step)), 0.0)


def _are_whole(numbers: Floats) -> bool:
    return bool(np.abs(numbers - numbers.round()).max() < _WHOLE)
