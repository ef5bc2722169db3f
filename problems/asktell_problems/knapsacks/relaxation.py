"""Upper bounds on a knapsack's value, from taking items in part."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell_algorithms.arrays import Floats, Ints
from asktell_problems.knapsacks.goods import Amounts
from asktell_problems.searching.sparse import Lists, owners_of

_SLACK = 1e-13  # for rounding in a sum
_MOST_CUTS = 60
_MOST_SHARINGS, _SHARING_EFFORT = 60, 10**7  # the second in needs looked at


def by_density(values: NDArray[Any], weights: NDArray[Any]) -> Ints:
    """The most value for its weight first, and equals in their own order."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.argsort(np.where(values > 0, -values / weights, np.inf), kind="stable")


def fractional(values: NDArray[Any], weights: NDArray[Any], capacity: float) -> Floats:
    """How much of each item is best to take, if items can be cut (Dantzig, 1957)."""
    order, taken = by_density(values, weights)[: np.count_nonzero(values > 0)], np.zeros(len(values))
    loads = np.cumsum(weights[order])
    whole = int(np.searchsorted(loads, capacity, side="right"))
    taken[order[:whole]] = 1
    if whole < len(order):
        taken[order[whole]] = (capacity - (loads[whole - 1] if whole else 0)) / weights[order[whole]]
    return taken


def floored(bound: float) -> int:
    return math.floor(bound * (1 + _SLACK))


def plain_bound(amounts: Amounts) -> int:
    values = np.where(amounts.weights <= amounts.capacity, amounts.values, 0)
    return floored(float((values * fractional(values, amounts.weights, amounts.capacity)).sum()))


def counting_bounds(values: Ints, weights: Ints, capacity: int) -> Iterator[int | None]:
    """Yields None after each step, and at last a bound.

    The best fractional choice takes k items and a part, but a real one takes at most k or at least k + 1.
    That settles instances whose values follow their weights (Martello and Toth, 1997).
    """
    free = fractional(values, weights, capacity)
    count, bound = int(np.count_nonzero(free == 1)), 0.0
    lightest = fractional(np.ones(len(values)), weights, capacity)
    for sign, limit, allowed in ((-1, count, np.zeros(len(values))), (1, count + 1, lightest)):
        if sign * (allowed.sum() - limit) < 0:
            continue
        # The Lagrangian is convex in the price of an item, and each choice gives a line below it.
        lines = [(float((values * x).sum()), sign * (float(x.sum()) - limit)) for x in (free, allowed)]
        least = lines[0][0]
        for _ in range(_MOST_CUTS if lines[0][1] < 0 else 0):
            price = max(0.0, (lines[0][0] - lines[1][0]) / (lines[1][1] - lines[0][1]))
            x = fractional(values + sign * price, weights, capacity)
            height, slope = float((values * x).sum()), sign * (float(x.sum()) - limit)
            least = min(least, height + price * slope + _SLACK * price * limit)
            if height + price * slope <= (lines[0][0] + price * lines[0][1]) * (1 + _SLACK):
                break
            lines[slope >= 0] = height, slope
            yield None
        bound = max(bound, least)
    yield floored(bound)


def union_bound(amounts: Amounts, needs: Lists) -> int:
    """However a resource's weight is shared among its users, a choice weighs at least their shares.

    Shares are moved, again and again, to the users that the last fractional choice took.
    """
    items, resources, count = owners_of(needs), needs.entries, len(amounts.values)
    weights = amounts.weights[resources].astype(np.float64)
    values = np.where(np.bincount(items, weights, count) <= amounts.capacity, amounts.values, 0)
    pull, least = (values > 0).astype(np.float64), math.inf
    for step in range(1, 2 + min(_MOST_SHARINGS, _SHARING_EFFORT // (len(items) + 10 * count))):
        claims = pull[items]
        shares = claims / np.maximum(np.bincount(resources, claims, len(amounts.weights)), 1e-300)[resources]
        taken = fractional(
            values, np.bincount(items, shares * weights, count), amounts.capacity * (1 + _SLACK)
        )
        least = min(least, float((values * taken).sum()))
        pull *= np.exp(2 * taken / step**0.75)
    return floored(least * (1 + 1e3 * _SLACK))
