"""The shifts that should make the next best design just reliable."""

import numpy as np
from scipy.optimize import lsq_linear

from asktell_algorithms.arrays import Floats, Ints
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.reliability.growth import Growth
from asktell_server.analysis.reliability.risks import SLIGHT, Risks

_MOST_SHIFTS = 20_000  # that are stored for one constraint
_STEPS, _STRIDE, _FARTHEST, _NUDGE = 12, 1.0, 6.0, 1e-3  # the last three in the models' coordinates


def is_tight(risks: Risks, spare: float) -> bool:
    """Whether no limit that binds is shifted further than it need be, by more than this share."""
    around, needed = risks.around, risks.guesses.copy()
    needed[risks.near] = risks.needed
    excess = risks.old_shifts - needed * (1 + spare) - 10 * SLIGHT * around.sizes * ~around.is_exact
    return not (excess[around.terms + 1.05 * risks.old_shifts > 0] > 0).any()


def next_shifts(risks: Risks, growth: Growth, spare: float) -> list[pb.Shift]:
    """The shifts for the next search, with the share `spare` added so that its best design passes."""
    rooms, shifts = -risks.gaps, risks.guesses * risks.factors[risks.around.owners]
    # However poor the foresight, a shift moves from the room that a term has towards what it needs.
    ends = np.sort(rooms + (risks.needed - rooms) * [[0.05], [3.0]], axis=0)
    foreseen = np.where(risks.binds_next, np.clip(_foreseen(risks, growth.places), *ends), risks.needed)
    foreseen[growth.places] = risks.needed[growth.places]
    # Less is to spare where a little more room cures much, or where there is enough already.
    cure = np.abs(foreseen - rooms) / np.maximum(np.abs(risks.needed - rooms), 1e-300)
    shifts[risks.near] = np.maximum(foreseen, 0.0) * (
        1 + spare * np.where(risks.needed > rooms, cure.clip(0.6, 1.0), 0.3)
    )
    return _messages(risks, growth, shifts)


def admitting_shifts(risks: Risks, growth: Growth) -> list[pb.Shift] | None:
    """The old shifts, cut so that a design which holds is feasible. None if it is so already."""
    rooms = np.maximum(-risks.around.terms, 0.0)
    if (risks.old_shifts <= rooms).all():
        return None
    return _messages(risks, growth, np.minimum(risks.old_shifts, rooms * (1 - 1e-9)))


def _messages(risks: Risks, growth: Growth, shifts: Floats) -> list[pb.Shift]:
    around, messages = risks.around, []
    shifts = np.where(shifts > SLIGHT * around.sizes * ~around.is_exact, shifts, 0.0)
    for owner, (condition, factor) in enumerate(zip(risks.conditions, risks.factors, strict=True)):
        own = shifts[around.owners == owner] * condition.unit
        own = own.max(keepdims=True) if len(own) > _MOST_SHIFTS else own
        messages.append(pb.Shift(terms=own.tolist() if own.any() else (), factor=factor))
    for place in growth.places.tolist():
        message, first = messages[risks.owners[place]], int(np.argmax(around.owners == risks.owners[place]))
        message.growths.extend(growth.messages(place, int(risks.near[place]) - first))
    return messages


def _foreseen(risks: Risks, left_out: Ints) -> Floats:
    """The room that each term has at the nearest design whose worst builds just meet their limits.

    That differs from what it needs here, since the scatter changes with the design.
    """
    around, foreseen, (low, high) = risks.around, risks.needed.copy(), risks.around.box
    places = np.setdiff1d(np.flatnonzero(risks.binds_next & risks.worst.any(axis=1)), left_out)
    free = low < high

    def rooms_and_rises(positions: Floats, places: Ints) -> tuple[Floats, Floats]:
        designs, terms = around.moved(positions), risks.near[places]
        builds = np.vstack([around.builds(risks.worst[places], design) for design in designs])
        nominal, worst = np.split(around.predict(np.vstack([designs, builds]), terms), [len(designs)])
        return -nominal, worst.reshape(len(designs), len(places), -1).diagonal(axis1=1, axis2=2) - nominal

    position = np.zeros((1, len(low)))
    if len(places):  # a point that gives far less than the rise tells little
        here = rooms_and_rises(position, places)[1][0]
        telling = here * risks.factors[risks.owners[places]] > 0.5 * risks.rises[places]
        places, here = places[telling], here[telling]
    if not (len(places) and free.any()):
        return foreseen
    nudges = np.vstack([position, _NUDGE * np.eye(len(low))[free]])
    low, high = np.maximum(low, -_FARTHEST)[free] - 1e-9, np.minimum(high, _FARTHEST)[free] + 1e-9
    for step in range(max(3, min(_STEPS, 60_000 // (len(nudges) * len(places)))), -1, -1):
        rooms, rises = rooms_and_rises(position + nudges, places)
        misses = rises / here - rooms / risks.needed[places]
        slopes, now = (misses[1:] - misses[0]).T / _NUDGE, position[0, free]
        if step:  # damped, or it would slide far along limits that are nearly parallel
            damping = (0.1 * np.linalg.norm(slopes, axis=1).max() + 1e-9) * np.eye(len(now))
            wanted = np.append(slopes @ now - misses[0], np.zeros(len(now)))
            change = lsq_linear(np.vstack([slopes, damping]), wanted, (low, high)).x - now
            position[0, free] += change * min(0.8, _STRIDE / (np.abs(change).max() + 1e-300))
    # What is still missed goes to the room as far as further steps would have given it there.
    gains = np.linalg.norm(rooms[1:] - rooms[0], axis=0) / (
        np.linalg.norm(misses[1:] - misses[0], axis=0) + 1e-300
    )
    foreseen[places] = rooms[0] + misses[0] * np.clip(
        gains, 0.05 * risks.needed[places], risks.needed[places]
    )
    return foreseen
