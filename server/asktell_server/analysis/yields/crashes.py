"""Whether runs fail in some region of the inputs, or anywhere.

A failed run that was chosen in a far tail says nothing of how often runs fail. So a second run is made just
beyond it. If that fails too, and planes can part all failed runs from the others, those planes are limits
like any other. Otherwise only the plain builds can tell.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.yields.runs import Runs
from asktell_server.scatter import FARTHEST

_BEYOND = 1.07  # how much farther from the design the second run is
_MOST_FAILED, _MOST_PLANES, _MOST_OTHERS = 150, 8, 1_000
_LEAST_DOUBT = 0.02  # in standard deviations of the inputs
_OFFSET = 30.0  # a constant input, so large that a plane pays next to nothing for missing zero


class Plane(NamedTuple):
    """The edge of a region in which runs fail."""

    normal: Floats  # of length 1, towards the failed runs
    offset: float  # runs fail where `place @ normal` is larger
    doubt: float  # of the offset


class Crashes:
    """What the failed runs show: `planes` beyond which runs fail, or that they `are_at_random`."""

    def __init__(self, runs: Runs) -> None:
        self.planes: list[Plane] = []
        self.second_runs = np.empty(
            (0, runs.scattered.dim)
        )  # the deviates of second runs that are still needed
        failed = np.flatnonzero(~runs.has_result)
        self.are_at_random = bool(len(failed))  # as far as is known
        if not 0 < len(failed) <= _MOST_FAILED or not runs.has_result.any():
            return
        failed = failed[np.argsort(np.linalg.norm(runs.deviates[failed], axis=1), kind="stable")]
        seconds = np.clip(_BEYOND * runs.deviates[failed], -FARTHEST, FARTHEST)
        # For each failed run, the rows of any second run that has been made.
        found = [np.flatnonzero(np.abs(runs.deviates - its).max(axis=1) < 1e-3) for its in seconds]
        if any(runs.has_result[rows].any() for rows in found):
            return
        others = runs.places[runs.has_result]
        others = others[np.argsort(-np.linalg.norm(others, axis=1))[:_MOST_OTHERS]]
        if groups := _groups(runs.places[failed], others):
            untried = [group[0] for group, _ in groups if not any(len(found[k]) for k in group)]
            self.second_runs, self.are_at_random = seconds[untried], len(untried) == len(groups)
            self.planes = [] if self.are_at_random else [plane for _, plane in groups]


def _groups(failed: Floats, others: Floats) -> list[tuple[list[int], Plane]]:
    """The failed runs, in groups that one plane parts from the others. Empty if there are no such."""
    groups: list[tuple[list[int], Plane]] = []
    for row in range(len(failed)):
        nearest_first = np.argsort([plane.offset - failed[row] @ plane.normal for _, plane in groups])
        for k in nearest_first:
            if plane := _separating_plane(failed[[*groups[k][0], row]], others):
                groups[k] = [*groups[k][0], row], plane
                break
        else:
            if len(groups) == _MOST_PLANES or not (plane := _separating_plane(failed[[row]], others)):
                return []
            groups.append(([row], plane))
    return groups


def _separating_plane(failed: Floats, others: Floats) -> Plane | None:
    """The plane with the widest gap between the two, by Lawson and Hanson's least distance programming."""
    signs = np.repeat([1.0, -1.0], [len(failed), len(others)])
    matrix = np.vstack([np.vstack([failed, others]).T * signs, _OFFSET * signs, np.ones(len(signs))])
    multipliers = nnls(matrix, np.eye(len(matrix))[-1], maxiter=100 * len(signs))[0]
    normal = matrix[:-2] @ multipliers
    if (length := np.linalg.norm(normal)) < 1e-9:
        return None
    inner, outer = (others @ normal).max() / length, (failed @ normal).min() / length
    doubt = max((outer - inner) / 2, _LEAST_DOUBT)
    return Plane(normal / length, (inner + outer) / 2, doubt) if outer > inner else None
