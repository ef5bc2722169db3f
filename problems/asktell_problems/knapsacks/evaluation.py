"""Both knapsacks as plain problems on bits, and the papers' repairs."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.knapsacks.goods import Amounts
from asktell_problems.knapsacks.relaxation import by_density
from asktell_problems.searching.sparse import Lists, lists_of, owners_of


class Unions(NamedTuple):
    amounts: Amounts
    needs: Lists  # each item's resources
    users: Lists  # each resource's items
    shares: Floats  # each resource's weight over the number of its users
    order: Ints  # the items, by their value for their shares


def unions_of(amounts: Amounts, needs: Lists) -> Unions:
    items = owners_of(needs)
    users = lists_of(len(amounts.weights), needs.entries, items)
    shares = amounts.weights / np.maximum(np.diff(users.first), 1)
    order = by_density(amounts.values, np.bincount(items, shares[needs.entries], len(amounts.values)))
    return Unions(amounts, needs, users, shares, order)


@kernel
def evaluate_plain(points: Floats, out: Floats, amounts: Amounts) -> None:
    for row in range(len(points)):
        value = weight = 0
        for item in range(points.shape[1]):
            chosen = points[row, item] > 0
            value, weight = value + chosen * amounts.values[item], weight + chosen * amounts.weights[item]
        _write(out, row, value, weight, amounts)


@kernel
def evaluate_unions(points: Floats, out: Floats, unions: Unions) -> None:
    paid = np.empty(len(unions.shares), np.bool_)
    for row in range(len(points)):
        value = weight = 0
        paid[:] = False
        for item in range(points.shape[1]):
            if points[row, item] > 0:
                value, weight = value + unions.amounts.values[item], weight + _pay(unions, item, paid)
        _write(out, row, value, weight, unions.amounts)


@inlined
def _write(out: Floats, row: int, value: int, weight: int, amounts: Amounts) -> None:
    out[row, 0] = -value / amounts.value_scale
    out[row, 1] = (weight - amounts.capacity) / amounts.weight_scale


@kernel
def repair_by_density(amounts: Amounts, order: Ints, points: Floats) -> None:
    """Along the order, keeps each chosen item that fits, and then adds each other that does."""
    for point in points:
        room = amounts.capacity
        for item in order:
            kept = (point[item] > 0) & (amounts.weights[item] <= room) & (amounts.values[item] >= 0)
            point[item], room = kept, room - kept * amounts.weights[item]
        for item in order:
            if amounts.weights[item] <= room and not point[item] and amounts.values[item] >= 0:
                point[item], room = 1, room - amounts.weights[item]


@kernel
def repair_unions(unions: Unions, rank_again: bool, points: Floats) -> None:
    """As `repair_by_density`. QGROS ranks the other items again, by their shares of what is not paid for."""
    values, paid = unions.amounts.values, np.empty(len(unions.shares), np.bool_)
    for point in points:
        paid[:], room = False, unions.amounts.capacity
        for item in unions.order:
            if point[item] > 0:
                point[item] = values[item] >= 0 and _fits(unions, item, paid, room)
                room -= _pay(unions, item, paid) if point[item] else 0
        others = unions.order[point[unions.order] == 0]
        if rank_again:
            others = others[np.argsort(_burdens(unions, paid)[others], kind="mergesort")]
        for item in others:
            if values[item] >= 0 and _fits(unions, item, paid, room):
                point[item], room = 1, room - _pay(unions, item, paid)


@kernel
def _burdens(unions: Unions, paid: Bools) -> Floats:
    users, burdens = unions.users, np.zeros(len(unions.order))
    for resource in np.flatnonzero(~paid):
        for k in range(users.first[resource], users.first[resource + 1]):
            burdens[users.entries[k]] += unions.shares[resource]
    return burdens / np.maximum(unions.amounts.values, 1e-9)


@inlined
def _fits(unions: Unions, item: int, paid: Bools, room: int) -> bool:
    for k in range(unions.needs.first[item], unions.needs.first[item + 1]):
        resource = unions.needs.entries[k]
        room -= unions.amounts.weights[resource] * (not paid[resource])
        if room < 0:
            return False
    return True


@inlined
def _pay(unions: Unions, item: int, paid: Bools) -> int:
    """Returns the weight that this adds."""
    added = 0
    for k in range(unions.needs.first[item], unions.needs.first[item + 1]):
        resource = unions.needs.entries[k]
        added += unions.amounts.weights[resource] * (not paid[resource])
        paid[resource] = True
    return added
