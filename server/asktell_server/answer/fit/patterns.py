"""Tests of whether residuals are independent and scatter alike, as standard errors assume."""

from typing import NamedTuple

import numpy as np
from scipy import stats

from asktell_algorithms.arrays import Floats

_LEAST_SERIES = 8  # positions, in which a pattern can show
_MATTERS = 1.3  # the least factor on a standard error that is worth a word


class Test(NamedTuple):
    factor: float  # by which the standard errors would be too small
    chance: float  # of such a factor if nothing is amiss


PASSED = Test(1.0, 1.0)


def tested(residuals: Floats, positions: Floats, fitted: float) -> list[Test]:
    """The tests for a pattern in the residuals of one curve, which has taken up `fitted` parameters."""
    places = np.unique(positions, return_inverse=True)[1]
    series = np.bincount(places, residuals) / np.sqrt(np.bincount(places))  # repeats are in no order
    return [_of_neighbours(series, fitted), _of_repeats(series, residuals, fitted)]


def unequal(squares: Floats, weights: Floats) -> Test:
    """The `squares` of residuals should average 1, also by their `weights` in an estimate."""
    ratio, freedom = np.average(squares, weights=weights), weights.sum() ** 2 / np.square(weights).sum()
    return _if_it_matters(np.sqrt(ratio), stats.chi2.sf(ratio * freedom, freedom))


def _of_neighbours(series: Floats, fitted: float) -> Test:
    if (count := len(series)) < _LEAST_SERIES or not series.any():
        return PASSED
    correlation = series[1:] @ series[:-1] / (series @ series)
    expected = -fitted / count / 2  # since a fit takes up what is smooth
    chance = stats.norm.sf((correlation - expected) * np.sqrt(count + 2))
    return _if_it_matters(np.sqrt((1 + correlation) / (1 - correlation)), chance)


def _of_repeats(series: Floats, residuals: Floats, fitted: float) -> Test:
    """The lack-of-fit test: whether repeats agree with each other better than with the model."""
    freedoms = len(series) - fitted, len(residuals) - len(series)
    if min(freedoms) < 1:
        return PASSED
    between, total = series @ series / freedoms[0], residuals @ residuals
    within = max(total - series @ series, 1e-30 * total) / freedoms[1]
    return _if_it_matters(np.sqrt(between * sum(freedoms) / total), stats.f.sf(between / within, *freedoms))


def _if_it_matters(factor: Floats | float, chance: float) -> Test:
    return Test(float(factor), float(chance)) if factor >= _MATTERS else PASSED
