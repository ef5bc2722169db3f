"""The source of an analysis's designs, and helpers for the other sources that rest on `analysis`."""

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
    """Proposes the designs of a sweep, a screen or a yield check, as its `Analyst` chooses them.

    Every design gets a trial, even a repeat or one that breaks a constraint, or else the sample would be
    biased. Nothing is stored, since the next designs follow from the spec and the trials.
    """

    def __init__(self, definition: Definition, runs: RunLookup, log: Any) -> None:
        self._definition, self._runs, self._log = definition, runs, log
        self.order_free = False  # whether its next designs are independent of results, as last seen

    @cached_property
    def _analyst(self) -> Analyst:
        return analyst_for(self._definition.spec.analysis)(self._definition)

    def propose(self, request: ProposalRequest) -> Proposal:
        return guarded(lambda: self._propose(request), self._log)

    def admitted(self, ids: range) -> None:
        """Does nothing, since the analyst goes by the number of trials, which each request brings."""

    def _propose(self, request: ProposalRequest) -> Proposal:
        rows = self._analyst.propose(request.spent, request.max_count, self._runs.evidence)
        self.order_free = self._analyst.order_free
        return proposal_of(rows)


def guarded(propose: Callable[[], Proposal], log: Any) -> Proposal:
    """Makes a proposal on one BLAS thread. An exception becomes its error, which pauses the study."""
    try:
        with one_thread():
            return propose()
    except StoreError:  # the study is read again, and the call retried
        raise
    except Exception as error:
        log.exception("analysis failed")
        return Proposal(error=f"the analysis failed: {type(error).__name__}: {error}"[:1000])


def proposal_of(rows: Floats | None) -> Proposal:
    """Makes a proposal of an `Analyst`'s rows. No rows mean that it waits, and None that it is done."""
    if rows is None:
        return Proposal(answered=True)
    points = points_of(rows) if len(rows) else []
    return Proposal(points, digests_of(points), repeats=True, waits=not points)
