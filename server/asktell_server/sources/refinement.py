"""The runs that finish a fit, as a source of designs."""

from typing import Any

import numpy as np

from asktell_server.definition import Definition
from asktell_server.runs.records import Point, digests_of, points_of
from asktell_server.sources.analysis import guarded
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup


class RefinementSource:
    """See `analysis.fit.refining`. The schedule sets its fields before each thought, and reads them after."""

    def __init__(self, definition: Definition, runs: RunLookup, log: Any) -> None:
        self._definition, self._runs, self._log = definition, runs, log
        self.queue: list[Point] = []  # runs that were chosen together
        self.best, self.must_wait = 0, False
        self.stencil: list[int] = []  # the ids of the centre, and of the runs around it
        self.settled = False  # see `Plan`

    def propose(self, request: ProposalRequest) -> Proposal:
        return guarded(lambda: self._propose(request), self._log)

    def admitted(self, ids: range) -> None:
        self.queue = self.queue[len(ids) :]

    def _propose(self, request: ProposalRequest) -> Proposal:
        if self.must_wait:
            return Proposal(waits=True)
        if not self.queue or self._runs.find(digests_of(self.queue)):
            try:
                with np.errstate(all="ignore"):
                    self.queue = self._next_points(max(0, self._definition.spec.budget - request.spent))
            except (ArithmeticError, ValueError):  # the search can go on, and only the errors are lost
                self._log.exception("the slopes of a fit could not be worked out")
                self.queue, self.settled = [], False
        points = self.queue[: request.max_count]
        return Proposal(points, digests_of(points), answered=not points)

    def _next_points(self, runs_left: int) -> list[Point]:
        from asktell_server.analysis.fit.refining import planned  # it loads scipy
        from asktell_server.analysis.fit.stencil import stencil_of

        self.settled = False
        while True:
            evidence = self._runs.evidence(sorted({*self.stencil, self.best, *self._runs.first_results()}))
            stencil = stencil_of(self._definition, evidence, self.stencil, self.best)
            if not stencil and self.stencil == [self.best]:
                return []
            plan = stencil and planned(stencil, self.best, runs_left)
            if not (stencil and plan) or plan.moves:
                self.stencil = [self.best]
                continue
            self.settled = plan.settled
            if not plan.places:
                return []
            points = points_of(np.array(list(map(stencil.parameters.point_of, plan.places))))
            ids = self._runs.find(digests_of(points)) or [0] * len(points)
            if not (known := sorted({*ids} - {0, *self.stencil})):
                return [point for point, trial_id in zip(points, ids, strict=True) if not trial_id]
            self.stencil = [*self.stencil, *known]  # as after a warm start from the same fit
