"""Chooses the outdated hints whose designs are run again before anything else."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.encoding import Encoding
from asktell_server.definition import Definition
from asktell_server.runs.history import History
from asktell_server.runs.layouts import nearest_allowed
from asktell_server.runs.records import Point, Trial, array_of, digests_of, points_of
from asktell_server.study.changes import Reader
from asktell_server.study.judging import HintUse, Judge

MOST_RERUNS = 3
_LOOKED_AT = 100  # of the best hints
# Two reruns differ by this share of some variable's range, since a search's last runs are all but the same.
_APART = 0.05


def chosen_reruns(
    definition: Definition,
    judge: Judge,
    is_known: Callable[[bytes], object],
    reader: Reader,
    new: Sequence[Trial] = (),
    former: Sequence[int] = (),
) -> list[int]:
    """Returns the ids of a few outdated hints that look better than the best trial, and lie apart.

    `new` has any trials that are not in the store yet. Among hints that cannot be judged under the current
    goal, the `former` best trials come first. `is_known` says whether a design's digest has a trial.
    """
    ids, scores = judge.best_hints(HintUse.RERUN, former)
    bar = judge.ranking.violation, judge.ranking.objective
    is_front = len(definition.goal.objectives) > 1  # then any objective may be worth a run
    promising = [
        (violation, -np.inf if is_front else objective) < bar for violation, objective in scores[:, :2]
    ]
    if not (ids := list(itertools.compress(ids, promising))[:_LOOKED_AT]):
        return []
    trials = {trial.id: trial for trial in new}
    trials |= {trial.id: trial for trial in reader.completed(sorted({*ids} - trials.keys()))}
    points, goal = (
        _designs(definition, judge.history, [trials[trial_id] for trial_id in ids]),
        definition.goal,
    )
    positions, chosen = Encoding(definition.space).encode(points), list[int]()
    for row in np.flatnonzero(~goal.breaches(points).any(axis=1)).tolist():
        if (np.abs(positions[chosen] - positions[row]).max(axis=1) > _APART).all():
            chosen.append(row)
    digests = digests_of(points_of(points))
    return [ids[row] for row in chosen[:MOST_RERUNS] if not is_known(digests[row])]


def rerun_points(definition: Definition, history: History, reader: Reader, ids: Sequence[int]) -> list[Point]:
    """The designs to run for these hints."""
    trials = list(reader.completed(ids))
    return points_of(_designs(definition, history, trials)) if trials else []


def _designs(definition: Definition, history: History, trials: Sequence[Trial]) -> Floats:
    """The allowed designs that are nearest to those that these trials ran."""
    run = [trial.evaluated.tobytes() for trial in trials]
    points = array_of(history.layouts.translated([trial.id for trial in trials], run))
    return definition.goal.project(nearest_allowed(definition.space, points))
