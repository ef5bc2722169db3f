import math
from collections import Counter

import numpy as np
import pytest

from asktell_algorithms.encoding import Encoding
from asktell_algorithms.errors import InputError
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Bits, Choice, Permutation, Range
from support.tasks import MIXED


def values_of(variable, raw=False):
    encoding = Encoding(Space([variable]), raw)
    positions = np.linspace(encoding.low, encoding.high, 11_000)
    return [variable.value_of(point) for point in encoding.decode(positions).tolist()]


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize(
    ("variable", "expected"),
    [
        (Range("x", 0, 1, step=0.1), [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]),
        (Range("x", -0.3, 0.3, step=0.2), [-0.3, -0.1, 0.1, 0.3]),
        (Range("x", 0, 1, step=0.3), [0.0, 0.3, 0.6, 0.9]),
        (Range("x", 0, 1, step=1 / 3), [0.0, 1 / 3, 2 / 3, 1.0]),
        (Range("x", 1e-25, 3e-25, step=1e-25), [1e-25, 2e-25, 3e-25]),
        (Range("x", 1, 8, step=3, integer=True), [1, 4, 7]),
        (Range("x", 1, 4, log=True, integer=True), [1, 2, 3, 4]),
        (Range("x", 0.1, 0.1), [0.1]),
        (Range("x", 0.1, 0.1, log=True, step=5), [0.1]),
        (Choice("x", (4, 1.5, 2)), [1.5, 2, 4]),
        (Choice("x", ("b", 1, True)), ["b", 1, True]),
    ],
)
def test_exactly_the_allowed_values_come_out(variable, expected, raw):
    assert list(dict.fromkeys(map(repr, values_of(variable, raw)))) == list(map(repr, expected))
    assert variable.count == len(expected) == len(list(variable.all_columns()))


def test_the_end_values_are_as_likely_as_the_others():
    counts = Counter(values_of(Range("x", 0, 3, integer=True))).values()
    assert max(counts) - min(counts) <= 2


@pytest.mark.parametrize("log", [False, True])
def test_both_bounds_are_reached_exactly(log):
    values = values_of(Range("x", 0.003, 0.7, log=log))
    assert (values[0], values[-1]) == (0.003, 0.7)
    assert values[5500] == pytest.approx(math.sqrt(0.003 * 0.7) if log else 0.3515, rel=1e-3)


@pytest.mark.parametrize("raw", [False, True])
def test_encoding_undoes_decoding(raw):
    encoding = Encoding(MIXED, raw)
    assert encoding.dim == MIXED.width - 1
    points = encoding.decode(
        np.random.default_rng(0).uniform(encoding.low - 1, encoding.high + 1, (200, encoding.dim))
    )
    np.testing.assert_allclose(encoding.decode(encoding.encode(points)), points, rtol=1e-12, atol=1e-15)


def test_a_small_space_is_listed_without_repeats():
    space = Space([Permutation("p", ("a", "b", "a", "c")), Bits("b", 2)])
    assert space.count == 48 == len(np.unique(space.all_points(), axis=0)) == len(space.all_points())


@pytest.mark.parametrize(
    ("params", "complaint"),
    [
        ({"plain": 2.1}, "plain: 2.1 is outside -1 to 2"),
        ({"plain": math.nan}, "outside"),
        ({"plain": "1"}, "not a number"),
        ({"stepped": 0.26}, "the nearest is 0.3"),
        ({"vector": [0, 1]}, "needs 3 value"),
        ({"alloy": "tin"}, "not one of 'steel'"),
        ({"jobs": ["a", "b", "b", "c"]}, "each item as often"),
        ({"plian": 0}, "did you mean 'plain'"),
    ],
)
def test_a_value_outside_the_space_is_refused(params, complaint):
    with pytest.raises(InputError, match=complaint):
        MIXED.point_of(params)
