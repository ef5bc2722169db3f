"""Chooses what a new algorithm gets of the runs that were made before it began."""

from collections.abc import Sequence

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.ranking import best_first
from asktell_algorithms.space import Space
from asktell_server.definition import Definition
from asktell_server.runs.layouts import nearest_allowed
from asktell_server.runs.records import Design, array_of, points_of
from asktell_server.sources.interface import RunLookup

FEWEST_LEARNT, LEARNT_PER_VARIABLE, MOST_LEARNT = 300, 10, 1_700  # trials, and as many hints
LOOKED_AT = 10_000  # best trials, among which those are chosen
MOVED_HINTS = 3  # start points, for an algorithm that cannot learn from hints
_HINTS_LOOKED_AT = 30  # since many may be moved to the same design


def learnt_count(space: Space) -> int:
    """How many earlier trials an algorithm that can `learn` is given: several for each variable."""
    return min(max(FEWEST_LEARNT, LEARNT_PER_VARIABLE * (space.width + 1)), MOST_LEARNT)


def most_informative(designs: Sequence[Design], count: int) -> list[int]:
    """Chooses up to `count` of these designs, which come best first. Returns their ids, ascending.

    It takes in turn the best, the earliest, the latest, and the nearest to the very best. The earliest runs
    probed each variable or covered the space. The latest lie where the last search ended, although a new
    limit may rank them low.
    """
    ids = np.array([design.id for design in designs], dtype=np.int64)
    if len(ids) > count:
        points = array_of([design.point for design in designs])
        distances = np.linalg.norm((points - points[0]) / (np.ptp(points, axis=0) + 1e-300), axis=1)
        orders = ids, np.sort(ids), np.sort(ids)[::-1], ids[np.argsort(distances, kind="stable")]
        in_turns = np.column_stack(orders).ravel().tolist()
        return sorted(list(dict.fromkeys(in_turns))[:count])
    return sorted(ids.tolist())


def with_moved_hints(definition: Definition, runs: RunLookup, known: Floats) -> Floats:
    """Adds start points to `known`, the points of the best trials, which come from the best hints.

    Each of a few hints is moved to the nearest allowed design. Those designs stand first if a hint is better
    than any trial, and otherwise follow the best trial.
    """
    if not (hints := runs.hints(_HINTS_LOOKED_AT)).ids:
        return known
    moved = list(dict.fromkeys(points_of(nearest_allowed(definition.space, array_of(hints.points)))))
    values = np.vstack([*runs.ended(runs.best()[:1], with_outputs=False).values, hints.values[0]])
    hint_is_best = best_first(definition.goal.criteria.scores(values))[0] == len(values) - 1
    place = 0 if hint_is_best else 1
    return np.vstack([known[:place], array_of(moved[:MOVED_HINTS]), known[place:]])
