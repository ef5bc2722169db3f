"""What would be left of the failures if the spread of one input were halved."""

import dataclasses

import numpy as np
from scipy import special

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.yields.modelling import Forecast
from asktell_server.analysis.yields.runs import Runs, Subject

_LEAST_BUILDS, _LEAST_FAILURES, _BINS = 200, 20, 10


def left_by_model(forecast: Forecast) -> dict[int, float]:
    """For each input, best first, as a share of today's failures. Empty if there are none."""
    model, subject = forecast.model, forecast.model.subject
    deviates, weights = forecast.sample.first(8192 if subject.dim <= 8 else 2048)
    values, noise = subject.values(deviates), model.noise(len(deviates))

    def worst(values: Floats) -> Floats:
        return np.asarray((model.predict(values, coherence=None)[0] + noise).max(axis=1))

    if not (failing := weights * (worst(values) > 0)).any():
        return {}
    left, excesses = np.empty((2, subject.dim))
    for k in range(subject.dim):
        tighter = values.copy()
        tighter[:, k] = _halved(subject, k, deviates[:, k])
        after = worst(tighter)
        left[k], excesses[k] = weights @ (after > 0) / failing.sum(), failing @ after
    # Several may leave no failure at all. The first of those leaves most room.
    return {k: float(left[k]) for k in np.lexsort((excesses, left)).tolist()}


def left_by_count(runs: Runs) -> dict[int, float]:
    """Likewise, from how often the plain builds fail in each tenth of an input's distribution."""
    subject, rows = runs.subject, runs.plain[runs.has_result[runs.plain]]
    fails = ~runs.passes[rows]
    if len(rows) < _LEAST_BUILDS or fails.sum() < _LEAST_FAILURES:
        return {}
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
    return {k: float(left[k]) for k in np.argsort(left).tolist()}


def _halved(subject: Subject, index: int, deviates: Floats) -> Floats:
    its = subject.scatter.inputs[index]
    return dataclasses.replace(its, sigma=its.sigma / 2).values(subject.design[its.column], deviates)
