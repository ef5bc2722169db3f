"""The scales and the ends of charts' axes."""

import numpy as np

from asktell_algorithms.arrays import Floats

_TINY, _HUGE = 5e-324, 1e307  # the ends of an axis must be finite, and positive if it is logarithmic


def is_logarithmic(rising: Floats) -> bool:
    """Whether rising positions span over a decade, and lie more evenly on a logarithmic axis."""
    if len(rising) < 3 or not 0 < 10 * rising[0] <= rising[-1]:
        return False
    linear, logarithmic = (np.diff(its).max() / np.ptp(its) for its in (rising, np.log(rising)))
    return bool(logarithmic < linear)


def spans_decades(values: Floats) -> bool:
    """Whether results are all positive, and so far apart that they need a logarithmic scale."""
    least, greatest = np.fmin.reduce(values, None, initial=np.inf), np.fmax.reduce(values, None, initial=0)
    return bool(0 < least < greatest / 50)


def span_around(values: Floats, others: Floats, log: bool) -> tuple[float, float]:
    """The ends of an axis that shows all the `values`, and those `others` that are near.

    A wild one among the others would squash the values, so they may add only half the height at each end.
    """
    with np.errstate(all="ignore"):
        values, others = (np.log(values), np.log(others)) if log else (values, others)
        low, high = np.nanmin(values), np.nanmax(values)
        height = high - low or abs(high) or 1.0
        near = others[(low - height / 2 <= others) & (others <= high + height / 2)]
        ends = np.array([near.min(initial=low) - 0.06 * height, near.max(initial=high) + 0.06 * height])
        ends = np.clip(np.exp(ends), _TINY, _HUGE) if log else np.clip(ends, -_HUGE, _HUGE)
    bottom, top = ends.tolist()
    return bottom, top


def rounded(numbers: Floats, digits: int = 13) -> list[float]:
    """The numbers to so many significant digits, which keeps a view's JSON short."""
    return [float(f"{its:.{digits}g}") for its in numbers.tolist()]
