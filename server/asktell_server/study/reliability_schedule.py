"""The schedule of a study with a `reliability`: it searches, checks its best design, and ends with a yield.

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
from asktell_server.sources.reliability import CheckSource, CheckTurn, YieldSource, YieldTurn
from asktell_server.study.convergence import has_converged
from asktell_server.study.judging import Judge
from asktell_server.study.progress import Progress
from asktell_server.study.source_selector import ProposalTask
from asktell_server.study.status import Status

FIRST_SHARE, LATER_SHARE = 0.35, 0.45  # of the runs that are left, for one turn of the search
YIELD_SHARE = 0.2  # of the budget, at most, that is kept for the yield
MOST_IDLE_SHIFTS = 4  # shifts in a row, with no trial of the search between them


class Stage(enum.IntEnum):
    """Whose turn it is. The numbers are stored in the study's status."""

    SEARCH = 0
    CHECK = 1
    YIELD = 2
    DONE = 3


class ReliabilitySchedule:
    """A `Schedule` that takes turns between the search, a `CheckSource` and a `YieldSource`."""

    is_behind = False  # it keeps a run of the budget back, so it always gets a last task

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
        self._round = definition.space.varied + 3  # about the runs that the search needs for one step

    @property
    def best(self) -> int:
        """The id of the best trial, or 0 if there is none."""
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
        status, best = self._status, self.best
        # A design of the user's may have become the best since the last check.
        is_past_check = status.stage in (Stage.YIELD, Stage.DONE)
        if not best or (is_past_check and status.checked != best):
            status.stage = Stage.SEARCH
        if status.stage == Stage.SEARCH:
            status.stage = self._after_searching(search_is_over)
        if status.stage == Stage.SEARCH:
            return None
        request = ProposalRequest(count, spent=self._progress.spent)
        if status.stage == Stage.CHECK:
            self._check_source.turn = self._check_turn()
            return ProposalTask(self._check_source, request)
        may_go_back = self._left > 2 * self._round and status.idle_shifts < MOST_IDLE_SHIFTS - 2
        self._yield_source.turn = YieldTurn(best, sample_of(status.builds, best), may_go_back)
        return ProposalTask(self._yield_source, request)

    def admitted(self, task: ProposalTask, proposal: Proposal, ids: range) -> None:
        status, source = self._status, task.source
        if not isinstance(source, CheckSource | YieldSource):
            if ids:
                status.idle_shifts = 0
            return
        subject = source.turn.subject
        if ids:
            new = Builds(ids.start, ids.stop, subject, sample=int(isinstance(source, YieldSource)))
            status.builds = with_builds(status.builds, new)
            self._judge.note_builds(ids)
        if not proposal.answered:
            return
        if isinstance(source, CheckSource):
            status.stage, status.checked, status.confirmed = Stage.SEARCH, subject, source.confirmed
        elif source.failing:  # the yield is too low, so the check must shift the limits after all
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
        """Whether the search's turn ends once it has converged.

        The first turn does not: it spends what is left on restarts, as any study does.
        """
        spec = self._definition.spec
        return bool(spec.shifts or self._status.checked or spec.stop.converged)

    @property
    def _left(self) -> int:
        return self._definition.spec.budget - self._progress.spent

    @property
    def _for_the_yield(self) -> int:
        """How many runs of the budget are kept for the final yield."""
        if all(condition.known for condition in self._definition.goal.conditions):
            return 1  # it needs no run, but a study whose budget is spent runs no more tasks
        budget = self._definition.spec.budget
        return max(1, int(min(YIELD_SHARE * budget, 10 * self._inputs + 30)))

    @property
    def _for_a_check(self) -> int:
        """About how many runs the next check needs. The first also probes each uncertain input."""
        measured = sum(not condition.known for condition in self._definition.goal.conditions)
        if not measured:
            return 0
        probes = 0 if self._status.builds else min(2 * self._inputs, self._left // 4)
        return min(measured, 4) + min(2 * self._inputs - 2, 4) + probes

    def _after_searching(self, is_over: bool) -> Stage:
        """Returns the next stage, which is still the search unless its turn has ended."""
        status, definition, best = self._status, self._definition, self.best
        if not status.turn_end:
            self._begin_turn()
        converged = self._awaits_convergence and has_converged(definition, self._judge.ranking, status)
        if not best or not (is_over or converged or self._progress.spent >= status.turn_end):
            return Stage.SEARCH
        has_budget = self._left >= self._for_the_yield + self._for_a_check + self._round
        # Shifts would not help a search that has yet to meet the limits as they are written.
        is_too_early = not (definition.spec.shifts or self._judge.ranking.is_feasible())
        if has_budget and not (is_over or converged) and (status.checked == best or is_too_early):
            self._begin_turn()
            return Stage.SEARCH
        return Stage.YIELD if status.checked == best else Stage.CHECK

    def _begin_turn(self) -> None:
        """Gives the search its next turn. The last may take half of what was kept for the yield."""
        free = self._left - self._for_the_yield - self._for_a_check
        share = LATER_SHARE if self._definition.spec.shifts or self._status.checked else FIRST_SHARE
        runs = max(int(share * free), 2 * self._round)
        if free - runs < self._round + self._for_a_check:
            runs = max(free, min(self._round, free + self._for_the_yield // 2))
        self._status.turn_end = self._progress.spent + max(0, runs)

    def _check_turn(self) -> CheckTurn:
        """What the check of the best design may spend. It too may take half of what is kept for the yield."""
        status, best = self._status, self.best
        free = self._left - self._for_the_yield
        at_most = free + self._for_the_yield // 2
        spans = (
            span for span in map(Builds._make, status.builds) if span.subject == best and not span.sample
        )
        useful = 4 * self._inputs + self._round + 20 - len(ids_in(spans))
        affordable = max(free // 2, min(8, at_most))
        whole_turns = free // (self._round + self._for_a_check)
        return CheckTurn(
            subject=best,
            failing=self._yield_source.failing if self._yield_source.turn.subject == best else {},
            most_builds=max(0, min(useful, affordable)),
            turns_left=max(whole_turns, int(at_most > 2)),
            shifts_left=MOST_IDLE_SHIFTS - status.idle_shifts,
            shifts_made=status.shifts_made,
        )
