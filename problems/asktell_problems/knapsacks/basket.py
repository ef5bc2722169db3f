"""A choice of items that share resources, with what flipping each would change kept up to date."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.streams import uniform
from asktell_problems.knapsacks.evaluation import Unions
from asktell_problems.searching.lanes import EFFORT, MOVES, Tally, has_quota, note_flip, offer
from asktell_problems.searching.sparse import (
    Flags,
    Members,
    Places,
    enter,
    leave,
    no_members,
    owners_of,
    size_of,
)
from asktell_problems.searching.tournament import Tournament, set_key, winner

VALUE, ROOM, HASH = range(3)


class Basket(NamedTuple):
    bits: Flags
    chosen: Members
    added: Ints  # for each item, the weight of its resources that are not paid for
    freed: Ints  # for each chosen item, that of those that it alone needs
    uses: Places  # of each resource, by chosen items
    user: Places  # the exclusive or of those items, and so the only one if there is only one
    totals: Ints


def empty_basket(unions: Unions) -> Basket:
    items, resources = len(unions.order), len(unions.shares)
    added = np.zeros(items, np.int64)
    np.add.at(added, owners_of(unions.needs), unions.amounts.weights[unions.needs.entries])
    uses, totals = np.zeros(resources, np.int32), np.array([0, unions.amounts.capacity, 0])
    return Basket(np.zeros(items, np.int8), no_members(items), added, 0 * added, uses, uses.copy(), totals)


@inlined
def code_of(item: int) -> int:
    """The hash of a choice is the exclusive or of these."""
    code = (item + 1) * 0x2545F4914F6CDD1D
    code = (code ^ (code >> 29)) * 0x5851F42D4C957F2D
    return code ^ (code >> 32)


@inlined
def flip(unions: Unions, basket: Basket, item: int, tally: Tally) -> None:
    needs, users, weights = unions.needs, unions.users, unions.amounts.weights
    sign = 1 - 2 * basket.bits[item]
    for k in range(needs.first[item], needs.first[item + 1]):
        resource = needs.entries[k]
        others, weight = basket.uses[resource] - (sign < 0), sign * weights[resource]
        if others == 0:
            basket.freed[item] += weight
            basket.totals[ROOM] -= weight
            for at in range(users.first[resource], users.first[resource + 1]):
                basket.added[users.entries[at]] -= weight
            tally.quota[EFFORT] -= size_of(users, resource)
        elif others == 1:
            basket.freed[basket.user[resource] ^ (item if sign < 0 else 0)] -= weight
        basket.uses[resource] += sign
        basket.user[resource] ^= item
    basket.bits[item] += sign
    basket.totals[VALUE] += sign * unions.amounts.values[item]
    basket.totals[HASH] ^= code_of(item)
    enter(basket.chosen, item) if sign > 0 else leave(basket.chosen, item)
    note_flip(tally, item)
    tally.quota[EFFORT] -= 20 + 4 * size_of(needs, item)


@kernel
def become(unions: Unions, basket: Basket, bits: Flags, tally: Tally) -> bool:
    """They must be feasible."""
    for item in range(len(bits)):
        if bits[item] != basket.bits[item]:
            flip(unions, basket, item, tally)
    offer(tally, basket.bits, -basket.totals[VALUE])
    return True


@kernel
def rank(
    unions: Unions, basket: Basket, liking: Floats, queue: Tournament, noise: float, tally: Tally
) -> bool:
    """For `fill`, with each value misjudged by up to this share."""
    for item in range(len(liking)):
        liking[item] = unions.amounts.values[item] * (1 - noise * uniform(tally.stream))
        set_key(queue, item, 0.0 if basket.bits[item] else liking[item] / (basket.added[item] + 0.5))
    tally.quota[EFFORT] -= 30 * len(liking)
    return True


@kernel
def fill(unions: Unions, basket: Basket, liking: Floats, queue: Tournament, tally: Tally) -> bool:
    """Keeps adding the item that brings most for the weight that it would add, if it fits."""
    needs, users = unions.needs, unions.users
    while has_quota(tally):
        item = winner(queue)
        if queue.keys[item] <= 0:
            return True
        set_key(queue, item, 0.0)
        tally.quota[EFFORT] -= 50
        if basket.added[item] > basket.totals[ROOM]:
            continue
        flip(unions, basket, item, tally)
        offer(tally, basket.bits, -basket.totals[VALUE])
        tally.quota[MOVES] -= 1
        for resource in needs.entries[needs.first[item] : needs.first[item + 1]]:
            if basket.uses[resource] == 1:
                for other in users.entries[users.first[resource] : users.first[resource + 1]]:
                    if other != item:
                        set_key(queue, other, liking[other] / (basket.added[other] + 0.5))
                tally.quota[EFFORT] -= 10 * size_of(users, resource)
    return False
