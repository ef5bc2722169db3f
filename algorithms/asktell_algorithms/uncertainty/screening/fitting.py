"""Models of whole results: of a number, of a vector's elements, or of a formula of such.

It only splits a result into columns and joins their models. `validation` picks the model of each column.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.uncertainty.screening.factors import Factors
from asktell_algorithms.uncertainty.screening.models import Model
from asktell_algorithms.uncertainty.screening.validation import Fit, best_fit

_NEGLIGIBLE = 1e-3  # of a vector's variance, which is left without a model
_FEW = 8  # elements, which always get a model each


@dataclass(frozen=True)
class Formula:
    """How a result follows from the design and from other results, which may be smoother than it is."""

    inputs: Floats  # those others, with a row for each run
    uses: Sequence[int]  # the factors that it names itself
    evaluate: Callable[[Floats, Floats], Floats]  # a number for each design and row of inputs


class Parts(NamedTuple):
    """Columns whose variances add up to that of a table, but for the `rest`."""

    columns: Floats
    rest: float


class TooManyModelsError(Exception):
    """A fitter has fitted as many columns as it may."""


class Fitter:
    """Fits a column only once, even if it comes again shifted or scaled, as an output does in its margin."""

    def __init__(self, factors: Factors, most: float = math.inf) -> None:
        self._most = most  # columns, after which it raises `TooManyModelsError`
        self._factors, self._fits = factors, dict[tuple[int, bytes], tuple[Fit, float, float]]()

    def of_column(self, designs: Floats, column: Floats, effort: float) -> Fit:
        middle, size = float(column.mean()), float(column.std())
        if not np.ptp(column):
            return Fit("", Model(lambda designs: np.full(len(designs), middle), (), 1), column, [], [])
        shape = np.rint((column - middle) / size * 1e6).astype(np.int64)
        sign = int(np.sign(shape[np.flatnonzero(shape)[0]]))
        if (key := (hash(designs.tobytes()), (sign * shape).tobytes())) not in self._fits:
            if len(self._fits) >= self._most:
                raise TooManyModelsError
            self._fits[key] = best_fit(self._factors, designs, column, effort), middle, sign * size
        fit, its_middle, its_size = self._fits[key]
        if (its_middle, its_size) == (middle, sign * size):
            return fit
        ratio = sign * size / its_size
        scaled = Formula(column[:, None], (), lambda _, its: middle + ratio * (its[:, 0] - its_middle))
        return _composed(scaled, designs, [fit])

    def of_formula(self, designs: Floats, formula: Formula, effort: float) -> Fit:
        fit = _composed(formula, designs, [self.of_column(designs, its, effort) for its in formula.inputs.T])
        return fit if fit.words else replace(fit, words="its formula")


def parts_of(table: Floats, most: int) -> Parts:
    """At most so many parts of a table: its widest columns or, if far fewer do, its principal components."""
    variances = table.var(axis=0)
    columns, count = table[:, np.argsort(-variances, kind="stable")], _needed(variances)
    if count > min(_FEW, most):
        scores, sizes, _ = np.linalg.svd(table - table.mean(axis=0), full_matrices=False)
        if count > min(most, 3 * (components := _needed(sizes**2))):
            columns, count = scores * sizes, min(components, most)
    return Parts(columns[:, :count], float(columns[:, count:].var(axis=0).sum()))


def _needed(variances: Floats) -> int:
    covered = np.cumsum(np.sort(variances)[::-1])
    return 1 + int(np.searchsorted(covered, (1 - _NEGLIGIBLE) * covered[-1]))


def _composed(formula: Formula, designs: Floats, fits: list[Fit]) -> Fit:
    def joined(models: list[Model]) -> Model:
        def predict(designs: Floats) -> Floats:
            inputs = np.array([its.predict(designs) for its in models]).reshape(len(models), len(designs))
            return formula.evaluate(designs, inputs.T)

        uses = {*formula.uses, *(index for its in models for index in its.uses)}
        return Model(predict, sorted(uses), 20 + sum(its.cost for its in models))

    folds = max((len(its.partial) for its in fits), default=0)
    held_out = np.array([its.held_out for its in fits]).reshape(len(fits), len(designs))
    return Fit(
        words_of(fits),
        joined([its.model for its in fits]),
        formula.evaluate(designs, held_out.T),
        [joined([its.partial[fold] if its.partial else its.model for its in fits]) for fold in range(folds)],
        [joined([[*its.rivals, its.model][0] for its in fits])] * any(its.rivals for its in fits),
    )


def words_of(fits: list[Fit]) -> str:
    kinds = {its.words for its in fits} - {""}
    return "a model for each of its parts" if len(kinds) > 1 else "".join(kinds)
