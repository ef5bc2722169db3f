"""The smooth pieces of a goal that decide near a design, each with its gradient there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.answer.gradient_model import Gradient
from asktell_server.answer.gradients import gradient_of
from asktell_server.answer.neighbourhood import Neighbourhood
from asktell_server.goal.conditions import BINDING, Condition
from asktell_server.goal.expression import Expression
from asktell_server.goal.fit.misfit import RESIDUALS
from asktell_server.goal.goal import Objective
from asktell_server.goal.terms.columns import of_condition, of_objective, side_by_side
from asktell_server.goal.terms.tree import Tables

NEAR = 0.03  # a piece at this distance may come to bind once another is loosened
TIED = 1e-3  # the design rests on a piece at this distance
MOST_PIECES = 400
_FOR_SLOPES = 12  # pieces that are fitted if there are too many for prices


@dataclass(frozen=True)
class Piece:
    """A member of an objective, which is minimized, or a term of a condition. It has their units."""

    column: int  # of the goal's values
    term: int  # its place among the terms of that
    room: float  # by how much it may rise: up to its limit, or to the objective's largest member
    distance: float  # about how long a step along the axes would use that up
    values: Floats  # in each run
    origin: float  # its value where the limited quantity is zero, if that is known
    exact: Floats | None  # its gradient, if it needs no run


class LocalGoal:
    def __init__(self, around: Neighbourhood, sizes: list[float]) -> None:
        """`sizes` are those of the conditions. Raises `LinAlgError` if the runs cannot be fitted."""
        self.around, goal = around, around.design.goal
        near = [piece for place in enumerate(goal.objectives) for piece in self._members(*place)]
        for column, (condition, size) in enumerate(zip(goal.conditions, sizes, strict=True), len(goal.signs)):
            near += self._terms(column, condition, size)
        near.sort(key=lambda piece: max(0.0, piece.distance))

        tied, most = [piece for piece in near if piece.distance <= TIED], _affordable(*around.offsets.shape)
        to_fit = {piece.values.tobytes() for piece in tied if piece.exact is None}
        # Whether every piece that the design rests on gets a gradient. Otherwise there can be no prices.
        self.is_whole = len(to_fit) <= most and len(tied) <= MOST_PIECES
        self._fits_left = most if self.is_whole else min(most, _FOR_SLOPES)
        self._fitted: dict[bytes, Gradient] = {}  # by the values, which load cases often repeat
        found = [(piece, gradient) for piece in near[:MOST_PIECES] if (gradient := self._gradient(piece))]
        self.pieces = [piece for piece, _ in found]  # the nearest first
        self.gradients = [gradient for _, gradient in found]  # along the continuous axes

    def _gradient(self, piece: Piece) -> Gradient | None:
        around, key = self.around, piece.values.tobytes()
        if piece.exact is not None:
            return Gradient(piece.exact, np.zeros((len(piece.exact),) * 2)).along(around.continuous)
        if key not in self._fitted and self._fits_left:
            self._fits_left -= 1
            is_objective, rates = piece.column < len(around.design.goal.signs), 1.0 * around.is_size
            gradient = gradient_of(piece.values, piece.origin, is_objective, around.offsets, rates)
            self._fitted[key] = gradient.along(around.continuous)
        return self._fitted.get(key)

    def _members(self, column: int, objective: Objective) -> Iterator[Piece]:
        tables, expression = self.around.tables, objective.expression
        split = of_objective(column, expression, int(objective.sign), self.around.design.space.variables)

        def whole(tables: Tables) -> Floats:
            return objective.sign * expression.evaluate(tables)

        def members(tables: Tables) -> Floats:
            blocks = list(zip(split.evaluate(tables), split.parts, strict=True))
            plain = [block for block, part in blocks if not part.squared]
            if sum(block.shape[1] for block in plain) < 2:
                return whole(tables)
            squares = (np.square(block).sum(axis=1, keepdims=True) for block, part in blocks if part.squared)
            return side_by_side(plain) + sum(squares)

        tops = members(tables).max(axis=1)
        rate = _rate(tops, whole(tables)[:, 0])  # of the root or the like that the members stand in
        return self._near(
            column, expression, lambda tables: rate * members(tables), rate * tops[0], 0.0, np.nan
        )

    def _terms(self, column: int, condition: Condition, size: float) -> Iterator[Piece]:
        split = of_condition(column, condition)

        def gaps(tables: Tables) -> Floats:
            return side_by_side(split.evaluate(tables)) * condition.unit

        binding = np.inf if condition.equality else BINDING * size
        origin = split.parts[0].origin * condition.unit
        return self._near(column, condition.gap, gaps, condition.tolerance, binding, origin)

    def _near(
        self,
        column: int,
        expression: Expression,
        evaluate: Callable[[Tables], Floats],
        ceiling: float,
        binding: float,
        origin: float,
    ) -> Iterator[Piece]:
        """Of the terms that `evaluate` gives, those near the ceiling or with no more room than `binding`."""
        around = self.around
        table = evaluate(around.tables)
        rooms = ceiling - table[0]
        distances = 0 * rooms if np.isinf(binding) else rooms / (around.steepness(table) + 1e-100)
        terms = np.flatnonzero((distances <= NEAR) | (rooms <= binding))
        terms = terms[np.argsort(distances[terms], kind="stable")[: MOST_PIECES + 1]].tolist()
        known = terms and {*expression.names}.isdisjoint([*around.design.goal.outputs, RESIDUALS])
        exact = around.exact_gradients(evaluate) if known else [None] * len(rooms)
        return (Piece(column, k, rooms[k], distances[k], table[:, k], origin, exact[k]) for k in terms)


def _rate(inner: Floats, outer: Floats) -> float:
    """The slope of a monotone function at its first argument, from the nearest other one."""
    gaps = np.abs(inner - inner[0])
    others = np.flatnonzero(gaps > 1e-9 * abs(inner[0]))
    if not len(others):
        return 1.0
    nearest = others[gaps[others].argmin()]
    return float((outer[nearest] - outer[0]) / (inner[nearest] - inner[0]))


def _affordable(runs: int, dim: int) -> int:
    """How many pieces may be fitted. It goes by sizes, never by the clock: costs are about milliseconds."""
    return int(4_000 / (15 + runs * runs * (1.5e-3 + 1.5e-5 * dim)))
