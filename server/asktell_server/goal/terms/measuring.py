"""Computes the terms of a study's trials, in the sizes that the study has learned."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.terms import Terms
from asktell_server.goal.goal import Goal
from asktell_server.goal.terms.sizes import learned, sizes_of


def measure_terms(
    goal: Goal, kept: list[int], points: Floats, outputs: Sequence[Mapping[str, Any] | None]
) -> tuple[Terms | None, list[int]]:
    """Returns the terms of some trials, and the sizes to keep from now on in place of `kept`.

    `points` are those that were really evaluated. A trial that has not succeeded has None for its outputs.
    The terms are None until some trial has succeeded.
    """
    splitter, groups = goal.splitter, []
    for rows, tables in goal.tables_by_widths(points, outputs):
        terms = splitter.terms(tables, len(rows))
        kept = learned(kept, terms.sizes, splitter.parts, splitter.paired, goal.fit.count if goal.fit else 0)
        groups.append((rows, terms))
    if len(kept) != len(splitter.parts):
        return None, kept
    sizes = sizes_of(kept)
    table = np.full((len(points), sizes.sum()), np.nan)
    for rows, terms in groups:
        table[rows] = terms.narrowed(splitter.parts, sizes).table
    return Terms(sizes, table), kept
