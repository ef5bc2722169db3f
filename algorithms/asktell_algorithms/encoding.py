"""Any space as a box of reals, so that any algorithm for reals runs on it."""

from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range


def is_plain(space: Space) -> bool:
    """Whether all its variables are reals on a linear scale."""
    return all(isinstance(v, Range) and not (v.log or v.spacing) for v in space.variables.values())


class Linear(NamedTuple):
    """An encoding that a kernel can apply: stretch from the unit cube, round, and clip."""

    from_cube: bool
    rounds: bool  # whether any column has a step
    low: Floats
    high: Floats
    first: Floats  # the least value allowed
    last: Floats
    step: Floats  # a whole number, or 0


class Encoding:
    """Maps *positions*, which lie between `low` and `high`, to points and back.

    The box is the unit cube, or with `raw` the variables' own bounds, for methods whose steps depend on
    where the box lies. Pinned variables take no room in it.
    """

    def __init__(self, space: Space, raw: bool = False) -> None:
        self.space, self.raw = space, raw
        widths = [variable.width for variable, _ in space]
        boxes = np.array([variable.box(padded=not raw) for variable, _ in space], dtype=np.float64)
        self._low, self._high = np.repeat(boxes, widths, axis=0).T.copy()
        self._free = np.repeat([variable.count > 1 for variable, _ in space], widths)
        if not self._free.any():
            self._free[:] = True
        self._refined = [
            (variable, columns)
            for variable, columns in space
            if not isinstance(variable, Range) or variable.log or variable.spacing
        ]
        self.dim = int(self._free.sum())
        self.low = self._low[self._free] if raw else np.zeros(self.dim)
        self.high = self._high[self._free] if raw else np.ones(self.dim)

    def decode(self, positions: Floats) -> Floats:
        full = positions
        if self.dim < self.space.width:
            full = np.zeros((len(positions), self.space.width))
            full[:, self._free] = positions
        if not self.raw:
            full = np.where(full >= 1, self._high, self._low + full * (self._high - self._low))
        points: Floats = np.maximum(full, self._low)
        np.minimum(points, self._high, out=points)
        for variable, columns in self._refined:
            points[:, columns] = variable.decode(points[:, columns])
        return points

    def encode(self, points: Floats) -> Floats:
        full = points.copy()
        for variable, columns in self._refined:
            full[:, columns] = variable.encode(points[:, columns])
        if not self.raw:
            full = (full - self._low) / np.where(self._high > self._low, self._high - self._low, 1.0)
        return np.ascontiguousarray(full[:, self._free])

    def linear(self) -> Linear | None:
        """None unless all variables are reals or integers on a linear scale, and none is pinned."""
        ranges = [v for v in self.space.variables.values() if isinstance(v, Range) and not v.log]
        simple = [v for v in ranges if v.count > 1 and (not v.step or (v.integer and v.high - v.low < 2**52))]
        if len(simple) < len(self.space.variables):
            return None
        rows = np.array([(*v.box(padded=False), v.spacing) for v in simple], dtype=np.float64)
        first, last, step = np.repeat(rows, [v.width for v in simple], axis=0).T.copy()
        return Linear(not self.raw, bool(step.any()), self._low, self._high, first, last, step)

    def middle(self) -> Floats:
        point: Floats = self.decode(((self.low + self.high) / 2)[None])[0]
        return point
