"""A schedule as a graph, where an operation waits for the one before it in its job and on its machine."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.shops.shop import Shop


class Graph(NamedTuple):
    """Arrays by operation have one more entry, for *none*: an operation that takes no time and is nowhere."""

    job_before: Ints
    job_after: Ints
    before: Ints  # on its machine
    after: Ints
    mode: Ints
    time: Floats
    end: Floats  # the earliest
    tail: Floats  # the longest path from its start on
    order: Ints  # the operations, each after all that it waits for
    rank: Ints  # in that order
    lines: Ints  # each machine's operations in turn, with room for all that it could take
    first_place: Ints  # of each machine, in `lines`
    end_place: Ints
    place: Ints  # of each operation, in `lines`
    marks: Ints  # scratch
    moved: Ints


def new_graph(shop: Shop) -> Graph:
    none = len(shop.job)
    job_before, job_after = np.arange(none + 1) - 1, np.arange(none + 1) + 1
    job_before[shop.first_operation] = job_after[shop.first_operation[1:] - 1] = job_after[none] = none
    room = np.bincount(shop.machine, minlength=shop.machines)
    first_place = room.cumsum() - room
    before, after, mode, rank, place, marks, moved = np.zeros((7, none + 1), np.int64)
    time, end, tail = np.zeros((3, none + 1))
    lines = np.zeros(len(shop.machine), np.int64), first_place, first_place.copy(), place
    return Graph(
        job_before,
        job_after,
        before,
        after,
        mode,
        time,
        end,
        tail,
        np.arange(none),
        rank,
        *lines,
        marks,
        moved,
    )


@kernel
def load(shop: Shop, graph: Graph, order: Ints, mode: Ints) -> None:
    """`order` has the operations of each job in their order."""
    none = len(order)
    for machine in range(shop.machines):
        graph.end_place[machine] = graph.first_place[machine]
    for rank, operation in enumerate(order):
        graph.order[rank], graph.rank[operation] = operation, rank
        _insert(shop, graph, operation, mode[operation], graph.end_place[shop.machine[mode[operation]]])
    _update(graph, 0, none - 1)


@inlined
def makespan_of(shop: Shop, graph: Graph) -> float:
    longest = 0.0
    for job in range(1, len(shop.first_operation)):
        longest = max(longest, graph.end[shop.first_operation[job] - 1])
    return longest


@inlined
def may_wait(graph: Graph, operation: int, other: int) -> bool:
    """False proves that `operation` does not wait for `other`, however indirectly."""
    none, end, tail, time = len(graph.order), graph.end, graph.tail, graph.time
    return bool(
        (operation != none)
        & (other != none)
        & (
            (operation == other)
            | (
                (graph.rank[operation] > graph.rank[other])
                & (end[operation] >= end[other] + time[operation])
                & (tail[other] >= tail[operation] + time[other])
            )
        )
    )


@inlined
def move(shop: Shop, graph: Graph, operation: int, mode: int, place: int) -> None:
    """Afterwards the operation is at this place of its mode's line. It must not close a cycle."""
    none, first = len(graph.order), graph.rank[operation]
    _remove(shop, graph, operation)
    _insert(shop, graph, operation, mode, place)
    before, after, last = graph.before[operation], graph.after[operation], first
    if before != none and graph.rank[before] > first:
        last = graph.rank[before]
        _carry(graph, first, last, 1, graph.job_before, graph.before)
    elif after != none and graph.rank[after] < last:
        first = graph.rank[after]
        _carry(graph, last, first, -1, graph.job_after, graph.after)
    _update(graph, first, last)


@inlined
def _remove(shop: Shop, graph: Graph, operation: int) -> None:
    machine = shop.machine[graph.mode[operation]]
    before = graph.before[operation]
    after = graph.after[operation]
    graph.after[before], graph.before[after] = after, before
    graph.end_place[machine] -= 1
    for place in range(graph.place[operation], graph.end_place[machine]):
        graph.lines[place] = graph.lines[place + 1]
        graph.place[graph.lines[place]] = place


@inlined
def _insert(shop: Shop, graph: Graph, operation: int, mode: int, place: int) -> None:
    none, machine, lines = len(graph.order), shop.machine[mode], graph.lines
    before = lines[place - 1] if place > graph.first_place[machine] else none
    after = lines[place] if place < graph.end_place[machine] else none
    for later in range(graph.end_place[machine], place, -1):
        lines[later] = lines[later - 1]
        graph.place[lines[later]] = later
    graph.end_place[machine] += 1
    lines[place], graph.place[operation] = operation, place
    graph.mode[operation], graph.time[operation] = mode, shop.time[mode]
    graph.before[operation], graph.after[operation] = before, after
    graph.after[before] = graph.before[after] = operation


@inlined
def _carry(graph: Graph, source: int, target: int, step: int, in_job: Ints, on_machine: Ints) -> None:
    """Mends the order: the operation at rank `source` passes that at `target`, with all that hang on it."""
    order, marks, moved = graph.order, graph.marks, graph.moved
    moved[0], marks[order[source]], count, free = order[source], 1, 1, source
    for rank in range(source + step, target + step, step):
        operation = order[rank]
        mark = marks[in_job[operation]] | marks[on_machine[operation]]
        marks[operation], moved[count], order[free], graph.rank[operation] = mark, operation, operation, free
        count, free = count + mark, free + step * (1 - mark)
    for k in range(count):
        order[free], graph.rank[moved[k]], marks[moved[k]], free = moved[k], free, 0, free + step


@inlined
def _update(graph: Graph, first: int, last: int) -> None:
    """Ends from one rank on, and tails up to another. Unsigned indices spare numba a test of each."""
    job_before, job_after, before, after, _, time, end, tail, order = graph[:9]
    for rank in range(first, len(order)):
        at = np.uint64(order[np.uint64(rank)])
        end[at] = time[at] + max(end[np.uint64(job_before[at])], end[np.uint64(before[at])])
    for rank in range(last, -1, -1):
        at = np.uint64(order[np.uint64(rank)])
        tail[at] = time[at] + max(tail[np.uint64(job_after[at])], tail[np.uint64(after[at])])
