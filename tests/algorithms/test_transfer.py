import math

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.errors import InputError
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.transfer import FUNCTIONS, chance
from asktell_algorithms.variables import Bits
from support.tasks import box, drive, mixed_task, mixed_values

BITS = Space([Bits("keep", 40)])


def ones(points):
    return -points.sum(axis=1, keepdims=True)


def test_the_twelve_functions_at_one_point():
    x = 1.2
    levels = [1 / (1 + math.exp(-k * x)) for k in (2, 1, 1 / 2, 1 / 3)] + [0.86741, 0.83365, 0.76822, 0.68948]
    expected = [1 - level for level in levels] + [1, 1, 0.38, 1]
    assert [chance(k, x) for k in range(12)] == pytest.approx(expected, abs=1e-4)
    assert [chance(k, -0.1) for k in (8, 9, 11)] == [0, 0, 0]


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("name", ["moth-search", "de"])
def test_any_algorithm_takes_each_and_keeps_its_starts_and_its_history(name, function):
    start = drive(registry.create("random", {}, mixed_task(), 5), mixed_values, 3)
    made = [
        registry.create(name, {"transfer": function}, mixed_task(start=start), seed) for seed in (1, 1, 2)
    ]
    whole = drive(made[0], mixed_values, 200, size=1)
    assert np.array_equal(whole[:3], start)
    assert set(whole[:, -4:].ravel()) == {0, 1}
    drive(made[1], mixed_values, 200, until=95)
    keys, points = made[1].ask(4, 95 / 200)
    made[2].restore(made[1].save())
    made[2].tell(keys, mixed_values(points), points)
    assert np.array_equal(drive(made[2], mixed_values, 200, 99, size=1), whole[99:])


def test_a_bit_is_drawn_with_the_functions_chance():
    shares = {}
    for function in ("s2", "v2"):
        algorithm = registry.create("random", {"transfer": function}, Task(BITS, Criteria(), 1000), 1)
        shares[function] = drive(algorithm, ones, 1000).mean()
    assert shares == pytest.approx({"s2": 0.5, "v2": 1 - math.log(math.cosh(5)) / 5}, abs=0.01)


@pytest.mark.parametrize(
    ("name", "options", "adopts"),
    [
        ("moth-search", {}, True),
        ("moth-search", {"write_back": False}, False),
        ("moth-search", {"transfer": "o2"}, False),
        ("gmbo", {}, False),
    ],
)
def test_repaired_bits_come_back_as_signs(name, options, adopts):
    def second_batch(repaired):
        algorithm = registry.create(name, options, Task(BITS, Criteria(), 1000), 1)
        keys, points = algorithm.ask(1000, 0)
        algorithm.tell(keys, ones(points), np.ones_like(points) if repaired else None)
        return algorithm.ask(1000, 0.1).points

    assert np.array_equal(second_batch(True), second_batch(False)) != adopts
    assert (second_batch(True).mean() > 0.8) == adopts


@pytest.mark.parametrize(
    ("space", "function", "message"), [(box(2), "s1", "no variable"), (BITS, "s5", "one of s1")]
)
def test_a_senseless_transfer_is_refused(space, function, message):
    with pytest.raises(InputError, match=message):
        registry.create("pso", {"transfer": function}, Task(space, Criteria(), 10), 1)
