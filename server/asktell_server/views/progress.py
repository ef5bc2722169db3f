"""How the best has improved, in the order in which the results came."""

from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_server.goal.estimates import design_means
from asktell_server.views.axes import span_around, spans_decades
from asktell_server.views.columns import Table


class Gains(NamedTuple):
    """The designs that were feasible, and better in one objective than all before them."""

    rows: Ints  # of each one's first result
    values: Floats  # with the user's sign


def gains_of(table: Table) -> list[Gains]:
    """The gains in each objective.

    Under noise a design has the mean of its runs, so a repeat is never a gain.
    """
    snapshot, goal = table.snapshot, table.snapshot.definition.goal
    rows = np.flatnonzero(table.measured)
    rows = rows[np.argsort(table.order[rows], kind="stable")]
    values = snapshot.values[rows]
    if snapshot.message.spec.noisy:
        rows, values = _means(table, rows, values)
    feasible = ~(goal.criteria.excess(values) > 0).any(axis=1) & snapshot.message.feasible
    rows, values, found = rows[feasible], values[feasible], []
    for k, sign in enumerate(goal.signs):
        its_rows, its = rows, values[:, k]
        if snapshot.message.spec.noisy and len(rows):
            its_rows, its = _up_to_the_answer(table, k, rows, its)
        better = its < np.append(np.inf, np.minimum.accumulate(its)[:-1])
        found.append(Gains(its_rows[better], sign * its[better]))
    return found


def axis_for(gains: Gains, values: Floats) -> dict[str, Any] | None:
    """The axis of the best so far, or None if there are too few gains.

    The gains set the axis, since a wild one among the trials' `values` would flatten them.
    """
    if len(gains.values) < 2:
        return None
    log = spans_decades(gains.values)
    return {"log": log, "span": span_around(gains.values, values, log)}


def last_gain(table: Table, gains: list[Gains]) -> dict[str, Any] | None:
    """When the best or the front last changed, and how many results have come since."""
    if len(gains) == 1 and len(gains[0].rows):
        rows = gains[0].rows[-1:]
    else:
        rows = np.array([_first_result(table, its.ids) for its in table.snapshot.answer], np.int64)
    if not len(rows):
        return None
    row = rows[table.order[rows].argmax()]
    return {
        "id": table.snapshot.first_id + row,
        "since": int((table.order > table.order[row]).sum()),
        "at": table.ended[row],
    }


def _means(table: Table, rows: Ints, values: Floats) -> tuple[Ints, Floats]:
    """The row of each design's first result, and its means, in the order of those rows."""
    means, first, _, _ = design_means(table.designs[rows], values)
    return rows[np.sort(first)], means[np.argsort(first)]


def _up_to_the_answer(table: Table, objective: int, rows: Ints, means: Floats) -> tuple[Ints, Floats]:
    """The designs that lead up to the answer, and then the answer.

    The answer discounts luck, so a design that only seems better than it was no gain.
    """
    answer = min(table.snapshot.answer, key=lambda its: its.values[objective])
    row, value = _first_result(table, answer.ids), answer.values[objective]
    before = (table.order[rows] < table.order[row]) & (means > value)
    return np.append(rows[before], row), np.append(means[before], value)


def _first_result(table: Table, ids: Ints) -> int:
    """The row of the one among these trials whose result came first."""
    first = table.snapshot.first_id
    return int(ids[0] if len(ids) == 1 else ids[table.order[ids - first].argmin()]) - first
