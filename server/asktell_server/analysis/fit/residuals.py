"""The residuals of a run, whether they come from a `fit` or from a plain sum of squares."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError
from asktell_server.analysis.fit.digits import last_digits
from asktell_server.definition import Definition
from asktell_server.goal.fit.misfit import Group
from asktell_server.goal.terms.columns import of_objective

Outputs = Mapping[str, Any]


class Rounding(NamedTuple):
    """What the simulator's last digits do."""

    errors: Floats  # the standard deviation that they give each residual
    share: float  # the same for the outputs, as a share of their size


class Residuals:
    def __init__(self, definition: Definition) -> None:
        self._goal, self.misfit = definition.goal, definition.goal.fit
        objective, variables = definition.goal.objectives[0], definition.space.variables
        self._squares = of_objective(0, objective.expression, int(objective.sign), variables)

    def of(self, point: Floats, outputs: Outputs | None) -> Floats | None:
        """A run's residuals, weighted but before any robust loss. None if the run gives none."""
        parts = self.parts(point, outputs)
        return np.concatenate(parts) if parts else None

    def parts(self, point: Floats, outputs: Outputs | None) -> list[Floats]:
        """A run's residuals for each curve, or for each sum of squares."""
        if outputs is None:
            return []
        if not self.misfit:
            with np.errstate(all="ignore"):
                found = self._goal.tables_by_widths(point[None], [outputs])
                return [block[0] for _, tables in found for block in self._squares.evaluate(tables)]
        with contextlib.suppress(InputError, KeyError):
            residuals = self.misfit.residuals(self.misfit.simulated(outputs))
            return [residuals[span] for span in self.misfit.spans]
        return []

    def groups(self, parts: Sequence[Floats]) -> list[Group]:
        """The residuals that share one scatter, given the `parts` of any run."""
        if self.misfit:
            return self.misfit.groups
        ends = np.cumsum([len(part) for part in parts]).tolist()
        return [Group("", rows) for rows in map(np.arange, [0, *ends], ends)]

    def weights(self, residuals: Floats) -> Floats:
        """The weights with which least squares has the same gradient as the misfit, at these residuals."""
        weights = np.ones(len(residuals))
        for group, taming in self.misfit.huber_groups(residuals) if self.misfit else ():
            weights[group.rows] = taming.weights
        return weights

    def loss(self, residuals: Floats) -> float:
        return float(np.square(self.misfit.with_loss(residuals) if self.misfit else residuals).sum())

    def rounding(
        self, point: Floats, outputs: Outputs, before: Floats, others: Sequence[Outputs]
    ) -> Rounding:
        """What rounding does to a run's residuals, found by changing its outputs in their last digits.

        `before` are its residuals as they are. An output that is the same in the `others` is taken as exact.
        """
        changed, shares, rng = dict(outputs), [0.0], np.random.default_rng(0)
        for name in self.misfit.matched if self.misfit else self._goal.outputs:
            if name in self._goal.objectives[0].expression.names or self.misfit:
                values = np.array(outputs[name], dtype=np.float64, ndmin=1)
                runs = [np.array(its[name], dtype=np.float64, ndmin=1) for its in others if name in its]
                if values.any() and not all(np.array_equal(values, its) for its in runs):
                    sizes = last_digits(values, runs)
                    changed[name] = (values + sizes * rng.choice([-1, 1], len(values))).tolist()
                    shares.append(float(np.linalg.norm(sizes) / np.linalg.norm(values)))
        after = self.of(point, changed)
        errors = np.zeros(len(before)) if after is None else np.nan_to_num(np.abs(after - before), posinf=0.0)
        return Rounding(errors / np.sqrt(12), max(shares) / np.sqrt(12))
