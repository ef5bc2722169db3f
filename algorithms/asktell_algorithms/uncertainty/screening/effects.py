"""How much each factor matters to a result, as far as the runs support it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.uncertainty.screening.fitting import Fitter, Formula, parts_of, words_of
from asktell_algorithms.uncertainty.screening.models import Model
from asktell_algorithms.uncertainty.screening.plan import all_designs
from asktell_algorithms.uncertainty.screening.region import Region
from asktell_algorithms.uncertainty.screening.sobol import LARGE_SIZE, LEAST_SIZE, USUAL_SIZE, Sample, Shares
from asktell_algorithms.uncertainty.screening.validation import Fit, held_out_without

LEAST_RUNS = 10
LEAST_PREDICTED = 0.5  # of the variance, for a model to give indices
_LEAST_IF_NOISY = 0.2
_LUCK = 16  # over the runs: the logarithm of the factor by which chance never cuts a model's error
_ROUNDING = 1e-13  # of a result's size
_HUGE = 1e100  # beyond which squares soon overflow
_GOOD_FORMULA = 0.01  # of the variance. If a formula misses more, the result gets a model of its own too
_MUCH_BETTER = 0.8  # times what the formula misses, for that model to be taken instead
_SAMPLING_EFFORT = 0.3  # beside that of fitting
_UNSETTLED = 0.01  # a total's standard error of sampling, from which a larger sample is drawn
_EXACT = 1e-8  # of the variance, which an exact model misses for the rounding of results
_LEAST_DOUBTED, _MOST_DOUBTED = 0.005, 0.1  # totals that a model may have made of nothing
_DRAWS = 8  # of a factor, over which it is averaged out


@dataclass(frozen=True)
class Effects:
    model: str = ""
    predicted: float | None = None  # the share of the variance, in runs that the model has not seen
    withheld: str = ""  # why there are no indices
    is_constant: bool = False
    first: Floats = field(default_factory=lambda: np.empty(0))
    total: Floats = field(default_factory=lambda: np.empty(0))
    error: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Effort:
    each: float  # for one column, in the units of `Model.cost`
    columns: int  # the most that get a model, for one result


class Estimator:
    def __init__(self, region: Region, fitter: Fitter, noisy: bool) -> None:
        self._region, self._fitter, self._noisy = region, fitter, noisy
        self._sample, self._listed = Sample(region), None if noisy else all_designs(region)
        self._known: dict[tuple[bytes, bytes], Effects] = {}

    def effects(self, designs: Floats, table: Floats, formula: Formula | None, effort: Effort) -> Effects:
        """`table` has a row for each design, and a column for each element of the result."""
        is_exact = bool(formula and not formula.inputs.size)
        is_listed = self._listed is not None and _keys(self._listed).keys() <= _keys(designs).keys()
        if len(designs) < (2 if is_listed else LEAST_RUNS):
            return Effects(withheld=f"a model needs {LEAST_RUNS} results, and it has {len(designs)}")
        if self._sample.is_empty:
            return Effects(withheld="too little of the space gives a result")
        if (size := np.abs(table).max()) and not 1 / _HUGE < size < _HUGE:
            return Effects(withheld=f"it has numbers of the size {size:.0e}, which no model can take")
        table = table[:, np.ptp(table, axis=0) > _ROUNDING * np.abs(table).max(axis=0)]
        if not table.size:
            return Effects(withheld="it is constant: every run gave the same", is_constant=True)
        shape = (centred := table - table.mean(axis=0)) / np.abs(centred).max()
        sign = np.sign(shape.flat[np.abs(shape).argmax()])
        key = designs.tobytes(), np.rint(sign * shape * 1e9).astype(np.int64).tobytes()
        if key in self._known and not (is_exact or (formula and self._known[key].withheld)):
            return self._known[key]
        parts = parts_of(table, table.shape[1] if is_listed else effort.columns)
        if is_listed:
            fits = [_looked_up(designs, its) for its in parts.columns.T]
        elif formula and formula.inputs.shape[1] <= effort.columns:
            fits = [self._better(designs, table[:, 0], formula, effort.each)]
        else:
            fits = [self._fitter.of_column(designs, its, effort.each) for its in parts.columns.T]
        errors = np.square(parts.columns - np.column_stack([its.held_out for its in fits]))
        missed = float(errors.mean(axis=0).sum() + parts.rest) / float(table.var(axis=0).sum())
        found = Effects(words_of(fits), max(0.0, 1 - missed))
        if 1 - missed >= (0.99 if is_listed else self._least_predicted(table)):
            found = self._with_indices(found, fits, missed, len(designs), effort.each)
            found = self._without_flukes(found, fits, designs, parts.columns)
        else:
            found = replace(found, withheld=_poor(1 - missed, self._noisy))
        self._known[key] = found
        return found

    def _least_predicted(self, table: Floats) -> float:
        """Runs that gave the commonest value do not count, since a few others may lie together by chance."""
        runs = len(table) - np.unique(table, axis=0, return_counts=True)[1].max()
        return max(_LEAST_IF_NOISY if self._noisy else LEAST_PREDICTED, 1 - math.exp(-_LUCK / runs))

    def _better(self, designs: Floats, column: Floats, formula: Formula, effort: float) -> Fit:
        """The formula's model, unless that does badly and one of the result itself does much better."""

        # Predictions may lie where the formula has no value or a pole, as those of a divisor near zero do.
        reach = np.ptp(column) if formula.inputs.size else _HUGE
        low, high, usual = column.min() - reach, column.max() + reach, float(np.median(column))

        def bounded(designs: Floats, inputs: Floats) -> Floats:
            return np.nan_to_num(formula.evaluate(designs, inputs), nan=usual).clip(low, high)

        def missed(fit: Fit) -> float:
            return float(np.mean(np.square(fit.held_out - column)) / column.var())

        composed = self._fitter.of_formula(designs, replace(formula, evaluate=bounded), effort)
        if missed(composed) <= _GOOD_FORMULA:
            return composed
        own = self._fitter.of_column(designs, column, effort)
        return own if missed(own) < _MUCH_BETTER * missed(composed) else composed

    def _with_indices(
        self, found: Effects, fits: list[Fit], missed: float, runs: int, effort: float
    ) -> Effects:
        sample = self._sample
        size = min(sample.size_for(its.model, _SAMPLING_EFFORT * effort) for its in fits)

        def totals(models: Sequence[Model], size: int = LEAST_SIZE) -> Floats:
            return Shares.pooled(sample.shares(its, size) for its in models).total

        models = [its.model for its in fits]
        shares = Shares.pooled(sample.shares(its, size) for its in models)
        if not shares.variance > 0:
            return replace(found, withheld="its model gives no variance to share out")
        base = shares.total if size == LEAST_SIZE else totals(models)
        if shares.error.max() > _UNSETTLED and size == USUAL_SIZE:  # as where rare designs hold the variance
            size = min(self._large.size_for(its, _SAMPLING_EFFORT * effort) for its in models)
            usual, shares = shares, Shares.pooled(self._large.shares(its, size) for its in models)
            if missed > _EXACT:  # no run was as extreme as those designs, so the model is in doubt there too
                shares = shares._replace(error=np.maximum(shares.error, usual.error))
        partial = [totals(its) - base for its in zip(*(its.partial for its in fits), strict=True)]
        rival = totals([[*its.rivals, its.model][0] for its in fits]) - base
        spread = np.sqrt(np.mean(np.square(partial), axis=0)) if partial else 0 * base
        spread = np.maximum(spread, np.abs(rival) / 2)
        return replace(
            found, first=shares.first, total=shares.total, error=self._error(shares, spread, missed, runs)
        )

    @cached_property
    def _large(self) -> Sample:
        return Sample(self._region, LARGE_SIZE)

    def _without_flukes(self, found: Effects, fits: list[Fit], designs: Floats, columns: Floats) -> Effects:
        """A small share goes into its error, unless its factor clearly helps to predict unseen runs."""
        doubted = (found.total >= _LEAST_DOUBTED) & (found.total < np.minimum(found.error, _MOST_DOUBTED))
        if not (doubted.any() and all(its.partial for its in fits)):
            return found

        def errors(index: int, numbers: Floats) -> Floats:
            held_out = [held_out_without(its, designs, index, numbers) for its in fits]
            return np.asarray(np.square(columns - np.column_stack(held_out)).sum(axis=1))

        kept, usual = np.ones(len(doubted)), errors(0, designs[None, :, 0])
        for index in np.setdiff1d(np.flatnonzero(doubted), self._region.tied).tolist():
            losses = errors(index, self._sample.designs[:_DRAWS, index, None]) - usual
            kept[index] = losses.mean() > 2 * losses.std() / math.sqrt(len(losses))
        error = np.minimum(found.error + found.total * (1 - kept), 1)
        return replace(found, first=found.first * kept, total=found.total * kept, error=error)

    def _error(self, shares: Shares, spread: Floats, missed: float, runs: int) -> Floats:
        """How far off each total index may be.

        The weights make that hold for 19 in 20, over functions of many shapes.
        """
        total = shares.total
        # With many runs of a noisy study, nearly all that a model misses is the noise.
        unexplained = missed * (min(1, 5 * len(total) / runs) if self._noisy else 1)
        causes = [
            2.5 * spread,  # among the models that the runs could as well have given
            3 * np.sqrt(total * missed / (1 - missed) / runs),  # what is missed may pass for an effect
            np.full(len(total), 0.4 * unexplained),  # and it may be any factor's doing
            2.5 * shares.error,
        ]
        return np.asarray(np.minimum(np.linalg.norm(causes, axis=0), np.maximum(total, 1 - total)))


def _poor(predicted: float, noisy: bool) -> str:
    share = f"only {predicted:.0%}" if predicted >= 0.01 else "none"
    cause = "its noise needs more runs" if noisy else "it is noise, or too abrupt for so few runs"
    return f"the best model predicts {share} of its variance, so {cause}"


def _keys(designs: Floats) -> dict[bytes, int]:
    return {design.tobytes(): row for row, design in enumerate(designs + 0.0)}


def _looked_up(designs: Floats, column: Floats) -> Fit:
    """A fit that only looks results up, for a space in which every design has been run."""
    rows = _keys(designs)

    def predict(others: Floats) -> Floats:
        return column[[rows[its.tobytes()] for its in others + 0.0]]

    return Fit(
        "the runs, which cover every design", Model(predict, range(designs.shape[1]), 300), column, [], []
    )
