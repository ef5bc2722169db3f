"""Plans as vectors of keys, as the papers on whales in job shops have them."""

from typing import TypeAlias

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.compiled import ranked_rows
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Assignment, Choice, Permutation, Range

Keyed: TypeAlias = Permutation | Assignment | Choice


class KeyEncoding(Encoding):
    """A permutation is keys to sort, and a listed choice is a key to round. Keys lie within `reach` of zero.

    Any other variable is a plain coordinate. In a sequence of jobs, the k-th key is the k-th operation's.
    """

    def __init__(self, space: Space, reach: float, raw: bool = True) -> None:
        self._keyed = [(v, columns) for v, columns in space if isinstance(v, Keyed)]
        boxes = (Range(v.name, -reach, reach, size=v.width) if isinstance(v, Keyed) else v for v, _ in space)
        super().__init__(Space(boxes), raw)
        self.space, self._reach = space, reach
        self.ends = (-float(reach), float(reach)) if raw else (0.0, 1.0)  # of a key, as a position
        self._columns = np.flatnonzero(self._free)  # of a point, for each of a position
        labels, orders, values = np.zeros(space.width), [], list[float]()
        levels, firsts = np.zeros((2, space.width), np.int64)
        for variable, columns in self._keyed:
            if isinstance(variable, Permutation):
                labels[columns] = variable.decode(np.arange(float(variable.width))[None])[0]
                orders.append(self._columns.searchsorted([columns.start, columns.stop]))
            elif isinstance(variable, Choice):
                levels[columns], firsts[columns] = len(variable.choices), len(values)
                values += variable.decode(np.arange(float(len(variable.choices)))).tolist()
            else:
                levels[columns] = variable.levels
                firsts[columns] = len(values) + variable.levels.cumsum() - variable.levels
                values += [place for choices in variable.lists for place in range(len(choices))]
        self._values = np.array(values, dtype=np.float64)  # of each level of each list in turn
        self._firsts = firsts[self._free]  # where a choice's list begins there; a vector's elements share one
        self.labels: Floats = labels[self._free]  # whose each order key is, ascending
        self.levels: Ints = levels[self._free]  # how many a choice's key stands for; 0 for other columns
        self.orders: Ints = np.array(orders, dtype=np.int64).reshape(-1, 2)  # where each begins and ends
        self.choices = np.flatnonzero(self.levels)
        # The orders and choices that have more than one value.
        self.movable = self.orders[self.labels[self.orders[:, 0]] != self.labels[self.orders[:, 1] - 1]]
        self.flexible = np.flatnonzero(self.levels > 1)

    def decode(self, positions: Floats) -> Floats:
        only_keys = len(self._keyed) == len(self.space.variables)
        points = np.empty(positions.shape) if only_keys else super().decode(positions)
        if self._keyed:
            tables = self._columns, self.orders, self.labels, self.levels, self._firsts, self._values
            _decode(positions, points, *tables, *self.ends)
        return points

    def encode(self, points: Floats) -> Floats:
        keys = points.copy()
        for variable, columns in self._keyed:
            if isinstance(variable, Permutation):
                shares = variable.encode(points[:, columns])
            elif isinstance(variable, Choice):
                shares = variable.encode(points[:, columns]) / max(1, len(variable.choices) - 1)
            else:
                shares = points[:, columns] / np.maximum(1, variable.levels - 1)
            keys[:, columns] = self._reach * (2 * shares - 1)
        return super().encode(keys)

    def keys_of(self, levels: Floats | Ints) -> Floats:
        """For rows that give a level, from 0, of each choice."""
        low, high = self.ends
        keys: Floats = low + (high - low) * levels / np.maximum(1, self.levels[self.choices] - 1)
        return keys

    def redrawn(self, positions: Floats, rng: np.random.Generator) -> Floats:
        """The papers' vector for each plan: sorted uniform keys for an order, and a level's own key."""
        (low, high), fresh = self.ends, positions.copy()
        for begin, end in self.orders:
            sequences = self.labels[begin + np.argsort(positions[:, begin:end], kind="stable")]
            keys = np.sort(rng.uniform(low, high, sequences.shape))
            fresh[:, begin:end] = np.take_along_axis(keys, np.argsort(sequences, kind="stable"), axis=1)
        steps = self.levels[self.choices] - 1
        levels = np.floor((positions[:, self.choices] - low) * steps / (high - low) + 0.5)
        fresh[:, self.choices] = np.where(steps, self.keys_of(levels), rng.uniform(low, high, levels.shape))
        return fresh


@inlined
def level_of(key: float, levels: int, low: float, high: float) -> int:
    """The first and the last level get half as much of the range as the others."""
    return min(max(int((key - low) * (levels - 1) / (high - low) + 0.5), 0), levels - 1)


@kernel
def ascending(keys: Floats) -> Ints:
    """A stable argsort. Dealing the keys into buckets first leaves little for an insertion sort to do."""
    count, least, most = len(keys), keys[0], keys[0]
    for key in keys:
        least, most = min(least, key), max(most, key)
    span, buckets = max(most - least, 1e-300), np.empty(count, np.int64)
    starts, order = np.zeros(2 * count + 2, np.int64), np.empty(count, np.int64)
    for k in range(count):
        buckets[k] = int((keys[k] - least) / span * (2 * count))
    for k in range(count):
        starts[buckets[k] + 1] += 1
    for bucket in range(2 * count):
        starts[bucket + 1] += starts[bucket]
    for k in range(count):
        order[starts[buckets[k]]] = k
        starts[buckets[k]] += 1
    shifts = 0
    for k in range(1, count):
        moving, place = order[k], k
        while place and keys[order[place - 1]] > keys[moving]:
            order[place], place = order[place - 1], place - 1
        order[place], shifts = moving, shifts + k - place
        if shifts > 32 * count:  # crowded buckets would take quadratic time
            scores = np.zeros((count, 2))
            for j in range(count):
                scores[j, 0] = keys[j]
            return ranked_rows(scores)
    return order


@kernel
def _decode(
    positions: Floats,
    points: Floats,
    columns: Ints,
    orders: Ints,
    labels: Floats,
    levels: Ints,
    firsts: Ints,
    values: Floats,
    low: float,
    high: float,
) -> None:
    for i in range(len(positions)):
        for k in range(len(orders)):
            begin, end = orders[k, 0], orders[k, 1]
            order, sequence = ascending(positions[i, begin:end]), points[i, columns[begin] :]
            for place in range(end - begin):
                sequence[place] = labels[begin + order[place]]
        for j in range(len(levels)):
            if levels[j]:
                points[i, columns[j]] = values[firsts[j] + level_of(positions[i, j], levels[j], low, high)]
