"""The runs around a centre, read as finite differences.

Which run is which follows from where they lie, so nothing is stored of them but their ids.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.evidence import Evidence
from asktell_server.analysis.fit.parameters import Parameters
from asktell_server.analysis.fit.residuals import Residuals
from asktell_server.definition import Definition

MOST_BEND = 0.15  # of a difference's slope. The slope is then off by well under 1 %
LEAST_CLARITY = 100  # of a slope over the rounding
_SAME = 5e-16  # of their values and the centre's, within which two places are one


class Run(NamedTuple):
    id: int
    asked: Floats  # the place that was handed out
    place: Floats  # the one that was run
    residuals: Floats | None  # None if it has failed
    feasible: bool


class Difference(NamedTuple):
    """How the residuals change over one step from the centre."""

    step: Floats
    slope: Floats
    bend: Floats | None  # the second difference, from curvature or noise. None if there is just one run
    roughness: float = 0.0  # its size, or that of the noise that other runs have shown if that is larger


class Stencil:
    """The runs with these `ids`, of which the first is the centre. Make one with `stencil_of`."""

    def __init__(
        self,
        definition: Definition,
        evidence: Evidence,
        ids: Sequence[int],
        best_id: int,
        residuals: Residuals,
        centre_parts: list[Floats],
    ) -> None:
        """`centre_parts` are the centre's residuals. The evidence's other trials help to count digits."""
        row = evidence.row_of(centre_id := ids[0])
        point, outputs = evidence.evaluated[row], evidence.outputs[row] or {}
        self.parameters, self.residuals = Parameters(definition, point), residuals
        self.groups = residuals.groups(centre_parts)
        at_centre = np.concatenate(centre_parts)
        self.runs = {
            run.id: run for run in self._runs(definition, evidence, {*ids, best_id}, {centre_id: at_centre})
        }
        self.centre = self.runs[centre_id]
        others = [its for k, its in enumerate(evidence.outputs) if its and k != row][:3]
        self.rounding = residuals.rounding(point, outputs, at_centre, others)
        self.rounding_error = float(np.linalg.norm(self.rounding.errors))  # of all residuals together
        self._along: list[list[Run]] = [[] for _ in range(len(self.parameters))]
        self._across: list[Run] = []  # the runs that move several parameters
        for run in filter(None, map(self.runs.get, ids)):
            if len(moved := np.flatnonzero(run.asked != self.centre.place)):
                (self._along[moved[0]] if len(moved) == 1 else self._across).append(run)

    def run_at(self, place: Floats) -> Run | None:
        tolerance = _SAME * (np.abs(place) + np.abs(self.centre.place))
        near = (np.abs(self._asked - place) <= tolerance).all(axis=1)
        return list(self.runs.values())[near.argmax()] if near.any() else None

    def tried_along(self, axis: int) -> Floats:
        """How far from the centre each run along a parameter lies."""
        return np.array([abs(run.asked[axis] - self.centre.place[axis]) for run in self._along[axis]])

    def flat_along(self, axis: int) -> float:
        """The furthest that a parameter has been moved with no effect at all."""
        flat = [
            run for run in self._along[axis] if run.residuals is not None and not self.changes([run]).any()
        ]
        return max((abs(run.place[axis] - self.centre.place[axis]) for run in flat), default=0.0)

    @property
    def residual_size(self) -> float:
        assert self.centre.residuals is not None
        return float(np.linalg.norm(self.centre.residuals))

    def is_probe(self, trial_id: int) -> bool:
        """Whether that run was made for a difference."""
        return trial_id in self._probes

    @cached_property
    def axes(self) -> list[Difference | None]:
        """The most trustworthy difference along each parameter."""
        found = [list(self._differences(axis)) for axis in range(len(self.parameters))]
        noise = max(map(_noise_among, found), default=0.0)
        found = [[its._replace(roughness=max(its.roughness, noise)) for its in own] for own in found]
        return [min(own, key=self._rank, default=None) for own in found]

    @cached_property
    def diagonals(self) -> list[Difference]:
        """The differences of pairs of runs that move several parameters along one line."""
        return [
            self._central(pair, ratio, pair[0].place - self.centre.place) for pair, ratio in self._in_line
        ]

    def flaw(self, difference: Difference) -> float:
        """How poor a difference is. Up to 1, its step suits both the curvature and the rounding."""
        slope = float(np.linalg.norm(difference.slope))
        return (
            max(difference.roughness / MOST_BEND, LEAST_CLARITY * self.rounding_error) / slope
            if slope
            else np.inf
        )

    def _rank(self, difference: Difference) -> tuple[bool, bool, float, float]:
        flaw = self.flaw(difference)
        return flaw > 1, flaw <= 1 and difference.bend is None, flaw, -float(np.abs(difference.step).max())

    @cached_property
    def _asked(self) -> Floats:
        return np.array([run.asked for run in self.runs.values()])

    @cached_property
    def _probes(self) -> set[int]:
        return {run.id for runs in [*self._along, *(pair for pair, _ in self._in_line)] for run in runs}

    @cached_property
    def _in_line(self) -> list[tuple[tuple[Run, Run], float]]:
        """Pairs across the axes, and how many times as far from the centre the second is as the first."""
        usable = [run for run in self._across if run.residuals is not None and (run.asked == run.place).all()]
        ids, centre, pairs = {run.id for run in usable}, self.centre.place, []
        for run, ratio in itertools.product(usable, (-1.0, 2.0)):
            partner = self.run_at(centre + ratio * (run.place - centre))
            if partner and partner.id in ids and partner.id > run.id:
                pairs.append(((run, partner), ratio))
        return pairs

    def _differences(self, axis: int) -> Iterator[Difference]:
        """The differences along a parameter.

        There is one for each two runs at like distances, and one for each run that has no such partner.
        """
        offsets = {run.id: run.place - self.centre.place for run in self._along[axis]}
        runs = [
            run
            for run in self._along[axis]
            if run.residuals is not None and np.flatnonzero(offsets[run.id]).tolist() == [axis]
        ]
        alone, bends = {run.id for run in runs}, [(0.0, 0.0)]
        for pair in itertools.combinations(runs, 2):
            near, far = sorted(pair, key=lambda run: abs(offsets[run.id][axis]))
            ratio = offsets[far.id][axis] / offsets[near.id][axis]
            if -2.5 < ratio < 0 or 1.5 < ratio < 2.5:
                alone -= {near.id, far.id}
                yield (central := self._central((near, far), ratio, offsets[near.id]))
                bends.append((abs(central.step[axis]), central.roughness))
        for run in runs:
            if run.id in alone:  # it is no smoother than any shorter pair
                roughness = max(bend for step, bend in bends if step < abs(offsets[run.id][axis]))
                yield Difference(offsets[run.id], self.changes([run])[0], None, roughness)

    def _central(self, pair: Sequence[Run], ratio: float, step: Floats) -> Difference:
        """A difference from the parabola through the centre and two runs, 1 and `ratio` steps from it."""
        slope, bend = np.linalg.inv([[1, 1 / 2], [ratio, ratio**2 / 2]]) @ self.changes(pair)
        return Difference(step, slope, bend, float(np.linalg.norm(bend)))

    def changes(self, runs: Sequence[Run]) -> Floats:
        """A row for each run, with its residuals less those of the centre."""
        changes: Floats = np.array([run.residuals for run in runs]) - self.centre.residuals
        return changes

    def _runs(
        self, definition: Definition, evidence: Evidence, ids: set[int], known: dict[int, Floats]
    ) -> Iterator[Run]:
        """The runs with these ids, but for those with other values of the discrete variables.

        `known` has the residuals that have been worked out already, by id.
        """
        count = sum(len(group.rows) for group in self.groups)
        violations = definition.goal.criteria.violation(evidence.values)
        for row, trial_id in enumerate(evidence.ids.tolist()):
            asked, place = map(self.parameters.place_of, (evidence.points[row], evidence.evaluated[row]))
            if place is not None and trial_id in ids:
                if (found := known.get(trial_id)) is None:
                    found = self.residuals.of(evidence.evaluated[row], evidence.outputs[row])
                is_usable = found is not None and len(found) == count and np.isfinite(found).all()
                asked = place if asked is None else asked
                yield Run(trial_id, asked, place, found if is_usable else None, not violations[row] > 0)


def _noise_among(differences: Sequence[Difference]) -> float:
    """A bend is noise if a much longer step along the same parameter bends less, for its slope."""
    pairs = [
        (np.abs(its.step).max(), its.roughness, np.linalg.norm(its.slope))
        for its in differences
        if its.bend is not None
    ]
    noises = [
        bend
        for (step, bend, slope), (longer, its_bend, its_slope) in itertools.permutations(pairs, 2)
        if longer > 3 * step
        and max(its_bend, bend) < its_slope / 2
        and its_bend * slope < bend * its_slope / 2
    ]
    return max(noises, default=0.0)


def stencil_of(
    definition: Definition, evidence: Evidence, ids: Sequence[int], best_id: int
) -> Stencil | None:
    """The stencil of these runs. None if its centre no longer counts, or has too few residuals."""
    if not ids or ids[0] not in evidence.ids:
        return None
    row, residuals = evidence.row_of(ids[0]), Residuals(definition)
    parts = residuals.parts(evidence.evaluated[row], evidence.outputs[row])
    is_finite = all(np.isfinite(part).all() for part in parts)
    if not (parts and is_finite) or sum(map(len, parts)) < definition.space.continuous:
        return None
    return Stencil(definition, evidence, ids, best_id, residuals, parts)
