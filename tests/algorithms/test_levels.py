"""Where a rounded or clipped term breaks its limit."""

import numpy as np
import pytest

from asktell_algorithms.uncertainty.levels import has_plateau, stair_of


@pytest.mark.parametrize(
    ("outputs", "limit", "passing", "failing"),
    [
        ([4.8, 4.9, 5.0], 5, 5, 5.1),
        ([149, 152, 154, 160], 157.9, 157, 158),
        ([99.4, 99.5, 99.6, 99.7, 99.8, 99.9, 100, 101], 100, 100, 101),
        (np.log([3, 4, 5, 5, 6, 6]), 1.7, np.log(5), np.log(6)),
        (np.sqrt([2, 3, 5, 7]), 2, 2, 2),
    ],
)
def test_the_stair_is_the_last_value_that_passes_and_the_next(outputs, limit, passing, failing):
    assert stair_of(np.array(outputs) - limit) == pytest.approx((passing - limit, failing - limit))


def test_only_a_clipped_term_has_a_plateau():
    clipped, crossing = np.array([-2.0, -1, 0, 0, 0]), np.array([-2.0, 0, 0, 0, 1])
    assert has_plateau(clipped, error=0.1)
    assert has_plateau(-clipped, error=0)
    assert not has_plateau(clipped, error=0)
    assert not has_plateau(clipped - 1, error=0.1)
    assert not has_plateau(crossing, error=0.1)
