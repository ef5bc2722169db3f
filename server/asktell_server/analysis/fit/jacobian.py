"""The slopes of the residuals, and how clearly the runs show them in each direction."""

from collections.abc import Sequence

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.fit.stencil import Difference, Stencil

SEEN = 3.0  # the clarity below which a direction may have no effect at all
CLEAR = 20.0  # the clarity from which the standard errors are good to a few per cent
_FLOOR = 1e-9  # of the steepest slope: the least error that any is granted
_ONE_SIDED = 0.1  # the error of a difference from one run, as a share of its slope, for a step of its size
_ROUGH = 0.3  # of a slope: such a bend may as well be a kink, or noise of any shape
_DISTINCT = 0.2  # the least share that a diagonal must have of a direction whose place it takes


class Jacobian:
    """The slopes of the residuals by the parameters, and how clearly each direction shows.

    It rests on one difference for each parameter. A diagonal that is clearer takes the place of one.

    Moving by a column of `directions` changes the residuals by that column of `shapes`, times its `clarity`.
    The columns are scaled so that the error of that change is about 1.
    """

    def __init__(self, stencil: Stencil, axes: Sequence[Difference], diagonals: Sequence[Difference]) -> None:
        self._stencil, self.axes = stencil, axes
        self.units = np.array([abs(its.step.sum()) for its in axes])  # the step along each parameter
        self._steps = np.column_stack([its.step / self.units for its in axes])
        self._slopes = np.column_stack([its.slope for its in axes])
        effects = np.linalg.norm(self._slopes, axis=0)
        self.least_error = max(stencil.rounding_error, _FLOOR * effects.max(), 1e-150)
        self.effects = np.maximum(effects, self.least_error)  # of each of those steps
        span = np.linalg.qr(self._slopes)[0]
        self._errors = np.array([self._error_along(axis, its, span) for axis, its in enumerate(axes)])
        # A lone run cannot show noise, so it is taken to have that of the smoothest pair.
        noise = min((_outside(its, span) for its in axes if its.bend is not None), default=0.0)
        self._errors = np.maximum(self._errors, [2 * noise * (its.bend is None) for its in axes])
        self._decompose()
        span = self.shapes[:, self.clarity >= CLEAR]
        along_axes = self.directions[:, self.clarity < SEEN]
        # Steps towards the least misfit may happen to lie in a line too, but they are far shorter.
        diagonals = [its for its in diagonals if np.abs(its.step / self.units).max() > 0.25]
        if diagonals and self.clarity[-1] < CLEAR:
            for diagonal in diagonals:
                self._exchange(diagonal, max(self.least_error, _outside(diagonal, span)))
            self._decompose()
        # The directions without effect. The short steps along the axes show their way more exactly.
        idle = self.directions[:, self.clarity < SEEN]
        self.idle = along_axes if along_axes.shape == idle.shape else idle
        self.matrix: Floats = np.linalg.solve(self._steps.T, self._slopes.T).T / self.units

    @classmethod
    def of(cls, stencil: Stencil, with_diagonals: bool = True) -> "Jacobian | None":
        """The Jacobian of a stencil, or None if some parameter has no difference."""
        axes = [its for its in stencil.axes if its]
        if not axes or len(axes) < len(stencil.axes):
            return None
        return cls(stencil, axes, stencil.diagonals if with_diagonals else [])

    @property
    def is_one_sided(self) -> bool:
        return any(its.bend is None and its.slope.any() for its in self.axes)

    @property
    def is_rough(self) -> bool:
        """Whether no step along some parameter gave a clean difference."""
        return any(its.slope.any() and self._stencil.flaw(its) > 2 for its in self.axes)

    @property
    def straight(self) -> Floats:
        """For each parameter, the distance over which its slopes would change by their own size."""
        bends = [0.0 if its.bend is None else np.linalg.norm(its.bend) for its in self.axes]
        bends = np.maximum(np.array(bends) - 5 * self.least_error, 0.0)
        slopes = np.array([np.linalg.norm(its.slope) for its in self.axes])
        lengths: Floats = np.divide(
            self.units * slopes, bends, out=np.full(len(bends), np.inf), where=bends * slopes > 0
        )
        return lengths

    def _error_along(self, axis: int, difference: Difference, span: Floats) -> float:
        """An error within the span of the slopes only mixes them a little, and so counts far less."""
        slope, bend = np.linalg.norm(difference.slope), difference.roughness
        share = self.units[axis] / self._stencil.parameters.sizes[axis]
        if difference.bend is None:
            return float(max(self.least_error, bend / np.sqrt(3), _ONE_SIDED * min(share, 1.0) * slope))
        if bend >= _ROUGH * slope:
            return float(max(self.least_error, bend / np.sqrt(12)))
        third_order = max(bend**2 / slope, slope * min(share, 0.1) ** 2) / 6
        return float(max(self.least_error, third_order, _outside(difference, span)))

    def _exchange(self, diagonal: Difference, error: float) -> None:
        step = diagonal.step / self.units
        shares = np.abs(np.linalg.solve(self._steps, step))
        lengths = np.linalg.norm(self._steps * self.effects[:, None], axis=0)
        is_distinct = shares * lengths >= _DISTINCT * np.abs(step * self.effects).max()
        gains = shares * self._errors / error * is_distinct
        if gains[place := gains.argmax()] > 1:
            self._steps[:, place], self._slopes[:, place], self._errors[place] = step, diagonal.slope, error

    def _decompose(self) -> None:
        self.shapes, self.clarity, turn = np.linalg.svd(self._slopes / self._errors, full_matrices=False)
        moves, seen = self._steps / self._errors @ turn.T, self.clarity >= SEEN
        # Any amount of a move without effect could be added to the others. The least keeps them true.
        sized = self.effects[:, None] * moves
        moves[:, seen] -= moves[:, ~seen] @ np.linalg.lstsq(sized[:, ~seen], sized[:, seen], rcond=None)[0]
        self.directions: Floats = self.units[:, None] * moves


def _outside(difference: Difference, span: Floats) -> float:
    """The error of a slope if its bend were all noise, judged by the part of the bend outside the span."""
    assert difference.bend is not None
    count, spanned = span.shape
    if count <= spanned:
        return 0.0
    outside = np.linalg.norm(difference.bend - span @ (span.T @ difference.bend))
    return float(outside * np.sqrt(count / (count - spanned) / 12))
