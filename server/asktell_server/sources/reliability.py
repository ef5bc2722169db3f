"""The two sources of builds in a study with a `reliability`: one checks a design, one finds its yield.

`study.reliability_schedule` decides whose turn it is. The mathematics is in `analysis.reliability`.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from asktell_server.definition import Definition
from asktell_server.sources.analysis import guarded, proposal_of
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup

if TYPE_CHECKING:
    from asktell_server.analysis.reliability.check import Check
    from asktell_server.analysis.reliability.final_yield import FinalYield

_NONE = np.empty((0, 0))
# For a search that has 0, 1, or more turns left, two shares of a shift: the margin that is added so that the
# next design passes, and the margin that is too wasteful to leave.
_SPARES = ((0.02, 1e9), (0.02, 0.1), (0.01, 0.03))
_FIRST_LOOK = 8  # after so many builds, the yield is first looked at to see whether more are worth running


class CheckTurn(NamedTuple):
    """What the schedule allows a check, for one proposal."""

    subject: int  # the id of the trial to check
    failing: Mapping[int, float]  # see `YieldSource.failing`
    most_builds: int  # how many more it may run
    turns_left: int  # how many more turns of the search the budget allows
    shifts_left: int  # how often it may still shift the limits before the search must make a trial
    shifts_made: int


class YieldTurn(NamedTuple):
    """What the schedule allows the estimate of a yield, for one proposal."""

    subject: int  # the id of the trial whose yield is wanted
    sample: list[int]  # the ids of its builds so far
    may_go_back: bool  # there is budget for another check, should the yield be too low


class CheckSource:
    """Runs builds of the best design, until it can either pass that design or shift the limits."""

    def __init__(self, definition: Definition, runs: RunLookup, log: Any) -> None:
        self._definition, self._runs, self._log = definition, runs, log
        self._queue, self._queued_for = _NONE, 0  # builds that were chosen together
        self.confirmed = False  # the last check that ended has shown its design to be reliable
        self.turn = CheckTurn(0, {}, 0, 0, 0, 0)  # the schedule replaces it before each proposal

    def propose(self, request: ProposalRequest) -> Proposal:
        return guarded(lambda: self._propose(request.max_count), self._log)

    def admitted(self, ids: range) -> None:
        self._queue = self._queue[len(ids) :]

    def _propose(self, count: int) -> Proposal:
        from asktell_server.analysis.reliability.check import Check  # it loads scipy

        turn = self.turn
        if self._queued_for != turn.subject or not len(self._queue):
            if self._runs.running().ids:
                return Proposal(waits=True)
            check = Check(self._definition, self._runs.evidence(), turn.subject, turn.failing)
            self._queue, self._queued_for = check.builds_wanted(turn.most_builds), turn.subject
            if not len(self._queue):
                return self._verdict(check)
        return proposal_of(self._queue[:count])

    def _verdict(self, check: "Check") -> Proposal:
        """Ends a check that has all its builds: it proposes other shifts, or lets the design stand."""
        from asktell_server.analysis.reliability.check import LEEWAY
        from asktell_server.analysis.reliability.shifting import admitting_shifts, is_tight, next_shifts

        turn, risks = self.turn, check.risks
        spare, most_spare = _SPARES[min(turn.turns_left, len(_SPARES) - 1)]
        # If many shifts have not settled it, the models are too rough to be so exact.
        rough = 1.5 ** min(max(0, turn.shifts_made - 2), 5)
        holds = risks.holds(1.0 if turn.turns_left else LEEWAY)
        is_loose = not (check.is_blind or is_tight(risks, rough * most_spare))
        if turn.shifts_left > 1 and (is_loose or not holds):
            return Proposal(shifts=next_shifts(risks, check.growth, rough * spare))
        may_admit = turn.shifts_left > 0 and holds and not check.is_blind
        if may_admit and (shifts := admitting_shifts(risks, check.growth)):
            return Proposal(shifts=shifts)
        self.confirmed = check.is_confirmed
        return Proposal(answered=True)


class YieldSource:
    """Runs builds of the study's answer, until its yield is known well enough or is clearly too low."""

    def __init__(self, definition: Definition, runs: RunLookup, log: Any) -> None:
        self._definition, self._runs, self._log = definition, runs, log
        self._final_yield: FinalYield | None = None
        self._next_look = _FIRST_LOOK
        # For each condition that clearly fails too often, by its index, the share of builds that break it.
        self.failing: dict[int, float] = {}
        self.turn = YieldTurn(0, [], False)  # the schedule replaces it before each proposal

    def propose(self, request: ProposalRequest) -> Proposal:
        return guarded(lambda: self._propose(request), self._log)

    def admitted(self, ids: range) -> None:
        """Does nothing, since the schedule notes which trials are builds."""

    def _propose(self, request: ProposalRequest) -> Proposal:
        from asktell_server.analysis.reliability.final_yield import FinalYield

        subject, sample, may_go_back = self.turn
        evidence, runs_left = self._runs.evidence(), self._definition.spec.budget - request.spent
        if not self._final_yield or self._final_yield.subject != subject:
            self._final_yield, self._next_look = FinalYield(self._definition, evidence, subject), _FIRST_LOOK
        rows = self._final_yield.propose(evidence, sample, request.max_count, runs_left)
        self.failing = {}
        if may_go_back and (rows is None or len(sample) >= self._next_look):
            self._next_look = 2 * len(sample)
            found = self._final_yield.findings(evidence, sample).yield_check.constraints
            shares = {limit.name: limit.failing.value for limit in found if limit.too_often}
            conditions = enumerate(self._definition.goal.conditions)
            self.failing = {
                place: shares[condition.name] for place, condition in conditions if condition.name in shares
            }
        return proposal_of(None if self.failing else rows)
