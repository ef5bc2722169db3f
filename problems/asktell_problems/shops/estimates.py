"""Whether a move in a graph is safe, and the longest path through what it moves, from the present times."""

import numpy as np

from asktell_algorithms.jit import inlined
from asktell_algorithms.shops.shop import Shop
from asktell_problems.shops.graph import Graph, may_wait


@inlined
def can_shift(graph: Graph, source: int, target: int) -> bool:
    """From one place of a machine's line to another, with no risk of a cycle."""
    operation, passed = graph.lines[source], graph.lines[target]
    if source < target:
        return not may_wait(graph, passed, graph.job_after[operation])
    return not may_wait(graph, graph.job_before[operation], passed)


@inlined
def after_shift(graph: Graph, source: int, target: int) -> float:
    """A move to an earlier place is the same with time running backwards."""
    if source < target:
        step, near, far = 1, graph.end, graph.tail
        job_before, job_after, before, after = graph.job_before, graph.job_after, graph.before, graph.after
    else:
        step, near, far = -1, graph.tail, graph.end
        job_before, job_after, before, after = graph.job_after, graph.job_before, graph.after, graph.before
    operation, place, longest = graph.lines[source], source, 0.0
    ready = near[before[operation]]
    while place != target:
        place += step
        other = np.uint64(graph.lines[np.uint64(place)])
        ready = max(ready, near[np.uint64(job_before[other])]) + graph.time[other]
        longest = max(longest, ready + far[np.uint64(job_after[other])])
    ready = max(ready, near[job_before[operation]]) + graph.time[operation]
    return float(max(longest, ready + max(far[job_after[operation]], far[after[graph.lines[target]]])))


@inlined
def best_place(shop: Shop, graph: Graph, operation: int, mode: int) -> tuple[float, int]:
    """The estimate and the place in the line of another machine, or -1 if that could close a cycle.

    It lies after all that end before the operation is ready, and before all whose tails are shorter than its.
    """
    none, lines, end, tail = len(graph.order), graph.lines, graph.end, graph.tail
    ready, rest = end[graph.job_before[operation]], tail[graph.job_after[operation]]
    first, stop = graph.first_place[shop.machine[mode]], graph.end_place[shop.machine[mode]]
    place, span = first, stop - first
    while span > 0:
        half = span >> 1
        place, span = (
            (place + half + 1, span - half - 1) if end[lines[place + half]] <= ready else (place, half)
        )
    least, best, previous = np.inf, place, lines[place - 1] if place > first else none
    while True:
        following = lines[place] if place < stop else none
        through = max(ready, end[previous]) + shop.time[mode] + max(rest, tail[following])
        if through < least:
            least, best = through, place
        if tail[following] <= rest:
            break
        previous, place = following, place + 1
    unsafe = best > first and may_wait(graph, lines[best - 1], graph.job_after[operation])
    return least, -1 if unsafe else best
