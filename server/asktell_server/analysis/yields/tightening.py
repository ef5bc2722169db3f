"""What would be left of the failures if the spread of one input were halved."""

import dataclasses

import numpy as np
from scipy import special

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.yields.modelling import Forecast
from asktell_server.analysis.yields.runs import Runs, Subject

_LEAST_BUILDS, _LEAST_FAILURES, _BINS = 200, 20, 10


def left_by_model(forecast: Forecast) -> Floats | None:
    """For each input, as a share of today's failures. None if there are none."""
    model, subject = forecast.model, forecast.model.subject
    deviates, weights = forecast.cloud.first(8192 if subject.dim <= 8 else 2048)
    values, noise = subject.values(deviates), model.noise(len(deviates))

    def failing(values: Floats) -> float:
        return float(weights @ (model.predict(values, coherence=None)[0] + noise > 0).any(axis=1))

    if not (today := failing(values)):
        return None
    left = np.empty(subject.dim)
    for k in range(subject.dim):
        tighter = values.copy()
        tighter[:, k] = _halved(subject, k, deviates[:, k])
        left[k] = failing(tighter) / today
    return left


def left_by_count(runs: Runs) -> Floats | None:
    """Likewise, from how often the plain builds fail in each tenth of an input's distribution."""
    subject, rows = runs.subject, runs.plain[runs.has_result[runs.plain]]
    fails = ~runs.passes[rows]
    if len(rows) < _LEAST_BUILDS or fails.sum() < _LEAST_FAILURES:
        return None
    values, grid = (
        runs.evidence.points[rows][:, subject.scatter.columns],
        special.ndtri(np.arange(1, 1000) / 1000),
    )
    left = np.empty(subject.dim)
    for k in range(subject.dim):
        edges = np.quantile(values[:, k], np.arange(1, _BINS) / _BINS)
        bins = np.searchsorted(edges, values[:, k])
        rates = np.bincount(bins, fails, _BINS) / np.bincount(bins, minlength=_BINS).clip(min=1)
        left[k] = rates[np.searchsorted(edges, _halved(subject, k, grid))].mean() / fails.mean()
    return left


def _halved(subject: Subject, index: int, deviates: Floats) -> Floats:
    its = subject.scatter.inputs[index]
    return dataclasses.replace(its, sigma=its.sigma / 2).values(subject.design[its.column], deviates)
