"""Straightens terms that grow like a power or a product, in the manner of Box and Cox.

A term `t` with the *bend* `b` becomes `log(1 + b t) / b`, which has the same sign. A bend of 0 changes
nothing.
"""

import numpy as np

from asktell_algorithms.arrays import Floats

_GAIN = 0.6  # of a plane's error, the most that a bend may leave
_SPARE = 6  # runs beyond those that the plane takes
_TRIED = 1 / (1 + np.geomspace(500, 1e-4, 48))  # shares of the sharpest bend that the runs allow


def best_bends(places: Floats, table: Floats) -> tuple[Floats, Floats]:
    """For each column, the bend under which a plane fits best (0 for little gain), and the plane's error."""
    (count, dim), bends = places.shape, np.zeros(table.shape[1])
    if count < dim + _SPARE:
        return bends, np.ones(len(bends))
    basis = np.linalg.qr(np.column_stack([places, np.ones(count)]))[0]

    def errors(bends: Floats) -> Floats:
        """The planes' errors under these bends, in the units of the terms as they are."""
        straight = straightened(table, bends)
        left = (straight - basis @ (basis.T @ straight)).std(axis=0)
        return np.asarray(left * np.exp(np.log1p(bends * table).mean(axis=0)))

    least, reach = _GAIN * errors(bends) - 1e-5, np.abs(table).max(axis=0) / 10
    for sharpest in (1 / np.maximum(-table.min(axis=0), reach), -1 / np.maximum(table.max(axis=0), reach)):
        for share in _TRIED:
            own = errors(share * sharpest)
            bends, least = np.where(own < least, share * sharpest, bends), np.minimum(own, least)
    return bends, errors(bends)


def straightened(table: Floats, bends: Floats) -> Floats:
    return np.where(
        bends == 0, table, np.log1p((bends * table).clip(min=-1 + 1e-15)) / np.where(bends == 0, 1.0, bends)
    )


def unstraightened(table: Floats, bends: Floats) -> Floats:
    """The inverse of `straightened`."""
    grown = np.expm1(np.minimum(bends * table, 100.0))
    return np.where(bends == 0, table, grown / np.where(bends == 0, 1.0, bends))
