"""The first runs after a revision: the allowed positions that are nearest to the best hints.

A hint is an earlier run whose design is no longer allowed. If one is better than every run that counts, the
best place to go on from is right beside it.
"""

import itertools

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.ranking import best_first
from asktell_algorithms.state import Stateful
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.exact_limits import ExactLimits
from asktell_algorithms.surrogate.known_constraints import nearby_allowed

MOST_HINTS = 30  # hints that are looked at; many may lead to the same position
_PROJECTIONS, _INSIDE = 8, 1e-6  # steps onto the known constraints, and how far inside they aim


class ProjectedHints(Stateful):
    """Proposes those positions while they are `wanted`, which is until the first of them has a result.

    One result is enough to begin a search from. Further positions only keep other workers busy meanwhile.
    """

    transient = ("_cube", "_archive")

    def __init__(self, cube: Cube, archive: Archive) -> None:
        self._cube, self._archive = cube, archive
        self.wanted = False
        # The best hints that the archive has no position for, as when they differ in a pinned variable.
        self.positions, self.outputs = archive.positions[:0], archive.outputs[:0]

    def add_unplaced(self, nearest: Floats, values: Floats) -> None:
        """Remembers a hint that the archive has no position for, if it is among the best."""
        outputs = np.vstack([self.outputs, self._archive.outputs_of(values)])
        kept = self._ranked(outputs)[:MOST_HINTS]
        self.positions, self.outputs = np.vstack([self.positions, nearest])[kept], outputs[kept]

    def next(self, best_starts: Ints) -> Floats | None:
        """An untried position, or None. `best_starts` are the archive's rows, the best first."""
        archive, cube, count = self._archive, self._cube, len(self.outputs)
        order = self._ranked(np.vstack([archive.outputs, self.outputs])) - len(archive)
        # Of each kind, only those that rank above every run that counts.
        unplaced = list(itertools.takewhile(range(count).__contains__, order.tolist()))
        placed = list(itertools.takewhile(archive.hints.__getitem__, best_starts[:MOST_HINTS]))
        for wanted in np.vstack([self.positions[unplaced], archive.positions[placed]]):
            position = _projected(cube, wanted)
            if position is not None and archive.is_new(position):
                return position
        self.wanted = False
        return None

    def _ranked(self, outputs: Floats) -> Ints:
        return best_first(np.column_stack([self._archive.violations_of(outputs), outputs[:, 0]]))


def _projected(cube: Cube, wanted: Floats) -> Floats | None:
    """An allowed position near the `wanted` one, or None.

    It follows the slopes of the known constraints first, since `nearby_allowed` moves every variable at
    random.
    """
    position = np.clip(wanted, 0, 1)
    for _ in range(_PROJECTIONS):
        if cube.allowed(position[None])[0]:
            break
        values, gradients = ExactLimits(cube, position, None)(0 * position)
        broken = values > 0
        step = np.linalg.pinv(np.nan_to_num(gradients[broken])) @ (values[broken] + _INSIDE)
        position = np.clip(position - step / cube.lengths, 0, 1)
    return nearby_allowed(cube, cube.snap(cube.positions(cube.points(position[None]))[0]))
