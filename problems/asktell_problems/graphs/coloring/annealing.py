"""The search that `auto` is for load colouring.

Twice the value is the number of edges, less the cut, less half the difference between the sides' sums of
degrees. So it is a bisection, and is annealed as one: on the graph itself, or from a coarse picture down.
"""

import math
from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.graphs.coloring.levels import Level, clusters_of, contracted, finest
from asktell_problems.searches import INSIDE
from asktell_problems.searching.annealing import allowance, cooled
from asktell_problems.searching.bit_search import BitSearch
from asktell_problems.searching.lanes import (
    EFFORT,
    MOVES,
    Lane,
    Steps,
    Tally,
    has_quota,
    note_all,
    note_flip,
    offer,
)
from asktell_problems.searching.sparse import Flags, Places, size_of

_HOT, _WARM, _COLD = 0.8, (0.18, 0.55), 0.05  # in the root of a vertex's sum of squared weights
_SLACK = 2.0, 50.0  # of the balance: see `_cooling`
_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 20, 1.25, 5000
_COARSEST = 20, 200  # vertices
_NEVER = 12  # temperatures: a move that is worse by more is not even drawn for
_CUT, _EXCESS, _NEXT, _DONE = range(4)  # the excess is of red degrees over blue ones


class Sides(NamedTuple):
    red: Flags
    pull: Places  # by how much flipping each vertex would raise the cut
    counts: Ints


class ColoringAnnealing(BitSearch):
    """Simulated annealing of single flips, on several levels of detail. It is `auto` for `load-coloring`."""

    about = About(advice=INSIDE, spaces="the problem load-coloring")

    def steps(self, lane: Lane) -> Steps:
        whole, rng, sweeps, best = finest(self.problem.inside), lane.rng, float(_FIRST_SWEEPS), self.start
        while True:
            from_best = best is not None and rng.random() < 0.35
            flat = rng.random() < 0.4 and sweeps > _FIRST_SWEEPS
            levels, clusters = [whole], []
            red = best.copy() if best is not None and from_best else np.zeros(self.width, np.int8)
            coarsest = math.inf if flat else cooled(*_COARSEST, rng.random())
            while len(red) > coarsest:
                most = int(3 * len(whole.graph.entries) / coarsest)
                cluster = clusters_of(levels[-1], rng.permutation(len(red)), red, most, lane.tally.stream)
                if cluster.max() > 0.9 * len(red):
                    break
                levels.append(contracted(levels[-1], cluster))
                clusters.append(cluster)
                red, finer = np.zeros(cluster.max() + 1, np.int8), red
                red[cluster] = finer
                yield from lane.spend(30 * len(levels[-2].weights) + 50 * len(cluster))
            heat = warm = cooled(*_WARM, rng.random())
            if not from_best:
                red, heat = rng.integers(2, size=len(red), dtype=np.int8), _HOT
            slack = cooled(*_SLACK, rng.random())
            while levels:
                level = levels.pop()
                tally = lane.side_tally(len(red)) if levels else lane.tally
                length = sweeps * math.sqrt(len(red) * self.width) / (1 if flat else 3)
                yield from _cooling(lane, level, red, (heat, slack, length), tally)
                red, heat = tally.best[clusters.pop()] if levels else red, warm
            best = lane.tally.best if self.best is None else self.best
            sweeps = sweeps * _GROWTH if sweeps < _MOST_SWEEPS else 2.0 * _FIRST_SWEEPS


def _cooling(lane: Lane, level: Level, red: Flags, terms: tuple[float, float, float], tally: Tally) -> Steps:
    """An excess is priced by its size, but within a `slack` by its square, so that single flips can move."""
    heat, slack, length = terms
    sides = Sides(red, np.zeros(len(red), np.int32), np.zeros(4, np.int64))
    note_all(tally)
    unit = _measure(level, sides, tally)
    yield from lane.spend(3 * len(level.weights))
    typical = float(np.square(level.volumes, dtype=np.float64).sum() / level.volumes.sum())
    reach = min(slack * typical**2 / unit, len(level.weights) * unit)
    schedule, began = np.array([heat * unit, _COLD * unit, reach, length]), lane.progress
    while not _anneal(level, sides, schedule, tally):
        yield
        if lane.progress < 1:  # it ends with the run, at the latest
            behind = int(length * (lane.progress - began) / (1 - began))
            sides.counts[_DONE] = max(sides.counts[_DONE], behind)


@kernel
def _measure(level: Level, sides: Sides, tally: Tally) -> float:
    """Fills in `sides` from its bits. Returns the unit of temperature."""
    first, entries = level.graph
    roots, linked, twice_cut = 0.0, 0, 0
    for vertex in range(len(sides.red)):
        squares = 0.0
        for k in range(first[vertex], first[vertex + 1]):
            apart = sides.red[entries[k]] != sides.red[vertex]
            sides.pull[vertex] += level.weights[k] * (1 - 2 * apart)
            twice_cut, squares = twice_cut + apart * level.weights[k], squares + float(level.weights[k]) ** 2
        roots, linked = roots + math.sqrt(squares), linked + (squares > 0)
        sides.counts[_EXCESS] += level.volumes[vertex] * (2 * sides.red[vertex] - 1)
    sides.counts[_CUT] = twice_cut // 2
    offer(tally, sides.red, sides.counts[_CUT] + abs(sides.counts[_EXCESS]) // 2)
    return roots / linked if linked else 1.0


@kernel
def _anneal(level: Level, sides: Sides, schedule: Floats, tally: Tally) -> bool:
    hot, cold, reach, length = schedule
    counts, count = sides.counts, len(sides.red)
    while has_quota(tally) and counts[_DONE] < length:
        phase = counts[_DONE] / length
        stretch = min(count - counts[_NEXT], tally.quota[MOVES], 1024)
        _sweep(level, sides, stretch, hot * (cold / hot) ** phase, reach * (1 - phase) + 0.5, tally)
        counts[_DONE] += stretch
        counts[_NEXT] = (counts[_NEXT] + stretch) % count
        tally.quota[MOVES] -= stretch
        tally.quota[EFFORT] -= 50 + 8 * stretch
    return bool(counts[_DONE] >= length)


@inlined
def _sweep(level: Level, sides: Sides, stretch: int, temperature: float, reach: float, tally: Tally) -> None:
    red, pull, counts = sides
    first, entries = level.graph
    cut, excess, never = counts[_CUT], counts[_EXCESS], _NEVER * temperature
    price = _price(excess, reach)
    for vertex in range(counts[_NEXT], counts[_NEXT] + stretch):
        if pull[vertex] - price > never or not level.volumes[vertex]:
            continue
        sign = 1 - 2 * red[vertex]
        after = excess + 2 * sign * level.volumes[vertex]
        new_price = _price(after, reach)
        rise = pull[vertex] + new_price - price
        if rise > never or rise > allowance(temperature, tally.stream):
            continue
        cut, excess, price = cut + pull[vertex], after, new_price
        red[vertex], pull[vertex] = red[vertex] + sign, -pull[vertex]
        for k in range(first[vertex], first[vertex + 1]):
            pull[entries[k]] += 2 * sign * level.weights[k] * (2 * red[entries[k]] - 1)
        note_flip(tally, vertex)
        offer(tally, red, cut + abs(excess) // 2)
        tally.quota[EFFORT] -= 30 + 2 * size_of(level.graph, vertex)
    counts[_CUT], counts[_EXCESS] = cut, excess


@inlined
def _price(excess: int, reach: float) -> float:
    return math.sqrt(0.25 * excess * excess + reach * reach) - reach
