"""Each variable as a string of entries, which a kernel changes in place."""

from typing import TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.jit import inlined
from asktell_algorithms.operators import another, unlike_places
from asktell_algorithms.space import Space
from asktell_algorithms.streams import Stream, below, uniform
from asktell_algorithms.variables import Assignment, Choice, Permutation, Range, Variable

# A row for each entry that can change: its column, its least value, the step to the next, and how many there
# are. A real has no levels, and its step is its range. Entries of a permutation have `IN_ORDER` levels.
Entries: TypeAlias = Floats
IN_ORDER = -1


class StringEncoding(Encoding):
    """Permutations and assignments are their own columns, which need no decoding in a compiled loop."""

    def __init__(self, space: Space) -> None:
        super().__init__(Space(_as_range(variable) for variable, _ in space), raw=True)
        position = np.cumsum(self._free) - 1
        strings = [_entries(v, position[columns]) for v, columns in space if v.count > 1]
        self.entries: Entries = np.vstack([np.empty((0, 4)), *strings])
        self.starts = np.cumsum([0, *map(len, strings)], dtype=np.int64)  # of each string, and then the end


def _as_range(variable: Variable) -> Variable:
    if isinstance(variable, Assignment):
        return Range(variable.name, 0, variable.levels.max() - 1, size=variable.width)
    if isinstance(variable, Permutation):
        labels = variable.decode(np.zeros((1, variable.width)))
        return Range(variable.name, labels.min(), labels.max(), size=variable.width)
    return variable


def _entries(variable: Variable, columns: Ints) -> Entries:
    entries, (low, high) = np.empty((len(columns), 4)), variable.box(padded=False)
    entries[:, 0], entries[:, 1:] = columns, (0, 1, IN_ORDER)
    if isinstance(variable, Assignment):
        entries[:, 3] = variable.levels
    elif isinstance(variable, Choice):
        entries[:, 3] = len(variable.choices)
    elif isinstance(variable, Range) and variable.spacing and not variable.log:
        entries[:, 1:] = low, variable.spacing, round((high - low) / variable.spacing) + 1
    elif isinstance(variable, Range):
        entries[:, 1:] = low, high - low, 0
    return entries.compress(entries[:, 3] != 1, axis=0)


@inlined
def mutate(entries: Entries, starts: Ints, x: Floats, stream: Stream) -> None:
    """In one string, two entries of a permutation swap, or one entry of anything else gets another value."""
    if not len(entries):
        return
    string = below(stream, len(starts) - 1)
    begin, count = starts[string], starts[string + 1] - starts[string]
    if entries[begin, 3] == IN_ORDER:
        order = x[int(entries[begin, 0]) :][:count]
        first, second = unlike_places(stream, order)
        order[first], order[second] = order[second], order[first]
        return
    k = begin + below(stream, count)
    j, low, step, levels = int(entries[k, 0]), entries[k, 1], entries[k, 2], int(entries[k, 3])
    x[j] = low + step * (another(stream, levels, round((x[j] - low) / step)) if levels else uniform(stream))


@inlined
def redraw(entries: Entries, starts: Ints, x: Floats, stream: Stream) -> None:
    """Makes a uniform candidate of any other."""
    for string in range(len(starts) - 1):
        for k in range(starts[string], starts[string + 1]):
            j, low, step, levels = int(entries[k, 0]), entries[k, 1], entries[k, 2], int(entries[k, 3])
            if levels == IN_ORDER:
                other = j - below(stream, k - starts[string] + 1)
                x[j], x[other] = x[other], x[j]
            else:
                x[j] = low + step * (below(stream, levels) if levels else uniform(stream))
