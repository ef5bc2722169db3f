"""A knapsack as its user gave it, and in whole numbers, so that 0.1 and 0.2 fit into 0.3."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_problems.searching.sparse import Lists

_EXACT = 2.0**52  # with room for a rounding up in every term of a sum
_NEARLY = 1 + 2**-50  # a decimal times a power of ten may fall this short of its whole number


class Goods(NamedTuple):
    names: Sequence[str | int]
    values: Floats
    weights: Floats  # of the items or, if they have `needs`, of the resources
    capacity: float
    resources: Sequence[str | int] = ()
    needs: Lists | None = None  # each item's resources
    warning: str = ""


class Amounts(NamedTuple):
    values: Ints
    weights: Ints
    capacity: int
    value_scale: float  # what the user's numbers were multiplied by
    weight_scale: float


def amounts_of(goods: Goods) -> Amounts:
    """Exact if the sums have at most 15 digits. Beyond those, weights are rounded down."""
    capacity = min(goods.capacity, 2 * float(goods.weights.sum()))
    # Whatever can never fit must not cost the others their digits.
    weights = np.minimum(goods.weights, 2**10 * capacity or 1.0)
    value_scale, weight_scale = _scale(goods.values), _scale(np.append(weights, capacity))
    whole = _rounded_down(np.append(weights, capacity) * weight_scale)
    values = np.rint(goods.values * value_scale).astype(np.int64)
    return Amounts(values, whole[:-1], int(whole[-1]), value_scale, weight_scale)


def _rounded_down(numbers: Floats) -> Ints:
    nearest = np.rint(numbers)
    return np.where(nearest <= numbers * _NEARLY, nearest, np.floor(numbers)).astype(np.int64)


def _scale(numbers: Floats) -> float:
    """The least power of ten that makes them all whole, or else the greatest that their sum has room for."""
    total = float(np.abs(numbers).sum())
    most = math.floor(math.log10(_EXACT) - math.log10(max(total, 1e-280)))
    for digits in range(most):
        if np.array_equal(np.rint(numbers * 10.0**digits) / 10.0**digits, numbers):
            return float(10.0**digits)
    return float(10.0**most)
