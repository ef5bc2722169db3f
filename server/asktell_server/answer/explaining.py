"""From a study's snapshot to the explanation of its best design, or of any other."""

import enum
import math
import weakref
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.answer.design import Design
from asktell_server.answer.near_miss import near_miss_of
from asktell_server.answer.neighbourhood import Neighbourhood
from asktell_server.answer.records import Explanation, NearMiss, WithheldError
from asktell_server.definition import Definition
from asktell_server.goal.estimates import Estimate, mean_trial
from asktell_server.runs.records import Trial
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot

_MOST_REPEATS = 1_000  # at most so many runs of a noisy design are read, to average their outputs
_GROWTH = 0.05  # a running study's estimates are made again when its runs have grown by about this share
# Each study's last estimates, with the state that they were made for. A revision drops them.
_ESTIMATED: weakref.WeakKeyDictionary[Definition, tuple[Hashable, Explanation]] = weakref.WeakKeyDictionary()


class Depth(enum.IntEnum):
    """How much to work out for the best design. Prices and slopes take models, and seconds."""

    LIMITS = 1
    PRICES = 2
    SLOPES = 3  # and prices


def explain(
    snapshot: Snapshot, store: Store, trial_id: int | None = None, depth: Depth = Depth.SLOPES
) -> Explanation | None:
    """Explains the best design, or the trial that is named. None if there is no such completed trial.

    Of a front, it takes the design that is best in the first objective.
    """
    trial = completed_trial(snapshot, store, trial_id)
    return trial and explain_trial(snapshot, store, trial, depth)


def completed_trial(snapshot: Snapshot, store: Store, trial_id: int | None = None) -> Trial | None:
    """The best trial, or the one that is named, if it has completed.

    If it is part of a noisy study's answer, it has the means of its design's runs.
    """
    if trial_id is None:
        return trial_of(snapshot, store, snapshot.leader) if snapshot.answer else None
    for estimate in snapshot.answer:
        if estimate.ids[0] == trial_id:
            return trial_of(snapshot, store, estimate)
    if not snapshot.first_id <= trial_id < snapshot.next_id:
        return None
    return next((its for its in snapshot.trials([trial_id], store.completed) if its.values is not None), None)


def trial_of(snapshot: Snapshot, store: Store, estimate: Estimate) -> Trial | None:
    """The first run of a best design, with the means of them all. None if the study has been deleted."""
    runs = list(snapshot.trials(estimate.ids[:_MOST_REPEATS].tolist(), store.completed))
    if not runs:
        return None
    return mean_trial(runs, estimate)


def explain_trial(snapshot: Snapshot, store: Store, trial: Trial, depth: Depth) -> Explanation:
    """Explains a completed trial. Only the best has a near miss, prices and slopes."""
    design = Design(snapshot, trial)
    found = Explanation(trial.id, design.limits(), design.bounds(), design.labels.notes)
    is_front = len(snapshot.answer) > 1  # which may have thousands of designs to explain
    if (is_front and depth is Depth.LIMITS) or not snapshot.answer or trial.id != snapshot.leader.ids[0]:
        return found
    found = replace(found, near_miss=_near_miss(snapshot, store, design))
    if depth is Depth.LIMITS or (depth is Depth.PRICES and not found.is_limited):
        return found
    state, kept = _state_of(snapshot, trial), _ESTIMATED.get(snapshot.definition)
    if kept is None or kept[0] != state:
        kept = _ESTIMATED[snapshot.definition] = state, _estimated(snapshot, store, design, found)
    found = replace(kept[1], near_miss=found.near_miss)
    return found if depth is Depth.SLOPES else replace(found, slopes=[], slopes_withheld="")


def _estimated(snapshot: Snapshot, store: Store, design: Design, found: Explanation) -> Explanation:
    try:
        with np.errstate(all="ignore"):
            around = Neighbourhood(snapshot, store, design)
            from asktell_server.answer.estimating import estimated  # scipy is slow to load

            return estimated(found, around)
    except WithheldError as reason:
        return replace(found.without_prices(str(reason)), slopes_withheld=str(reason))


def _state_of(snapshot: Snapshot, best: Trial) -> Hashable:
    """What estimates depend on, beside the definition. While a study runs, a few more runs do not count."""
    study = snapshot.message
    runs, running = study.completed + study.imported + study.tried, study.state == pb.STUDY_STATE_RUNNING
    progress = round(math.log1p(runs) / _GROWTH) if running else runs
    values = None if best.values is None else best.values.tobytes()
    labels = study.spec.labels.SerializeToString(deterministic=True)
    return best.id, values, running, progress, study.hints, labels


def _near_miss(snapshot: Snapshot, store: Store, best: Design) -> NearMiss | None:
    """A noisy study has none, since it would be a lucky run."""
    goal, study = best.goal, snapshot.message
    if len(goal.objectives) > 1 or not goal.conditions or study.spec.noisy or not study.feasible:
        return None
    trial_id = near_miss_of(snapshot, best.values)
    trial = None if trial_id is None else completed_trial(snapshot, store, trial_id)
    if trial is None:
        return None
    design = Design(snapshot, trial)
    value, gain = design.values[0] * goal.signs[0], best.values[0] - design.values[0]
    return NearMiss(trial.id, float(value), float(gain), [its for its in design.limits() if its.margin < 0])
