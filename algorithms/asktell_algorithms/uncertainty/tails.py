"""Importance sampling of rare events under the standard normal distribution, for cheap functions.

The sample comes from a mixture of normals. Some are centred on zero, and wider than the standard. The others
begin where rays first meet an event, and move to the middle of what they find (population Monte Carlo).
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from asktell_algorithms.arrays import Bools, Floats

_RADII = np.arange(1.0, 10.1, 0.5)  # at which each ray is tried
_REACHES = np.array([0.0, 3.0, 5.0, 7.0])  # how far along any one direction each centred normal is to see
_CENTRED_SHARES = np.array([0.12, 0.06, 0.04, 0.03])  # which they always keep
_MOST_CENTRES = 32
_TRIAL_SIZE = 2048

Scores = Callable[[Floats], Floats]  # a row for each point and a column for each event, which holds above 0


class Cloud(NamedTuple):
    """Weighted points. Those up to any power of two are a fair sample too."""

    deviates: Floats
    weights: Floats  # which add up to 1

    def first(self, count: int) -> "Cloud":
        return Cloud(self.deviates[:count], self.weights[:count] / self.weights[:count].sum())

    def share(self, holds: Bools) -> tuple[Floats, Floats]:
        """The probability of each column's event, and at most its standard error."""
        shares, squares = self.weights @ holds, np.square(self.weights)
        variances = (1 - 2 * shares) * (squares @ holds) + np.square(shares) * squares.sum()
        return np.minimum(shares, 1.0), np.sqrt(np.maximum(variances, 0.0))


def normal_sequence(dim: int, size: int, seed: int) -> Floats:
    """Evenly spread rows of standard normal numbers. A longer sequence begins with the same rows."""
    shares = qmc.Sobol(dim, rng=np.random.default_rng(seed)).random_base2((size - 1).bit_length())
    return np.asarray(special.ndtri(shares + 2.0**-31))  # the middle of a cell, so never 0


def cloud_for(scores: Scores, directions: Floats, size: int, seed: int, rounds: int) -> Cloud:
    """A sample that holds much of every event. Each row of `directions` may lead to one."""
    dim = directions.shape[1]
    normals = _normals(dim + 1, max(size, 2 * _TRIAL_SIZE), seed)
    wide = normals[:512, 1:] * np.sqrt(1 + _REACHES[2] ** 2 / dim)
    highest = wide[np.argsort(scores(wide).max(axis=1))[-48:]]
    # An event on both sides of zero has no slope, but its points still lie along one line.
    lines = np.vstack([np.eye(dim), np.linalg.svd(highest, full_matrices=False)[2][:3]])
    mixture = _Mixture(_first_meetings(scores, np.vstack([directions, lines, -lines, highest[-16:]])))
    for k in range(rounds):
        trial = np.roll(normals, (k + 1) * _TRIAL_SIZE, axis=0)[:_TRIAL_SIZE]
        mixture.adapt(cloud := mixture.sample(trial), scores(cloud.deviates) > 0)
    return mixture.sample(normals[:size])


_normals = functools.lru_cache(maxsize=2)(normal_sequence)


def _first_meetings(scores: Scores, directions: Floats) -> Floats:
    """Distinct points where rays enter an event: the nearest of each event, and then the nearest of all."""
    lengths = np.linalg.norm(directions, axis=1)
    rays = directions[lengths > 0] / lengths[lengths > 0, None]
    points = rays[:, None] * _RADII[:, None]
    holds = (scores(points.reshape(-1, rays.shape[1])) > 0).reshape(len(rays), len(_RADII), -1)
    steps = np.where(holds.any(axis=1), holds.argmax(axis=1), len(_RADII))
    ray, event = np.nonzero(steps < len(_RADII))
    is_nearest = ray == steps.argmin(axis=0)[event]
    order = np.lexsort((steps[ray, event], ~is_nearest))
    left, centres = points[ray, steps[ray, event]][order], np.empty((0, rays.shape[1]))
    while len(left) and len(centres) < _MOST_CENTRES:
        centres, left = np.vstack([centres, left[0]]), left[np.linalg.norm(left - left[0], axis=1) > 1]
    return centres


class _Mixture:
    def __init__(self, centres: Floats) -> None:
        count, dim = centres.shape
        self._centres = np.vstack([np.zeros((len(_REACHES), dim)), centres])
        self._scales = np.concatenate([np.sqrt(1 + _REACHES**2 / dim), np.ones(count)])
        self._share_out(np.exp(-np.linalg.norm(self._centres, axis=1).clip(min=2) / 2))

    def sample(self, normals: Floats) -> Cloud:
        """The first column picks the normal that a row comes from."""
        picks = np.searchsorted(np.cumsum(self._shares)[:-1], special.ndtr(normals[:, 0]))
        deviates = self._centres[picks] + self._scales[picks, None] * normals[:, 1:]
        weights = 1 / self._ratios(deviates).sum(axis=1)
        return Cloud(deviates, weights / weights.sum())

    def adapt(self, cloud: Cloud, holds: Bools) -> None:
        """One step of expectation and maximization. A rarer event gets less of the sample, but not much."""
        shares = cloud.weights @ holds
        if not (seen := shares > 1e-30).any():
            return
        wanted, ratios = cloud.weights * (holds[:, seen] @ shares[seen] ** -0.8), self._ratios(cloud.deviates)
        pulls = ratios * (wanted / wanted.sum() / ratios.sum(axis=1))[:, None]
        totals = pulls.sum(axis=0)
        pulls /= np.maximum(totals, 1e-300)
        trust = (totals > 1e-300) / (1 + cloud.deviates.shape[1] * np.square(pulls).sum(axis=0))
        trust[: len(_REACHES)] = 0
        middles = pulls.T @ cloud.deviates
        variances = (np.square(cloud.deviates).T @ pulls).mean(axis=0) - np.square(middles).mean(axis=1)
        self._centres += trust[:, None] * (middles - self._centres)
        self._scales += trust * (np.sqrt(variances.clip(0.6, 1.5)) - self._scales)
        self._share_out(totals + 0.1 / len(totals))

    def _share_out(self, claims: Floats) -> None:
        self._shares = (1 - _CENTRED_SHARES.sum()) * claims / claims.sum()
        self._shares[: len(_REACHES)] += _CENTRED_SHARES

    def _ratios(self, deviates: Floats) -> Floats:
        """Of each normal's part of the mixture's density to the standard density."""
        squares = np.square(deviates).sum(axis=1, keepdims=True)
        distances = squares - 2 * deviates @ self._centres.T + np.square(self._centres).sum(axis=1)
        logs = (squares - distances / self._scales**2) / 2 - deviates.shape[1] * np.log(self._scales)
        return np.asarray(self._shares * np.exp(np.minimum(logs, 300.0)))
