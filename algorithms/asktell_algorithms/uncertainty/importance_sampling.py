"""Importance sampling of rare events under the standard normal distribution, for cheap functions.

A sample comes from a mixture of normals, and its weights undo that. There are two ways to place them:

- `sample_around` takes their centres as given. A check of reliability knows where its limits break.
- `adapted_sample` finds them, for a yield. Some are centred on zero, and wider than the standard. The
  others begin where rays first meet an event, and move to the middle of what they find (population Monte
  Carlo).
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.uncertainty.sequences import normal_sequence

_RADII = np.arange(1.0, 10.1, 0.5)  # at which each ray is tried
_REACHES = np.array([0.0, 3.0, 5.0, 7.0])  # how far along any one direction each centred normal is to see
_CENTRED_SHARES = np.array([0.12, 0.06, 0.04, 0.03])  # which they always keep
_MOST_CENTRES = 32
_TRIAL_SIZE = 2048  # points in each round of adapting
_AROUND_EACH, _AROUND_ALL = 2**12, 2**14  # the most points around each given centre, and in all

Scores = Callable[[Floats], Floats]  # a row for each point and a column for each event, which holds above 0


class WeightedSample(NamedTuple):
    """Points with weights, which together stand for the standard normal distribution.

    An *event* is given by whether it holds at each point.
    """

    deviates: Floats
    weights: Floats  # they add up to 1, or for `sample_around` nearly so

    def first(self, count: int) -> "WeightedSample":
        """A smaller sample. For an `adapted_sample`, it is a fair one if `count` is a power of two."""
        return WeightedSample(self.deviates[:count], self.weights[:count] / self.weights[:count].sum())

    def probability(self, event: Bools) -> float:
        return float(self.weights[event].sum())

    def probabilities(self, events: Bools) -> tuple[Floats, Floats]:
        """The probability of each column's event, and an upper bound on its standard error."""
        shares, squares = self.weights @ events, np.square(self.weights)
        variances = (1 - 2 * shares) * (squares @ events) + np.square(shares) * squares.sum()
        return np.minimum(shares, 1.0), np.sqrt(np.maximum(variances, 0.0))

    def level_exceeded(self, values: Floats, probability: float) -> float:
        """The level that these values, one for each point, exceed with this probability."""
        order = np.argsort(-values)
        return float(np.interp(probability, np.cumsum(self.weights[order]), values[order]))

    def mean_of(self, event: Bools) -> Floats:
        """The mean of the deviates at which the event holds."""
        return np.asarray(np.average(self.deviates[event], axis=0, weights=self.weights[event]))

    def likeliest_of(self, event: Bools) -> Floats:
        """The point nearest to zero at which the event holds."""
        deviates = self.deviates[event]
        return np.asarray(deviates[np.square(deviates).sum(axis=1).argmin()])


def sample_around(centres: Floats) -> WeightedSample:
    """A sample from standard normals around zero and around each of these centres, in equal shares."""
    centres = np.vstack([np.zeros(centres.shape[1]), centres])
    each = min(_AROUND_EACH, 2 ** int(np.log2(_AROUND_ALL / len(centres))))
    deviates = (centres[:, None] + normal_sequence(centres.shape[1], each, 0)).reshape(-1, centres.shape[1])
    ratios = _density_ratios(deviates, centres, scales=np.ones(len(centres)))
    return WeightedSample(deviates, 1 / (each * ratios.sum(axis=1)))


def adapted_sample(scores: Scores, directions: Floats, size: int, seed: int, rounds: int) -> WeightedSample:
    """A sample that holds much of every event, after so many `rounds` of adapting.

    Each row of `directions` may lead to an event.
    """
    dim = directions.shape[1]
    normals = _normals(dim + 1, max(size, 2 * _TRIAL_SIZE), seed)
    wide = normals[:512, 1:] * np.sqrt(1 + _REACHES[2] ** 2 / dim)
    highest = wide[np.argsort(scores(wide).max(axis=1))[-48:]]
    # An event on both sides of zero has no slope, but its points still lie along one line.
    lines = np.vstack([np.eye(dim), np.linalg.svd(highest, full_matrices=False)[2][:3]])
    mixture = _Mixture(_first_meetings(scores, np.vstack([directions, lines, -lines, highest[-16:]])))
    for k in range(rounds):
        trial = np.roll(normals, (k + 1) * _TRIAL_SIZE, axis=0)[:_TRIAL_SIZE]
        mixture.adapt(sample := mixture.sample(trial), scores(sample.deviates) > 0)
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
    """Round normals with their centres, scales and shares. The first few stay centred on zero."""

    def __init__(self, centres: Floats) -> None:
        count, dim = centres.shape
        self._centres = np.vstack([np.zeros((len(_REACHES), dim)), centres])
        self._scales = np.concatenate([np.sqrt(1 + _REACHES**2 / dim), np.ones(count)])
        self._share_out(np.exp(-np.linalg.norm(self._centres, axis=1).clip(min=2) / 2))

    def sample(self, normals: Floats) -> WeightedSample:
        """A point for each row of standard normal numbers, whose first column picks the normal to use."""
        picks = np.searchsorted(np.cumsum(self._shares)[:-1], special.ndtr(normals[:, 0]))
        deviates = self._centres[picks] + self._scales[picks, None] * normals[:, 1:]
        weights = 1 / self._ratios(deviates).sum(axis=1)
        return WeightedSample(deviates, weights / weights.sum())

    def adapt(self, sample: WeightedSample, holds: Bools) -> None:
        """One step of expectation and maximization. A rarer event gets less of the sample, but not much."""
        shares = sample.weights @ holds
        if not (seen := shares > 1e-30).any():
            return
        wanted, ratios = (
            sample.weights * (holds[:, seen] @ shares[seen] ** -0.8),
            self._ratios(sample.deviates),
        )
        pulls = ratios * (wanted / wanted.sum() / ratios.sum(axis=1))[:, None]
        totals = pulls.sum(axis=0)
        pulls /= np.maximum(totals, 1e-300)
        trust = (totals > 1e-300) / (1 + sample.deviates.shape[1] * np.square(pulls).sum(axis=0))
        trust[: len(_REACHES)] = 0
        middles = pulls.T @ sample.deviates
        variances = (np.square(sample.deviates).T @ pulls).mean(axis=0) - np.square(middles).mean(axis=1)
        self._centres += trust[:, None] * (middles - self._centres)
        self._scales += trust * (np.sqrt(variances.clip(0.6, 1.5)) - self._scales)
        self._share_out(totals + 0.1 / len(totals))

    def _share_out(self, claims: Floats) -> None:
        self._shares = (1 - _CENTRED_SHARES.sum()) * claims / claims.sum()
        self._shares[: len(_REACHES)] += _CENTRED_SHARES

    def _ratios(self, deviates: Floats) -> Floats:
        """The ratio of each normal's part of the mixture's density to the standard density."""
        return np.asarray(self._shares * _density_ratios(deviates, self._centres, self._scales))


def _density_ratios(deviates: Floats, centres: Floats, scales: Floats) -> Floats:
    """A column for each of some round normals, with the ratio of its density to the standard one."""
    squares = np.square(deviates).sum(axis=1, keepdims=True)
    distances = squares - 2 * deviates @ centres.T + np.square(centres).sum(axis=1)
    logs = (squares - distances / scales**2) / 2 - deviates.shape[1] * np.log(scales)
    return np.asarray(np.exp(np.minimum(logs, 300.0)))
