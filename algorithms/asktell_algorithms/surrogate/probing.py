"""Probes: runs that change one variable of a *base* run, and so show which terms depend on it."""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm
from scipy.spatial.distance import cdist

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.known_constraints import retreat

PROBE, FIT_PROBE = 0.5, 0.07  # lengths, in coordinates
_UNKNOWN = 30.0  # the variance of a slope that needs a probe; one that has had it has 1


def first_length(archive: Archive) -> float:
    """The length of the first probes. It is long so that jitter does not matter, unless there are residuals.

    Those bend much sooner than other terms.
    """
    return FIT_PROBE if archive.terms.has_residuals else PROBE


def around(offsets: Floats, length: float) -> Bools:
    """Which runs tell the slopes at zero: the near ones, and those that differ in one variable."""
    near: Bools = (norm(offsets, axis=1) < 2.1 * length) | _in_one_variable(offsets)
    return near


def most_probed(archive: Archive) -> int:
    """The run from which the most others differ in just one variable; -1 if there is none."""
    positions, rows = np.round(archive.positions, 9), np.flatnonzero(archive.terms.present)
    differing = np.rint(cdist(positions[rows], positions[rows], "hamming") * positions.shape[1])
    counts = (differing == 1).sum(axis=1)
    return int(rows[counts.argmax()]) if counts.any() else -1


def probes_of(cube: Cube, archive: Archive, other_base: int, positions: Floats) -> tuple[Bools, Floats]:
    """Which positions differ from the row `other_base` in just one variable, and their offsets from it.

    If that row is -1, none do.
    """
    offsets = (positions - archive.positions[other_base]) * cube.lengths
    single = _in_one_variable(offsets) & (other_base >= 0)
    return single, offsets[single]


def differences(cube: Cube, archive: Archive, rows: Ints, other_base: int) -> tuple[Ints, Floats, Ints]:
    """The runs that show the slopes at the first of `rows`: those near it, and the probes of `other_base`.

    Returns their rows, their offsets, and the place among those rows of the run that each is an offset from.
    """
    offsets = (archive.positions[rows] - archive.positions[rows[0]]) * cube.lengths
    near = around(offsets, first_length(archive))
    single, probes = probes_of(cube, archive, other_base, archive.positions)
    far = np.flatnonzero(single & archive.terms.present)
    if not len(far) or other_base == rows[0] or not archive.terms.present[other_base]:
        return rows[near], offsets[near], np.zeros(near.sum(), dtype=np.int64)
    offsets = np.vstack([offsets[near], 0 * offsets[0], probes[archive.terms.present[single]]])
    origins = np.repeat([0, near.sum()], [near.sum(), 1 + len(far)])
    return np.hstack([rows[near], other_base, far]), offsets, origins


def unexplored_axes(cube: Cube, offsets: Floats, movable: Bools, length: float) -> Iterator[int]:
    """The axes that need a probe before every slope is known, given runs at these offsets."""
    known = np.vstack(
        [
            offsets[around(offsets, length)] / length,
            10 * cube.normals / cube.lengths,
            np.eye(cube.dim)[~movable],
        ]
    )
    variances = np.linalg.inv(known.T @ known + 1e-3 * np.eye(cube.dim))
    while (worst := variances.diagonal().max()) > _UNKNOWN:
        yield (axis := int(np.argmax(variances.diagonal() > worst / 2)))
        variances -= np.outer(variances[axis], variances[axis]) / (1 + variances[axis, axis])


def next_probe(
    cube: Cube, archive: Archive, base: Floats, movable: Bools, other_base: int = -1
) -> Floats | None:
    """A probe of a variable whose slope no run has shown or is about to show, or None.

    One that has failed is made another way. The probes of the row `other_base` count too.
    """
    runs, length = np.vstack([archive.positions, archive.pending, archive.replaced]), first_length(archive)
    offsets = (runs - base) * cube.lengths
    if other_base >= 0:
        offsets = np.vstack([offsets, probes_of(cube, archive, other_base, runs)[1]])
    probes = (
        probe(cube, archive, base, axis, -length) for axis in unexplored_axes(cube, offsets, movable, length)
    )
    return next((position for position in probes if position is not None), None)


def probe_of_unvaried(cube: Cube, archive: Archive, base: Floats) -> Floats | None:
    """A probe of a variable that has had too few values to show a slope and a curvature, as a new one has."""
    changes = np.count_nonzero(np.diff(np.sort(archive.known(), axis=0), axis=0) > 1e-9, axis=0)
    axes = np.flatnonzero((changes < np.where(cube.discrete, 1, 2)) & ~cube.unordered).tolist()
    probes = (probe(cube, archive, base, axis, PROBE) for axis in axes)
    return next((position for position in probes if position is not None), None)


def probe(cube: Cube, archive: Archive, base: Floats, axis: int, change: float) -> Floats | None:
    """A new, allowed position about `change` along the axis. Failing that, the other way, or nearer."""
    blocked = []
    for coordinate in coordinates_near(cube, archive, base, axis, change):
        position = cube.snap(np.where(np.arange(cube.dim) == axis, coordinate, base))
        if not cube.allowed(position[None])[0]:
            blocked.append(position)
        elif archive.is_new(position):
            return position
    # Known constraints leave it no room alone, so others have to move with it.
    return next(filter(archive.is_new, (retreat(cube, position, base) for position in blocked[:2])), None)


def coordinates_near(cube: Cube, archive: Archive, base: Floats, axis: int, change: float) -> Iterator[float]:
    """Values for one axis of a position: about `change` away, then the other way, then nearer."""
    low, high = archive.bounds_from(base)
    for share in (1.0, -1.0, 0.5, -0.5, 0.25, -0.25):
        wanted = base[axis] + share * change / cube.lengths[axis]
        if axis in cube.levels:
            levels = cube.levels[axis][(cube.levels[axis] - base[axis]) * share * change > 1e-12]
            yield from levels[np.argsort(np.abs(levels - wanted))[:1]].tolist()
        elif low[axis] <= wanted <= high[axis]:
            yield wanted


def _in_one_variable(offsets: Floats) -> Bools:
    single: Bools = np.count_nonzero(np.abs(offsets) > 1e-9, axis=1) == 1
    return single
