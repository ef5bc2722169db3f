"""The search that `auto` is for the set-union knapsack: walks that never come back to the same choice."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.streams import below
from asktell_problems.knapsacks.annealing import cool
from asktell_problems.knapsacks.basket import (
    HASH,
    ROOM,
    VALUE,
    Basket,
    become,
    code_of,
    empty_basket,
    fill,
    flip,
    rank,
)
from asktell_problems.knapsacks.evaluation import Unions
from asktell_problems.searches import INSIDE
from asktell_problems.searching.bit_search import BitSearch
from asktell_problems.searching.lanes import EFFORT, MOVES, Lane, Steps, Tally, has_quota, offer
from asktell_problems.searching.sparse import Places, size_of
from asktell_problems.searching.tournament import level_tournament

_PATIENCE = 1000  # moves without a gain that end a walk
_PRICE = 0.0, 1.0  # of weight, in the best's value for each unit of capacity; each walk draws its own
_FROM_BEST = 0.3  # the share of the walks that begin from a part of the best
_MANY, _ANNEALED = 80, 0.5  # where the best has more items, this share of the walks begin by annealing
_FIRST_SWEEPS, _MOST_SWEEPS = 100, 10_000
_MOST_IN, _MOST_OUT = 1000, 200  # items that one move looks at
_MEMORY = 2**17  # choices; a new one takes the place of whichever has its slot
_LAST_GAIN, _HIGHEST = range(2)


class Walk(NamedTuple):
    visited: Ints  # hashes, each in the slot that its last bits give
    counts: Ints
    shared: Ints  # for each chosen item, the weight that it alone needs and the entering item does too
    leaving: Places  # the items that this move may take out
    losses: Floats  # for each of those


class UnionTabu(BitSearch):
    """Tabu search on whole choices, by flips and swaps. It is `auto` for `set-union-knapsack`."""

    about = About(source="after Wei and Hao (2021)", advice=INSIDE, spaces="the problem set-union-knapsack")

    def steps(self, lane: Lane) -> Steps:
        unions: Unions = self.problem.inside
        basket, rng, count = empty_basket(unions), lane.rng, self.width
        liking, queue = np.zeros(count), level_tournament(count, 0.0)
        visited, shared = np.zeros(_MEMORY, np.int64), np.zeros(count, np.int64)
        walk = Walk(
            visited, np.zeros(2, np.int64), shared, np.zeros(_MOST_OUT, np.int32), np.zeros(_MOST_OUT)
        )
        alone = np.flatnonzero((basket.added <= unions.amounts.capacity) & (unions.amounts.values > 0))
        bits, noise, sweeps = np.zeros(count, np.int8) if self.start is None else self.start, 0.0, 0.0
        yield from lane.run(become, unions, basket, bits)
        while True:
            yield from lane.run(rank, unions, basket, liking, queue, noise)
            yield from lane.run(fill, unions, basket, liking, queue)
            walk.counts[:] = 0
            price = max(1, -int(lane.tally.cost[0])) / max(unions.amounts.capacity, 1)
            yield from lane.run(_walk, unions, basket, walk, price * rng.uniform(*_PRICE), _PATIENCE)
            best = lane.tally.best if self.best is None else self.best
            size, noise = int(best.sum()), rng.random()
            if size > _MANY and rng.random() < _ANNEALED:
                sweeps, noise = min(_MOST_SWEEPS, max(_FIRST_SWEEPS, 1.5 * sweeps)), 0.0
                yield from cool(lane, unions, basket, price, sweeps)
                continue
            bits = np.zeros(count, np.int8)
            if size > _MANY or rng.random() < _FROM_BEST:
                bits = best * (rng.random(count) > rng.uniform(0.1, 0.6) * min(1, _MANY / (1 + size)))
            elif len(alone):
                bits[rng.choice(alone)] = 1
            yield from lane.run(become, unions, basket, bits)


@kernel
def _walk(unions: Unions, basket: Basket, walk: Walk, price: float, patience: int, tally: Tally) -> bool:
    while has_quota(tally):
        walk.visited[basket.totals[HASH] & (_MEMORY - 1)] = basket.totals[HASH]
        entering, leaving = _best_move(unions, basket, walk, price, tally)
        if leaving >= 0:
            flip(unions, basket, leaving, tally)
        if entering >= 0:
            flip(unions, basket, entering, tally)
        tally.quota[MOVES] -= 1
        walk.counts[_LAST_GAIN] += 1
        if basket.totals[VALUE] > walk.counts[_HIGHEST]:
            walk.counts[_LAST_GAIN], walk.counts[_HIGHEST] = 0, basket.totals[VALUE]
            offer(tally, basket.bits, -basket.totals[VALUE])
        if walk.counts[_LAST_GAIN] >= patience or max(entering, leaving) < 0:
            return True
    return False


@inlined
def _is_new(walk: Walk, code: int) -> bool:
    return bool(walk.visited[code & (_MEMORY - 1)] != code)


@inlined
def _best_move(unions: Unions, basket: Basket, walk: Walk, price: float, tally: Tally) -> tuple[int, int]:
    """The items to put in and to take out, or -1, that fit and gain the most value less priced weight."""
    values, room, code = unions.amounts.values, basket.totals[ROOM], basket.totals[HASH]
    size, effort = basket.chosen.size[0], 100
    best, entering, leaving, most_freed, least_loss = -np.inf, -1, -1, 0, 0.0
    outs, at = min(size, _MOST_OUT), below(tally.stream, size)
    for k in range(outs):
        at = at + 1 if at + 1 < size else 0
        out = basket.chosen.items[at]
        loss = values[out] - price * basket.freed[out]
        walk.leaving[k], walk.losses[k] = out, loss
        most_freed, least_loss = max(most_freed, basket.freed[out]), min(least_loss, loss)
        if -loss > best and _is_new(walk, code ^ code_of(out)):
            best, leaving = -loss, out
    item = below(tally.stream, len(values))
    for _ in range(min(len(values), _MOST_IN)):
        item = item + 1 if item + 1 < len(values) else 0
        lacking, gain = basket.added[item] - room, values[item] - price * basket.added[item]
        if (
            (lacking > most_freed)
            | (gain - least_loss <= best)
            | (basket.bits[item] > 0)
            | (values[item] <= 0)
        ):
            continue
        with_item, measured = code ^ code_of(item), False
        if lacking <= 0 and gain > best and _is_new(walk, with_item):
            best, entering, leaving = gain, item, -1
        for k in range(outs):
            out = walk.leaving[k]
            if (gain - walk.losses[k] <= best) | (basket.freed[out] < lacking):
                continue
            if not measured:
                _measure_shared(unions, basket, walk, item, outs)
                measured, effort = True, effort + 2 * size_of(unions.needs, item) + outs
            score = gain - walk.losses[k] - price * walk.shared[out]
            fits = basket.freed[out] - walk.shared[out] >= lacking
            if fits and score > best and _is_new(walk, with_item ^ code_of(out)):
                best, entering, leaving = score, item, out
        effort += 10 + outs
    tally.quota[EFFORT] -= effort + 5 * outs + 2 * min(len(values), _MOST_IN)
    return entering, leaving


@inlined
def _measure_shared(unions: Unions, basket: Basket, walk: Walk, item: int, outs: int) -> None:
    """Only the entries of the items that may leave are meaningful."""
    for k in range(outs):
        walk.shared[walk.leaving[k]] = 0
    for k in range(unions.needs.first[item], unions.needs.first[item + 1]):
        resource = unions.needs.entries[k]
        if basket.uses[resource] == 1:
            walk.shared[basket.user[resource]] += unions.amounts.weights[resource]
