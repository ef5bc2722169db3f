"""How few vertices can cover all, at best."""

import math

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import kernel
from asktell_problems.searching.sparse import Lists

_MOST_STEPS, _EFFORT = 1000, 10**8  # the second in neighbours looked at


def least_size(graph: Lists) -> int:
    """By a price on covering each vertex. The first prices give at least the vertices over the top degree."""
    degrees = np.diff(graph.first)
    prices = 1 / np.maximum.reduceat(degrees[graph.entries], graph.first[:-1])
    steps = 1 + min(_MOST_STEPS, _EFFORT // (len(graph.entries) + 10 * len(degrees)))
    return max(2, math.ceil(_lagrangian(graph, prices, steps) - 1e-6))


@kernel
def _lagrangian(graph: Lists, prices: Floats, steps: int) -> float:
    """Subgradient steps, smoothed and ever shorter."""
    first, entries = graph
    best, slope, heading = 0.0, np.empty(len(prices)), np.zeros(len(prices))
    scale = prices.copy()
    for step in range(steps):
        value, slope[:] = prices.sum(), 1.0
        for vertex in range(len(prices)):
            earned = 0.0
            for k in range(first[vertex], first[vertex + 1]):
                earned += prices[entries[k]]
            if earned > 1:
                value += 1 - earned
                for k in range(first[vertex], first[vertex + 1]):
                    slope[entries[k]] -= 1
        best, stride = max(best, value), 0.5 * 0.004 ** (step / steps)
        for vertex in range(len(prices)):
            heading[vertex] += 0.3 * (slope[vertex] - heading[vertex])
            prices[vertex] = max(0.0, prices[vertex] + stride * scale[vertex] * heading[vertex])
    return best
