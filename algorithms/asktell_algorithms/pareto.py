"""Sorting into fronts, and thinning them, inside kernels. Rows are scores: a violation, then objectives."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel


@inlined
def dominates(scores: Floats, row: int, other: int) -> bool:
    """Constrained domination: less violation wins, and between feasible rows Pareto's rule decides."""
    if scores[row, 0] > 0 or scores[other, 0] > 0:
        return bool(scores[row, 0] < scores[other, 0])
    no_worse, better = True, False
    for k in range(1, scores.shape[1]):
        no_worse &= scores[row, k] <= scores[other, k]
        better |= scores[row, k] < scores[other, k]
    return no_worse and better


@kernel
def fronts(scores: Floats) -> Ints:
    """Each row's front, from 0. In dictionary order, a row can be dominated only by those before it."""
    order = np.arange(len(scores))
    for k in range(scores.shape[1] - 1, -1, -1):
        order = order[np.argsort(scores[:, k][order], kind="mergesort")]
    ranks, count = np.empty_like(order), 0
    latest, earlier = np.full(len(order), -1), np.empty_like(order)  # each front, as a linked list
    for row in order:
        low, high = 0, count
        while low < high:
            middle = (low + high) // 2
            member = latest[middle]
            while member >= 0 and not dominates(scores, member, int(row)):
                member = earlier[member] if scores.shape[1] > 3 else -1  # of two objectives, the latest tells
            low, high = (middle + 1, high) if member >= 0 else (low, middle)
        ranks[row], earlier[row], latest[low], count = low, latest[low], row, max(count, low + 1)
    return ranks


@kernel
def crowding(objectives: Floats, ranks: Ints) -> Floats:
    """The gap between each row's neighbours in its front, summed over objectives; infinite at the ends."""
    distance = np.zeros(len(ranks))
    for k in range(objectives.shape[1]):
        values = objectives[:, k] / 2  # so that no difference overflows
        order = np.argsort(values, kind="mergesort")
        order, first = order[np.argsort(ranks[order], kind="mergesort")], 0
        for last in range(len(order)):
            if last + 1 == len(order) or ranks[order[last + 1]] != ranks[order[last]]:
                extent = values[order[last]] - values[order[first]]
                distance[order[first]] = distance[order[last]] = np.inf
                for place in range(first + 1, last if extent > 0 else 0):
                    distance[order[place]] += (values[order[place + 1]] - values[order[place - 1]]) / extent
                first = last + 1
    return distance


@kernel
def crowded_order(scores: Floats) -> Ints:
    """Row numbers by front, and within one the loneliest first."""
    ranks = fronts(scores)
    order = np.argsort(-crowding(scores[:, 1:], ranks), kind="mergesort")
    return order[np.argsort(ranks[order], kind="mergesort")]


def evenly_thinned(objectives: Floats, most: int) -> Ints:
    """Of a front, ascending rows: the best in each objective, and then ever the farthest from those kept."""
    if len(objectives) <= most:
        return np.arange(len(objectives))
    halves = objectives / 2
    extent = np.ptp(halves, axis=0)
    scaled = (halves - halves.min(axis=0)) / np.where(extent > 0, extent, 1.0)
    return np.unique(_farthest(np.ascontiguousarray(scaled.T), objectives.argmin(axis=0), most))


@kernel
def _farthest(columns: Floats, first: Ints, count: int) -> Ints:
    kept, nearest = np.empty(count, np.int64), np.full(columns.shape[1], np.inf)
    for place in range(count):
        kept[place] = first[place] if place < len(first) else nearest.argmax()
        squares = np.zeros(len(nearest))
        for column in columns:
            squares += (column - column[kept[place]]) ** 2
        nearest = np.minimum(nearest, squares)
    return kept
