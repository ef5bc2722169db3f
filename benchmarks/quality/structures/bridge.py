"""A cross-braced steel footbridge of 61 tubes that may buckle, in newtons and millimetres."""

import numpy as np

from asktell_algorithms.arrays import Floats

from ..limits import Limit, Sense
from ..problems import Problem
from .structure import sizing_problem
from .truss import Truss
from .trusses import STEEL_DENSITY, STEEL_MODULUS

BAYS, BAY, DEPTH = 12, 2500.0, 2200.0
TUBE_SHAPE = 0.8  # a tube's second moment of area, over the square of its area


def bridge() -> Problem:
    """The least mass. Its best is the least of SLSQP's from ten starts, on exact values."""
    nodes = [(BAY * post, height) for post in range(BAYS + 1) for height in (0, DEPTH)]
    floor = range(0, 2 * BAYS + 1, 2)  # each of these nodes is under the next
    bars = [(node, node + 1) for node in floor]
    bars += [(node + a, node + 2 + b) for node in floor[:-1] for a in (0, 1) for b in (0, 1)]
    loads = [
        dict.fromkeys(floor, (0, -40e3)),
        {node: (0, -55e3 if node < BAYS else -10e3) for node in floor},
        dict.fromkeys(floor, (4e3, -10e3)) | {floor[8]: (30e3, -180e3)},  # a braking vehicle
    ]
    truss = Truss(nodes, bars, [floor[0], floor[-1]], loads, STEEL_MODULUS)

    def analyse(areas: Floats) -> Floats:
        stresses, moves = truss.solve(areas)
        euler_stress = np.pi**2 * STEEL_MODULUS * TUBE_SHAPE * areas / truss.lengths**2
        outputs = stresses, -stresses / euler_stress, moves[..., 1]
        return np.concatenate([[STEEL_DENSITY * areas @ truss.lengths], *map(np.ravel, outputs)])

    limits = [
        Limit("stress", len(loads) * len(bars), Sense.WITHIN, 200),
        Limit("buckling", len(loads) * len(bars), Sense.AT_MOST, 0.6),  # of Euler's load; below 0 in tension
        Limit("sag", len(loads) * (len(nodes) - 2), Sense.WITHIN, 60),
    ]
    return sizing_problem(analyse, limits, 100.0, 8000.0, np.full(len(bars), 5000.0), 1866.60)
