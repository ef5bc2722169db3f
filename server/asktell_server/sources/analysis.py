"""An analysis as a source of designs."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from asktell_algorithms.arrays import Floats
from asktell_algorithms.blas import one_thread
from asktell_server.analysis.analyst import Analyst, analyst_for
from asktell_server.definition import Definition
from asktell_server.errors import StoreError
from asktell_server.runs.records import digests_of, points_of
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup


class AnalysisSource:
    """Every design gets a trial, even a repeat or one that breaks a constraint, lest the sample be biased."""

    def __init__(self, definition: Definition, runs: RunLookup, log: Any) -> None:
        self._definition, self._runs, self._log = definition, runs, log
        self.order_free = False  # as of its last thought

    @cached_property
    def _analyst(self) -> Analyst:
        return analyst_for(self._definition.spec.analysis)(self._definition)

    def propose(self, request: ProposalRequest) -> Proposal:
        return guarded(lambda: self._propose(request), self._log)

    def admitted(self, ids: range) -> None:
        """It goes by the number of trials, which each request brings."""

    def _propose(self, request: ProposalRequest) -> Proposal:
        rows = self._analyst.propose(request.spent, request.max_count, self._runs.evidence)
        self.order_free = self._analyst.order_free
        return proposal_of(rows)


def guarded(propose: Callable[[], Proposal], log: Any) -> Proposal:
    """A fault in the mathematics pauses the study, and loses nothing."""
    try:
        with one_thread():
            return propose()
    except StoreError:  # the study is read again, and the call retried
        raise
    except Exception as error:
        log.exception("analysis failed")
        return Proposal(error=f"the analysis failed: {type(error).__name__}: {error}"[:1000])


def proposal_of(rows: Floats | None) -> Proposal:
    """From what an `Analyst` proposes."""
    if rows is None:
        return Proposal(answered=True)
    points = points_of(rows) if len(rows) else []
    return Proposal(points, digests_of(points), repeats=True, waits=not points)
