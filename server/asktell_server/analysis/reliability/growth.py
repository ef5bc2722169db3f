"""How the scatter of a term grows with the design, for the terms that no design gives more nominal room.

An amplifier's offset is one: it is nominally zero, and only larger devices make it scatter less.
"""

from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.reliability.risks import Risks
from asktell_server.definition import Definition
from asktell_server.runs.layouts import nearest_allowed

MOST_TERMS, MOST_COLUMNS = 8, 50
_STEP, _FACTOR = 0.15, 1.4  # of a variable's range, or on a positive one
_HELPLESS = 0.3  # of the room that a term needs: the most that the steps of all variables together give it


class Growth:
    def __init__(self, definition: Definition, risks: Risks) -> None:
        self._definition, self._risks, self._around = definition.nominal, risks, risks.around
        self._old = definition.spec.shifts

    @cached_property
    def places(self) -> Ints:
        """The places of such terms among the near ones."""
        risks, around = self._risks, self._around
        places = np.flatnonzero(risks.binds_next & risks.worst.any(axis=1))
        if not (len(places) and len(self._steps)):
            return places[:0]
        gains = np.abs(around.predict(self._steps, risks.near[places]) - risks.gaps[places]).sum(axis=0)
        return np.asarray(places[gains < _HELPLESS * np.log(_FACTOR) * risks.needed[places]][:MOST_TERMS])

    def builds(self, place: int) -> Floats:
        """The design's worst build so far, and then the same build of each design a step away."""
        around, risks = self._around, self._risks
        if around.is_exact[term := risks.near[place]]:
            return np.vstack(
                [around.builds(risks.worst[[place]], its) for its in (around.design, *self._steps)]
            )
        own = np.flatnonzero(around.is_own)
        worst = around.points[own[around.table[own, term].argmax()]]
        return np.vstack(
            [worst, np.where(self._steps != around.design, worst + self._steps - around.design, worst)]
        )

    def messages(self, place: int, term: int) -> list[pb.Growth]:
        """`term` is its number within its own condition. A slope that no run shows stays as it was."""
        around, own = self._around, int(self._risks.near[place])
        old = [its for shift in self._old[self._risks.owners[place] :][:1] for its in shift.growths]
        slopes = {its.column: (its.slope, its.log) for its in old if its.term == term}
        nominal = around.predict(np.vstack([around.design, self._steps]), np.array([own]))[:, 0]
        here, *rises = around.observed(self.builds(place), own) - nominal
        for step, rise in zip(self._steps, rises, strict=True):
            column = int(np.flatnonzero(step != around.design)[0])
            start, end = around.design[column], step[column]
            if here > 0 and not np.isnan(rise):
                is_log = self._is_size(column) and bool(end > 0)
                change = np.log(np.clip(rise / here, 0.2, 5.0))
                slope = change / (np.log(end / start) if is_log else end - start) * (abs(change) > 0.003)
                before, was_log = slopes.get(column, (slope, is_log))
                # With the new slope alone, the search would swing between two ways to scatter less.
                slopes[column] = (slope + before) / 2 if was_log == is_log else slope, is_log
        return [
            pb.Growth(term=term, column=column, start=around.design[column], slope=slope, log=is_log)
            for column, (slope, is_log) in slopes.items()
            if slope and (around.design[column] > 0 or not is_log)
        ]

    def _is_size(self, column: int) -> bool:
        return bool(self._around.bounds[0, column] >= 0 < self._around.design[column])

    @cached_property
    def _steps(self) -> Floats:
        """For each variable that can move, an allowed design that differs in it alone."""
        around, steps = self._around, []
        (low, high), design = around.bounds, around.design
        for column in np.flatnonzero(low < high)[:MOST_COLUMNS].tolist():
            start, length = design[column], _STEP * (high - low)[column]
            ends = (
                [start * _FACTOR, start / _FACTOR]
                if self._is_size(column)
                else [start + length, start - length]
            )
            points = np.tile(design, (4, 1))
            points[:, column] = [*ends, high[column], low[column]]  # the last two for a coarse catalogue
            points = nearest_allowed(self._definition.space, points)
            sizes = np.abs(points[:, column] - start) / (np.abs(np.array([*ends, *ends]) - start) + 1e-300)
            fit = (sizes > 0.3) & ~self._definition.goal.breaches(points).any(axis=1)
            steps += list(points[fit & ((points != design).sum(axis=1) == 1)][:1])
        return np.array(steps).reshape(-1, len(design))
