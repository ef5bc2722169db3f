"""The continuous variables of a fit, as coordinates in which its runs can move freely."""

import numpy as np
import scipy.linalg

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.variables import Range
from asktell_server.definition import Definition

_ZERO = 1e-6  # of its range: a value that is so small says nothing of the parameter's usual size
_INSTEAD = 1e-2  # of its range, which then stands for that size


class Parameters:
    """A *place* holds their values, but for those that follow from the others by linear equalities."""

    def __init__(self, definition: Definition, centre: Floats) -> None:
        self._goal, self._centre, space = definition.goal, centre, definition.space
        ranges = [
            (column, variable)
            for variable, columns in space
            if isinstance(variable, Range) and variable.is_continuous
            for column in range(columns.start, columns.stop)
        ]
        self.columns = np.array([column for column, _ in ranges], dtype=np.int64)  # of a point
        self.lows, self.highs = np.array([(its.low, its.high) for _, its in ranges]).reshape(-1, 2).T
        self.are_logs = np.array([its.log for _, its in ranges], dtype=np.bool_)
        self._free, self.slopes = self._freedom()  # how each column moves with each coordinate
        self.centre = centre[self.columns[self._free]]
        self.low, self.high = self.lows[self._free], self.highs[self._free]
        widths, sizes = self.high - self.low, np.abs(self.centre)
        is_zero = (sizes < _ZERO * widths) & ~self.are_logs[self._free]
        self.sizes = np.where(
            is_zero, _INSTEAD * widths, np.minimum(sizes, widths)
        )  # that steps are shares of

    def __len__(self) -> int:
        return len(self.centre)

    def place_of(self, point: Floats) -> Floats | None:
        """The parameters' values in a point, or None if a variable that is held has another value there."""
        is_alike = np.array_equal(np.delete(point, self.columns), np.delete(self._centre, self.columns))
        return point[self.columns[self._free]] if is_alike else None

    def point_of(self, place: Floats) -> Floats:
        point, is_set = self._centre.copy(), np.zeros(len(self._centre), dtype=np.bool_)
        point[self.columns] += self.slopes @ (place - self.centre)
        point[self.columns[self._free]], is_set[self.columns[self._free]] = place, True
        return self._goal.projection.apply(point, fixed=is_set) if self._goal.projection else point

    def allows(self, place: Floats) -> bool:
        """Whether it is within the bounds, and the constraints that need no run."""
        point = self.point_of(place)
        inside = (self.lows <= point[self.columns]).all() and (point[self.columns] <= self.highs).all()
        return bool(inside and not (self._goal.screens and self._goal.breaches(point[None]).any()))

    def _freedom(self) -> tuple[Ints, Floats]:
        """The columns that are coordinates. Those with the most room to move follow the others."""
        count, projection = len(self.columns), self._goal.projection
        if not (projection and count):
            return np.arange(count), np.eye(count)
        values, matrix = self._centre[self.columns], projection.matrix[:, self.columns]
        room = np.minimum(values - self.lows, self.highs - values) + _ZERO * (self.highs - self.lows)
        scaled = matrix * room
        scaled /= np.maximum(np.abs(scaled).max(axis=1, keepdims=True), 1e-300)
        order, rank = scipy.linalg.qr(scaled, pivoting=True)[2], np.linalg.matrix_rank(scaled)
        following, free = order[:rank], np.sort(order[rank:])
        slopes = np.eye(count)[:, free]
        shares = np.linalg.lstsq(scaled[:, following], -scaled[:, free], rcond=None)[0]
        slopes[following] = np.where(np.abs(shares) < 1e-12, 0.0, shares) * room[following, None] / room[free]
        return free, slopes
