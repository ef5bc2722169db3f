"""Lists of numbers, one after another, as kernels need them."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asktell_algorithms.arrays import Ints
from asktell_algorithms.jit import inlined

Places: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.int8]


class Lists(NamedTuple):
    first: Ints  # where each begins in `entries`, and where the last ends
    entries: Places


def lists_of(count: int, owners: ArrayLike, entries: ArrayLike) -> Lists:
    """From pairs, in any order. Each list is ascending, with no entry twice."""
    pairs = np.array(owners, np.int64).ravel()  # changed in place, since there may be tens of millions
    pairs <<= 32
    pairs |= np.asarray(entries, np.int32).ravel()
    pairs.sort()
    if (repeated := pairs[1:] == pairs[:-1]).any():
        pairs = pairs[np.append(True, ~repeated)]
    first = np.searchsorted(pairs, np.arange(count + 1, dtype=np.int64) << 32).astype(np.int64)
    return Lists(first, pairs.astype(np.int32))  # the low half


def owners_of(lists: Lists) -> Places:
    """For each entry, the list that it is in."""
    return np.repeat(np.arange(len(lists.first) - 1, dtype=np.int32), np.diff(lists.first))


@inlined
def size_of(lists: Lists, owner: int) -> int:
    return int(lists.first[owner + 1] - lists.first[owner])


class Members(NamedTuple):
    """A set of numbers that can be listed, and changed in one step."""

    items: Places
    place: Places  # of each number in `items`, or -1
    size: Ints  # one element


def no_members(size: int) -> Members:
    return Members(np.zeros(size, np.int32), np.full(size, -1, np.int32), np.zeros(1, np.int64))


@inlined
def enter(members: Members, item: int) -> None:
    members.items[members.size[0]], members.place[item] = item, members.size[0]
    members.size[0] += 1


@inlined
def leave(members: Members, item: int) -> None:
    members.size[0] -= 1
    last, place = members.items[members.size[0]], members.place[item]
    members.items[place], members.place[last] = last, place
    members.place[item] = -1
