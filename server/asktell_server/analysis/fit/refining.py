"""What a fit runs after its search: differences around the best run, and steps from it."""

from collections.abc import Sequence
from typing import NamedTuple

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.fit.descent import Descent
from asktell_server.analysis.fit.jacobian import Jacobian
from asktell_server.analysis.fit.probes import along_axes, along_diagonals
from asktell_server.analysis.fit.stencil import Stencil

SETTLED = 0.5  # standard errors from the least misfit, within which a fit counts as converged
_MOST_STEPS = 40  # from one stencil


class Plan(NamedTuple):
    """What the refinement of a fit does next. With no places and no move, the work is done."""

    places: Sequence[Floats] = ()
    moves: bool = False  # the best run is to be the centre of a new stencil
    settled: bool = False  # the best run has the least misfit


def planned(stencil: Stencil, best_id: int, runs_left: int) -> Plan:
    best, jacobian = stencil.runs.get(best_id), Jacobian.of(stencil)
    descent = Descent(stencil, jacobian, best) if jacobian and best and best.residuals is not None else None
    has_left = best is not stencil.centre and (not descent or descent.drift > 1)
    may_move = has_left and runs_left >= len(stencil.parameters)
    if not has_left or stencil.is_probe(best_id):  # a probe that is the best is no reason to begin anew
        places = _probes(stencil, runs_left)
        if places and runs_left and (descent or len(places) <= runs_left):
            return Plan(places)
    elif may_move:
        return Plan(moves=True)
    if not (jacobian and descent):
        return Plan()
    step, steps_made = descent.step(), sum(not stencil.is_probe(its) for its in stencil.runs)
    if runs_left and steps_made < _MOST_STEPS and (place := descent.next_place(step)) is not None:
        return Plan([place])
    is_blind = jacobian.is_one_sided and jacobian.idle.any()  # to a valley that may go on falling
    is_near = step.distance <= SETTLED and not (has_left or is_blind)
    return Plan(moves=may_move, settled=is_near or descent.is_exact)


def _probes(stencil: Stencil, runs_left: int) -> list[Floats]:
    """Both sides of each parameter and then any diagonals, as far as the runs allow."""
    places = along_axes(stencil, both_sides=True)
    if len(places) >= runs_left > 0:  # one is kept for a step
        has_a_pair = any(its and its.bend is not None for its in stencil.axes)
        for_noise = places[:1] * (runs_left > 1 and not has_a_pair)
        return along_axes(stencil, both_sides=False) or for_noise
    diagonals = [] if places else along_diagonals(stencil)
    return places or diagonals * (len(diagonals) < runs_left)
