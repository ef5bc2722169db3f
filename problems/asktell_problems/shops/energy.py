"""The cost of a shop whose machines run at several speeds (Jiang and others, 2018)."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.jit import inlined, kernel
from asktell_algorithms.shops.shop import Shop
from asktell_problems.shops.decoder import Board, load_plan, new_board, place


class Tariff(NamedTuple):
    processing: Floats  # the energy of each mode
    standby: Floats  # the power of each machine while it waits, from time 0 to the end of its last operation
    time_price: float


def at_speeds(shop: Shop, speeds: Floats) -> Shop:
    """Each operation's one mode becomes one for each speed."""
    return shop._replace(
        first_mode=shop.first_mode * len(speeds),
        machine=np.repeat(shop.machine, len(speeds)),
        time=(shop.time[:, None] / speeds).ravel(),
    )


def tariff_of(shop: Shop, speeds: Floats, rates: Floats, standby: float, time_price: float) -> Tariff:
    """Of the shop before `at_speeds`. Power grows with the square of the speed."""
    return Tariff(np.outer(rates[shop.machine] * shop.time, speeds).ravel(), standby * rates, time_price)


@inlined
def energies(shop: Shop, tariff: Tariff, board: Board) -> tuple[float, float]:
    """Of processing and of standby, once the board is placed."""
    processing = standby = 0.0
    for mode in board.mode:
        processing += tariff.processing[mode]
    for machine in range(shop.machines):
        idle = free = 0.0
        for slot in range(board.first_slot[machine], board.end_slot[machine]):
            idle, free = idle + (board.slot_start[slot] - free), board.slot_end[slot]
        standby += tariff.standby[machine] * idle
    return processing, standby


@kernel
def costs(points: Floats, out: Floats, shop: Shop, fill_gaps: bool, tariff: Tariff) -> None:
    """With two columns in `out`, the energy and the makespan instead."""
    board = new_board(shop)
    for row in range(len(points)):
        load_plan(shop, points, row, board)
        makespan = place(shop, board, fill_gaps)
        processing, standby = energies(shop, tariff, board)
        if out.shape[1] == 1:
            out[row, 0] = processing + standby + tariff.time_price * makespan
        else:
            out[row, 0], out[row, 1] = processing + standby, makespan
