"""Meets linear equalities on the variables by moving the continuous ones as little as their bounds allow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.errors import require
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_server.goal.expression import Expression

MAX_WIDTH = 2_000
_ROUNDING = 1e-14  # of the greatest size that the terms can have
_PASSES = 50


@dataclass(frozen=True)
class LinearEquality:
    """`matrix @ point + offset == 0`, with a row for each element if it compares vectors."""

    matrix: Floats
    offset: Floats
    tolerance: float


def linear_equality(gap: Expression, space: Space, tolerance: float | None) -> LinearEquality:
    columns = np.concatenate([np.arange(space.width)[space.columns[name]] for name in gap.names])
    require(len(columns) <= MAX_WIDTH, f"a linear equality may span at most {MAX_WIDTH} values")
    # At an imaginary unit vector, a linear function shows its slope and its offset apart, with no rounding.
    units, tables, first = 1j * np.eye(len(columns)), {}, 0
    for name in gap.names:
        tables[name] = units[:, first : first + space.variables[name].width]
        first += space.variables[name].width
    probed = gap.evaluate(tables)
    require(np.isfinite(probed).all(), "its coefficients are not finite numbers")
    matrix, offset = np.zeros((probed.shape[1], space.width)), probed[0].real
    matrix[:, columns] = probed.imag.T
    if not tolerance:
        low, high, _ = _bounds(space)
        tolerance = _ROUNDING * float((np.abs(matrix) @ np.maximum(-low, high) + np.abs(offset)).max())
    return LinearEquality(matrix, offset, tolerance)


def _bounds(space: Space) -> tuple[Floats, Floats, Bools]:
    low = np.zeros(space.width)
    high = np.zeros(space.width)
    continuous = np.zeros(space.width, dtype=np.bool_)
    for variable, columns in space:
        if isinstance(variable, Range):
            low[columns], high[columns] = variable.low, variable.high
            continuous[columns] = not variable.spacing and variable.low < variable.high
    return low, high, continuous


class Projection:
    def __init__(self, equalities: Sequence[LinearEquality], space: Space) -> None:
        self.matrix = np.vstack([equality.matrix for equality in equalities])
        self._offset = np.concatenate([equality.offset for equality in equalities])
        self._tolerance = np.concatenate([np.full(len(e.offset), e.tolerance) for e in equalities])
        self._low, self._high, continuous = _bounds(space)
        self.movable = continuous & self.matrix.any(axis=0)
        self._determined = self.movable.any() and (
            np.linalg.matrix_rank(self.matrix[:, self.movable]) == self.movable.sum()
        )

    def apply(self, point: Floats, fixed: Bools | None = None) -> Floats:
        """If the equalities cannot be met, the result is as near as this gets; the caller checks."""
        point = point.copy()
        movable = self.movable if fixed is None else self.movable & ~fixed
        if self._determined:  # always from one place, so that a repeat is the same to the last digit
            point[movable] = self._low[movable]
        for _ in range(_PASSES):
            residual = self.matrix @ point + self._offset
            if (np.abs(residual) <= self._tolerance / 2).all():
                break
            moved = (point + self._step(point, residual, movable)).clip(self._low, self._high)
            if np.array_equal(moved[movable], point[movable]):
                break
            point[movable] = moved[movable]
        return point

    def _step(self, point: Floats, residual: Floats, free: Bools) -> Floats:
        """The shortest, measured in ranges, that pushes no variable on a bound further out."""
        while True:
            ranges = (self._high - self._low) * free
            scaled = self.matrix * ranges
            norms = np.linalg.norm(scaled, axis=1)
            norms[norms == 0] = 1.0
            step: Floats = ranges * np.linalg.lstsq(scaled / norms[:, None], -residual / norms, rcond=None)[0]
            blocked = ((point <= self._low) & (step < 0)) | ((point >= self._high) & (step > 0))
            if not blocked.any():
                return step
            free = free & ~blocked
