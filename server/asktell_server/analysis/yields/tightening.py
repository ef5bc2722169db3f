"""What would be left of the failures if the spread of one input were halved."""

import dataclasses

import numpy as np
from scipy import special

from asktell_algorithms.arrays import Floats
from asktell_server.analysis.yields.forecast import Forecast
from asktell_server.analysis.yields.runs import Runs, ScatteredDesign

_LEAST_BUILDS, _LEAST_FAILURES, _BINS = 200, 20, 10


def left_by_model(forecast: Forecast) -> dict[int, float]:
    """The share of today's failures that is left, by input, the least first. Empty if there are none."""
    model, scattered = forecast.model, forecast.model.scattered
    deviates, weights = forecast.sample.first(8192 if scattered.dim <= 8 else 2048)
    values, noise = scattered.values(deviates), model.noise(len(deviates))

    def worst(values: Floats) -> Floats:
        return np.asarray((model.predict(values, coherence=None)[0] + noise).max(axis=1))

    if not (failing := weights * (worst(values) > 0)).any():
        return {}
    left, excesses = np.empty((2, scattered.dim))
    for k in range(scattered.dim):
        tighter = values.copy()
        tighter[:, k] = _halved(scattered, k, deviates[:, k])
        after = worst(tighter)
        left[k], excesses[k] = weights @ (after > 0) / failing.sum(), failing @ after
    # Several may leave no failure at all. The first of those leaves most room.
    return {k: float(left[k]) for k in np.lexsort((excesses, left)).tolist()}


def left_by_count(runs: Runs) -> dict[int, float]:
    """The same, from how often the plain builds fail in each tenth of an input's distribution."""
    scattered, rows = runs.scattered, runs.plain[runs.has_result[runs.plain]]
    fails = ~runs.passes[rows]
    if len(rows) < _LEAST_BUILDS or fails.sum() < _LEAST_FAILURES:
        return {}
    values = runs.evidence.points[rows][:, scattered.scatter.columns]
    grid = special.ndtri(np.arange(1, 1000) / 1000)  # deviates that are all equally likely
    left = np.empty(scattered.dim)
    for k in range(scattered.dim):
        edges = np.quantile(values[:, k], np.arange(1, _BINS) / _BINS)
        bins = np.searchsorted(edges, values[:, k])
        rates = np.bincount(bins, fails, _BINS) / np.bincount(bins, minlength=_BINS).clip(min=1)
        left[k] = rates[np.searchsorted(edges, _halved(scattered, k, grid))].mean() / fails.mean()
    return {k: float(left[k]) for k in np.argsort(left).tolist()}


def _halved(scattered: ScatteredDesign, index: int, deviates: Floats) -> Floats:
    its = scattered.scatter.inputs[index]
    return dataclasses.replace(its, sigma=its.sigma / 2).values(scattered.design[its.column], deviates)
