"""Derives the values of trials from their outputs, in the usual case that none can be a hint."""

from collections.abc import Sequence

import numpy as np

from asktell_server.goal.goal import Goal
from asktell_server.runs.records import Point, array_of
from asktell_server.runs.results import Results, shortened


def measured(goal: Goal, results: Results, points: Sequence[Point]) -> tuple[Results, dict[int, str]]:
    """Returns the results with their designs and values, and by id why any has newly failed.

    A result fails here if its outputs give no values, for example because one is missing or is NaN.
    """
    values, by_row = goal.measure(lambda: array_of(points), results.outputs)
    if not (by_row or results.failures):
        return results._replace(points=points, values=values), {}
    told = results.failures
    values[[trial_id in told for trial_id in results.ids]] = np.nan
    reasons = {i: shortened(reason) for row, reason in by_row.items() if (i := results.ids[row]) not in told}
    return results._replace(points=points, values=values, failures={**told, **reasons}), reasons
