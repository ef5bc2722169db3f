"""Where a search goes on after runs that it did not make, such as those from before a study was revised."""

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.ranking import best_first
from asktell_algorithms.surrogate import probing
from asktell_algorithms.surrogate.archive import Archive
from asktell_algorithms.surrogate.cube import Cube
from asktell_algorithms.surrogate.merit import Merit
from asktell_algorithms.surrogate.term_fitter import TermFitter
from asktell_algorithms.surrogate.term_table import TermTable

_TURNS = 4  # of moving to the run of least merit, and weighing all again from there
_AT_ONCE = 100  # runs, whose terms may be many


def best_starts(cube: Cube, archive: Archive, rng: np.random.Generator) -> Ints:
    """All rows of the archive, hints too, with the best place to begin first.

    That is seldom the best feasible run. After a limit is tightened, the old optimum lies just outside it,
    and the runs that still meet it are early, poor ones. So they go by merit wherever slopes give a scale.
    """
    order = best_first(np.column_stack([archive.true_violations(), archive.outputs[:, 0]]))
    rows = order[archive.terms.present[order]]
    if not len(rows):
        return order
    near, offsets, origins = probing.differences(cube, archive, rows, probing.most_probed(archive))
    if not offsets.any():
        return order
    centre, fitter = int(rows[0]), TermFitter(archive.terms, cube.unordered, rng)
    fitter.learn_slopes(near, offsets, origins)
    # A term's scale is its change over one coordinate, so a distance from the bounds is like a violation.
    outside = (np.abs(archive.positions - np.clip(archive.positions, 0, 1)) * cube.lengths).max(axis=1)
    parts = np.split(rows, range(_AT_ONCE, len(rows), _AT_ONCE))
    largest_scales = _sizes_of_limits(archive.terms, parts)
    for _ in range(_TURNS):
        merit = Merit(archive.terms)
        merit.rescale(centre, fitter, 1.0)
        merit.scales = np.minimum(merit.scales, largest_scales)
        merits = np.concatenate(
            [merit(merit.objectives(its), np.maximum(merit.violations(its), outside[its])) for its in parts]
        )
        centre, before = int(rows[merits.argmin()]), centre
        if centre == before:
            break
    return np.append(rows[np.argsort(merits, kind="stable")], order[~archive.terms.present[order]])


def _sizes_of_limits(terms: TermTable, parts: list[Ints]) -> Floats:
    """Each limit as it is written, or the most room that it has had; infinite if neither is known.

    Far outside a limit the slopes are so steep that, by them alone, no violation would look large.
    """
    room = -np.min([terms.take(rows).min(axis=0) for rows in parts], axis=0)
    sizes = np.fmax(room, np.abs(terms.layout.origins))
    return np.where(sizes > 0, sizes, np.inf)
