"""Which runs a stencil still needs.

A step must be long enough to stand out from the simulator's last digits, and short enough for the curvature.
The first is a guess from those digits. The runs then show whether it has to grow or to shrink.
"""

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.fit.jacobian import CLEAR, Jacobian
from asktell_server.analysis.fit.stencil import MOST_BEND, Difference, Stencil

_LEAST_STEP, _MOST_STEP = 1e-3, 0.1  # of a parameter's size. A solver is far less exact than a float
_LEAST_LONE_STEP = 5e-3  # longer, since no second run will show whether it has drowned in noise
_LONGEST = 0.25  # of its size along a diagonal, and of its range if it hardly has any effect
_PAIRS = ((1, -1), (0.3, -0.3), (0.3, 0.6), (-0.3, -0.6))  # steps along a diagonal, as the bounds allow
_MOST_ALONG = 12  # runs along one parameter
_FACTOR = 8  # by which a step changes when its runs do not say how far


def along_axes(stencil: Stencil, both_sides: bool) -> list[Floats]:
    """The first run of every parameter comes first, in case the budget ends."""
    wanted = [
        (turn, axis, place)
        for axis in range(len(stencil.parameters))
        for turn, place in enumerate(_along(stencil, axis, both_sides), len(stencil.tried_along(axis)))
    ]
    return [place for *_, place in sorted(wanted, key=lambda its: its[:2])]


def along_diagonals(stencil: Stencil) -> list[Floats]:
    """The places to run where the effects of several parameters nearly cancel.

    Longer steps along those directions measure what is left.
    """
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
        places = [_moved(stencil, axis, _round(step) * times) for times in (1, -1, 2, -2)]
        places = [its for its in places if _may_succeed(stencil, its)][:sides]
        if new := [place for place in places if not stencil.run_at(place)]:
            return new
    return []


def _steps(stencil: Stencil, axis: int, sides: int) -> list[tuple[float, int]]:
    """The steps to try along a parameter, in turn, each with the number of runs that it takes."""
    if not (difference := stencil.axes[axis]):
        return [(_first(stencil, axis, sides) / _FACTOR**times, sides) for times in range(3)]
    step, flaw = difference.step[axis], stencil.flaw(difference)
    if flaw <= 1:
        return [(step, sides)] * (difference.bend is None)
    if difference.roughness > 10 * stencil.rounding_error:
        return [(its, sides) for its in _after_a_bend(stencil, axis, difference)]
    takes = sides if difference.slope.any() else 1  # one run shows whether an idle parameter stays so
    longer = _longer(stencil, axis, abs(step), float(np.clip(2 * flaw, 3, 100)))
    return [(its, takes) for its in (*longer, step)]


def _first(stencil: Stencil, axis: int, sides: int) -> float:
    """The step at which rounding and curvature would err alike."""
    rounding = stencil.rounding.share
    share = max(rounding ** (1 / 3), _LEAST_STEP) if sides == 2 else max(2 * rounding**0.5, _LEAST_LONE_STEP)
    return float(stencil.parameters.sizes[axis] * min(share, _MOST_STEP))


def _after_a_bend(stencil: Stencil, axis: int, best: Difference) -> list[float]:
    """Curvature asks for a shorter step, and a solver's noise for a longer one. Only trying tells which."""
    step, flaw, tried = abs(best.step[axis]), stencil.flaw(best), stencil.tried_along(axis)
    is_lost = flaw * MOST_BEND > 1  # then it is the best by chance, and says nothing of the way
    may_grow = is_lost or tried.max() < 2.5 * step
    may_shrink = (is_lost or tried.min() > step / 3) and not stencil.flat_along(axis)
    longer = _longer(stencil, axis, tried.max(), _FACTOR) if may_grow else []
    shorter = [min(step, tried.min()) / float(np.clip(5 * flaw, 4, 30))] if may_shrink else []
    # Noise is in the centre's residuals too, so it cannot be far larger than those.
    is_short = tried.min() < 2 * _LEAST_STEP * stencil.parameters.sizes[axis]
    return longer + shorter if is_short and best.roughness < 5 * stencil.residual_size else shorter + longer


def _longer(stencil: Stencil, axis: int, step: float, factor: float) -> list[float]:
    """A longer step, if there is one. It stops at the usual longest on its way to the very longest."""
    parameters = stencil.parameters
    usual, longest = _MOST_STEP * parameters.sizes[axis], _LONGEST * (parameters.high - parameters.low)[axis]
    longer = min(factor * step, usual if 3 * step < usual else longest)
    return [longer] if _round(longer) > 1.5 * step else []


def _round(step: float) -> float:
    """1, 2 or 4 in some decimal place. A deck that rounds its inputs then keeps the step, or shows a bend."""
    power = 10.0 ** np.floor(np.log10(abs(step)))
    first = min((1, 2, 4, 10), key=lambda digit: abs(np.log(digit * power / abs(step))))
    return float(np.copysign(first * power, step))


def _moved(stencil: Stencil, axis: int, step: float) -> Floats:
    place = stencil.centre.place.copy()
    place[axis] += step
    return place


def _may_succeed(stencil: Stencil, place: Floats) -> bool:
    if run := stencil.run_at(place):
        return run.residuals is not None and run is not stencil.centre
    return stencil.parameters.allows(place)
