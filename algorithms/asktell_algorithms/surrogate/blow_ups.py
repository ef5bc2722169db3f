"""The way down from a sum of squares that is many powers of ten too high.

Where residuals grow exponentially, each step of their models gains only the same small factor.
"""

import numpy as np
from numpy.linalg import norm

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube

STRIDE = 3e-3  # a move that is far longer than those with which a search converges
_STEEP, _FALLEN = 2.0, 1e4  # factors on the sum: of each of the last gains, and of all so far


def downhill(cube: Cube, archive: Archive, own: Ints, centre: int) -> Floats | None:
    """A position twice as far as a search's last two gains went, if those were steep, alike and just made."""
    is_plain = archive.terms.has_residuals and not (len(archive.terms) or cube.discrete.any())
    if not (is_plain and len(own) > 2 and own[-1] == centre and archive.terms.present[own].all()):
        return None
    sums = np.square(archive.terms.residuals(own)).sum(axis=1)
    gains = np.flatnonzero(sums <= np.minimum.accumulate(sums))[-3:]
    is_steep = len(gains) == 3 and (sums[gains[:-1]] > _STEEP * sums[gains[1:]]).all()
    if not is_steep or sums.max() < _FALLEN * sums[-1]:
        return None
    path = archive.positions[own[gains]]
    before, last = np.diff(path, axis=0) * cube.lengths
    if np.abs(last).max() < STRIDE or before @ last < 0.5 * norm(before) * norm(last):
        return None
    position: Floats = cube.snap((3 * path[-1] - 2 * path[0]).clip(0, 1)[None])[0]
    return position if archive.is_new(position) and cube.allowed(position[None])[0] else None
