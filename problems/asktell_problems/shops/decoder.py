"""From a plan to the times of its operations: the one decoder of all shops."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.shops.shop import Shop

_SLACK = 1 + 1e-12  # a gap that is too short only by rounding still fits


class Board(NamedTuple):
    """A plan, and once it is placed, its schedule."""

    sequence: Ints  # of jobs
    mode: Ints  # of each operation, as are the next two
    start: Floats
    end: Floats
    next_operation: Ints  # of each job
    first_slot: Ints  # of each machine
    end_slot: Ints
    slot_start: Floats  # each machine's operations, in order of time
    slot_end: Floats


@kernel
def new_board(shop: Shop) -> Board:
    count, jobs = len(shop.job), len(shop.first_operation) - 1
    return Board(
        shop.job.copy(),
        shop.first_mode[:-1].copy(),
        np.zeros(count),
        np.zeros(count),
        np.zeros(jobs, np.int64),
        np.zeros(shop.machines, np.int64),
        np.zeros(shop.machines, np.int64),
        np.zeros(count),
        np.zeros(count),
    )


@inlined
def load_plan(shop: Shop, points: Floats, row: int, board: Board) -> None:
    count = len(shop.job)
    for k in range(count):
        board.sequence[k] = int(points[row, k])
    for k in range(points.shape[1] - count):
        board.mode[k] = shop.first_mode[k] + int(points[row, count + k])


def plan_of(shop: Shop, sequence: Ints, mode: Ints, width: int) -> Floats:
    """The point, of a space with or without modes."""
    return np.concatenate([sequence, mode - shop.first_mode[:-1]])[:width].astype(np.float64)


@inlined
def place(shop: Shop, board: Board, fill_gaps: bool) -> float:
    """Starts each operation in turn as early as it fits on its machine. Returns the makespan.

    Unless it may `fill_gaps`, that is after all that the machine has been given before.
    """
    first_operation, _, _, machine, time, _ = shop
    sequence, mode, start, end, next_operation, first_slot, end_slot, slot_start, slot_end = board
    _clear(shop, board)
    makespan = 0.0
    for job in sequence:
        operation = next_operation[job]
        next_operation[job] = operation + 1
        begin = end[operation - 1] if operation > first_operation[job] else 0.0
        chosen, length = machine[mode[operation]], time[mode[operation]]
        slot = last = end_slot[chosen]
        while slot > first_slot[chosen] and slot_end[slot - 1] > begin:
            slot -= 1
            if not fill_gaps:
                break
        while slot < last and not (fill_gaps and begin + length <= slot_start[slot] * _SLACK):
            begin, slot = slot_end[slot], slot + 1
        finish = begin + length if slot == last else max(begin, min(begin + length, slot_start[slot]))
        for later in range(last, slot, -1):
            slot_start[later], slot_end[later] = slot_start[later - 1], slot_end[later - 1]
        slot_start[slot], slot_end[slot], end_slot[chosen] = begin, finish, last + 1
        start[operation], end[operation], makespan = begin, finish, max(makespan, finish)
    return makespan


@inlined
def _clear(shop: Shop, board: Board) -> None:
    for job in range(len(board.next_operation)):
        board.next_operation[job] = shop.first_operation[job]
    for machine in range(shop.machines):
        board.end_slot[machine] = 0
    for mode in board.mode:
        board.end_slot[shop.machine[mode]] += 1
    taken = 0
    for machine in range(shop.machines):
        board.first_slot[machine], taken = taken, taken + board.end_slot[machine]
        board.end_slot[machine] = board.first_slot[machine]


@kernel
def placed(shop: Shop, points: Floats, fill_gaps: bool) -> Board:
    """Of the first point."""
    board = new_board(shop)
    load_plan(shop, points, 0, board)
    place(shop, board, fill_gaps)
    return board


def in_order_of_time(board: Board) -> Ints:
    """The operations. Even where they take no time, none comes before one that it waits for."""
    return np.lexsort((board.end, board.start)).astype(np.int64)


@kernel
def makespans(points: Floats, out: Floats, shop: Shop, fill_gaps: bool) -> None:
    board = new_board(shop)
    for row in range(len(points)):
        load_plan(shop, points, row, board)
        out[row, 0] = place(shop, board, fill_gaps)
