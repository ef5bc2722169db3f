"""What the charts of sweeps and of fits share."""

import numpy as np

from asktell_algorithms.arrays import Floats


def is_logarithmic(rising: Floats) -> bool:
    """Whether they span over a decade, and lie more evenly on a logarithmic axis than on a linear one."""
    if len(rising) < 3 or not 0 < 10 * rising[0] <= rising[-1]:
        return False
    linear, logarithmic = (np.diff(its).max() / np.ptp(its) for its in (rising, np.log(rising)))
    return bool(logarithmic < linear)


def rounded(numbers: Floats, digits: int = 13) -> list[float]:
    return [float(f"{its:.{digits}g}") for its in numbers.tolist()]
