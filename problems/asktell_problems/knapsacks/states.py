"""The partial solutions of the exact search: those that no other beats in both weight and value."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import kernel
from asktell_problems.searching.sparse import Places


class States(NamedTuple):
    """In order of weight, and so of value."""

    weights: Ints
    values: Ints
    nodes: Places  # in the `Trail`


class Prospects(NamedTuple):
    """What the items that are still open can make of a state."""

    capacity: int
    gain: float  # the most value for each unit of weight that is added
    loss: float  # the least for each that is taken out

    def of(self, states: States) -> Floats:
        room = self.capacity - states.weights
        return np.where(room >= 0, self.gain, self.loss).astype(np.float64) * room + states.values


class Trail:
    """How each state came about: a node is an item that was flipped, after an earlier node. 0 is the root."""

    def __init__(self) -> None:
        self.nodes, self.used = np.zeros((1024, 2), np.int32), 1

    def items(self, node: int) -> list[int]:
        found = []
        while node:
            node, item = self.nodes[node].tolist()
            found.append(item)
        return found

    def with_item(
        self, states: States, item: int, change: tuple[int, int], prospects: Prospects, target: float
    ) -> States:
        """Each state as it is and with the item flipped, but only those that may reach the target."""
        count = len(states.nodes)
        if self.used + count > len(self.nodes):
            self.used = _sweep(self.nodes[: self.used], states.nodes)
            if 2 * (self.used + count) > len(self.nodes):
                self.nodes = np.resize(self.nodes, (3 * (self.used + count), 2))
        out = States._make(np.empty(2 * count, column.dtype) for column in states)
        size, self.used = _merge(states, item, change, prospects, target, self.nodes, self.used, out)
        return States(out.weights[:size], out.values[:size], out.nodes[:size])


@kernel
def _merge(
    old: States,
    item: int,
    change: tuple[int, int],
    prospects: Prospects,
    target: float,
    trail: Places,
    used: int,
    out: States,
) -> tuple[int, int]:
    count, kept, flipped, size, highest = len(old.nodes), 0, 0, 0, -1
    while kept < count or flipped < count:
        flips = kept == count or (flipped < count and old.weights[flipped] + change[0] < old.weights[kept])
        if flips:
            weight = old.weights[flipped] + change[0]
            value = old.values[flipped] + change[1]
            node = old.nodes[flipped]
        else:
            weight, value, node = old.weights[kept], old.values[kept], old.nodes[kept]
        flipped, kept = flipped + flips, kept + (not flips)
        if value <= highest:
            continue
        highest, room = value, prospects.capacity - weight
        if value + room * (prospects.gain if room >= 0 else prospects.loss) < target:
            continue
        if flips:
            trail[used, 0], trail[used, 1] = node, item
            node, used = used, used + 1
        size -= size > 0 and out.weights[size - 1] == weight
        out.weights[size], out.values[size], out.nodes[size] = weight, value, node
        size += 1
    return size, used


@kernel
def _sweep(trail: Places, live: Places) -> int:
    """Drops the nodes that no state leads through, and renumbers the rest. Returns how many are left."""
    place, used = np.zeros(len(trail), np.int32), 1
    place[live] = 1
    for node in range(len(trail) - 1, 0, -1):
        place[trail[node, 0]] |= place[node]
    place[0] = 0
    for node in range(1, len(trail)):
        if place[node]:
            trail[used, 0], trail[used, 1] = place[trail[node, 0]], trail[node, 1]
            place[node], used = used, used + 1
    for k in range(len(live)):
        live[k] = place[live[k]]
    return used


@kernel
def best_pair(states: States, weights: Ints, values: Ints, capacity: int) -> tuple[int, int, int]:
    """The most value that fits, of a state with one of these changes (in order of weight), and which."""
    best, state = (-1, 0, 0), len(states.nodes) - 1
    for change in range(len(weights)):
        while state >= 0 and states.weights[state] + weights[change] > capacity:
            state -= 1
        if state >= 0 and states.values[state] + values[change] > best[0]:
            best = states.values[state] + values[change], state, change
    return best
