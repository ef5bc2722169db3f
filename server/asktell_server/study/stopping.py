"""The rules that end a study before its budget does."""

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import seconds_of
from asktell_server.definition import Definition
from asktell_server.runs.records import Status
from asktell_server.study.convergence import has_converged
from asktell_server.study.history import History

CONFIRMING_RUNS = 4
_SHORT_GAP = 5.0  # seconds between one trial and the next that still count as work


def count_time(status: Status, now: float, lease: float) -> None:
    """Adds the time since the last call. `lease` is the longest now held: any more was not spent working."""
    if status.last_active is not None:
        gap = max(0.0, now - status.last_active)
        status.seconds += min(gap, lease) if lease else gap * (gap < _SHORT_GAP and not status.pause_reason)
    status.last_active = now


def rule_met(
    definition: Definition, history: History, status: Status, since_gain: int
) -> tuple[pb.StopReason, str] | None:
    stop = definition.spec.stop
    met = _result_rule_met(definition, history, status, since_gain)
    if met and not unconfirmed(definition, history, status, since_gain):
        return met
    if stop.HasField("time") and status.seconds >= seconds_of(stop.time):
        return pb.STOP_REASON_TIME_SPENT, f"the time of {seconds_of(stop.time):g} seconds is spent"
    return None


def unconfirmed(definition: Definition, history: History, status: Status, since_gain: int) -> list[int]:
    """A noisy study that would stop now first repeats its best single run, then its answer.

    Returns the completed runs of the design that has too few to rule out luck, if there is one.
    """
    if not (
        definition.spec.noisy
        and len(history.best) == 1
        and _result_rule_met(definition, history, status, since_gain)
    ):
        return []
    for trial_id in (history.best[0], history.answer()[0].ids[0]):
        runs = [run for run in history.runs_like(trial_id) if not np.isnan(history.values([run])[0, 0])]
        if len(runs) < CONFIRMING_RUNS:
            return runs
    return []


def _result_rule_met(
    definition: Definition, history: History, status: Status, since_gain: int
) -> tuple[pb.StopReason, str] | None:
    stop, goal = definition.spec.stop, definition.goal

    def on_target(values: Floats) -> bool:
        scores = goal.criteria.scores(values)
        return bool(len(scores) and scores[0, 0] == 0 and scores[0, 1] <= stop.target * goal.signs[0])

    # The best single run is the cheaper test, and under noise the easier.
    if (
        stop.HasField("target")
        and on_target(history.values(history.best))
        and on_target(history.answer_values())
    ):
        return pb.STOP_REASON_TARGET_REACHED, f"the target of {stop.target:.15g} is reached"
    if stop.converged and has_converged(definition, history, status):
        return pb.STOP_REASON_CONVERGED, "the search has converged"
    if stop.no_gain and since_gain >= stop.no_gain:
        return pb.STOP_REASON_NO_GAIN, f"the last {since_gain} trials brought no gain"
    return None
