"""A sweep: a grid of designs around one, and where on it they are feasible."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.errors import require
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.axes import axis_of, fill_in
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.quantities import EXTREMES, Quantity, extremes_of, quantities_of
from asktell_server.analysis.widening import design_of, widen
from asktell_server.definition import Definition
from asktell_server.runs.layouts import nearest_allowed

MOST_CURVES = 12  # of one vector
_MOST_NUMBERS = 300_000  # in all curves, so that they fit a reply


class Sweep:
    order_free = True

    def __init__(self, definition: Definition) -> None:
        self._definition, spec, space = definition, definition.spec, definition.space
        self._design = design_of(spec, space)
        self._axes = [axis_of(axis, space) for axis in spec.analysis.sweep.axes]
        self._shape = tuple(len(axis.numbers) for axis in self._axes)

    @staticmethod
    def prepare(definition: Definition, spec: pb.StudySpec, runs: int) -> None:
        require(not runs, "a sweep runs its whole grid, so it takes no number of runs")
        fill_in(spec.analysis.sweep, space := definition.space)
        axes = [axis_of(axis, space) for axis in spec.analysis.sweep.axes]
        points = np.tile(design_of(spec, space), (1 + max(len(axis.numbers) for axis in axes), 1))
        for axis in axes:
            points[1 : 1 + len(axis.numbers), axis.column] = axis.numbers
        allowed = (nearest_allowed(space, points[1:]) == points[1:]).all(axis=0)
        pinned = {columns.start for variable, columns in space if variable.count == 1}
        for axis, message in zip(axes, spec.analysis.sweep.axes, strict=True):
            if not (allowed[axis.column] or axis.column in pinned):
                spec.analysis.notes.append(f"{message.name} takes values that the study does not allow")
        widen(spec, space, points)
        spec.budget = math.prod(len(axis.numbers) for axis in axes)

    def propose(self, made: int, count: int, evidence: Callable[[], Evidence]) -> Floats | None:
        if not len(places := self._order[made : made + count]):
            return None
        points = np.tile(self._design, (len(places), 1))
        for axis, indices in zip(self._axes, np.unravel_index(places, self._shape), strict=True):
            points[:, axis.column] = axis.numbers[indices]
        return points

    def findings(self, evidence: Evidence) -> pb.Findings:
        goal, findings = self._definition.goal, pb.Findings()
        excess = self._on_grid(goal.criteria.excess(evidence.values), np.nan)
        feasible = self._on_grid(evidence.completed, False) & ~(excess > 0).any(axis=1)
        states = np.select(
            [evidence.running, evidence.failed],
            [pb.TRIAL_STATE_RUNNING, pb.TRIAL_STATE_FAILED],
            pb.TRIAL_STATE_COMPLETED,
        )
        found = findings.sweep
        found.trial_ids.extend(self._on_grid(evidence.ids, 0).tolist())
        found.states.extend(self._on_grid(states, pb.TRIAL_STATE_UNSPECIFIED).tolist())
        found.feasible.extend(feasible.tolist())
        room, left_out = _MOST_NUMBERS // len(feasible), []
        for quantity in quantities_of(self._definition, evidence):
            message = self._swept(quantity, max(2, min(room, MOST_CURVES)))
            if len(message.curves) <= room:
                found.quantities.append(message)
                room -= len(message.curves)
            else:
                left_out.append(quantity.name)
        if left_out:
            findings.notes.append(
                f"{len(left_out)} results are left out for their size, such as {left_out[0]}"
            )
        if len(self._axes) == 1 and self._axes[0].is_numeric:
            found.stretches.extend(self._stretches(feasible, excess))
        return findings

    @cached_property
    def _order(self) -> Ints:
        """From coarse to fine, so the first results show the whole, and a failing corner stops nothing."""
        levels = [_levels(length) for length in self._shape]
        finest = np.max(np.meshgrid(*levels, indexing="ij"), axis=0).ravel()
        return np.lexsort((np.random.default_rng(0).permutation(len(finest)), finest))

    def _on_grid(self, rows: np.ndarray, blank: float) -> np.ndarray:
        """Rows in the order of the trials, in that of the grid."""
        grid = np.full((len(self._order), *rows.shape[1:]), blank, dtype=rows.dtype)
        grid[self._order[: len(rows)]] = rows
        return grid

    def _swept(self, quantity: Quantity, most: int) -> pb.SweptQuantity:
        table, labels = quantity.table, quantity.labels
        if len(labels) > most:
            table, labels = extremes_of(table), EXTREMES
        columns = self._on_grid(table, np.nan).T.tolist()
        return pb.SweptQuantity(
            name=quantity.name,
            role=quantity.role,
            curves=[pb.Curve(label=label, values=its) for label, its in zip(labels, columns, strict=True)],
            low=quantity.low if math.isfinite(quantity.low) else None,
            high=quantity.high if math.isfinite(quantity.high) else None,
        )

    def _stretches(self, feasible: Bools, excess: Floats) -> Iterator[pb.Stretch]:
        rising = np.argsort(self._axes[0].numbers).tolist()
        for is_feasible, group in itertools.groupby(range(len(rising)), lambda rank: feasible[rising[rank]]):
            if is_feasible:
                ranks = list(group)
                below, above = rising[max(0, ranks[0] - 1)], rising[min(len(rising) - 1, ranks[-1] + 1)]
                first, last = (
                    self._end(rising[ranks[0]], below, excess),
                    self._end(rising[ranks[-1]], above, excess),
                )
                yield pb.Stretch(first=first, last=last)

    def _end(self, inside: int, outside: int, excess: Floats) -> pb.StretchEnd:
        if not len(broken := np.flatnonzero(excess[outside] > 0)):
            return pb.StretchEnd(index=inside)
        shares = excess[inside, broken] / (excess[inside, broken] - excess[outside, broken])
        start, end = self._axes[0].numbers[[inside, outside]]
        condition = self._definition.goal.conditions[broken[shares.argmin()]]
        return pb.StretchEnd(
            index=inside, constraint=condition.name, crossing=start + shares.min() * (end - start)
        )


def _levels(length: int) -> Ints:
    """For each place on an axis, how often the axis must be halved to reach it."""
    levels, gaps, level = np.zeros(length, dtype=np.int64), [(0, length - 1)], 0
    while gaps := [(low, high) for low, high in gaps if high - low > 1]:
        level += 1
        levels[middles := [(low + high) // 2 for low, high in gaps]] = level
        gaps = [gap for (low, high), k in zip(gaps, middles, strict=True) for gap in ((low, k), (k, high))]
    return levels
