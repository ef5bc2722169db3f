"""Simulated annealing with a price on weight, which settles where the choice just fits.

It gives the tabu walks their start where so many items fit that they could not sort them out one by one.
"""

import math

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import kernel
from asktell_problems.knapsacks.basket import ROOM, Basket, flip
from asktell_problems.knapsacks.evaluation import Unions
from asktell_problems.searching.annealing import allowance
from asktell_problems.searching.lanes import EFFORT, MOVES, Lane, Steps, Tally, has_quota

_HOT, _COLD = 0.4, 0.02  # in the mean value of an item
_STIFFNESS = 10.0  # the price rises by this share for each share of overweight
_STRETCH = 1024  # items, between looks at the quota
_PRICE, _DONE = range(2)


def cool(lane: Lane, unions: Unions, basket: Basket, price: float, sweeps: float) -> Steps:
    """The basket ends feasible, and before the run does."""
    values, began = unions.amounts.values, lane.progress
    state, length, unit = np.array([price, 0.0]), sweeps * len(values), float(values.clip(0).mean())
    while not _anneal(unions, basket, state, length, unit, lane.tally):
        yield
        state[_DONE] = max(state[_DONE], length * (lane.progress - began) // (0.9 * (1 - began) or 1))


@kernel
def _anneal(unions: Unions, basket: Basket, state: Floats, length: float, unit: float, tally: Tally) -> bool:
    values, capacity = unions.amounts.values, max(1, unions.amounts.capacity)
    while has_quota(tally):
        start, phase = int(state[_DONE]) % len(values), min(1.0, state[_DONE] / length)
        stretch, temperature = min(_STRETCH, len(values) - start), unit * _HOT * (_COLD / _HOT) ** phase
        price = _price(state[_PRICE], basket.totals[ROOM] / capacity)
        for item in range(start, start + stretch):
            if phase == 1 and basket.totals[ROOM] >= 0:
                return True
            if basket.bits[item]:
                loss = values[item] - price * basket.freed[item]
                # Items that share all that they need must go too, in the end.
                loss -= unit * (phase == 1) * (state[_DONE] / length - 1)
            else:
                loss = (
                    price * basket.added[item] - values[item] if phase < 1 and values[item] > 0 else math.inf
                )
            if loss < 12 * temperature and loss < allowance(temperature, tally.stream):
                flip(unions, basket, item, tally)
                price = _price(state[_PRICE], basket.totals[ROOM] / capacity)
        state[_PRICE] *= (price / state[_PRICE]) ** (0.1 * stretch / len(values))
        state[_DONE] += stretch
        tally.quota[MOVES] -= stretch
        tally.quota[EFFORT] -= 100 + 8 * stretch
    return False


@kernel
def _price(usual: float, room: float) -> float:
    return min(max(usual * math.exp(-_STIFFNESS * max(room, -1.0)), 1e-100), 1e100)
