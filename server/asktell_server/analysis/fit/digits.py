"""How finely a simulator prints its numbers."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from asktell_algorithms.arrays import Floats

_LOOKED_AT = 100  # numbers of each vector


def last_digits(values: Floats, others: Sequence[Floats]) -> Floats:
    """The size of the last digit of each value. `others` are the same output in other runs.

    A format fixes either the significant digits or the decimals, and the longest numbers show how many.
    """
    sample = np.concatenate([its[:: 1 + len(its) // _LOOKED_AT] for its in (values, *others)])
    sample = sample[sample != 0]
    if not len(sample):
        return np.zeros(len(values))
    numbers = [Decimal(repr(its)).normalize() for its in sample.tolist()]
    digits = max(len(its.as_tuple().digits) for its in numbers)
    lowest_place = min(int(its.as_tuple().exponent) for its in numbers)
    with np.errstate(all="ignore"):
        places = np.maximum(np.floor(np.log10(np.abs(values))) + 1 - digits, lowest_place)
        kind = np.float32 if np.array_equal(sample.astype(np.float32), sample) else np.float64
        sizes: Floats = np.fmax(10.0**places, np.spacing(np.abs(values).astype(kind)))
    return sizes
