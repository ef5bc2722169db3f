"""From a study's snapshot to the explanation of its best design, or of any other."""

import enum
from dataclasses import replace

from asktell_server.answer.design import Design
from asktell_server.answer.near_miss import near_miss_of
from asktell_server.answer.records import Explanation, NearMiss
from asktell_server.goal.estimates import Estimate, mean_trial
from asktell_server.runs.records import Trial
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot

_MOST_REPEATS = 1_000  # of a noisy design, whose outputs are averaged


class Depth(enum.IntEnum):
    """How much to work out for the best design. Prices and slopes take models, and up to a second."""

    LIMITS = 1
    PRICES = 2
    SLOPES = 3  # and prices


def explain(
    snapshot: Snapshot, store: Store, trial_id: int | None = None, depth: Depth = Depth.SLOPES
) -> Explanation | None:
    """Of the best design, or of the trial that is named. None if there is no such completed trial.

    Of a front, it takes the design that is best in the first objective.
    """
    trial = completed_trial(snapshot, store, trial_id)
    return trial and explain_trial(snapshot, store, trial, depth)


def completed_trial(snapshot: Snapshot, store: Store, trial_id: int | None = None) -> Trial | None:
    """If it is part of a noisy study's answer, it has the means of its design's runs."""
    answer = [its for its in snapshot.answer if trial_id in (None, its.ids[0])]
    if answer:
        return trial_of(snapshot, store, min(answer, key=lambda its: its.values[0]))
    if trial_id is None or not snapshot.first_id <= trial_id < snapshot.next_id:
        return None
    return next((its for its in snapshot.trials([trial_id], store.completed) if its.values is not None), None)


def trial_of(snapshot: Snapshot, store: Store, estimate: Estimate) -> Trial | None:
    """The first run of a best design, with the means of them all. None if the study has been deleted."""
    runs = list(snapshot.trials(estimate.ids[:_MOST_REPEATS].tolist(), store.completed))
    if not runs:
        return None
    return mean_trial(runs, estimate)


def explain_trial(snapshot: Snapshot, store: Store, trial: Trial, depth: Depth) -> Explanation:
    """Of a completed trial. Only the best has a near miss, prices and slopes."""
    design = Design(snapshot, trial)
    explanation = Explanation(trial.id, design.limits(), design.bounds(), design.labels.notes)
    if [its.ids[0] for its in snapshot.answer[:2]] != [trial.id]:
        return explanation
    return replace(explanation, near_miss=_near_miss(snapshot, store, design))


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
