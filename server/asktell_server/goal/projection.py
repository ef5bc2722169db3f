"""Meets linear equalities on the variables by moving the continuous ones as little as their bounds allow."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.errors import InputError, require
from asktell_algorithms.sizes import check_table
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_server.goal.expression import SUMS, Expression, Table
from asktell_server.goal.parser import parse_comparisons

MAX_WIDTH = 2_000
_ROUNDING = 1e-14  # of the greatest size that the terms can have
_PASSES = 50
_PROBED_AT_ONCE = 2**20  # numbers


@dataclass(frozen=True)
class LinearEquality:
    """An equality as `matrix @ point + offset == 0`, with a row for each element of its vectors."""

    matrix: Floats
    offset: Floats
    tolerance: float


def check_equalities(constraints: Iterable[str], space: Space) -> None:
    """Refuses linear equalities whose matrix would be too large, before any of it is made."""
    widths, rows = {name: variable.width for name, variable in space.variables.items()}, 0
    for text in constraints:
        with contextlib.suppress(InputError):  # the goal says what is wrong with it, and where
            for link in parse_comparisons(text, widths) if "==" in text else ():
                gap = link.left.minus(link.right)
                known = link.sign == "==" and all(name in widths for name in gap.names)
                if known and gap.linear and sum(widths[name] for name in gap.names) <= MAX_WIDTH:
                    rows += gap.width(widths) or 0
    check_table(linear_equalities=rows, values=space.width)


def linear_equality(gap: Expression, space: Space, tolerance: float | None) -> LinearEquality:
    """Finds the matrix and offset of a linear gap. With no tolerance, it allows for rounding errors."""
    columns = np.concatenate([np.arange(space.width)[space.columns[name]] for name in gap.names])
    require(len(columns) <= MAX_WIDTH, f"a linear equality may span at most {MAX_WIDTH} values")
    probed = _probed(gap, {name: space.variables[name].width for name in gap.names})
    require(np.isfinite(probed).all(), "its coefficients are not finite numbers")
    matrix, offset = np.zeros((probed.shape[1], space.width)), probed[0].real
    matrix[:, columns] = probed.imag.T
    if not tolerance:
        low, high, _ = _bounds(space)
        tolerance = _ROUNDING * float((np.abs(matrix) @ np.maximum(-low, high) + np.abs(offset)).max())
    return LinearEquality(matrix, offset, tolerance)


def _probed(gap: Expression, widths: dict[str, int]) -> Table:
    """Evaluates a linear gap at each imaginary unit vector, and returns a row for each.

    The imaginary part is then a slope and the real part the offset, with no rounding between them. It takes a
    few vectors at a time, since all arguments of a `sum` are held at once.
    """
    count, blocks = sum(widths.values()), []
    held = count + max(widths.values()) * sum(step.arguments for step in gap.steps if step.operation in SUMS)
    at_once = max(2, _PROBED_AT_ONCE // held)  # numpy would add up a single row in another order
    for rows in np.array_split(np.arange(count), max(1, count // at_once)):
        units, tables, first = 1j * np.eye(len(rows), count, rows[0]), {}, 0
        for name, width in widths.items():
            tables[name], first = units[:, first : first + width], first + width
        blocks.append(gap.evaluate(tables))
    return np.vstack(blocks)


def _bounds(space: Space) -> tuple[Floats, Floats, Bools]:
    """For each column of a point: its lower bound, its upper bound, and whether it is continuous."""
    low = np.zeros(space.width)
    high = np.zeros(space.width)
    continuous = np.zeros(space.width, dtype=np.bool_)
    for variable, columns in space:
        if isinstance(variable, Range):
            low[columns], high[columns] = variable.low, variable.high
            continuous[columns] = variable.is_continuous
    return low, high, continuous


class Projection:
    """Moves points onto a study's linear equalities, within the bounds of the variables."""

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
        """Returns the point moved onto the equalities, without moving any `fixed` column.

        If they cannot be met, it is as near as this method gets, so the caller must check.
        """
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
        """The shortest step, measured in ranges, that pushes no variable beyond a bound that it is on."""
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
