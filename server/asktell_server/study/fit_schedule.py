"""When a fit searches, and when it runs the differences that its standard errors need.

Those come once the search has converged, or has only a few runs left. Any rest of the budget goes to the
search's restarts, and if one of them finds a better fit, that is refined in its turn.
"""

from typing import Any

import numpy as np

from asktell_server.definition import Definition
from asktell_server.goal.ranking import Ranking
from asktell_server.runs.leases import Leases
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup
from asktell_server.sources.refinement import RefinementSource
from asktell_server.study.changes import Status
from asktell_server.study.convergence import WORTHWHILE
from asktell_server.study.progress import Progress
from asktell_server.study.source_selector import ProposalTask

_PILE = 4  # recent runs that are as good as the best


class FitSchedule:
    """See `study.schedule.Schedule`."""

    answer = ""  # a fit ends as any search does

    def __init__(
        self,
        definition: Definition,
        status: Status,
        ranking: Ranking,
        progress: Progress,
        leases: Leases,
        runs: RunLookup,
        log: Any,
    ) -> None:
        self._definition, self._status, self._ranking, self._progress = definition, status, ranking, progress
        self._leases, self._refinement = leases, RefinementSource(definition, runs, log)
        self._count, self._varied = definition.space.continuous, definition.space.varied

    @property
    def needs_more_runs(self) -> bool:
        """A plain sum of squares ends at its target, or for want of gain, with no more runs."""
        stop = self._definition.spec.stop
        ends_at_once = not self._definition.goal.fit and (stop.HasField("target") or stop.no_gain)
        return self._is_due and not ends_at_once

    @property
    def is_behind(self) -> bool:
        return self._left <= 0 and bool(self._status.stencil) and self._is_due

    def next_task(self, count: int, search_is_over: bool) -> ProposalTask | None:
        status, refinement, spec = self._status, self._refinement, self._definition.spec
        is_late = self._left <= self._reserve
        if not (self._is_due and (status.refining or search_is_over or is_late or self._search_has_slowed)):
            return None
        # Unless each run now counts, workers go on with restarts while the differences are being run.
        may_wait = search_is_over or (spec.stop.converged and status.refining) or (is_late and bool(spec.fit))
        is_awaited = bool(self._leases) if may_wait else any(map(self._leases.__contains__, status.stencil))
        if not is_awaited:  # each result may change the plan, and a restart would plan anew too
            refinement.queue = []
        refinement.must_wait = is_awaited and not refinement.queue
        if refinement.must_wait and not may_wait:
            return None
        refinement.best, refinement.stencil, status.refining = self._best, status.stencil, True
        return ProposalTask(refinement, ProposalRequest(count, spent=self._progress.spent))

    def search_request(self, request: ProposalRequest) -> ProposalRequest:
        if not self._applies:
            return request
        spare, pauses = self._left - self._reserve, self._is_due and not self._status.refining
        return request._replace(
            max_count=min(request.max_count, spare) if spare > 0 else request.max_count,
            stop_if_converged=request.stop_if_converged or pauses,
            held_back=self._reserve * (not self._status.refined),
        )

    def admitted(self, task: ProposalTask, proposal: Proposal, ids: range) -> None:
        status, refinement = self._status, self._refinement
        if task.source is not refinement:
            return
        status.stencil = [*refinement.stencil, *ids]
        if proposal.answered:
            status.refining, status.refined, status.settled = False, refinement.best, refinement.settled

    def note_extension(self) -> None:
        self._status.refined = 0  # it may have ended for want of runs

    @property
    def _best(self) -> int:
        return int(next(iter(self._ranking.best), 0))

    @property
    def _applies(self) -> bool:
        """A plain sum needs more squares than variables, and a search that has counted them."""
        goal, sizes = self._definition.goal, self._status.search.term_sizes
        if goal.fit:
            return True
        squares = sum(size for size, part in zip(sizes, goal.splitter.parts, strict=False) if part.squared)
        return squares > self._varied

    @property
    def _is_due(self) -> bool:
        return self._ranking.is_feasible() and self._status.refined != self._best and self._applies

    @property
    def _search_has_slowed(self) -> bool:
        """Whether it has converged, or a local search only piles up runs that are as good as the best."""
        status, ranking = self._status, self._ranking
        if status.search.has_converged(ranking.best, noisy=False):
            return True
        idle = self._progress.told - (status.gains[-1][0] if status.gains else self._progress.told)
        if status.search.converged is None or idle < self._count + 2:
            return False
        excesses = ranking.latest_values(2 * self._count + 4)[:, 0] - ranking.objective
        return bool((np.abs(excesses) <= WORTHWHILE * abs(ranking.objective)).sum() >= _PILE)

    @property
    def _left(self) -> int:
        return self._definition.spec.budget - self._progress.spent

    @property
    def _reserve(self) -> int:
        """Both sides of each parameter and a few steps, or one side if the budget is small, or nothing."""
        budget, count = self._definition.spec.budget, self._count
        if budget >= 3 * (2 * count + 4):
            return 2 * count + 4
        return count + 2 if budget >= 3 * (count + 1) else 0
