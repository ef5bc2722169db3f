import dataclasses
import threading

import numpy as np
import pytest

from asktell_algorithms import registry as algorithms
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.ranking import Criteria, Limit, leading
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Range
from asktell_problems import registry
from asktell_problems.solving import compiled_loop, threads
from asktell_problems.solving.record import Record
from asktell_problems.solving.solve import solve

COMPILED = [
    ("pso", {"final_inertia": 0.4}),
    ("de", {}),
    *(
        (name, {})
        for name in (
            "abc-esdl",
            "dcabc",
            "eho-rr3",
            "ga",
            "gwo",
            "lfpso",
            "mixba",
            "mvo",
            "spso2007",
            "srifa",
        )
    ),
    ("abc", {"population": 10, "limit": 5}),
    ("abc", {"mode": "sequential"}),
]


def uncompiled(problem, seen=None):
    """The same problem behind a Python function, which keeps `solve` out of its compiled loop."""

    def kernel(points, out):
        problem.kernel(points, out)
        if seen is not None:
            seen.extend(points.tolist())

    return dataclasses.replace(problem, kernel=kernel)


def facts(solution):
    return solution.numbers.tolist(), solution.points.tolist(), solution.values.tolist(), solution.failed


@pytest.mark.parametrize("name", sorted(set(algorithms.ALGORITHMS.names()) - {"auto"}))
@pytest.mark.slow
def test_it_proposes_the_same_points_as_a_served_study(client, name):
    options, seen = {"dim": 12, "low": -3}, []
    problem = registry.create("rastrigin", options)
    solution = solve(uncompiled(problem, seen), name, budget=530, seed=7)
    assert facts(solve(problem, name, budget=530, seed=7)) == facts(solution)
    keys = {"problem": {"name": "rastrigin", **options}, "algorithm": name, "noisy": True}  # repeats are run
    study = client.create_study(f"same-{name}", budget=530, seed=7, **keys)
    for batch in study.batches(17):
        batch.tell(problem.evaluate(batch.points)[:, 0])
    assert [trial.params["x"] for trial in study.history()] == seen


@pytest.mark.parametrize(("name", "options"), COMPILED)
@pytest.mark.parametrize(
    ("problem", "own"),
    [
        ("spring", {}),
        ("gear-train", {}),
        ("speed-reducer", {}),
        ("quartic-noise", {"rotation": 1, "bias": 2}),
        ("brown", {"high": 25}),
    ],
)
@pytest.mark.slow
def test_the_compiled_loop_changes_nothing(name, options, problem, own, monkeypatch):
    runs, run = [], compiled_loop.CompiledLoop.run
    monkeypatch.setattr(compiled_loop.CompiledLoop, "run", lambda *a: runs.append(1) or run(*a))
    problem = registry.create(problem, own)
    slow = solve(uncompiled(problem), name, options, budget=2003, seed=2)
    assert not runs
    assert facts(solve(problem, name, options, budget=2003, seed=2, threads=1)) == facts(slow)
    assert runs


def test_the_loop_decodes_and_ranks_as_the_library_does():
    rng = np.random.default_rng(0)
    space = Space(
        [Range("a", -0.1, 0.7), Range("n", -7, 12, 3, integer=True), Range("m", 0, 1, integer=True)]
    )
    for box in (Encoding(space), Encoding(space, raw=True)):
        positions = np.vstack(
            [box.low, box.high, box.low + rng.uniform(-1, 2, (500, 3)) * (box.high - box.low)]
        )
        compiled_loop._decode(box.linear(), positions, 502, points := np.empty((502, 3)))
        assert np.array_equal(points, box.decode(positions))
    criteria = Criteria(1, (Limit(), Limit(equality=True, tolerance=0.5)))
    values, scores = rng.choice([-2.0, 0.0, 0.25, 3.0, 1e25, np.inf], (300, 3)), np.empty((300, 2))
    for row in range(300):
        compiled_loop._score(values, row, np.array([False, True]), np.array([0.0, 0.5]), scores)
    np.testing.assert_allclose(scores, criteria.scores(values), rtol=1e-15)
    assert leading(scores) == leading(criteria.scores(values))


@pytest.mark.parametrize("name", ["de", "l-shade", "random"])
def test_results_do_not_depend_on_the_number_of_threads(name, monkeypatch):
    problem, used = registry.create("xin-she-yang-1", {"dim": 5, "shift": 1}), set()
    alone = solve(problem, name, budget=20_000, seed=1, threads=1)
    evaluate = type(problem).evaluate
    monkeypatch.setattr(type(problem), "evaluate", lambda *a: used.add(threading.get_ident()) or evaluate(*a))
    monkeypatch.setattr(threads, "LEAST_SHARE", 1e-12)
    for count in (2, 7):
        assert facts(solve(problem, name, budget=20_000, seed=1, threads=count)) == facts(alone)
    assert len(used) > 1


def test_a_time_limit_alone_ends_the_compiled_loop():
    solution = solve(registry.create("sphere", {"dim": 2}), "pso", seconds=0.2)
    assert solution.seconds >= 0.2
    assert solution.values[0, 0] < 1e-20


@pytest.mark.parametrize("front", [5, 200])
def test_a_thinned_front_does_not_depend_on_how_the_clock_cuts_the_run(front):
    problem, rng = registry.create("zdt1", {}), np.random.default_rng(0)
    first = rng.random(9000).round(4)
    values = np.column_stack([first, 1 - first + rng.choice([0, 0, 0.01], 9000)])
    points, kept = rng.random((9000, problem.space.width)), set()
    for parts, marks in [(1, []), (7, []), (40, [1234])]:
        record = Record(problem, marks, front)
        for rows in np.array_split(np.arange(9000), parts):
            record.add(points[rows], values[rows])
        assert len(record.numbers) < 2000
        kept.add(tuple(record.best()[0]))
    assert list(map(len, kept)) == [front]
