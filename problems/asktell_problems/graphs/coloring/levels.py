"""Ever coarser pictures of a graph, in which one vertex stands for several that hang together."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Ints
from asktell_algorithms.jit import kernel
from asktell_algorithms.streams import Stream, uniform
from asktell_problems.searching.sparse import Flags, Lists, Places


class Level(NamedTuple):
    graph: Lists
    weights: Places  # of each entry in `graph`: how many edges it stands for
    volumes: Ints  # the sum of the degrees that each vertex stands for


def finest(graph: Lists) -> Level:
    return Level(graph, np.ones(len(graph.entries), np.int32), np.diff(graph.first))


@kernel
def clusters_of(level: Level, order: Ints, sides: Flags, most_volume: int, stream: Stream) -> Places:
    """Each vertex joins the neighbour on its side that it is most tied to, for their volumes.

    It may join one that is taken, or else a star would hardly shrink. Clusters are numbered from 0.
    """
    first, entries = level.graph
    cluster, volumes, count = np.full(len(order), -1, np.int32), np.zeros(len(order), np.int64), 0
    for vertex in order:
        if cluster[vertex] >= 0:
            continue
        own, partner, strongest = level.volumes[vertex], -1, 0.0
        for k in range(first[vertex], first[vertex + 1]):
            other = entries[k]
            volume = level.volumes[other] if cluster[other] < 0 else volumes[cluster[other]]
            tie = level.weights[k] * (1 + 0.3 * uniform(stream)) / volume
            if tie > strongest and sides[other] == sides[vertex] and own + volume <= most_volume:
                partner, strongest = other, tie
        if partner < 0 and own == 0 and count:  # it weighs nothing anywhere
            cluster[vertex] = 0
            continue
        if partner < 0 or cluster[partner] < 0:
            leader = vertex if partner < 0 else partner
            cluster[leader], volumes[count], count = count, level.volumes[leader], count + 1
        if partner >= 0:
            cluster[vertex] = cluster[partner]
            volumes[cluster[partner]] += own
    return cluster


@kernel
def contracted(level: Level, cluster: Places) -> Level:
    first, entries = level.graph
    count = cluster.max() + 1
    head, following = np.full(count, -1, np.int32), np.empty(len(cluster), np.int32)
    for vertex in range(len(cluster)):
        following[vertex], head[cluster[vertex]] = head[cluster[vertex]], vertex
    starts, volumes, slot = np.zeros(count + 1, np.int64), np.zeros(count, np.int64), np.full(count, -1)
    ends, weights, size = np.empty_like(entries), np.zeros_like(level.weights), 0
    for own in range(count):
        vertex = head[own]
        while vertex >= 0:
            volumes[own] += level.volumes[vertex]
            for k in range(first[vertex], first[vertex + 1]):
                other = cluster[entries[k]]
                if other != own:
                    if slot[other] < starts[own]:
                        slot[other], ends[size], size = size, other, size + 1
                    weights[slot[other]] += level.weights[k]
            vertex = following[vertex]
        starts[own + 1] = size
    return Level(Lists(starts, ends[:size].copy()), weights[:size].copy(), volumes)
