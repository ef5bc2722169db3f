"""Weighted samples give the probabilities of rare events that the normal distribution has."""

import numpy as np
import pytest
from scipy.stats import norm

from asktell_algorithms.uncertainty.importance_sampling import adapted_sample, sample_around

ALONG = np.array([0.6, 0.8, 0.0])


def test_a_sample_around_given_centres_finds_a_tail_and_its_likeliest_point():
    sample = sample_around(4 * ALONG[None])
    heights = sample.deviates @ ALONG
    assert sample.weights.sum() == pytest.approx(1, abs=0.01)
    assert sample.probability(heights > 4) == pytest.approx(norm.sf(4), rel=0.02)
    assert sample.level_exceeded(heights, norm.sf(4)) == pytest.approx(4, abs=0.01)
    assert sample.mean_of(heights > 4) == pytest.approx(norm.pdf(4) / norm.sf(4) * ALONG, abs=0.05)
    assert 4 < np.linalg.norm(sample.likeliest_of(heights > 4)) < 4.1


def test_an_adapted_sample_finds_both_tails_with_no_direction_given():
    def scores(deviates):
        return np.abs(deviates @ ALONG)[:, None] - 4.5

    sample = adapted_sample(scores, np.empty((0, 3)), size=4096, seed=1, rounds=2)
    (found,), (error,) = sample.probabilities(scores(sample.deviates) > 0)
    assert found == pytest.approx(2 * norm.sf(4.5), abs=3 * error)
    assert error < 0.1 * found  # a plain sample of this size would seldom hold even one such point
