"""A tabu walk: each move takes one operation of a critical path to another place or another machine."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.shops.shop import Shop
from asktell_algorithms.streams import Stream, below, uniform
from asktell_problems.shops import estimates
from asktell_problems.shops.graph import Graph, load, makespan_of, move

NOW, LAST_GAIN, EFFORT = range(3)  # in `Walk.counts`: moves, moves, and steps of inner loops
_ALLOWED, _FORBIDDEN = range(2)  # the rows of `Walk.choice`
_SCORE, _TIES, _OPERATION, _MODE, _PLACE = range(5)
_PAIRS = 2**16  # a collision only forbids a move for a while
_THRIFT = 0.25  # the weight of added work in the score of a change of machine, which the estimate ignores


class Walk(NamedTuple):
    counts: Ints
    makespan: Floats  # the least of this walk; it has one element, and the next two are its schedule
    order: Ints
    mode: Ints
    pair_until: Ints  # by a hash of two operations: the move until which the first may not pass the second
    mode_until: Ints
    path: Ints
    choice: Floats  # the next move, so far
    stream: Stream


def new_walk(shop: Shop, stream: Stream) -> Walk:
    order, mode, path = np.zeros((3, len(shop.job)), np.int64)
    counts, pairs, modes = (np.zeros(size, np.int64) for size in (3, _PAIRS, len(shop.machine)))
    return Walk(counts, np.full(1, np.inf), order, mode, pairs, modes, path, np.zeros((2, 5)), stream)


@kernel
def begin(shop: Shop, graph: Graph, walk: Walk, order: Ints, mode: Ints) -> None:
    load(shop, graph, order, mode)
    walk.counts[NOW] += len(order) + 20  # past every tenure
    walk.makespan[0] = np.inf
    _keep_if_best(graph, walk, makespan_of(shop, graph))


@kernel
def advance(shop: Shop, graph: Graph, walk: Walk, most: int, effort: int, patience: int, bound: float) -> int:
    """Makes moves, and says how many, until a limit is reached or `patience` of them have gained nothing."""
    counts, choice = walk.counts, walk.choice
    for made in range(most):
        if (
            counts[EFFORT] >= effort
            or counts[NOW] - counts[LAST_GAIN] >= patience
            or walk.makespan[0] <= bound
        ):
            return made
        counts[NOW] += 1
        counts[EFFORT] += len(walk.order) + 50
        length = _trace(shop, graph, walk)
        _survey(shop, graph, walk, length)
        row = _ALLOWED if choice[_ALLOWED, _TIES] else _FORBIDDEN
        if not choice[row, _TIES]:
            counts[LAST_GAIN] -= patience
            return made + 1
        operation = int(choice[row, _OPERATION])
        mode = int(choice[row, _MODE])
        place = int(choice[row, _PLACE])
        _forbid_return(graph, walk, operation, mode, place, length)
        move(shop, graph, operation, mode, place)
        _keep_if_best(graph, walk, makespan_of(shop, graph))
    return most


@inlined
def _keep_if_best(graph: Graph, walk: Walk, makespan: float) -> None:
    if makespan < walk.makespan[0]:
        walk.makespan[0], walk.counts[LAST_GAIN] = makespan, walk.counts[NOW]
        for k in range(len(walk.order)):
            walk.order[k], walk.mode[k] = graph.order[k], graph.mode[k]


@inlined
def _trace(shop: Shop, graph: Graph, walk: Walk) -> int:
    """Follows a random critical path from its start, and returns its length."""
    none, tail, stream = len(graph.order), graph.tail, walk.stream
    operation, longest, ties = none, -1.0, 0
    for job in range(len(shop.first_operation) - 1):
        first = shop.first_operation[job]
        if tail[first] >= longest:
            ties, longest = ties + 1 if tail[first] == longest else 1, tail[first]
            if ties == 1 or below(stream, ties) == 0:
                operation = first
    length = 0
    while operation != none:
        walk.path[length], length = operation, length + 1
        in_job, on_machine = graph.job_after[operation], graph.after[operation]
        if tail[in_job] == tail[on_machine]:
            operation = in_job if uniform(stream) < 0.5 else on_machine
        else:
            operation = in_job if tail[in_job] > tail[on_machine] else on_machine
    return length


@inlined
def _survey(shop: Shop, graph: Graph, walk: Walk, length: int) -> None:
    """Offers every move of the path. A *block* is a stretch of it on one machine."""
    for row in (_ALLOWED, _FORBIDDEN):
        walk.choice[row, _SCORE], walk.choice[row, _TIES] = np.inf, 0
    block = 0
    for k in range(length):
        operation, closes = walk.path[k], k + 1 == length
        if closes or graph.after[operation] != walk.path[k + 1]:
            _reorderings(
                graph, walk, graph.place[walk.path[block]], graph.place[operation], block == 0, closes
            )
            block = k + 1
        _reassignments(shop, graph, walk, operation)


@inlined
def _reorderings(graph: Graph, walk: Walk, first: int, last: int, opens: bool, closes: bool) -> None:
    """Only another operation at an end of a block can shorten the path, and not at the path's own ends.

    So one goes to an end of the block, or an end goes inside (the neighbourhood known as N7).
    """
    for kind in range(2 if opens else 0, 2 if closes else 4):
        edge, step, outward = first if kind < 2 else last, 1 if kind < 2 else -1, kind % 2 == 0
        reach = last - first - (kind >= 2 and not opens)  # from end to end is offered only once
        for distance in range(1 if outward else 2, reach + 1):
            inner = edge + step * distance
            source, target = (inner, edge) if outward else (edge, inner)
            if estimates.can_shift(graph, source, target):
                walk.counts[EFFORT] += distance
                estimate, operation = estimates.after_shift(graph, source, target), graph.lines[source]
                if estimate <= walk.choice[_ALLOWED, _SCORE]:
                    tabu = _undoes(graph, walk, source, target)
                    _offer(walk, estimate, estimate, tabu, operation, graph.mode[operation], target)
            elif not outward:
                break


@inlined
def _reassignments(shop: Shop, graph: Graph, walk: Walk, operation: int) -> None:
    around = graph.end[graph.job_before[operation]] + graph.tail[graph.job_after[operation]]
    for mode in range(shop.first_mode[operation], shop.first_mode[operation + 1]):
        extra = _THRIFT * (shop.time[mode] - graph.time[operation])
        if (
            mode != graph.mode[operation]
            and around + shop.time[mode] + extra <= walk.choice[_ALLOWED, _SCORE]
        ):
            walk.counts[EFFORT] += 10
            estimate, place = estimates.best_place(shop, graph, operation, mode)
            if place >= 0:
                tabu = walk.mode_until[mode] > walk.counts[NOW]
                _offer(walk, estimate, estimate + extra, tabu, operation, mode, place)


@inlined
def _offer(
    walk: Walk, estimate: float, score: float, tabu: bool, operation: int, mode: int, place: int
) -> None:
    """Keeps the best allowed move, and a random forbidden one in case there is none."""
    choice = walk.choice
    row, score = (_FORBIDDEN, 0.0) if tabu and estimate >= walk.makespan[0] else (_ALLOWED, score)
    if score <= choice[row, _SCORE]:
        ties = choice[row, _TIES] + 1 if score == choice[row, _SCORE] else 1.0
        choice[row, _SCORE], choice[row, _TIES] = score, ties
        if ties == 1 or uniform(walk.stream) * ties < 1:
            choice[row, _OPERATION], choice[row, _MODE], choice[row, _PLACE] = operation, mode, place


@inlined
def _pair(first: int, second: int) -> int:
    return (first * 40503 + second) & (_PAIRS - 1)


@inlined
def _undoes(graph: Graph, walk: Walk, source: int, target: int) -> bool:
    operation, until = graph.lines[source], 0
    for place in range(source + 1, target + 1):
        until = max(until, walk.pair_until[_pair(graph.lines[place], operation)])
    for place in range(target, source):
        until = max(until, walk.pair_until[_pair(operation, graph.lines[place])])
    return bool(until > walk.counts[NOW])


@inlined
def _forbid_return(graph: Graph, walk: Walk, operation: int, mode: int, target: int, length: int) -> None:
    now, source = walk.counts[NOW], graph.place[operation]
    if mode != graph.mode[operation]:
        walk.mode_until[graph.mode[operation]] = now + 3 + below(walk.stream, 10 + length // 2)
        return
    until = now + 4 + below(walk.stream, 8)
    for place in range(source + 1, target + 1):
        walk.pair_until[_pair(operation, graph.lines[place])] = until
    for place in range(target, source):
        walk.pair_until[_pair(graph.lines[place], operation)] = until
