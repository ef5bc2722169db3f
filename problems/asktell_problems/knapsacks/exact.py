"""The 0-1 knapsack, solved with a proof.

Items are put in order of density, and the start is the run of them that fits. Dynamic programming then flips
the items on either side of the first that does not, from the nearest outwards. Most are never reached.
"""

from collections.abc import Iterator

import numpy as np

from asktell_algorithms.about import About
from asktell_algorithms.arrays import Ints
from asktell_problems.answer import ROUNDING
from asktell_problems.knapsacks.goods import Amounts
from asktell_problems.knapsacks.relaxation import by_density, counting_bounds, floored, fractional
from asktell_problems.knapsacks.states import Prospects, States, Trail, best_pair
from asktell_problems.searches import INSIDE
from asktell_problems.searching.bit_search import BitSearch
from asktell_problems.searching.lanes import Lane, Steps, Tally

MOST_STATES = 2**21  # beyond these the least promising are dropped, and the proof may go with them

_HARD = 2**9  # states, from which on it pays to look for better solutions and bounds by other means
_MOST_PAIRED = 21  # items, all of whose subsets are paired with the states
_STEEP = 1e30  # the loss from taking out weight when there is none to take


class ExactKnapsack(BitSearch):
    """Dynamic programming on a growing core of items, with a proof. It is `auto` for `knapsack`."""

    about = About(
        source="after Pisinger (1997), and Martello, Pisinger and Toth (1999)",
        advice=INSIDE,
        spaces="the problem knapsack",
    )
    parallel = False

    def steps(self, lane: Lane) -> Steps:
        amounts: Amounts = self.problem.inside
        core = _Core(amounts, lane.tally, lane.rng)
        for effort in core.solve():
            self.bound = -core.bound * core.unit / amounts.value_scale
            yield from lane.spend(effort, moves=1)
        if not core.proved:
            self.ending = f"a proof would take more than {MOST_STATES} partial solutions"


class _Core:
    def __init__(self, amounts: Amounts, tally: Tally, rng: np.random.Generator) -> None:
        usable = np.flatnonzero((amounts.values > 0) & (amounts.weights <= amounts.capacity))
        self._items = usable[by_density(amounts.values[usable], amounts.weights[usable])]
        values, weights = amounts.values[self._items], amounts.weights[self._items]
        self.unit, grain = int(np.gcd.reduce(values)) or 1, int(np.gcd.reduce(weights)) or 1
        self._values, self._weights = values // self.unit, weights // grain
        self._capacity, self._tally, self._rng, self._trail = amounts.capacity // grain, tally, rng, Trail()
        taken = fractional(self._values, self._weights, self._capacity)
        self._relaxed, self._split = float((self._values * taken).sum()), int(np.count_nonzero(taken == 1))
        self._signs = np.where(np.arange(len(values)) < self._split, -1, 1)  # of flipping each
        self._best, self.bound = -1, floored(self._relaxed)

    @property
    def proved(self) -> bool:
        return self._best >= self.bound

    def solve(self) -> Iterator[int]:
        """Yields the effort of each step."""
        split, weights, values = self._split, self._weights, self._values
        states = States(weights[None, :split].sum(1), values[None, :split].sum(1), np.zeros(1, np.int32))
        self._keep(int(states.values[0]), [])
        if split < len(values):
            yield from self._search(states)
        yield 0

    def _search(self, states: States) -> Iterator[int]:
        split, weights, values = self._split, self._weights, self._values
        # Flipping an item lowers the fractional optimum by at least so much (Dembo and Hammer, 1980).
        ceilings = self._relaxed * (1 + 1e-14) - np.abs(values - weights * (values[split] / weights[split]))
        queue = np.argsort(np.abs(np.arange(len(values)) - split + 0.25), kind="stable")
        lost, paired, sifted = 0, 0, -1
        while len(states.nodes) and not self.proved:
            if sifted < self._best:
                queue, sifted = queue[ceilings[queue] >= self._target], self._best
                yield 10 * len(queue)
            if len(states.nodes) >= 2 * paired:
                if paired < _HARD <= len(states.nodes):
                    yield from self._count()
                paired = len(states.nodes)
                yield from self._pair(states, queue)
                if len(queue) <= self._pairs_with(states):
                    break
            if not len(queue):
                break
            item, queue = int(queue[0]), queue[1:]
            change = int(self._signs[item] * weights[item]), int(self._signs[item] * values[item])
            prospects = self._prospects(queue)
            states = self._trail.with_item(states, item, change, prospects, self._target)
            fitting = int(states.weights.searchsorted(self._capacity, side="right")) - 1
            if fitting >= 0 and states.values[fitting] > self._best:
                self._keep(int(states.values[fitting]), self._trail.items(int(states.nodes[fitting])))
            if len(states.nodes) > MOST_STATES:
                states, dropped = _thinned(states, prospects)
                lost = max(lost, dropped)
            yield 20_000 + 30 * len(states.nodes)
        self.bound = min(self.bound, max(self._best, lost))

    @property
    def _target(self) -> float:
        """The least that counts as a gain, less a margin for rounding."""
        return self._best + max(0.99, self._best * ROUNDING / 2)

    def _prospects(self, queue: Ints) -> Prospects:
        """From the nearest open item on either side; if none is near, one that is nearer than any."""
        near, gain, loss = queue[:64], 0.0, _STEEP
        if len(queue):
            reach = abs(int(near[-1]) - self._split) - 1 if len(queue) > len(near) else len(self._values)
            after = int(near[near >= self._split].min(initial=self._split + reach))
            before = int(near[near < self._split].max(initial=self._split - max(reach, 1)))
            if after < len(self._values):
                gain = self._values[after] / self._weights[after]
            if before >= 0 and self._weights[before]:
                loss = self._values[before] / self._weights[before]
        return Prospects(self._capacity, float(gain), float(loss))

    def _count(self) -> Iterator[int]:
        for bound in counting_bounds(self._values, self._weights, self._capacity):
            self.bound = self.bound if bound is None else min(self.bound, bound)
            yield 200 * len(self._values)

    def _pairs_with(self, states: States) -> int:
        return min(_MOST_PAIRED, len(states.nodes).bit_length())

    def _pair(self, states: States, queue: Ints) -> Iterator[int]:
        """Completes the states with any one open item, and with any subset of a few."""
        weights, values = self._signs * self._weights, self._signs * self._values
        few, order = self._pairs_with(states), queue[np.argsort(weights[queue])]
        value, state, change = best_pair(states, weights[order], values[order], self._capacity)
        if value > self._best:
            self._keep(value, [*self._trail.items(int(states.nodes[state])), int(order[change])])
        yield 100 * len(weights)
        for items in (queue[:few], self._rng.permutation(queue)[:few]):
            sums = np.zeros((2, 1), np.int64)
            for item in items:
                sums = np.hstack([sums, sums + np.array([[weights[item]], [values[item]]])])
            order = np.argsort(sums[0])
            value, state, change = best_pair(states, sums[0, order], sums[1, order], self._capacity)
            if value > self._best:
                subset = items[order[change] >> np.arange(len(items)) & 1 == 1]
                self._keep(value, [*self._trail.items(int(states.nodes[state])), *subset.tolist()])
            yield 100 * len(order)

    def _keep(self, value: int, flipped: list[int]) -> None:
        bits = self._signs < 0
        bits[flipped] ^= True
        self._tally.best[self._items], self._tally.cost[0], self._best = bits, -value, value


def _thinned(states: States, prospects: Prospects) -> tuple[States, int]:
    """Also returns the most that any dropped state could have reached."""
    hopes, dropped = prospects.of(states), len(states.nodes) - MOST_STATES // 2
    order = np.argpartition(hopes, dropped - 1)
    kept = np.sort(order[dropped:])
    return States._make(column[kept] for column in states), floored(float(hopes[order[dropped - 1]]))
