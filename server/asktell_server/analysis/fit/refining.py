"""What a fit runs after its search: differences around the best run, and steps from it."""

from collections.abc import Sequence
from typing import NamedTuple

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.fit.descent import Descent
from asktell_server.analysis.fit.jacobian import SEEN, Jacobian
from asktell_server.analysis.fit.probes import along_axes, along_diagonals
from asktell_server.analysis.fit.stencil import Stencil

SETTLED = 0.5  # standard errors from the least misfit, within which a fit counts as converged
_MOST_STEPS = 40  # from one stencil


class Plan(NamedTuple):
    """With no places and no move, the work is done."""

    places: Sequence[Floats] = ()
    moves: bool = False  # the best run is to be the centre of a new stencil
    settled: bool = False  # the best run has the least misfit, in the directions that have a clear effect
    blind: bool = False  # some direction has none


def planned(stencil: Stencil, best_id: int, runs_left: int) -> Plan:
    best, jacobian, count = stencil.runs.get(best_id), Jacobian.of(stencil), len(stencil.parameters)
    is_own = best is stencil.centre or stencil.is_probe(best_id)
    descent = Descent(stencil, jacobian, best) if jacobian and best and best.residuals is not None else None
    moves = best is not stencil.centre and runs_left >= count and (not descent or descent.drift > 1)
    if moves and not is_own:
        return Plan(moves=True)
    if runs_left > 0 and not (descent and descent.drift > 1 and not is_own):
        places = along_axes(stencil, both_sides=True)
        if len(places) > runs_left:
            places = along_axes(stencil, both_sides=False)
        elif not places and len(diagonals := along_diagonals(stencil)) < runs_left:
            places = diagonals
        if places and (descent or len(places) <= runs_left):
            return Plan(places)
    if not (jacobian and descent):
        return Plan()
    step, steps_made = descent.step(), sum(not stencil.is_probe(its) for its in stencil.runs)
    if runs_left > 0 and steps_made < _MOST_STEPS and (place := descent.next_place(step)) is not None:
        return Plan([place])
    settled = descent.is_exact or (step.distance <= SETTLED and descent.drift <= 1)
    return Plan(moves=moves, settled=settled, blind=bool(jacobian.clarity[-1] < SEEN))
