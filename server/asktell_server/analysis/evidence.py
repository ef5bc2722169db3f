"""The trials that an analysis has to go by."""

from collections.abc import Container, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_server.runs.records import State, Trial


class Evidence(NamedTuple):
    """Some trials as columns. Each field has a row for each trial, in order of id."""

    ids: Ints
    points: Floats  # as they were handed out
    evaluated: Floats  # as repaired, if they were
    running: Bools
    values: Floats  # by the goal; NaN unless the trial has completed
    outputs: Sequence[dict[str, Any] | None]  # None unless it has completed

    @property
    def completed(self) -> Bools:
        return np.array([its is not None for its in self.outputs], dtype=np.bool_)

    @property
    def failed(self) -> Bools:
        return ~(self.completed | self.running)

    def row_of(self, trial_id: int) -> int:
        return int(np.searchsorted(self.ids, trial_id))

    def take(self, rows: Ints | Bools) -> "Evidence":
        outputs = [self.outputs[row] for row in np.arange(len(self.ids))[rows]]
        points, evaluated = self.points[rows], self.evaluated[rows]
        return Evidence(self.ids[rows], points, evaluated, self.running[rows], self.values[rows], outputs)


def evidence_of(
    trials: Iterable[Trial], values: Floats, width: int, builds: Container[int] | None
) -> Evidence:
    """`values` has a row for each trial, and a point `width` columns.

    In an analysis a hint counts as a failed run. In a search it is left out, unless among the `builds`.
    """
    listed = list(trials)
    counts = ~np.isnan(values[: len(listed), 0]) | np.array(
        [its.id in (builds or ()) for its in listed], dtype=np.bool_
    )
    evidence = Evidence(
        np.array([its.id for its in listed], dtype=np.int64),
        np.array([its.point for its in listed]).reshape(-1, width),
        np.array([its.evaluated for its in listed]).reshape(-1, width),
        np.array([its.state is State.RUNNING for its in listed], dtype=np.bool_),
        values[: len(listed)],
        [(its.outputs or {}) if it_counts else None for its, it_counts in zip(listed, counts, strict=True)],
    )
    is_open = np.array([its.state is not State.COMPLETED for its in listed], dtype=np.bool_)
    return evidence if builds is None else evidence.take(counts | is_open)
