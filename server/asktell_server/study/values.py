"""The values of trials, derived from their outputs."""

import itertools
from collections.abc import Sequence

import numpy as np

from asktell_server.goal.goal import Goal
from asktell_server.goal.ranking import Ranking
from asktell_server.runs.log import RunLog
from asktell_server.runs.records import Point, array_of
from asktell_server.runs.results import Results, shortened
from asktell_server.study.changes import Reader, Stored

_AT_ONCE = 200  # trials, whose outputs may take a megabyte each


def measured(goal: Goal, results: Results, points: Sequence[Point]) -> tuple[Results, dict[int, str]]:
    """Adds the designs and their values, and fails the results that have none. Also says why, by id."""
    values, by_row = goal.measure(lambda: array_of(points), results.outputs)
    if not (by_row or results.failures):
        return results._replace(points=points, values=values), {}
    told = results.failures
    values[[trial_id in told for trial_id in results.ids]] = np.nan
    reasons = {i: shortened(reason) for row, reason in by_row.items() if (i := results.ids[row]) not in told}
    return results._replace(points=points, values=values, failures={**told, **reasons}), reasons


def stored_ranking(goal: Goal, noisy: bool, stored: Stored, runs: RunLog, reader: Reader) -> Ranking:
    """Takes the values that the store has cached for this goal, and derives the others again."""
    ranking, completed = (
        Ranking(goal.criteria, runs.first_id, runs.repeats if noisy else None),
        stored.runs.completed,
    )
    ranking.grow(runs.count)
    cached, values = stored.values.of_goal(stored.status.goals.index(goal.fingerprint), goal.criteria.width)
    ids, blocks = [completed[cached]], [values]
    trials = reader.completed(completed[~cached].tolist())
    while some := list(itertools.islice(trials, _AT_ONCE)):
        points = np.array([trial.point if trial.repaired is None else trial.repaired for trial in some])
        ids.append(np.array([trial.id for trial in some]))
        blocks.append(goal.measure(points.view, [trial.outputs or {} for trial in some])[0])
    ranking.add(np.concatenate(ids), np.concatenate(blocks))
    return ranking
