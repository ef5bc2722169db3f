"""Which source a study draws on next, and the results that wait for its search."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.registry import OWN
from asktell_proto import optimizer_pb2 as pb
from asktell_server.definition import Definition
from asktell_server.runs.records import Point, points_of
from asktell_server.runs.results import Results
from asktell_server.sources.analysis import AnalysisSource
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup, Source
from asktell_server.sources.journal import Entry, Journal, JournalChanges
from asktell_server.sources.plan import Plan
from asktell_server.sources.queue import DesignQueue
from asktell_server.sources.search import Search
from asktell_server.study.changes import Changes, Status

RESTARTS = 6  # fruitless ones in a row before the study ends
RESTARTS_BEFORE_SWEEP = 2  # in a space small enough to list, before the rest of it is tried in turn
LISTABLE = 1_000_000  # points times their width


class ProposalTask(NamedTuple):
    """Work for a source, to be done without the study's lock."""

    source: Source
    request: ProposalRequest
    cheap: bool = False  # not worth a thread

    def run(self) -> Proposal:
        return self.source.propose(self.request)


class SourceSelector:
    """Reruns of hints come first, then the start points, the search, and what is left of a small space."""

    def __init__(
        self, definition: Definition, runs: RunLookup, status: Status, journal: Sequence[Entry], log: Any
    ) -> None:
        self._definition, self._runs, self._status, self._log = definition, runs, status, log
        self._listable = definition.space.count * definition.space.width <= LISTABLE
        self._most_restarts = RESTARTS_BEFORE_SWEEP if self._listable else RESTARTS
        # Our samplers and generational methods take microseconds, unless most candidates are withheld.
        self._may_be_cheap = definition.spec.algorithm.name in OWN and not definition.goal.screens
        self._start_count = len(definition.spec.start)
        self._starts: Plan | DesignQueue = (
            Plan(self._start_points, status.starts_used)
            if definition.spec.noisy
            else DesignQueue(self._start_points, runs, status.starts_used)
        )
        self._search = self._new_search(journal[-1][0] if journal else 0, journal)
        self._analysis = AnalysisSource(definition, runs, log) if definition.is_analysis else None
        self._posted = False  # whether a result has come since the last thought began
        self._reruns: DesignQueue | None = None
        self._leftovers = DesignQueue(self._allowed_points, runs)
        self._inbox: list[Results] = []  # in order of arrival
        self._uses_inbox = False  # until its first thought, the search can find all results in the run log
        self._journal: list[JournalChanges] = []
        self._diagnostics: list[tuple[int, dict[str, float]]] = []
        self.waiting = False  # there is nothing to propose until a result comes

    @property
    def order_free(self) -> bool:
        if self._analysis:
            return self._analysis.order_free
        return self._search.order_free and not (
            self._definition.spec.reliability or self._definition.spec.fit
        )

    @property
    def is_behind(self) -> bool:
        """Whether results that the search has not heard of could change its word on convergence."""
        untold = self._inbox or self._search.saved
        return bool(untold) and self._status.search.converged is not None and not self._has_given_up

    def post(self, results: Results) -> None:
        self.waiting, self._posted = False, True
        if self._uses_inbox and not self._has_given_up:
            self._inbox.append(
                results.only(self._definition.goal.outputs_read if self._search.may_use_terms else ())
            )

    def note_undone_failures(self, ids: list[int]) -> None:
        """The search is to hear of a trial's first result, which the run log has now lost."""
        if ids and not (self._has_given_up or self._analysis):
            self._status.undone_failures = [*self._status.undone_failures, *ids]

    def note_extension(self) -> None:
        if self._status.end_reason == pb.STOP_REASON_ANSWERED:
            self._status.end_reason = 0

    def rerun(self, make_points: Callable[[], Sequence[Point]]) -> None:
        """For the hints that the status names."""
        self._reruns, self.waiting = DesignQueue(make_points, self._runs), False

    def next_task(self, request: ProposalRequest, instead: ProposalTask | None = None) -> ProposalTask:
        """With a count of 0, the search only hears of the results. A thought `instead` goes before all."""
        self._posted = False
        if instead:
            return instead
        if self._analysis:
            return ProposalTask(self._analysis, request)
        if request.max_count and self._reruns:
            return ProposalTask(self._reruns, request)
        if request.max_count and self._status.starts_used < self._start_count:
            return ProposalTask(self._starts, request)
        if self._has_given_up:
            return ProposalTask(self._leftovers, request)
        request = request._replace(results=self._inbox, undone_failures=self._status.undone_failures)
        self._inbox, self._uses_inbox = [], True
        return ProposalTask(self._search, request, cheap=self._may_be_cheap and self.order_free)

    def admitted(self, task: ProposalTask, proposal: Proposal, ids: range) -> None:
        """Takes over what the source has to store, so that it is written together with those trials.

        A search that has been replaced while it thought gives its designs, and leaves nothing else.
        """
        task.source.admitted(ids)
        status, search = self._status, self._search
        if not isinstance(task.source, Search):
            self.waiting = proposal.waits and not self._posted
        if task.source is self._analysis:
            status.end_reason = pb.STOP_REASON_ANSWERED if proposal.answered else 0
        elif task.source is search:
            if heard := len(task.request.undone_failures):
                status.undone_failures = status.undone_failures[heard:]
            self.waiting = proposal.waits and len(ids) == len(proposal.points) and not self._inbox
            if search.status != status.search:
                status.search = dataclasses.replace(search.status)
            self._journal += filter(any, [search.journal.take_changes()])
            self._diagnostics += search.diagnostics
        if self._reruns and self._reruns.exhausted:
            self._reruns, status.reruns = None, []
        status.starts_used = self._starts.used
        if self._leftovers.exhausted:
            status.end_reason = pb.STOP_REASON_SPACE_EXHAUSTED
        elif self._has_given_up and not self._listable:
            status.end_reason = pb.STOP_REASON_NO_NEW_POINTS

    def note_successors(self, successors: Mapping[int, int]) -> None:
        """A trial that repeats the result of one that the search has seen counts as seen."""
        if new := successors.get(self._status.search.best_seen):
            self._search.status.best_seen = new
            self._status.search = dataclasses.replace(self._status.search, best_seen=new)

    def start_again(self) -> None:
        """The next thought gets a new algorithm, which begins from the best trials."""
        written = self._search.journal.written
        self._status.search = dataclasses.replace(self._status.search, converged=None, best_seen=0)
        self._search, self._inbox, self.waiting = self._new_search(written, ()), [], False
        self._uses_inbox, self._status.undone_failures = False, []
        self._journal.append(JournalChanges(start=written + 1))

    def add_to(self, changes: Changes) -> None:
        changes.journal, changes.diagnostics = self._journal, self._diagnostics
        self._journal, self._diagnostics = [], []

    @property
    def _has_given_up(self) -> bool:
        return self._status.search.fruitless_restarts >= self._most_restarts

    def _new_search(self, written: int, saved: Sequence[Entry]) -> Search:
        status, journal = self._status.search, Journal(written)
        return Search(self._definition, self._runs, status, journal, saved, self._most_restarts, self._log)

    def _start_points(self) -> list[Point]:
        return points_of(self._definition.start)

    def _allowed_points(self) -> list[Point]:
        """All of them, in an order that the seed fixes."""
        space, goal = self._definition.space, self._definition.goal
        points = np.random.default_rng(self._definition.spec.seed).permutation(space.all_points())[::-1]
        return points_of(points[~goal.breaches(points).any(axis=1)])
