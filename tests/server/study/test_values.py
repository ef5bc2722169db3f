"""Values follow from the stored outputs. Those that are stored beside them are only a cache."""

import numpy as np
import pytest

from asktell_server.definition import Definition
from asktell_server.opening import checked_spec
from asktell_server.study.changes import Changes
from support.studies import Bench, spec_of


def simulate(params):
    return {"mass": params["x"], "stress": [1 - params["x"], params["y"]]}


def values_of(bench):
    return [trial.values.tolist() for trial in bench.trials()]


def test_without_the_cache_they_are_the_same(store):
    bench = Bench(
        store=store, algorithm="random", minimize="mass + y", constraints=["stress <= 0.7", "x >= y / 9"]
    )
    bench.run(simulate, count=7, trials=20)
    bench.tell(bench.ask()[0], simulate({"x": 0.4, "y": 0.0}), repaired={"y": 0.0})
    before, best = values_of(bench), bench.study.ranking.best.tolist()
    with store.writing() as db:
        db.execute("UPDATE results SET measures = ? WHERE key % 3 > 0", [b""])
    bench.restart()
    assert (values_of(bench), bench.study.ranking.best.tolist()) == (before, best)


def test_under_another_goal_they_are_derived_again_and_each_goal_keeps_to_its_own(store):
    def take_goal(**goal):
        spec = checked_spec("s", spec_of(algorithm="random", **goal))
        store.commit([Changes("s", "uid", spec=spec.SerializeToString())])
        bench.restart()

    bench = Bench(store=store, algorithm="random", minimize="mass")
    seen = bench.run(simulate, trials=5)
    take_goal(maximize="max(stress)")
    seen += bench.run(simulate, trials=5)
    assert values_of(bench) == [[-max(simulate(params)["stress"])] for params in seen]
    take_goal(minimize="mass")
    assert values_of(bench) == [[params["x"]] for params in seen]


@pytest.mark.parametrize(
    "form", ["{0}*{3} + {1}*{4} <= {2}", "{3} - {0}*{4}*{3} >= {1}", "({3} + {0})^2 / {4} <= {1}"]
)
def test_bundled_constraints_give_what_each_gives_alone(form):
    rng, unit = np.random.default_rng(0), {"low": -1, "high": 1}
    numbers, names = ["0", "1", "-2.5", "0.1", "1e-9", "3e7"], ["a", "b", "v[0]", "v[2]"]
    constraints = {form.format(*rng.choice(numbers, 3), *rng.choice(names, 2)) for _ in range(200)}
    spec = spec_of({"a": unit, "b": unit, "v": unit | {"size": 3}}, constraints=sorted(constraints))
    goal = Definition(checked_spec("s", spec)).goal
    points = rng.choice([-1, -0.3, 0, 0.1, 0.7], (200, 5))
    alone = [condition.measure(goal.input_tables(points)) for condition in goal.conditions]
    np.testing.assert_array_equal(goal.screen(points)[:, 1:], np.column_stack(alone))
    assert len(goal._known_conditions[1]) < len(constraints) / 4  # most are in bundles
