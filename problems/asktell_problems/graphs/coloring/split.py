"""Red and blue vertices, with the edges inside each side kept up to date."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_problems.searching.lanes import EFFORT, Tally, note_flip, offer
from asktell_problems.searching.sparse import Flags, Lists, Places, size_of

BLUE, RED = range(2)


class Split(NamedTuple):
    red: Flags
    reds: Places  # how many red neighbours each vertex has
    inner: Ints  # the edges inside each side


def all_blue(graph: Lists) -> Split:
    count = len(graph.first) - 1
    return Split(np.zeros(count, np.int8), np.zeros(count, np.int32), np.array([len(graph.entries) // 2, 0]))


@kernel
def evaluate_splits(points: Floats, out: Floats, graph: Lists) -> None:
    for row in range(len(points)):
        red, twice_red, twice_blue = points[row] > 0, 0, 0
        for vertex in range(len(red)):
            reds = 0
            for k in range(graph.first[vertex], graph.first[vertex + 1]):
                reds += red[graph.entries[k]]
            twice_red += reds * red[vertex]
            twice_blue += (size_of(graph, vertex) - reds) * (not red[vertex])
        out[row, 0] = -(min(twice_red, twice_blue) // 2)


@inlined
def value_of(split: Split) -> int:
    return int(min(split.inner[BLUE], split.inner[RED]))


@inlined
def flip(graph: Lists, split: Split, vertex: int, tally: Tally) -> None:
    sign = 1 - 2 * split.red[vertex]
    split.red[vertex] += sign
    split.inner[RED] += sign * split.reds[vertex]
    split.inner[BLUE] -= sign * (size_of(graph, vertex) - split.reds[vertex])
    for k in range(graph.first[vertex], graph.first[vertex + 1]):
        split.reds[graph.entries[k]] += sign
    note_flip(tally, vertex)
    tally.quota[EFFORT] -= 10 + size_of(graph, vertex)


@kernel
def become(graph: Lists, split: Split, red: Flags, tally: Tally) -> bool:
    for vertex in range(len(red)):
        if red[vertex] != split.red[vertex]:
            flip(graph, split, vertex, tally)
    offer(tally, split.red, -value_of(split))
    return True
