"""Chooses the source that a study draws on next, and keeps the results that wait for its search."""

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
from asktell_server.study.changes import Changes
from asktell_server.study.status import Status

RESTARTS = 6  # after so many restarts in a row that find no new design, the search gives up
RESTARTS_BEFORE_SWEEP = 2  # the same in a space that can be listed, whose other designs are then run
LISTABLE = 1_000_000  # the most numbers in a space that can be listed: its points times their width


class ProposalTask(NamedTuple):
    """One request to one source, which is to be run without the study's lock."""

    source: Source
    request: ProposalRequest
    cheap: bool = False  # it takes microseconds, so it is run in the ask's own thread

    def run(self) -> Proposal:
        return self.source.propose(self.request)


class SourceSelector:
    """Owns a study's sources, and makes the next task for one of them.

    An analysis has only its own source. In any other study the reruns of hints come first, then the start
    points, and then the search. If the search gives up in a small space, the designs that are left come last.

    Results arrive under the lock, while the search may be at work outside it. So they wait in an inbox, and
    go to the search with its next task.
    """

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
        self._posted = False  # whether a result has come since the last task began
        self._reruns: DesignQueue | None = None
        self._leftovers = DesignQueue(self._allowed_points, runs)
        self._inbox: list[Results] = []  # in order of arrival
        self._uses_inbox = False  # until its first task, the search finds all results in the run log
        self._journal: list[JournalChanges] = []
        self._diagnostics: list[tuple[int, dict[str, float]]] = []
        self.waiting = False  # there is nothing to propose until a result comes

    @property
    def order_free(self) -> bool:
        """Whether the designs to come are the same in whatever order results arrive."""
        if self._analysis:
            return self._analysis.order_free
        spec = self._definition.spec
        return self._search.order_free and not (spec.reliability or spec.fit)

    @property
    def is_behind(self) -> bool:
        """Whether the search has yet to be told results that could make it say it has converged."""
        untold = self._inbox or self._search.saved
        return bool(untold) and self._status.search.converged is not None and not self._has_given_up

    def post(self, results: Results) -> None:
        """Puts results into the inbox, with only the outputs that the search can need."""
        self.waiting, self._posted = False, True
        if self._uses_inbox and not self._has_given_up:
            self._inbox.append(
                results.only(self._definition.goal.outputs_read if self._search.may_use_terms else ())
            )

    def note_undone_failures(self, ids: list[int]) -> None:
        """Notes trials whose failures the run log no longer shows.

        An algorithm is always told a trial's first result, so that a restart of the server changes nothing.
        """
        if ids and not (self._has_given_up or self._analysis):
            self._status.undone_failures = [*self._status.undone_failures, *ids]

    def note_extension(self) -> None:
        """Lets an analysis that had its answer go on, since the budget has been raised."""
        if self._status.end_reason == pb.STOP_REASON_ANSWERED:
            self._status.end_reason = 0

    def rerun(self, make_points: Callable[[], Sequence[Point]]) -> None:
        """Queues the designs of the hints in `Status.reruns`, to be run before any others."""
        self._reruns, self.waiting = DesignQueue(make_points, self._runs), False

    def next_task(self, request: ProposalRequest, instead: ProposalTask | None = None) -> ProposalTask:
        """Returns the task for the source whose turn it is, or a schedule's task `instead`.

        A request for 0 designs only tells the search the results that have come.
        """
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
        """Tells a source which trials it has led to, and collects what it has to store with them.

        If the search was replaced while its task ran, its designs are still taken, but nothing else of it is
        stored.
        """
        task.source.admitted(ids)
        status, search = self._status, self._search
        if not isinstance(task.source, Search):
            self.waiting = proposal.waits and not self._posted
        if task.source is self._analysis:
            status.end_reason = pb.STOP_REASON_ANSWERED if proposal.answered else 0
        elif task.source is search:
            if told := len(task.request.undone_failures):
                status.undone_failures = status.undone_failures[told:]
            self.waiting = proposal.waits and len(ids) == len(proposal.points) and not self._inbox
            if search.status != status.search:
                status.search = dataclasses.replace(search.status)
            if any(journal_changes := search.journal.take_changes()):
                self._journal.append(journal_changes)
            self._diagnostics += search.diagnostics
        if self._reruns and self._reruns.exhausted:
            self._reruns, status.reruns = None, []
        status.starts_used = self._starts.used
        if self._leftovers.exhausted:
            status.end_reason = pb.STOP_REASON_SPACE_EXHAUSTED
        elif self._has_given_up and not self._listable:
            status.end_reason = pb.STOP_REASON_NO_NEW_POINTS

    def note_successors(self, successors: Mapping[int, int]) -> None:
        """Lets a rerun of the best trial that the search has seen count as seen too."""
        if new := successors.get(self._status.search.best_seen):
            self._search.status.best_seen = new
            self._status.search = dataclasses.replace(self._status.search, best_seen=new)

    def start_again(self) -> None:
        """Drops the algorithm and its journal. The next task begins a new one from the best trials."""
        written = self._search.journal.written
        self._status.search = dataclasses.replace(self._status.search, converged=None, best_seen=0)
        self._search, self._inbox, self.waiting = self._new_search(written, ()), [], False
        self._uses_inbox, self._status.undone_failures = False, []
        self._journal.append(JournalChanges(start=written + 1))

    def add_to(self, changes: Changes) -> None:
        """Moves the journal's new entries and the diagnostics into `changes`."""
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
        """Every design that meets the known constraints, shuffled by the study's seed."""
        space, goal = self._definition.space, self._definition.goal
        points = np.random.default_rng(self._definition.spec.seed).permutation(space.all_points())[::-1]
        return points_of(points[~goal.breaches(points).any(axis=1)])
