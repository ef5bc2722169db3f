"""The builds of a study with a `reliability`: those that check its best design, and those of its yield."""

from typing import TYPE_CHECKING, Any

import numpy as np

from asktell_server.definition import Definition
from asktell_server.sources.analysis import guarded, proposal_of
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup

if TYPE_CHECKING:
    from asktell_server.analysis.reliability.check import Check
    from asktell_server.analysis.reliability.signing import SignOff

_NONE = np.empty((0, 0))
# By the turns that the search has left, as shares of a shift: what is added so that the next design passes,
# and what is too much to leave.
_SPARES = ((0.02, 1e9), (0.02, 0.1), (0.01, 0.03))
_FIRST_LOOK = 8  # builds, after which it sees whether the design is worth any more


class CheckSource:
    """Runs builds of the best design until it can pass it, or shift the limits."""

    def __init__(self, definition: Definition, runs: RunLookup, log: Any) -> None:
        self._definition, self._runs, self._log = definition, runs, log
        self._queue, self._queued_for = _NONE, 0  # builds that were chosen together
        self.confirmed = False  # the last check that ended has shown its design to be reliable
        # Set by the schedule before each thought
        self.subject = self.most_builds = self.turns_left = self.shifts_left = self.shifts_made = 0
        self.failing: dict[int, float] = {}  # see `YieldSource`

    def propose(self, request: ProposalRequest) -> Proposal:
        return guarded(lambda: self._propose(request.max_count), self._log)

    def admitted(self, ids: range) -> None:
        self._queue = self._queue[len(ids) :]

    def _propose(self, count: int) -> Proposal:
        from asktell_server.analysis.reliability.check import Check  # it loads scipy

        if self._queued_for != self.subject or not len(self._queue):
            if self._runs.running().ids:
                return Proposal(waits=True)
            check = Check(self._definition, self._runs.evidence(), self.subject, self.failing)
            self._queue, self._queued_for = check.builds_wanted(self.most_builds), self.subject
            if not len(self._queue):
                return self._verdict(check)
        return proposal_of(self._queue[:count])

    def _verdict(self, check: "Check") -> Proposal:
        from asktell_server.analysis.reliability.check import LEEWAY
        from asktell_server.analysis.reliability.shifting import admitting_shifts, is_tight, next_shifts

        risks, (spare, most_spare) = check.risks, _SPARES[min(self.turns_left, len(_SPARES) - 1)]
        # If many shifts have not settled it, the models are too rough to be so exact.
        rough = 1.5 ** min(max(0, self.shifts_made - 2), 5)
        holds = risks.holds(1.0 if self.turns_left else LEEWAY)
        is_loose = not (check.is_blind or is_tight(risks, rough * most_spare))
        if self.shifts_left > 1 and (is_loose or not holds):
            return Proposal(shifts=next_shifts(risks, check.growth, rough * spare))
        if (
            self.shifts_left > 0
            and holds
            and not check.is_blind
            and (shifts := admitting_shifts(risks, check.growth))
        ):
            return Proposal(shifts=shifts)
        self.confirmed = check.is_confirmed
        return Proposal(answered=True)


class YieldSource:
    """Runs builds of the answer, until its yield is sure or clearly too low."""

    def __init__(self, definition: Definition, runs: RunLookup, log: Any) -> None:
        self._definition, self._runs, self._log = definition, runs, log
        self._sign_off: SignOff | None = None
        self._next_look = _FIRST_LOOK
        self.failing: dict[int, float] = {}  # by condition, the share of each that clearly fails too often
        # Set by the schedule before each thought
        self.subject, self.sample, self.may_go_back = 0, list[int](), False

    def propose(self, request: ProposalRequest) -> Proposal:
        return guarded(lambda: self._propose(request), self._log)

    def admitted(self, ids: range) -> None:
        """The schedule notes them."""

    def _propose(self, request: ProposalRequest) -> Proposal:
        from asktell_server.analysis.reliability.signing import SignOff

        evidence, left = self._runs.evidence(), self._definition.spec.budget - request.spent
        if not self._sign_off or self._sign_off.subject != self.subject:
            self._sign_off, self._next_look = SignOff(self._definition, evidence, self.subject), _FIRST_LOOK
        rows, self.failing = self._sign_off.propose(evidence, self.sample, request.max_count, left), {}
        if self.may_go_back and (rows is None or len(self.sample) >= self._next_look):
            self._next_look = 2 * len(self.sample)
            found = self._sign_off.findings(evidence, self.sample).yield_check.constraints
            shares = {its.name: its.failing.value for its in found if its.too_often}
            conditions = enumerate(self._definition.goal.conditions)
            self.failing = {place: shares[its.name] for place, its in conditions if its.name in shares}
        return proposal_of(None if self.failing else rows)
