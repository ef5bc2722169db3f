"""Which runs a stencil still needs.

A step must be long enough to stand out from the simulator's last digits, and short enough for the curvature.
The first is a guess from those digits. The runs then show whether it has to grow or to shrink.
"""

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.fit.jacobian import CLEAR, Jacobian
from asktell_server.analysis.fit.stencil import MOST_BEND, Stencil

_LEAST_STEP, _MOST_STEP = 1e-3, 0.1  # of a parameter's size. A solver is far less exact than a float
_LONGEST = 0.25  # of its size along a diagonal, and of its range if it hardly has any effect
_PAIRS = ((1, -1), (0.3, -0.3), (0.3, 0.6), (-0.3, -0.6))  # steps along a diagonal, as the bounds allow
_MOST_ALONG = 10  # runs along one parameter
_FACTOR = 8  # by which a step changes when its runs do not say how far


def along_axes(stencil: Stencil, both_sides: bool) -> list[Floats]:
    """The first side of every parameter comes first, in case the budget ends."""
    wanted = [_along(stencil, axis, both_sides) for axis in range(len(stencil.parameters))]
    return [places[side] for side in (0, 1) for places in wanted if side < len(places)]


def along_diagonals(stencil: Stencil) -> list[Floats]:
    """Where the effects of several parameters nearly cancel, longer steps measure what is left."""
    jacobian, centre = Jacobian.of(stencil, with_diagonals=False), stencil.centre.place
    if not jacobian or jacobian.is_one_sided:
        return []
    places = []
    for weak in np.flatnonzero(jacobian.clarity < CLEAR)[::-1]:
        shares = np.abs(jacobian.directions[:, weak]) / jacobian.units
        effects = shares * jacobian.effects
        if (effects > 1e-3 * effects.max()).sum() < 2:
            continue
        needed = 3 * CLEAR * jacobian.least_error / max(jacobian.clarity[weak], 1e-3)
        step = jacobian.directions[:, weak] * np.clip(needed, 3 / shares.max(), 100 / shares.max())
        reach = _LONGEST * np.minimum(stencil.parameters.sizes, jacobian.straight)
        step /= max(1.0, (np.abs(step) / np.maximum(reach, jacobian.units)).max())
        pairs = ([centre + step * first, centre + step * second] for first, second in _PAIRS)
        pair = next((its for its in pairs if all(map(stencil.parameters.allows, its))), [])
        places += [place for place in pair if not stencil.run_at(place)]
    return places


def _along(stencil: Stencil, axis: int, both_sides: bool) -> list[Floats]:
    if len(stencil.tried_along(axis)) >= _MOST_ALONG:
        return []
    for step, sides in _steps(stencil, axis, 1 + both_sides):
        places = [_moved(stencil, axis, step * times) for times in (1, -1, 2, -2)]
        places = [its for its in places if _may_succeed(stencil, its)][:sides]
        if new := [place for place in places if not stencil.run_at(place)]:
            return new
    return []


def _steps(stencil: Stencil, axis: int, sides: int) -> list[tuple[float, int]]:
    """Those to try, in turn, each with the number of runs that it takes."""
    parameters, difference = stencil.parameters, stencil.axes[axis]
    if not difference:
        best = stencil.rounding.share ** (1 / 3) if sides == 2 else 2 * np.sqrt(stencil.rounding.share)
        first = parameters.sizes[axis] * np.clip(best, _LEAST_STEP, _MOST_STEP)
        return [(first / _FACTOR**times, sides) for times in range(3)]
    step, flaw = difference.step[axis], stencil.flaw(difference)
    if flaw <= 1:
        return [(step, sides)] * (difference.bend is None)
    longest = _LONGEST * (parameters.high[axis] - parameters.low[axis])
    longer = min(abs(step) * float(np.clip(4 * flaw, 4, 100)), longest)
    if difference.bend is None or np.linalg.norm(difference.bend) <= 10 * stencil.noise:
        # One run shows whether a parameter without effect gains one.
        is_longest, takes = longer < 3 * abs(step), sides if difference.slope.any() else 1
        return [(step, takes)] if is_longest else [(longer, takes), (step, takes)]
    # Curvature asks for a shorter step, and a solver's noise for a longer one. Only trying tells them apart.
    step, tried = abs(step), stencil.tried_along(axis)
    shorter = [step / float(np.clip(flaw * MOST_BEND / 0.03, 4, 30))] * bool(tried.min() > step / 3)
    longers = [min(longer, _FACTOR * step)] * bool(tried.max() < 2.5 * step <= longer)
    is_short = step < 2 * _LEAST_STEP * parameters.sizes[axis]
    return [(its, sides) for its in (longers + shorter if is_short else shorter + longers)]


def _moved(stencil: Stencil, axis: int, step: float) -> Floats:
    place = stencil.centre.place.copy()
    place[axis] += step
    return place


def _may_succeed(stencil: Stencil, place: Floats) -> bool:
    if run := stencil.run_at(place):
        return run.residuals is not None and run is not stencil.centre
    return stencil.parameters.allows(place)
