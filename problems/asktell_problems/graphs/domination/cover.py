"""A set of vertices, with weights on those to be covered, and what flipping each would change."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.searching.lanes import EFFORT, Tally, note_flip
from asktell_problems.searching.sparse import Flags, Lists, Members, Places, enter, leave, no_members, size_of
from asktell_problems.searching.tournament import Tournament, level_tournament, set_key

_AGE = 2.0**-32  # of a unit of weight, for each step: it only breaks ties


class Cover(NamedTuple):
    bits: Flags
    forced: Bools  # the only neighbour of some vertex, and so in every set
    free: Members  # the chosen vertices that are not forced
    uncovered: Members
    covers: Places  # how many chosen neighbours each has
    coverer: Places  # the exclusive or of those, and so the only one if there is only one
    weights: Ints
    scores: Ints  # the weight that a vertex would cover if it came in, or leave uncovered if it went
    moved_at: Ints
    cheapest: Tournament  # among `free`, to take out
    counts: Ints


SIZE, STEP, IDLE, LAST_IN = range(4)


def empty_cover(graph: Lists) -> Cover:
    degrees = np.diff(graph.first)
    n, forced = len(degrees), np.zeros(len(degrees), np.bool_)
    forced[graph.entries[graph.first[:-1][degrees == 1]]] = True
    everyone = Members(np.arange(n, dtype=np.int32), np.arange(n, dtype=np.int32), np.array([n]))
    return Cover(
        bits=np.zeros(n, np.int8),
        forced=forced,
        free=no_members(n),
        uncovered=everyone,
        covers=np.zeros(n, np.int32),
        coverer=np.zeros(n, np.int32),
        weights=np.ones(n, np.int64),
        scores=degrees,
        moved_at=np.zeros(n, np.int64),
        cheapest=level_tournament(n, -np.inf),
        counts=np.zeros(4, np.int64),
    )


@inlined
def rank(cover: Cover, vertex: int) -> None:
    """Of equals, the one that has been in longest goes first."""
    free = cover.bits[vertex] and not cover.forced[vertex]
    set_key(
        cover.cheapest, vertex, -(cover.scores[vertex] + cover.moved_at[vertex] * _AGE) if free else -np.inf
    )


@inlined
def add_around(graph: Lists, cover: Cover, vertex: int, weight: int, tally: Tally) -> None:
    for k in range(graph.first[vertex], graph.first[vertex + 1]):
        cover.scores[graph.entries[k]] += weight
    tally.quota[EFFORT] -= 10 + size_of(graph, vertex)


@inlined
def flip(graph: Lists, cover: Cover, vertex: int, tally: Tally) -> None:
    sign, own = 1 - 2 * cover.bits[vertex], cover.scores[vertex]
    for k in range(graph.first[vertex], graph.first[vertex + 1]):
        other = graph.entries[k]
        others = cover.covers[other] - (sign < 0)
        if others == 0:
            add_around(graph, cover, other, -sign * cover.weights[other], tally)
            leave(cover.uncovered, other) if sign > 0 else enter(cover.uncovered, other)
        elif others == 1:
            sole = cover.coverer[other] ^ (vertex if sign < 0 else 0)
            cover.scores[sole] -= sign * cover.weights[other]
            rank(cover, sole)
        cover.covers[other] += sign
        cover.coverer[other] ^= vertex
    cover.bits[vertex] += sign
    cover.counts[SIZE] += sign
    cover.scores[vertex], cover.moved_at[vertex] = own, cover.counts[STEP]
    if not cover.forced[vertex]:
        enter(cover.free, vertex) if sign > 0 else leave(cover.free, vertex)
    rank(cover, vertex)
    note_flip(tally, vertex)
    tally.quota[EFFORT] -= 50 + 15 * size_of(graph, vertex)


@inlined
def weigh_uncovered(graph: Lists, cover: Cover, tally: Tally) -> None:
    for k in range(cover.uncovered.size[0]):
        cover.weights[cover.uncovered.items[k]] += 1
        add_around(graph, cover, cover.uncovered.items[k], 1, tally)


@kernel
def become(graph: Lists, cover: Cover, bits: Flags, tally: Tally) -> bool:
    """Takes these vertices and the forced ones, with all weights at 1 again."""
    cover.counts[STEP] = cover.counts[IDLE] = 0
    for vertex in range(len(bits)):
        if (bits[vertex] > 0 or cover.forced[vertex]) != cover.bits[vertex]:
            flip(graph, cover, vertex, tally)
    cover.weights[:], cover.scores[:], cover.moved_at[:], cover.counts[LAST_IN] = 1, 0, 0, -1
    for vertex in range(len(bits)):
        if cover.covers[vertex] == 0:
            add_around(graph, cover, vertex, 1, tally)
        elif cover.covers[vertex] == 1:
            cover.scores[cover.coverer[vertex]] += 1
    for k in range(cover.free.size[0]):
        rank(cover, cover.free.items[k])
    tally.quota[EFFORT] -= 10 * len(bits)
    return True
