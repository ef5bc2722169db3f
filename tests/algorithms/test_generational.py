from dataclasses import dataclass

import numpy as np
import pytest

from asktell_algorithms.about import About, preset
from asktell_algorithms.generational import Generational, Method
from asktell_algorithms.ranking import Criteria
from asktell_algorithms.task import Task
from support.tasks import box, drive, sphere


class ThreePhases(Method):
    """Keeps locals, draws and changes its state between yields, and yields an empty batch."""

    def __init__(self):
        super().__init__(Task(box(2), Criteria(), 100), np.random.default_rng(0))
        self.centre = np.full(2, 0.5)

    def iterate(self):
        spread = self.rng.random()
        first = yield self.centre + spread * self.rng.normal(size=(4, 2))
        self.centre = first.positions[first.fitness.argmin()]
        yield np.empty((0, 2))
        second = yield self.centre + spread * (1 - self.progress) * self.rng.normal(
            size=(self.rng.integers(1, 4), 2)
        )
        self.centre = (self.centre + second.positions[0]) / 2


def values(points):
    return sphere(points)[:, None]


@pytest.mark.parametrize("moment", range(1, 25))
def test_it_is_restored_between_any_two_results(moment):
    whole = drive(Generational(ThreePhases()), values, 60, size=1)
    before, after = Generational(ThreePhases()), Generational(ThreePhases())
    drive(before, values, 60, until=moment, size=1)
    after.restore(before.save())
    assert np.array_equal(drive(after, values, 60, moment, size=1), whole[moment:])


def test_it_has_nothing_until_the_whole_batch_is_told():
    algorithm = Generational(ThreePhases())
    keys, points = algorithm.ask(10, 0.0)
    algorithm.tell(keys[1:], values(points[1:]))
    assert len(algorithm.ask(10, 0.0).keys) == 0
    algorithm.tell(keys[:1], values(points[:1]))
    assert len(algorithm.ask(10, 0.0).keys) > 0


def test_the_method_gets_the_repaired_point():
    algorithm = Generational(ThreePhases())
    keys, points = algorithm.ask(4, 0.0)
    points[2] = [0.0, 1.0]
    algorithm.tell(keys, np.array([[9.0], [9.0], [1.0], [9.0]]), points)
    algorithm.ask(1, 0.0)
    assert algorithm.method.centre.tolist() == [0.5, 0.6]


def test_state_that_is_not_plain_data_is_refused_at_once():
    method = ThreePhases()
    method.seen = {1, 2}
    with pytest.raises(TypeError, match="cannot save a set"):
        Generational(method)


def test_a_method_with_no_about_can_have_a_preset():
    class Plain(ThreePhases):
        @dataclass(frozen=True)
        class Options:
            population: int = 20

    variant = preset(Plain, "Smaller.", population=5)
    assert (variant.Options().population, variant.about) == (5, About())
