"""The schedule of a fit: when it searches, and when it runs the differences for its standard errors.

The refinement, which runs those differences, begins once the search has converged or has only a few runs
left. Any rest of the budget goes to the search's restarts. If one of them finds a better fit, that is refined
too.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from asktell_server.definition import Definition
from asktell_server.goal.ranking import Ranking
from asktell_server.runs.leases import Leases
from asktell_server.runs.records import Point
from asktell_server.sources.interface import Proposal, ProposalRequest, RefinementState, RunLookup
from asktell_server.sources.refinement import RefinementSource
from asktell_server.study.convergence import WORTHWHILE
from asktell_server.study.progress import Progress
from asktell_server.study.source_selector import ProposalTask
from asktell_server.study.status import Status

_PLATEAU_RUNS = 4  # so many recent runs that are as good as the best show that a search has slowed


class FitSchedule:
    """A `Schedule` that alternates between the search and a `RefinementSource`."""

    why_finished = ""  # a fit ends as any search does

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
        self._leases, self._runs, self._log = leases, runs, log
        self._parameters = definition.space.continuous  # how many get a standard error
        # The planned designs that have no trial yet. They are not stored. After a restart they are planned
        # again once the running differences have ended, so with several workers they may come later.
        self._planned: Sequence[Point] = ()

    @property
    def needs_more_runs(self) -> bool:
        # A sum of squares that has no `fit` ends at its target, or for want of gain, with no more runs.
        stop = self._definition.spec.stop
        ends_at_once = not self._definition.goal.fit and (stop.HasField("target") or stop.no_gain)
        return self._is_due and not ends_at_once

    @property
    def is_behind(self) -> bool:
        return self._left <= 0 and bool(self._status.stencil) and self._is_due

    def next_task(self, count: int, search_is_over: bool) -> ProposalTask | None:
        status, spec = self._status, self._definition.spec
        is_late = self._left <= self._reserve
        if not (self._is_due and (status.refining or search_is_over or is_late or self._search_has_slowed)):
            return None
        # Unless each run now counts, other workers go on with restarts while the differences are being run.
        may_idle = search_is_over or (spec.stop.converged and status.refining) or (is_late and bool(spec.fit))
        if may_idle:
            awaits_results = bool(self._leases)
        else:
            awaits_results = any(trial_id in self._leases for trial_id in status.stencil)
        if not awaits_results:  # each result may change the plan, and a restarted server would plan anew too
            self._planned = ()
        must_wait = awaits_results and not self._planned
        if must_wait and not may_idle:
            return None
        status.refining = True
        state = RefinementState(self._best, status.stencil, self._planned)
        source = RefinementSource(self._definition, self._runs, self._log, state, must_wait)
        return ProposalTask(source, ProposalRequest(count, spent=self._progress.spent))

    def search_request(self, request: ProposalRequest) -> ProposalRequest:
        if not self._applies:
            return request
        unreserved = self._left - self._reserve
        awaits_convergence = self._is_due and not self._status.refining
        return request._replace(
            max_count=min(request.max_count, unreserved) if unreserved > 0 else request.max_count,
            stop_if_converged=request.stop_if_converged or awaits_convergence,
            held_back=0 if self._status.refined else self._reserve,
        )

    def admitted(self, task: ProposalTask, proposal: Proposal, ids: range) -> None:
        status, state = self._status, proposal.refinement
        if state is None:
            return
        status.stencil, self._planned = [*state.stencil, *ids], state.planned[len(ids) :]
        if proposal.answered:
            status.refining, status.refined, status.settled = False, state.best, state.settled

    def note_successors(self, successors: Mapping[int, int], same_values: bool) -> None:
        # A run that is made again keeps its place around the best design.
        self._status.stencil = [successors.get(trial_id, trial_id) for trial_id in self._status.stencil]

    def note_extension(self) -> None:
        self._status.refined = 0  # it may have ended for want of runs

    @property
    def _best(self) -> int:
        return int(next(iter(self._ranking.best), 0))

    @property
    def _applies(self) -> bool:
        """Whether the study can be refined, as any with a `fit` can.

        A plain sum of squares needs more squares than variables, and a search that has counted them.
        """
        goal, sizes = self._definition.goal, self._status.search.term_sizes
        if goal.fit:
            return True
        squares = sum(size for size, part in zip(sizes, goal.splitter.parts, strict=False) if part.squared)
        return squares > self._definition.space.varied

    @property
    def _is_due(self) -> bool:
        """Whether the best design is feasible and has yet to be refined."""
        return self._ranking.is_feasible() and self._status.refined != self._best and self._applies

    @property
    def _search_has_slowed(self) -> bool:
        """Whether the search has converged, or only piles up runs that are as good as the best."""
        status, ranking = self._status, self._ranking
        if status.search.has_converged(ranking.best, noisy=False):
            return True
        idle = self._progress.told - (status.gains[-1][0] if status.gains else self._progress.told)
        if status.search.converged is None or idle < self._parameters + 2:
            return False
        excesses = ranking.latest_values(2 * self._parameters + 4)[:, 0] - ranking.objective
        return bool((np.abs(excesses) <= WORTHWHILE * abs(ranking.objective)).sum() >= _PLATEAU_RUNS)

    @property
    def _left(self) -> int:
        return self._definition.spec.budget - self._progress.spent

    @property
    def _reserve(self) -> int:
        """How many runs of the budget are kept for the refinement.

        That is a run on both sides of each parameter and a few steps. A small budget keeps runs for one side,
        and a very small one keeps none.
        """
        budget, count = self._definition.spec.budget, self._parameters
        if budget >= 3 * (2 * count + 4):
            return 2 * count + 4
        return count + 2 if budget >= 3 * (count + 1) else 0
