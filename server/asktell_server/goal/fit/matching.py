"""Finds the simulated value that stands beside each measurement of a curve."""

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError, require
from asktell_proto.cases import LENGTHS
from asktell_server.goal.fit.measurements import Curve

_PRINTED = 1e-5  # of an abscissa: what six digits may cut from it
_OF_A_STEP = 0.1  # and never more than this


def paired(curve: Curve, simulated: Floats) -> Floats:
    """Matches an output with the measurements element by element. A single number matches all of them."""
    if len(simulated) == 1:
        return np.repeat(simulated, len(curve.values))
    advice = "" if curve.at else "; name its abscissa with `at`, or `reduce` it to one number"
    counts = f"the output {curve.output!r} has {len(simulated)} values, but its data have {curve.rows} rows"
    require(len(simulated) == curve.rows, counts + advice)
    return simulated[curve.elements]


def interpolated(curve: Curve, abscissa: Floats, simulated: Floats) -> Floats:
    """Interpolates an output linearly at the measured positions.

    Raises `InputError` if those lie beyond the ends of the simulated curve.
    """
    counts = f"the output {curve.output!r} has {len(simulated)} values, but {curve.at!r} has {len(abscissa)}"
    require(len(abscissa) == len(simulated), counts)
    abscissa, simulated = _in_order(curve, abscissa, simulated)
    ends, steps = abscissa[[0, -1]], np.diff(np.unique(abscissa))
    slack = _PRINTED * np.maximum(np.abs(ends), _PRINTED * np.ptp(ends))
    slack = np.minimum(slack, _OF_A_STEP * steps[[0, -1]]) if len(steps) else slack
    first, last = curve.positions[[0, -1]]
    if first < ends[0] - slack[0] or last > ends[1] + slack[1]:
        raise InputError(
            f"the simulated {curve.output!r} covers {curve.at} from {ends[0]:.7g} to {ends[1]:.7g}, "
            f"but the measurements reach from {first:.7g} to {last:.7g}"
        )
    return np.interp(curve.positions, abscissa, simulated)


def interpolation_errors(curve: Curve, abscissa: Floats, simulated: Floats) -> Floats:
    """Estimates how far linear interpolation misses a smooth curve at each measurement."""
    abscissa, simulated = _in_order(curve, abscissa, simulated)
    places, first = np.unique(abscissa, return_index=True)
    if len(places) < 3:
        return np.zeros(len(curve.positions))
    steps = np.diff(places)
    bends = np.abs(np.diff(np.diff(simulated[first]) / steps)) / (steps[1:] + steps[:-1])
    bends = np.minimum(np.append(bends, bends[-1]), np.append(bends[0], bends))  # so that a kink is none
    step = (np.searchsorted(places, curve.positions) - 1).clip(0, len(steps) - 1)
    errors: Floats = bends[step] * (curve.positions - places[step]) * (places[step + 1] - curve.positions)
    return errors


def _in_order(curve: Curve, abscissa: Floats, simulated: Floats) -> tuple[Floats, Floats]:
    """Sorts a simulated curve by its abscissa.

    One that turns back, as a loop does, may have two values at one position. It is refused unless it has a
    point at each measured position, and its repeated positions agree.
    """
    steps = np.diff(abscissa)
    if (steps >= 0).all():
        return abscissa, simulated
    if (steps <= 0).all():
        return abscissa[::-1], simulated[::-1]
    order = np.argsort(abscissa, kind="stable")
    places, values = abscissa[order], simulated[order]
    # A simulator may compute just the measured positions, in the order of the table.
    nearest = places[np.rint(np.interp(curve.positions, places, np.arange(len(places)))).astype(np.int64)]
    has_each = np.allclose(nearest, curve.positions, rtol=_PRINTED, atol=0)
    repeats = np.flatnonzero(np.diff(places) == 0)
    agree = np.allclose(values[repeats], values[repeats + 1], rtol=1e-9, atol=0)
    turn = abscissa[np.argmax(steps * steps[np.argmax(steps != 0)] < 0)]
    advice = "give each branch outputs of its own, or use time as the abscissa"
    if curve.case is not None:
        advice += (
            f". If the cases' curves differ in length, give {curve.at}{LENGTHS} and {curve.output}{LENGTHS}"
        )
    require(has_each and agree, f"the simulated {curve.at!r} turns back at {turn:.7g}; {advice}")
    return places, values
