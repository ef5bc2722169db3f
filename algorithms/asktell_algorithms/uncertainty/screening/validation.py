"""The choice of a model by cross-validation. All that is fitted is fitted anew without the runs held out."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.linalg import LinAlgError

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.uncertainty.screening.factors import Factors
from asktell_algorithms.uncertainty.screening.models import Family, Kind, Model

_GOOD_ENOUGH = 1e-4  # the share of the variance that a model misses, below which no other is tried
_HOPELESS = 3.0  # times the best one's squared error, at which a kind is given up after
_ABRUPT = 0.1  # that share for a polynomial, from which rough models are tried before smooth ones
_LOST = 0.5  # and from which it may have missed a bend in every factor
_TRIAL_FOLDS = 3
_CLOSE = 2.0  # times that error, up to which another kind is a rival


@dataclass(frozen=True)
class Fit:
    words: str  # what kind of model it is
    model: Model
    held_out: Floats  # for each run, the prediction of a model that was fitted and chosen without it
    partial: list[Model]  # each was fitted without one fold of the runs
    rivals: list[Model]  # of other kinds, which predict nearly as well


@dataclass(frozen=True)
class _Trial:
    kind: Kind
    partial: list[Model]
    held_out: Floats
    errors: Floats  # squared, and summed over each fold


def least_cost(factors: Factors, runs: int) -> float:
    """The cost of `best_fit`, however little effort it is allowed."""
    return (1 + _fold_count(runs)) * Kind(Family.CHAOS).cost(factors, runs)


def best_fit(factors: Factors, designs: Floats, outputs: Floats, effort: float) -> Fit:
    """Tries the cheap kinds first, and passes over those that would cost more than the `effort` left."""
    folds = _folds(len(outputs))
    trials = list[_Trial]()
    for kind in _kinds(factors, outputs, trials):
        cost = (2 + folds.max()) * kind.cost(factors, len(outputs))
        if not trials or cost <= effort:
            effort -= cost
            with contextlib.suppress(LinAlgError):
                trials += _tried(kind, factors, designs, outputs, folds, trials)
            trials.sort(key=lambda its: its.errors.sum())
        if trials[0].errors.sum() < _GOOD_ENOUGH * len(outputs) * outputs.var():
            break
    # The winner's own score is flattered by its having won, so each fold is predicted by the others' choice.
    errors = np.array([its.errors for its in trials])
    choices = (errors.sum(axis=1, keepdims=True) - errors).argmin(axis=0)
    held_out = np.array([its.held_out for its in trials])[choices[folds], np.arange(len(outputs))]
    close = [its for its in trials[:3] if its.errors.sum() <= _CLOSE * errors[0].sum()]
    model, *rivals = (_on_all(its, factors, designs, outputs) for its in close)
    return Fit(trials[0].kind.words, model, held_out, trials[0].partial, rivals)


def held_out_without(fit: Fit, designs: Floats, index: int, numbers: Floats) -> Floats:
    """Each run's prediction by the model that has not seen it, averaged over rows of a factor's numbers."""
    changed, folds = np.tile(designs, (len(numbers), 1, 1)), _folds(len(designs))
    changed[:, :, index] = numbers
    means = np.empty(len(designs))
    for fold, model in enumerate(fit.partial):
        predicted = model.predict(changed[:, folds == fold].reshape(-1, designs.shape[1]))
        means[folds == fold] = predicted.reshape(len(numbers), -1).mean(axis=0)
    return means


def _folds(runs: int) -> Ints:
    return np.random.default_rng(0).permutation(runs) % _fold_count(runs)


def _fold_count(runs: int) -> int:
    return min(runs, 10 if runs < 80 else 6 if runs < 200 else 4)


def _kinds(factors: Factors, outputs: Floats, trials: list[_Trial]) -> Iterator[Kind]:
    """The costly kinds get the plain scales, and those on which the cheapest has done best in `trials`."""
    one_sign = bool((outputs > 0).all() or (outputs < 0).all())
    positive = any(its.ordered and its.low > 0 and not its.is_log for its in factors)
    for log_inputs in dict.fromkeys([False, positive]):
        for log_output in dict.fromkeys([False, one_sign]):
            yield Kind(Family.CHAOS, log_inputs, log_output)
    scales = dict.fromkeys([trials[0].kind[1:], (False, False)])
    if trials[0].errors.sum() > _LOST * len(outputs) * outputs.var() and len(outputs) >= 4 * len(factors):
        yield Kind(Family.BOWL_CHAOS)
    families = [its for its in Family if its not in (Family.CHAOS, Family.BOWL_CHAOS)]
    if trials[0].errors.sum() > _ABRUPT * len(outputs) * outputs.var():  # the effort may not last for all
        families.sort(key=lambda its: its not in (Family.ROUGH, Family.ROUGH_PRODUCT))
    for family in families:
        yield from (Kind(family, *its) for its in scales)


def _tried(
    kind: Kind, factors: Factors, designs: Floats, outputs: Floats, folds: Ints, earlier: list[_Trial]
) -> list[_Trial]:
    """The cross-validation of one kind, or nothing if it is hopeless beside the best `earlier` one."""
    partial, held_out, errors = [], np.empty(len(outputs)), []
    for fold in range(1 + folds.max()):
        out = folds == fold
        partial.append(kind.fit(factors, designs[~out], outputs[~out]))
        held_out[out] = partial[-1].predict(designs[out])
        errors.append(np.square(held_out[out] - outputs[out]).sum())
        if (
            earlier
            and len(errors) >= _TRIAL_FOLDS
            and sum(errors) > _HOPELESS * _par(earlier[0], len(errors))
        ):
            return []
    return [_Trial(kind, partial, held_out, np.array(errors))]


def _par(best: _Trial, folds: int) -> float:
    """The best trial's error in so many folds, or its average if it was lucky in the first ones."""
    return float(max(best.errors[:folds].sum(), folds * best.errors.mean()))


def _on_all(trial: _Trial, factors: Factors, designs: Floats, outputs: Floats) -> Model:
    try:
        return trial.kind.fit(factors, designs, outputs)
    except LinAlgError:
        return trial.partial[0]
