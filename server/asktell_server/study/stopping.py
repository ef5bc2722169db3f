"""Decides when a study ends: by a rule of its own, by its budget, or for want of designs."""

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import seconds_of
from asktell_server.definition import Definition
from asktell_server.goal.ranking import Ranking
from asktell_server.runs.log import RunLog
from asktell_server.study.convergence import has_converged
from asktell_server.study.progress import Progress
from asktell_server.study.schedule import Schedule
from asktell_server.study.status import Status

CONFIRMING_RUNS = 4  # of its best design, before a noisy study may stop by a rule
_SHORT_GAP = 5.0  # seconds between one trial and the next that still count as work


class StoppingRules:
    """Says whether a study may make new trials. Apart from `count_time`, it changes nothing."""

    def __init__(
        self,
        definition: Definition,
        runs: RunLog,
        ranking: Ranking,
        status: Status,
        progress: Progress,
        schedule: Schedule | None,
    ) -> None:
        self._definition, self._runs, self._ranking, self._status = definition, runs, ranking, status
        self._progress, self._schedule = progress, schedule

    @property
    def untried(self) -> float:
        """How many designs have no trial yet. It is infinite if repeats are worth a run."""
        definition = self._definition
        repeats = definition.spec.noisy or definition.is_analysis
        return np.inf if repeats else definition.space.count - self._runs.distinct

    @property
    def is_exhausted(self) -> bool:
        return self.untried <= 0 or self._status.end_reason == pb.STOP_REASON_SPACE_EXHAUSTED

    @property
    def search_is_over(self) -> bool:
        """Whether the search has ended. A schedule may still have runs to make for the best design."""
        return bool(self.is_exhausted or self._status.end_reason or self._result_rule_met())

    def ending(self) -> tuple[pb.StopReason, str] | None:
        """Returns why there will be no new trials, as a reason and a sentence. None if there may be."""
        if met := self._rule_met():
            return met
        if self._progress.spent >= (budget := self._definition.spec.budget):
            return pb.STOP_REASON_BUDGET_SPENT, f"the budget of {budget} trials is spent"
        if self._schedule and self._schedule.why_finished:
            return pb.STOP_REASON_ANSWERED, self._schedule.why_finished
        if self._schedule and self._schedule.needs_more_runs:
            return None
        if self._status.end_reason == pb.STOP_REASON_ANSWERED:
            return pb.STOP_REASON_ANSWERED, "it needs no more runs"
        if self.is_exhausted:
            reason = pb.STOP_REASON_SPACE_EXHAUSTED
            detail = f"the space is exhausted: all {self._runs.distinct} allowed designs have been tried"
        elif self._status.end_reason:
            reason = pb.STOP_REASON_NO_NEW_POINTS
            detail = "even after restarts, the algorithm finds no new design that is allowed"
        else:
            return None
        if not self._runs.count:
            known = ", ".join(
                condition.name for condition in self._definition.goal.conditions if condition.known
            )[:300]
            detail = f"no design was found that meets the constraints on the variables: {known}"
        return reason, detail

    def count_time(self, now: float, has_task: bool) -> None:
        """Adds the time since the last call to the seconds that the study has been worked on.

        All of it counts while a proposal task is under way, and so does a short gap between trials. Otherwise
        no more than the longest lease counts, since a longer silence means that nobody was working.
        """
        status, lease = self._status, self._runs.open.longest_term
        if status.last_active is not None:
            gap = max(0.0, now - status.last_active)
            if has_task or (gap < _SHORT_GAP and not lease and not status.pause_reason):
                status.seconds += gap
            else:
                status.seconds += min(gap, lease)
        status.last_active = now

    def _rule_met(self) -> tuple[pb.StopReason, str] | None:
        """The rule of the spec's `stop` that ends the study now, if there is one."""
        if not self._definition.spec.HasField("stop"):
            return None
        stop, met = self._definition.spec.stop, self._result_rule_met()
        is_scheduled = self._schedule and (self._schedule.needs_more_runs or self._schedule.why_finished)
        if met and not (is_scheduled or self.unconfirmed()):
            return met
        if stop.HasField("time") and self._status.seconds >= seconds_of(stop.time):
            return pb.STOP_REASON_TIME_SPENT, f"the time of {seconds_of(stop.time):g} seconds is spent"
        return None

    def unconfirmed(self) -> tuple[int, int] | None:
        """Returns a trial whose design a noisy study must repeat before it stops, and how often.

        To rule out luck, it repeats first the design of its best single run, and then its answer. The count
        leaves out repeats that are running. Returns None if there is nothing to confirm.
        """
        ranking = self._ranking
        if not (self._definition.spec.noisy and len(ranking.best) == 1 and self._result_rule_met()):
            return None
        for trial_id in (int(ranking.best[0]), int(ranking.answer()[0].ids[0])):
            ids = self._runs.trials_like(trial_id)
            if (completed := int((~np.isnan(ranking.values(ids)[:, 0])).sum())) < CONFIRMING_RUNS:
                running = sum(map(self._runs.open.leases.__contains__, ids))
                return trial_id, max(0, CONFIRMING_RUNS - completed - running)
        return None

    def _result_rule_met(self) -> tuple[pb.StopReason, str] | None:
        """The rule that the results meet: the target, convergence, or too long without a gain."""
        stop, since_gain = self._definition.spec.stop, self._progress.since_gain
        if stop.HasField("target") and self._has_reached(stop.target):
            return pb.STOP_REASON_TARGET_REACHED, f"the target of {stop.target:.15g} is reached"
        if stop.converged and has_converged(self._definition, self._ranking, self._status):
            return pb.STOP_REASON_CONVERGED, "the search has converged"
        if stop.no_gain and since_gain >= stop.no_gain:
            return pb.STOP_REASON_NO_GAIN, f"the last {since_gain} trials brought no gain"
        return None

    def _has_reached(self, target: float) -> bool:
        ranking, bar = self._ranking, target * self._definition.goal.objectives[0].sign
        # The best single run is the cheaper test, and under noise the easier.
        if ranking.violation or ranking.objective > bar:
            return False
        return ranking.is_feasible() and bool(ranking.answer_values()[0, 0] <= bar)
