"""A sweep: a grid of designs around one, and where on it they are feasible."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.errors import require
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.axes import axis_of, fill_in
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.quantities import EXTREMES, Quantity, extremes_of, quantities_of
from asktell_server.analysis.widening import design_of, widen
from asktell_server.definition import Definition
from asktell_server.goal.expression import Table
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
        self._plan: tuple[int, Ints] | None = (
            None  # the trials made at its first proposal, and the places left
        )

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
        if self._plan is None:
            self._plan = made, self._order[~np.isin(self._order, self.places_of(evidence().points))]
        before, left = self._plan
        if not len(places := left[made - before :][:count]):
            return None
        points = np.tile(self._design, (len(places), 1))
        for axis, indices in zip(self._axes, np.unravel_index(places, self._shape), strict=True):
            points[:, axis.column] = axis.numbers[indices]
        return points

    def places_of(self, points: Floats) -> Ints:
        """The place of each point on the grid, or -1."""
        on_grid, indices = points == self._design, []
        for axis in self._axes:
            rising = np.argsort(axis.numbers)
            found = np.searchsorted(axis.numbers, points[:, axis.column], sorter=rising)
            indices.append(rising[np.minimum(found, len(rising) - 1)])
            on_grid[:, axis.column] = axis.numbers[indices[-1]] == points[:, axis.column]
        return np.where(on_grid.all(axis=1), np.ravel_multi_index(indices, self._shape), -1)

    def findings(self, evidence: Evidence) -> pb.Findings:
        on_grid = functools.partial(self._on_grid, self.places_of(evidence.points))
        goal, findings = self._definition.goal, pb.Findings()
        excess = on_grid(goal.criteria.excess(evidence.values), np.nan)
        feasible = on_grid(evidence.completed, False) & ~(excess > 0).any(axis=1)
        states = np.select(
            [evidence.running, evidence.failed],
            [pb.TRIAL_STATE_RUNNING, pb.TRIAL_STATE_FAILED],
            pb.TRIAL_STATE_COMPLETED,
        )
        found = findings.sweep
        found.trial_ids.extend(on_grid(evidence.ids, 0).tolist())
        found.states.extend(on_grid(states, pb.TRIAL_STATE_UNSPECIFIED).tolist())
        found.feasible.extend(feasible.tolist())
        room, left_out = _MOST_NUMBERS // len(feasible), []
        for quantity in quantities_of(self._definition, evidence):
            message = _swept(quantity, on_grid(quantity.table, np.nan), max(2, min(room, MOST_CURVES)))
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

    @functools.cached_property
    def _order(self) -> Ints:
        """The order in which the grid is run: from coarse to fine.

        So the first results show the whole, and a failing corner stops nothing.
        """
        levels = [_levels(length) for length in self._shape]
        finest = np.max(np.meshgrid(*levels, indexing="ij"), axis=0).ravel()
        return np.lexsort((np.random.default_rng(0).permutation(len(finest)), finest))

    def _on_grid(self, places: Ints, rows: Table, blank: float) -> Table:
        """These rows, brought from the order of the trials into that of the grid."""
        grid = np.full((math.prod(self._shape), *rows.shape[1:]), blank, dtype=rows.dtype)
        grid[places] = rows
        return grid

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


def _swept(quantity: Quantity, table: Floats, most_curves: int) -> pb.SweptQuantity:
    table, labels = (
        (table, quantity.labels) if table.shape[1] <= most_curves else (extremes_of(table), EXTREMES)
    )
    return pb.SweptQuantity(
        name=quantity.name,
        role=quantity.role,
        curves=[
            pb.Curve(label=label, values=its) for label, its in zip(labels, table.T.tolist(), strict=True)
        ],
        low=quantity.low if math.isfinite(quantity.low) else None,
        high=quantity.high if math.isfinite(quantity.high) else None,
    )


def _levels(length: int) -> Ints:
    """For each place on an axis, how often the axis must be halved to reach it."""
    levels, gaps, level = np.zeros(length, dtype=np.int64), [(0, length - 1)], 0
    while gaps := [(low, high) for low, high in gaps if high - low > 1]:
        level += 1
        levels[middles := [(low + high) // 2 for low, high in gaps]] = level
        gaps = [gap for (low, high), k in zip(gaps, middles, strict=True) for gap in ((low, k), (k, high))]
    return levels
