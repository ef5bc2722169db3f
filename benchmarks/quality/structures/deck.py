"""A steel deck of 16 sheets, welded to a wall at one end and resting on beams along its other edges."""

from collections.abc import Callable

import numpy as np

from asktell_algorithms.arrays import Floats

from ..limits import Limit, Sense
from ..problems import Problem
from .plate import DENSITY, FREEDOMS, Plate, X, Y, Z
from .structure import sizing_problem

LENGTH, WIDTH = 2400.0, 1600.0  # mm
SHEETS, MESH = 4, 4  # sheets along each side of the deck, and elements along each side of a sheet
NODES = SHEETS * MESH + 1  # along each side
STOCK = (3, 4, 5, 6, 8, 10, 12, 14, 15, 16, 18, 20, 22, 25, 30)  # mm
LIMITS = (
    Limit("stress", 2 * 2 * (NODES - 1) ** 2, Sense.AT_MOST, 150),  # MPa, on both faces, in two load cases
    Limit("deflection", 2 * NODES**2, Sense.WITHIN, 5),  # mm
    Limit("frequency", 1, Sense.AT_LEAST, 24),  # Hz
)


def deck() -> Problem:
    """The least mass. Its best is the least of SLSQP's from ten starts, which end up to 2.2 % apart."""
    return sizing_problem(_analysis(), LIMITS, 3.0, 30.0, np.full(SHEETS**2, 20.0), 396.62)


def deck_stock() -> Problem:
    """The deck on 15 stock gauges. Its best is the least found by repeated integer programs."""
    return sizing_problem(_analysis(), LIMITS, 3.0, 30.0, np.full(SHEETS**2, 20.0), 403.176, STOCK)


def _analysis() -> Callable[[Floats], Floats]:
    held = np.zeros((NODES, NODES, FREEDOMS), dtype=np.bool_)
    held[0] = held[-1, :, Z] = held[:, 0, Z] = held[:, -1, Z] = True
    plate = Plate(LENGTH, WIDTH, held)

    cargo, wheel = loads = np.zeros((2, NODES, NODES, FREEDOMS))
    cargo[..., Z] = -0.008 * plate.element_area  # 8 kPa, while the far end is pulled
    cargo[-1, :, X] = 1600e3 / NODES
    wheel[10:13, 4:7, Z] = -14e3 / 9  # off the middle, while the far end is pushed sideways
    wheel[-1, :, Y] = 400e3 / NODES

    def analyse(gauges: Floats) -> Floats:
        thickness = np.kron(gauges.reshape(SHEETS, SHEETS), np.ones((MESH, MESH))).ravel()
        stress, deflection, frequency = plate.solve(thickness, loads.reshape(2, -1))
        kilograms = 1e3 * DENSITY * plate.element_area * thickness.sum()
        return np.concatenate([[kilograms], stress.ravel(), deflection.ravel(), [frequency]])

    return analyse
