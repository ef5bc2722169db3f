"""Prices: the multipliers of a quadratic program on the local goal, with each limit loosened in turn.

Where more elements bind than the variables can serve, a design's own multipliers are not unique. Those with
one limit loosened a little are what that limit is worth. The program's curvature is only a guess, which
matters less the nearer the design is to an optimum. So the program is solved for many draws of the gradients
and of the curvature, and a price is given only if they agree.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.surrogate.quadratic_program import solve_program
from asktell_server.answer.pieces import LocalGoal
from asktell_server.answer.records import Price

MOST_ERROR = 0.1  # of a price that is given
FAR = 0.05  # a design this far from its models' optimum has no prices
LITTLE, USUAL = 1e-3, 1e-2  # by which a limit is loosened, as steps along the axes
_LONG = 10.0  # steps along the axes that a limit amounts to; then 1 % of it is too far for a price to hold
DRAWS = 40
_DEVIATIONS = 2.5  # in an error. The models' own are somewhat too small
_FLAT = 0.1  # the least curvature, shared among the axes, beside the objective's slopes
_NOTHING = 1e-90  # a scale this small is only what keeps a division finite
_NO_ROOM = 1e-7  # so that the two sides of an equality never contradict each other


class _Program(NamedTuple):
    """A quadratic program for a step and the objective's rise. Every row must stay within its room."""

    root: Floats  # of the inverse of the curvature
    rows: Floats
    room: Floats

    def solve(self, loosening: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The unknowns, and the rows' multipliers."""
        return solve_program(self.root, np.eye(len(self.root))[-1], self.rows, self.room + loosening)


class Pricing:
    """The prices of the limits on one objective, from the multipliers of quadratic programs.

    The programs' rows are the pieces, the other sides of equalities, and then the bounds.
    """

    def __init__(self, local: LocalGoal) -> None:
        """Raises `LinAlgError` if the models contradict each other."""
        around, pieces, conditions = local.around, local.pieces, local.around.design.goal.conditions
        self._units = around.units[around.continuous]
        self._bounds = np.append(-around.lower[around.continuous], around.upper[around.continuous])
        equal = [k for k, its in enumerate(pieces) if its.column and conditions[its.column - 1].equality]
        self._pieces: Ints = np.array([*range(len(pieces)), *equal])
        self._signs = np.where(np.arange(len(self._pieces)) < len(pieces), 1.0, -1.0)
        self._columns = np.array([pieces[k].column for k in self._pieces])
        other_sides = [2 * conditions[pieces[k].column - 1].tolerance - pieces[k].room for k in equal]
        self._rooms = np.array([piece.room for piece in pieces] + other_sides)

        means = np.array([its.mean for its in local.gradients])
        sizes = np.array([(np.abs(its.mean) + its.deviations).sum() for its in local.gradients])[self._pieces]
        self._scales = np.array([sizes[self._columns == column].max() for column in self._columns]) + 1e-100
        self._scale, dim = self._scales[self._columns == 0][0], len(self._units)  # that of the objective
        # In these coordinates a power law bends about as much as it slopes.
        self._curvatures = (
            np.abs(means[self._pieces[self._columns == 0]]).max(axis=0) / self._scale + _FLAT / dim
        )

        self._likeliest = self._program(means, np.zeros(len(pieces)), np.eye(dim))
        step = self._likeliest.solve()[0][:-1]
        self.distance = float(np.sqrt(self._curvatures @ step**2 / self._curvatures.sum()))  # to the optimum
        self._draws, self._has_discrete = self._drawn(local, means), bool(around.held)
        self._prices_left = _affordable(*self._likeliest.rows.shape)

    def of_limit(self, column: int, size: float) -> Price:
        """`size` is that of the limit, or zero if it is no fixed number."""
        rows = np.flatnonzero(self._columns == column)
        if not len(rows):
            return Price(withheld="too many elements bind")
        weights, pull = self._signs[rows], self._likeliest.solve()[1][rows] @ self._signs[rows]
        is_equality = weights.min() < 0  # its right side moves, the same way for every element
        price = self._price(rows, -weights if pull < 0 else weights, self._scales[rows[0]], size)
        if price.value == 0 and self._has_discrete:
            return Price(withheld="it may hold back a discrete variable")
        if price.value and is_equality:
            return replace(price, direction="rises" if pull > 0 else "falls")
        return price

    def of_bound(self, axis: int, high: bool, size: float) -> Price:
        """`axis` counts the continuous ones only."""
        row = len(self._columns) + axis + high * len(self._units)
        return self._price(np.array([row]), np.ones(1), self._units[axis], size)

    def _drawn(self, local: LocalGoal, means: Floats) -> list[_Program]:
        rng, dim, programs = np.random.default_rng(0), len(self._units), []
        roots, noises = (
            [its.root() for its in local.gradients],
            np.array([its.noise for its in local.gradients]),
        )
        for _ in range(DRAWS):
            gradients = means + np.array([root @ rng.standard_normal(dim) for root in roots])
            turn = np.eye(dim) + 0.3 * rng.standard_normal((dim, dim)) / np.sqrt(dim)
            turn *= np.exp(0.4 * (rng.standard_normal((dim, 1)) + rng.standard_normal()))
            programs.append(self._program(gradients, np.abs(noises * rng.standard_normal(len(noises))), turn))
        return programs

    def _program(self, gradients: Floats, more_room: Floats, turn: Floats) -> _Program:
        dim = len(self._units)
        rows = gradients[self._pieces] * (self._signs / self._scales)[:, None]
        rows = np.vstack([rows, -np.eye(dim), np.eye(dim)])
        rises = np.append(-1.0 * (self._columns == 0), np.zeros(2 * dim))
        room = np.append((self._rooms + more_room[self._pieces]) / self._scales, self._bounds)
        root = np.zeros((dim + 1, dim + 1))
        root[:dim, :dim] = turn / np.sqrt(self._curvatures)[:, None]
        root[dim, dim] = 10.0  # the last unknown is the objective's rise, which has almost no curvature
        return _Program(root, np.column_stack([rows, rises]), np.maximum(room, _NO_ROOM))

    def _price(self, rows: Ints, weights: Floats, unit: float, size: float) -> Price:
        """The price of loosening these rows by those weights. A room of one is a `unit` of the limit."""
        if (self._scales[rows[rows < len(self._scales)]] < _NOTHING).any() or self._scale < _NOTHING:
            return Price(withheld="the runs show no change")
        if not self._prices_left:
            return Price(withheld="too many limits bind")
        self._prices_left -= 1
        loosened = np.zeros(len(self._likeliest.room))
        loosened[rows] = weights
        share = size / unit if size else np.inf  # a wide range must not make 0.1 % of a limit a long way
        little, usual = LITTLE * min(1.0, share), USUAL * min(1.0, share)

        def worth(program: _Program, by: float) -> float:
            return float(program.solve(by * loosened)[1][rows] @ weights * self._scale / unit)

        try:
            price, further = worth(self._likeliest, little), worth(self._likeliest, usual)
            drawn = np.array([worth(program, little) for program in self._draws])
            if not price and worth(self._likeliest, little / 100):
                return Price(withheld="other limits take over after the least move")
        except LinAlgError:
            return Price(withheld="the models of the limits contradict each other")
        spread = _DEVIATIONS * np.sqrt(np.mean((drawn - price) ** 2))
        error = float(np.linalg.norm([spread, (price - further) / 2, 2 * self.distance * price]))
        if error <= MOST_ERROR * price:
            return Price(price, error, 0.01 * size * price if share <= _LONG else None)
        if error < price:
            return Price(withheld=f"the runs only put it between {price - error:.2g} and {price + error:.2g}")
        return Price(withheld="the runs cannot tell it from zero")


def _affordable(rows: int, unknowns: int) -> int:
    """How many prices may be found. It goes by sizes, never by the clock: costs are about microseconds."""
    return int(2e6 / DRAWS / (100 + 2e-3 * rows * unknowns**2))
