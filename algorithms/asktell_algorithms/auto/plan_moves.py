"""Moves and first guesses for the plans of a shop whose times are unknown.

Most changes to a sequence leave every machine's queue as it was, and so waste a run. These aim at the queues.
"""

from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from asktell_algorithms.arrays import Bools, Floats, Ints
from asktell_algorithms.shops.plans import Plan

# How far apart the jobs of a first sequence begin, in lengths of a job. Side by side suits a makespan, and
# one after another suits due dates.
STAGGERS = (0.0, 0.5, 2.0, 0.2, 8.0, 1.0, 4.0)
JITTER = 0.3  # operations
SHORTEST_SHIFT = 1 / 16  # of the sequence
RELIEF_DRAWS = 4
NEAR, FAR = 2.0, 1.0  # the chance of a rival falls with this power of its distance


def draft(plan: Plan, rows: Floats, rng: Generator) -> Floats:
    """First plans: all jobs advance at one pace, and all machines have about as many operations."""
    shape = len(rows), plan.size
    begins = np.resize(STAGGERS, (len(rows), 1)) * rng.random((len(rows), len(plan.lengths)))
    plan.arrange(
        rows, begins[:, plan.job] + (plan.step + JITTER * rng.random(shape)) / plan.lengths[plan.job]
    )
    loads, each = np.zeros((len(rows), plan.machine_count)), np.arange(len(rows))
    for operation in np.argsort(plan.counts + rng.random(plan.size)) if plan.groups else ():
        machines = plan.eligible[operation, : plan.counts[operation]]
        picks = (loads[:, machines] + rng.random((len(rows), len(machines)))).argmin(axis=1)
        loads[each, machines[picks]] += 1
        plan.assign(rows, np.full(len(rows), operation), picks)
    return rows


def overtake(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    """An operation passes a neighbour in its machine's queue, forwards or backwards."""
    return _overtaken(plan, rows, rng.integers(plan.size, size=len(rows)), rng)


def swap_in_queue(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    places, one, other = _pair(plan, rows, rng)
    return plan.arrange(rows, _swapped(plan, places, one, other))


def shift_job(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    jobs = rng.integers(len(plan.lengths), size=(len(rows), 1))
    shifts = plan.size * np.copysign(SHORTEST_SHIFT ** rng.random(jobs.shape), rng.random(jobs.shape) - 0.5)
    return plan.arrange(rows, plan.places(rows) + shifts * (plan.job == jobs))


def swap_jobs(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    """Two jobs that meet at a machine take each other's places throughout."""
    places, one, other = _pair(plan, rows, rng)
    moved = np.where(_in_job(plan, one), _beside(plan, places, other), places)
    return plan.arrange(rows, np.where(_in_job(plan, other), _beside(plan, places, one), moved))


def follow_job(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    """A job passes one that it meets, and stays next to it throughout, which saves set-ups."""
    places, one, other = _pair(plan, rows, rng)
    side = np.copysign(0.5, _of(places, other) - _of(places, one))
    return plan.arrange(rows, np.where(_in_job(plan, one), _beside(plan, places, other) + side, places))


def job_crossover(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    """Some jobs take the places and the choices that they have in the mate."""
    taken = (rng.random((len(rows), len(plan.lengths))) < rng.uniform(0, 0.5, (len(rows), 1)))[:, plan.job]
    places = np.where(taken, plan.places(mates), plan.places(rows))
    return plan.arrange(np.where(np.tile(taken, 1 + plan.groups), mates, rows), places)


def reassign(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    _reassign(plan, rows, 1, rng)
    return rows


def relieve(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    """An operation leaves a long queue for a short one."""
    _reassign(plan, rows, RELIEF_DRAWS, rng)
    return rows


def reroute(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    """Another machine, and another place in its queue."""
    return _overtaken(plan, rows, _reassign(plan, rows, 1, rng), rng)


def trade(plan: Plan, rows: Floats, mates: Floats, rng: Generator) -> Floats:
    """Two operations exchange their machines and their places, where the second can."""
    each, before = np.arange(len(rows)), plan.machines(rows)
    one = _reassign(plan, rows, 1, rng)
    places, machines = plan.places(rows), plan.machines(rows)
    back = plan.eligible == _of(before, one)[:, :, None]
    willing = back.any(axis=2) & (machines == _of(machines, one))
    other = _rival(plan, places, one, willing, NEAR, rng)
    can = willing[each, other]
    plan.assign(rows, other, np.where(can, back[each, other].argmax(axis=1), plan.picks(rows)[each, other]))
    return plan.arrange(rows, np.where(can[:, None], _swapped(plan, places, one, other), places))


OF_OPERATIONS = (overtake, swap_in_queue)
OF_JOBS = (shift_job, swap_jobs, follow_job)
OF_MACHINES = (reassign, relieve, reroute, trade)


def _reassign(plan: Plan, rows: Floats, draws: int, rng: Generator) -> Ints:
    """Makes that one of some random changes which most evens out the queues, and returns its operation."""
    each, machines = np.arange(len(rows))[:, None], plan.machines(rows)
    operations = rng.choice(np.flatnonzero(plan.counts > 1), (len(rows), draws))
    counts = plan.counts[operations]
    picks = (plan.picks(rows)[each, operations] + rng.integers(1, counts)) % counts
    loads = np.zeros((len(rows), plan.machine_count))
    np.add.at(loads, (each, machines), 1.0)
    excess = loads[each, plan.eligible[operations, picks]] - loads[each, machines[each, operations]]
    best = excess.argmin(axis=1)
    chosen: Ints = _of(operations, best)[:, 0]
    plan.assign(rows, chosen, _of(picks, best)[:, 0])
    return chosen


def _overtaken(plan: Plan, rows: Floats, operations: Ints, rng: Generator) -> Floats:
    places, machines = plan.places(rows), plan.machines(rows)
    there = _of(places, _rival(plan, places, operations, machines == _of(machines, operations), NEAR, rng))
    beyond = there + np.copysign(0.5, there - _of(places, operations))
    return plan.arrange(rows, _moved(plan, places, operations, beyond))


def _pair(plan: Plan, rows: Floats, rng: Generator) -> tuple[Floats, Ints, Ints]:
    """The places, and two operations of each row that compete for a machine."""
    places, machines, one = plan.places(rows), plan.machines(rows), rng.integers(plan.size, size=len(rows))
    return places, one, _rival(plan, places, one, machines == _of(machines, one), FAR, rng)


def _rival(plan: Plan, places: Floats, operations: Ints, wanted: Bools, decay: float, rng: Generator) -> Ints:
    """An operation of another job, more likely a near one, and a wanted one if there is any."""
    # With machines unknown, the next in the same queue is some way off.
    distances = np.abs(places - _of(places, operations)) + (0 if plan.groups else plan.lengths.mean())
    waits = distances**decay * rng.exponential(size=places.shape) * np.where(wanted, 1.0, 1e30)
    rivals: Ints = np.where(_in_job(plan, operations), np.inf, waits).argmin(axis=1)
    return rivals


def _swapped(plan: Plan, places: Floats, one: Ints, other: Ints) -> Floats:
    return _moved(plan, _moved(plan, places, one, _of(places, other)), other, _of(places, one))


def _moved(plan: Plan, places: Floats, operations: Ints, goals: Floats) -> Floats:
    """An operation pushes before it those of its job that are in the way."""
    own, ahead = _in_job(plan, operations), plan.step - plan.step[operations, None]
    places = np.where(own & (ahead <= 0), np.minimum(places, goals), places)
    return np.where(own & (ahead >= 0), np.maximum(places, goals), places)


def _beside(plan: Plan, places: Floats, operations: Ints) -> Floats:
    """The places at which every job would keep pace with that of this operation."""
    return np.take_along_axis(places, plan.counterparts(plan.job[operations]), axis=1)


def _in_job(plan: Plan, operations: Ints) -> Bools:
    same: Bools = plan.job == plan.job[operations, None]
    return same


def _of(table: NDArray[Any], columns: Ints) -> NDArray[Any]:
    """One entry of each row, as a column."""
    return table[np.arange(len(table)), columns, None]
