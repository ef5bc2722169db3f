"""When a study with a `reliability` searches, checks its best design, and ends with a yield.

The search goes first, on the limits as they are. Then a check of its best design either passes that or shifts
the limits, which revises the study, and the search goes on. So they take turns, until a design has passed and
the search has converged there or the budget runs low.
"""

import enum
from collections.abc import Mapping
from typing import Any

from asktell_server.definition import Definition
from asktell_server.runs.builds import Builds, ids_in, sample_of, with_builds, with_successor
from asktell_server.scatter import Scatter
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup
from asktell_server.sources.reliability import CheckSource, YieldSource
from asktell_server.study.changes import Status
from asktell_server.study.convergence import has_converged
from asktell_server.study.judging import Judge
from asktell_server.study.progress import Progress
from asktell_server.study.source_selector import ProposalTask

FIRST_SHARE, LATER_SHARE = 0.35, 0.45  # of the runs that are left, for one turn of the search
YIELD_SHARE = 0.2  # of the budget, at most, that is kept for the yield
MOST_IDLE_SHIFTS = 4  # in a row, with no search between


class Stage(enum.IntEnum):
    """Numbered as in the store."""

    SEARCH = 0
    CHECK = 1
    YIELD = 2
    DONE = 3


class ReliabilitySchedule:
    """See `study.schedule.Schedule`."""

    is_behind = False  # it keeps a run back for that

    def __init__(
        self,
        definition: Definition,
        status: Status,
        judge: Judge,
        progress: Progress,
        runs: RunLookup,
        log: Any,
    ) -> None:
        self._definition, self._status, self._judge, self._progress = definition, status, judge, progress
        self._check_source, self._yield_source = (
            CheckSource(definition, runs, log),
            YieldSource(definition, runs, log),
        )
        self._inputs = len(Scatter(definition.spec, definition.space).inputs)
        self._round = definition.space.varied + 3  # runs for a step

    @property
    def best(self) -> int:
        """The best trial, or 0."""
        return int(next(iter(self._judge.ranking.best), 0))

    @property
    def needs_more_runs(self) -> bool:
        return bool(self.best) and not self.why_finished

    @property
    def why_finished(self) -> str:
        is_done = self._status.stage == Stage.DONE and 0 < self._status.checked == self.best
        return "the best design has been checked, and its yield estimated" if is_done else ""

    def search_request(self, request: ProposalRequest) -> ProposalRequest:
        return request._replace(
            stop_if_converged=self._awaits_convergence and self._judge.ranking.is_feasible(),
            held_back=self._definition.spec.budget - self._status.turn_end,
        )

    def next_task(self, count: int, search_is_over: bool) -> ProposalTask | None:
        status, best, request = self._status, self.best, ProposalRequest(count, spent=self._progress.spent)
        if status.stage != Stage.SEARCH and (
            not best or (status.stage != Stage.CHECK and status.checked != best)
        ):
            status.stage = Stage.SEARCH  # a design of the user's has become the best
        if status.stage == Stage.SEARCH:
            status.stage = self._after_searching(search_is_over)
        if status.stage == Stage.CHECK:
            return ProposalTask(self._prepared_check(), request)
        if status.stage == Stage.SEARCH:
            return None
        self._yield_source.subject, self._yield_source.sample = best, sample_of(status.builds, best)
        self._yield_source.may_go_back = (
            self._left > 2 * self._round and status.idle_shifts < MOST_IDLE_SHIFTS - 2
        )
        return ProposalTask(self._yield_source, request)

    def admitted(self, task: ProposalTask, proposal: Proposal, ids: range) -> None:
        status, source = self._status, task.source
        if not isinstance(source, CheckSource | YieldSource):
            status.idle_shifts *= not ids
            return
        if ids:
            new = Builds(ids.start, ids.stop, source.subject, int(isinstance(source, YieldSource)))
            status.builds = with_builds(status.builds, new)
            self._judge.note_builds(ids)
        if not proposal.answered:
            return
        if isinstance(source, CheckSource):
            status.stage, status.checked, status.confirmed = Stage.SEARCH, source.subject, source.confirmed
        elif source.failing:
            status.stage, status.idle_shifts = Stage.CHECK, status.idle_shifts + 1
        else:
            status.stage = Stage.DONE

    def note_successors(self, successors: Mapping[int, int], same_values: bool) -> None:
        status = self._status
        if same_values and (new := successors.get(status.checked)):  # it needs no other check or yield
            status.builds, status.checked = with_successor(status.builds, status.checked, new), new

    def note_extension(self) -> None:
        if self._status.stage in (Stage.YIELD, Stage.DONE):
            self._status.stage, self._status.turn_end = Stage.SEARCH, 0

    @property
    def _awaits_convergence(self) -> bool:
        """The first turn spends what it does not need on restarts, as any study does."""
        spec = self._definition.spec
        return bool(spec.shifts or self._status.checked or spec.stop.converged)

    @property
    def _left(self) -> int:
        return self._definition.spec.budget - self._progress.spent

    @property
    def _for_the_yield(self) -> int:
        if all(condition.known for condition in self._definition.goal.conditions):
            return 1  # it needs no run, but a study whose budget is spent thinks no more
        budget = self._definition.spec.budget
        return max(1, int(min(YIELD_SHARE * budget, 10 * self._inputs + 30)))

    @property
    def _for_a_check(self) -> int:
        measured = sum(not condition.known for condition in self._definition.goal.conditions)
        probes = min(2 * self._inputs, self._left // 4) * (not self._status.builds)
        return measured and min(measured, 4) + min(2 * self._inputs - 2, 4) + probes

    def _after_searching(self, is_over: bool) -> Stage:
        status, definition, best = self._status, self._definition, self.best
        if not status.turn_end:
            self._allot()
        converged = self._awaits_convergence and has_converged(definition, self._judge.ranking, status)
        if not best or not (is_over or converged or self._progress.spent >= status.turn_end):
            return Stage.SEARCH
        may_go_on = (
            not (is_over or converged) and self._left >= self._for_the_yield + self._for_a_check + self._round
        )
        is_early = not (
            definition.spec.shifts or self._judge.ranking.is_feasible()
        )  # shifts would not help it
        if may_go_on and (status.checked == best or is_early):
            self._allot()
            return Stage.SEARCH
        return Stage.YIELD if status.checked == best else Stage.CHECK

    def _allot(self) -> None:
        """Gives the search its next turn. The last may take half of what was kept for the yield."""
        free = self._left - self._for_the_yield - self._for_a_check
        share = LATER_SHARE if self._definition.spec.shifts or self._status.checked else FIRST_SHARE
        runs = max(int(share * free), 2 * self._round)
        if free - runs < self._round + self._for_a_check:
            runs = max(free, min(self._round, free + self._for_the_yield // 2))
        self._status.turn_end = self._progress.spent + max(0, runs)

    def _prepared_check(self) -> CheckSource:
        status, check_source, best = self._status, self._check_source, self.best
        free = self._left - self._for_the_yield
        made = len(
            ids_in(its for its in map(Builds._make, status.builds) if its.subject == best and not its.sample)
        )
        check_source.subject, check_source.failing = (
            best,
            self._yield_source.failing if self._yield_source.subject == best else {},
        )
        affordable = max(free // 2, min(8, free + self._for_the_yield // 2))
        check_source.most_builds = max(0, min(4 * self._inputs + self._round + 20 - made, affordable))
        check_source.shifts_left, whole_turns = (
            MOST_IDLE_SHIFTS - status.idle_shifts,
            free // (self._round + self._for_a_check),
        )
        check_source.turns_left = max(whole_turns, int(free + self._for_the_yield // 2 > 2))
        check_source.shifts_made = status.shifts_made
        return check_source
