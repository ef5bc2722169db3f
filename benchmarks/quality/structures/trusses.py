"""The classic trusses, in kips, inches and pounds, and the tower of `examples/tower`."""

from collections.abc import Callable, Sequence

import numpy as np

from asktell_algorithms.arrays import Floats

from ..limits import Limit, Sense
from ..problems import Problem
from .structure import sizing_problem
from .truss import Truss

ALUMINIUM_MODULUS, ALUMINIUM_DENSITY = 1e4, 0.1  # ksi, lb/in^3
STEEL_MODULUS, STEEL_DENSITY = 210e3, 7.85e-6  # MPa, kg/mm^3

# fmt: off
TEN_BAR_SIZES = (
    1.62, 1.8, 1.99, 2.13, 2.38, 2.62, 2.63, 2.88, 2.93, 3.09, 3.13, 3.38, 3.47, 3.55, 3.63, 3.84, 3.87, 3.88,
    4.18, 4.22, 4.49, 4.59, 4.8, 4.97, 5.12, 5.74, 7.22, 7.97, 11.5, 13.5, 13.9, 14.2, 15.5, 16.0, 16.9, 18.8,
    19.9, 22.0, 22.9, 26.5, 30.0, 33.5,
)
TOWER_SIZES = (50, 75, 100, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 800, 1000, 1500, 2000, 3000)
TOWER_NODES = (  # in inches
    (-37.5, 0, 200), (37.5, 0, 200),
    (-37.5, 37.5, 100), (37.5, 37.5, 100), (37.5, -37.5, 100), (-37.5, -37.5, 100),
    (-100, 100, 0), (100, 100, 0), (100, -100, 0), (-100, -100, 0),
)
TOWER_BARS = (
    (0, 1), (0, 3), (1, 2), (0, 4), (1, 5), (1, 3), (1, 4), (0, 2), (0, 5), (2, 5), (3, 4), (2, 3), (4, 5),
    (2, 9), (5, 6), (3, 8), (4, 7), (3, 6), (2, 7), (4, 9), (5, 8), (5, 9), (2, 6), (3, 7), (4, 8),
)
# fmt: on
TOWER_LOADS = (  # in newtons
    {0: (0, 89e3, -22e3), 1: (0, -89e3, -22e3)},
    {0: (4450, 44500, -22e3), 1: (0, 44500, -22e3), 2: (2200, 0, 0), 5: (2200, 0, 0)},
    {0: (-40e3, 0, -60e3), 1: (-40e3, 0, 0), 3: (0, -30e3, 0)},
)


def ten_bar() -> Problem:
    """The 10-bar cantilever truss. Its best weight is the published one."""
    return sizing_problem(*_ten_bar(), 0.1, 35.0, np.full(10, 20.0), 5060.85)


def ten_bar_stock() -> Problem:
    """The 10-bar truss on 42 stock sizes. Its best weight is the published one."""
    return sizing_problem(*_ten_bar(), 1.62, 33.5, np.full(10, 22.0), 5490.74, TEN_BAR_SIZES)


def seventy_two_bar() -> Problem:
    """The 72-bar space truss, with four groups of bars in each of four storeys. Its best is published."""
    corners = ((0, 0), (120, 0), (120, 120), (0, 120))
    nodes = [(x, y, 60 * level) for level in range(5) for x, y in corners]
    groups: list[list[tuple[int, int]]] = []
    for floor in range(0, 16, 4):
        ceiling = floor + 4
        columns = [(floor + i, ceiling + i) for i in range(4)]
        wall_braces = [(floor + i, ceiling + (i + turn) % 4) for i in range(4) for turn in (1, 3)]
        edges = [(ceiling + i, ceiling + (i + 1) % 4) for i in range(4)]
        groups += [columns, wall_braces, edges, [(ceiling, ceiling + 2), (ceiling + 1, ceiling + 3)]]
    loads = [{16: (5, 5, -5)}, dict.fromkeys(range(16, 20), (0, 0, -5))]
    truss = Truss(nodes, [bar for group in groups for bar in group], range(4), loads, ALUMINIUM_MODULUS)
    limits = [Limit("stress", 144, Sense.WITHIN, 25), Limit("displacement", 96, Sense.WITHIN, 0.25)]
    analyse = _aluminium(truss, [len(group) for group in groups])
    return sizing_problem(analyse, limits, 0.1, 3.0, np.full(16, 1.5), 379.615)


def tower() -> Problem:
    """A steel tower with an area for each of 25 bars. Its best mass is SLSQP's, on exact values."""
    return sizing_problem(*_tower(), 50.0, 3000.0, np.full(25, 1500.0), 195.34)


def tower_stock() -> Problem:
    """The tower on 18 stock sizes. Its best mass is the least that simulated annealing has found."""
    return sizing_problem(*_tower(), 50.0, 3000.0, np.full(25, 1500.0), 199.986, TOWER_SIZES)


def _ten_bar() -> tuple[Callable[[Floats], Floats], list[Limit]]:
    nodes = [(720, 360), (720, 0), (360, 360), (360, 0), (0, 360), (0, 0)]
    bars = [(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)]
    truss = Truss(nodes, bars, [4, 5], [{1: (0, -100), 3: (0, -100)}], ALUMINIUM_MODULUS)
    limits = [Limit("stress", 10, Sense.WITHIN, 25), Limit("displacement", 8, Sense.WITHIN, 2)]
    return _aluminium(truss, [1] * 10), limits


def _aluminium(truss: Truss, bars_by_group: Sequence[int]) -> Callable[[Floats], Floats]:
    def analyse(x: Floats) -> Floats:
        areas = np.repeat(x, bars_by_group)
        stresses, moves = truss.solve(areas)
        return np.concatenate([[ALUMINIUM_DENSITY * areas @ truss.lengths], stresses.ravel(), moves.ravel()])

    return analyse


def _tower() -> tuple[Callable[[Floats], Floats], list[Limit]]:
    nodes = (25.4 * np.array(TOWER_NODES)).tolist()
    truss = Truss(nodes, TOWER_BARS, range(6, 10), TOWER_LOADS, STEEL_MODULUS)

    def analyse(areas: Floats) -> Floats:
        stresses, moves = truss.solve(areas)
        sway = moves[:, :2, :2]  # of the two top nodes, sideways
        return np.concatenate([[STEEL_DENSITY * areas @ truss.lengths], stresses.ravel(), sway.ravel()])

    return analyse, [Limit("stress", 75, Sense.WITHIN, 160), Limit("sway", 12, Sense.WITHIN, 12)]
