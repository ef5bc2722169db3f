"""The source of the runs that finish a fit: finite differences around the best design, and steps from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from asktell_server.definition import Definition
from asktell_server.runs.records import digests_of, points_of
from asktell_server.sources.analysis import guarded
from asktell_server.sources.interface import Proposal, ProposalRequest, RefinementState, RunLookup


@dataclass(frozen=True)
class RefinementSource:
    """Makes one proposal from a given state, and returns the next state in `Proposal.refinement`.

    `study.fit_schedule` keeps the state between proposals. The mathematics is in `analysis.fit.refining`.
    """

    definition: Definition
    runs: RunLookup
    log: Any
    state: RefinementState
    must_wait: bool  # the results that the next plan depends on have not all come

    def propose(self, request: ProposalRequest) -> Proposal:
        return guarded(lambda: self._propose(request), self.log)

    def admitted(self, ids: range) -> None:
        """Does nothing, since the schedule keeps the state."""

    def _propose(self, request: ProposalRequest) -> Proposal:
        if self.must_wait:
            return Proposal(waits=True)
        state = self.state
        if not state.planned or self.runs.find(digests_of(state.planned)):
            with np.errstate(all="ignore"):
                state = self._plan(runs_left=max(0, self.definition.spec.budget - request.spent))
        points = state.planned[: request.max_count]
        return Proposal(points, digests_of(points), answered=not points, refinement=state)

    def _plan(self, runs_left: int) -> RefinementState:
        """Chooses the next designs to run. The state has none if the refinement is over."""
        from asktell_server.analysis.fit.refining import planned  # it loads scipy
        from asktell_server.analysis.fit.stencil import stencil_of

        best, ids, settled = self.state.best, list(self.state.stencil), False
        try:
            while True:
                evidence = self.runs.evidence(sorted({*ids, best, *self.runs.first_results()}))
                stencil = stencil_of(self.definition, evidence, ids, best)
                if not stencil and ids == [best]:
                    return RefinementState(best, ids, settled=settled)
                plan = stencil and planned(stencil, best, runs_left)
                if not (stencil and plan) or plan.moves:  # begin a new stencil at the best design
                    ids = [best]
                    continue
                settled = plan.settled
                if not plan.places:
                    return RefinementState(best, ids, settled=settled)
                points = points_of(np.array(list(map(stencil.parameters.point_of, plan.places))))
                found = self.runs.find(digests_of(points)) or [0] * len(points)
                if already_run := sorted({*found} - {0, *ids}):  # as after a warm start from the same fit
                    ids = [*ids, *already_run]
                    continue
                new = [point for point, trial_id in zip(points, found, strict=True) if not trial_id]
                return RefinementState(best, ids, new, settled)
        except (ArithmeticError, ValueError):  # the search can go on, and only the standard errors are lost
            self.log.exception("the slopes of a fit could not be worked out")
            return RefinementState(best, ids)
