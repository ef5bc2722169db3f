"""A space read as a shop: a sequence of jobs, and choices that belong to its operations.

The k-th mention of a job is its k-th operation, and the i-th choice belongs to the i-th label as the sequence
was declared. That is a guess from the shape alone, so it may suggest moves but never rules a point out.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Assignment, Choice, Permutation

MOST_MACHINES = 200  # for one operation, to keep the tables small
MOST_PLANS = 1000  # with more it is no shop, and weighing their moves against each other would take hours

Group = Sequence[Assignment | Choice]  # variables that, side by side, hold a choice for each operation


class Plan:
    """Its methods take rows of its `columns`: the sequence, then any machines, then any other choices."""

    def __init__(self, space: Space, sequence: Permutation, groups: Sequence[Group]) -> None:
        variables = [sequence, *(variable for group in groups for variable in group)]
        self.columns = np.concatenate([np.r_[space.columns[variable.name]] for variable in variables])
        self.size, self.groups = sequence.width, len(groups)
        self._labels = np.array(sequence.columns_of(sequence.labels))
        self.job = np.unique(self._labels, return_inverse=True)[1]  # of each operation
        self.lengths = np.bincount(self.job)
        self._by_job, self._firsts = np.argsort(self.job, kind="stable"), self.lengths.cumsum() - self.lengths
        self.step = np.argsort(self._by_job) - self._firsts[self.job]  # within its job

        # Without choices, it is as if all operations were on one machine.
        lists = [listed for variable in groups[0] for listed in _lists(variable)] if groups else [{0: 0.0}]
        numbers: dict[object, int] = {}
        self.eligible = np.full((len(lists), max(map(len, lists))), -1)  # machines of each operation
        self._values = np.full(self.eligible.shape, np.nan)
        for operation, listed in enumerate(lists):
            self.eligible[operation, : len(listed)] = [numbers.setdefault(c, len(numbers)) for c in listed]
            self._values[operation, : len(listed)] = list(listed.values())
        self.machine_count, self.counts = len(numbers), (self.eligible >= 0).sum(axis=1)
        self._by_value = any(variable.numeric for group in groups[:1] for variable in group)

    def places(self, rows: Floats) -> Floats:
        """Where each operation stands in the sequence."""
        places = np.empty((len(rows), self.size))
        places[:, self._by_job] = np.argsort(rows[:, : self.size], axis=1, kind="stable")
        return places

    def arrange(self, rows: Floats, places: Floats) -> Floats:
        """Puts the operations in the order of these numbers."""
        rows[:, : self.size] = self._labels[np.argsort(places, axis=1, kind="stable")]
        return rows

    def picks(self, rows: Floats) -> Ints:
        """Which of its `eligible` machines each operation has."""
        columns = rows[:, self.size : 2 * self.size]
        picks = (columns[:, :, None] == self._values).argmax(axis=2) if self._by_value else columns
        return picks.astype(np.int64)

    def machines(self, rows: Floats) -> Ints:
        if not self.groups:
            return np.zeros((len(rows), self.size), dtype=np.int64)
        machines: Ints = self.eligible[np.arange(self.size), self.picks(rows)]
        return machines

    def assign(self, rows: Floats, operations: Ints, picks: Ints) -> Floats:
        """One operation in each row."""
        rows[np.arange(len(rows)), self.size + operations] = self._values[operations, picks]
        return rows

    def counterparts(self, jobs: Ints) -> Ints:
        """For every operation, the one that is as far through each of these jobs as it is through its own."""
        share = (self.step + 0.5) / self.lengths[self.job]
        steps = (share * self.lengths[jobs, None]).astype(np.int64)
        operations: Ints = self._by_job[self._firsts[jobs, None] + steps]
        return operations


def plans_in(space: Space) -> list[Plan]:
    """A sequence needs a choice for each item, or else repeats and at least half of the space."""
    sequences = [variable for variable, _ in space if isinstance(variable, Permutation)]
    groups = _groups_by_width(space, {sequence.width for sequence in sequences})
    sequences = [its for its in sequences if its.count > 1 and (groups[its.width] or _is_bare(its, space))]
    if len(sequences) > MOST_PLANS:
        return []
    return [Plan(space, sequence, groups[sequence.width]) for sequence in sequences]


def _is_bare(sequence: Permutation, space: Space) -> bool:
    return len(set(sequence.labels)) < sequence.width and 2 * sequence.width >= space.width


def _groups_by_width(space: Space, widths: set[int]) -> dict[int, list[Group]]:
    """Those that could go with a sequence of each of these widths, the likeliest to be machines first."""
    distinct = {tuple(variable.name for variable in group): group for group in _groups(space)}
    found: dict[int, list[Group]] = {width: [] for width in widths}
    for group in distinct.values():
        width = sum(variable.width for variable in group)
        if width in widths and max(map(_longest, group)) <= MOST_MACHINES:
            found[width].append(group)
    for groups in found.values():
        # Lists that differ are more likely to be machines than speeds, and so are texts.
        groups.sort(key=lambda group: (_are_alike(group), not isinstance(_choices(group[0])[0][0], str)))
    return found


def _groups(space: Space) -> Iterator[Group]:
    """Each vector of choices; single ones whose names begin with the same word, or else are of one type."""
    chosen = [variable for variable, _ in space if isinstance(variable, Assignment | Choice)]
    yield from ([variable] for variable in chosen if variable.size)
    singles: dict[object, list[Assignment | Choice]] = defaultdict(list)
    for variable in (variable for variable in chosen if not variable.size):
        singles[re.split(r"[\d_]", variable.name)[0]].append(variable)
        singles[variable.numeric].append(variable)
    yield from singles.values()


def _choices(variable: Assignment | Choice) -> Sequence[tuple[Any, ...]]:
    return variable.lists if isinstance(variable, Assignment) else [variable.choices] * variable.width


def _longest(variable: Assignment | Choice) -> int:
    return max(map(len, _choices(variable)))


def _are_alike(group: Group) -> bool:
    return len({choices for variable in group for choices in _choices(variable)}) == 1


def _lists(variable: Assignment | Choice) -> list[dict[Any, float]]:
    """For each element, the column of each choice."""
    lists = variable.lists if isinstance(variable, Assignment) else [variable.choices]
    columns = [
        {choice: float(choice if variable.numeric else index) for index, choice in enumerate(choices)}
        for choices in lists
    ]
    return columns * (variable.width // len(lists))  # the elements of a vector share one
