import csv
import subprocess
import sys

import numpy as np
import pytest

from asktell_algorithms.errors import InputError
from asktell_problems import registry
from asktell_problems.instances import SEEDED, Instances, MissingInstanceError
from asktell_problems.solving.compiled_loop import CompiledLoop
from asktell_problems.solving.solve import solve
from support import need_module, reference_data

OF_2006 = [f"g{number:02}" for number in range(1, 25)]
OF_2017 = [f"c{number:02}" for number in (5, 6, 7, 8, 9, 10, 12, 13, 15, 16, 17, 18, 25, 26)]


def rows(file, name):
    with reference_data(file).open() as lines:
        found = [row for row in csv.DictReader(lines) if row["problem"].lower() == name]
    assert found
    return found


def vector(text):
    return np.array(text.split(), dtype=float)


def bounds(problem):
    ranges = problem.space.variables.values()
    return np.array([(x.low, x.high) for x in ranges for _ in range(x.size or 1)]).T


def sample(problem, count):
    return np.random.default_rng(0).uniform(*bounds(problem), (count, problem.space.width))


def seeded(name, **options):
    return registry.create(f"cec2017-{name}", options)


def published(name, folder=None, **options):
    folder = folder or reference_data("cec2017-constrained").parent
    return registry.create(f"cec2017-{name}", options, Instances(folder))


def assert_gives(problem, point, row, **tolerances):
    g, h = vector(row["g"]), vector(row["h"])
    assert problem.constraints == tuple(f"g{k + 1}" for k in range(len(g)))
    assert problem.equalities == tuple(f"h{k + 1}" for k in range(len(h)))
    np.testing.assert_allclose(problem.evaluate(point[None])[0], [float(row["f"]), *g, *h], **tolerances)


@pytest.mark.parametrize("name", OF_2006)
def test_a_2006_problem_has_the_published_box_optimum_and_values(name):
    problem, (facts,) = registry.create(f"cec2006-{name}", {}), rows("cec2006/best_known.csv", name)
    low, high = vector(facts["lower"]), vector(facts["upper"])
    assert np.array_equal(bounds(problem), [low, high])
    alike = len({*low}) == len({*high}) == 1
    assert list(problem.space.variables) == (["x"] if alike else [f"x{k + 1}" for k in range(len(low))])
    assert problem.best_known == (None if name == "g20" else float(facts["best_known"]))
    for row in rows("cec2006/check_values.csv", name):
        # The terms of g22's equalities reach 1e7, and cancel at its optimum.
        assert_gives(problem, vector(row["x"]), row, rtol=1e-11, atol=1e-8 if name == "g22" else 1e-9)


@pytest.mark.parametrize("name", OF_2006)
def test_a_2006_problem_agrees_with_pygmo_inside_its_box_and_on_its_faces(name):
    pygmo = need_module("pygmo")
    problem, oracle = registry.create(f"cec2006-{name}", {}), pygmo.problem(pygmo.cec2006(int(name[1:])))
    (low, high), inside = bounds(problem), sample(problem, 300)
    points = np.vstack([inside, (inside + (inside - (low + high) / 2) / 2).clip(low, high), low, high])
    f, h, g = np.hsplit(np.array([oracle.fitness(point) for point in points]), [1, 1 + oracle.get_nec()])
    ours, theirs = problem.evaluate(points), np.hstack([f, g, h])
    finite = np.isfinite(theirs)
    assert np.array_equal(np.isfinite(ours), finite)
    np.testing.assert_allclose(ours[finite], theirs[finite], rtol=1e-10, atol=1e-9)


@pytest.mark.parametrize("name", OF_2017)
def test_a_2017_problem_gives_the_values_of_the_organisers_code(name):
    for row in rows("cec2017-constrained/check_values.csv", name):
        problem = published(name, dim=int(row["dimension"]))
        low, high = bounds(problem)
        point = np.linspace(low[0] / 2, high[0] / 2, len(low)) * (row["point"] == "ramp")
        assert_gives(problem, point, row, rtol=1e-10)
    (facts,) = rows("cec2017-constrained/best_known.csv", name)
    best = pytest.approx(float(facts["optimum"]), abs=1e-5) if facts["optimum"] else None
    assert (problem.best_known, problem.warning) == (best, "")


@pytest.mark.parametrize("name", OF_2017)
def test_without_constraints_it_has_the_same_objective_and_any_batch_gives_the_same(name):
    whole, bare = seeded(name), seeded(name, constrained=False)
    points = sample(whole, 9)
    values = whole.evaluate(points)
    assert (bare.outputs, bare.space.width) == (("value",), 50)
    assert np.array_equal(bare.evaluate(points), values[:, :1])
    assert np.array_equal(values, np.vstack([whole.evaluate(point[None]) for point in points]))


@pytest.mark.parametrize("make", [published, seeded])
@pytest.mark.parametrize("name", OF_2017)
def test_a_stated_optimum_is_feasible_and_exact(name, make):
    for dim in (10, 30, 100) if make is published else (2, 4, 6, 100):
        for problem in make(name, dim=dim), make(name, dim=dim, constrained=False):
            if problem.optimum is not None:
                values = problem.evaluate(problem.optimum[None])
                assert problem.criteria.scores(values).tolist() == [[0, problem.best_known]]
    assert name == "c07" or problem.evaluate(sample(problem, 100)).min() >= problem.best_known


@pytest.mark.parametrize("name", ["c05", "c08", "c26"])
def test_a_seeded_instance_follows_its_seed_and_says_what_it_is(name):
    problems = [seeded(name, instance=seed) for seed in (3, 3, 4)]
    first, again, other = (problem.evaluate(sample(problem, 1)).tolist() for problem in problems)
    assert first == again != other
    assert problems[0].warning == SEEDED
    with pytest.raises(MissingInstanceError, match="shift_data"):
        registry.create(f"cec2017-{name}", {}, Instances(required=True))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"dim": 0}, "from 2 to 100"),
        ({"dim": 102}, "from 2 to 100"),
        ({"dim": 7}, "even"),
        ({"instance": -1}, "seed"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        seeded("c09", **options)


@pytest.mark.parametrize(
    ("shift", "matrix", "error", "complaint"),
    [
        (None, "1 0 0 1", MissingInstanceError, "has no cec2017-constrained/shift_data_25.txt"),
        ("1 2", None, MissingInstanceError, "has no cec2017-constrained/M_25_D2.txt"),
        ("1", "1 0 0 1", InputError, "shift_data_25.txt should hold 2 finite numbers, not 1"),
        ("1 2", "1 0 0", InputError, "M_25_D2.txt should hold 4 finite numbers, not 3"),
        ("1 2", "1 0 0 1 0", InputError, "M_25_D2.txt should hold 4 numbers, not 5"),
        ("1 2", "1 0 0 x", InputError, "M_25_D2.txt should hold only numbers"),
    ],
)
def test_a_bad_or_missing_file_is_named(tmp_path, shift, matrix, error, complaint):
    (folder := tmp_path / "cec2017-constrained").mkdir()
    for file, text in (("shift_data_25.txt", shift), ("M_25_D2.txt", matrix)):
        if text:
            (folder / file).write_text(text)
    with pytest.raises(error, match=complaint):
        published("c25", tmp_path, dim=2)


@pytest.mark.parametrize("name", ["cec2006-g08", "cec2006-g11", "cec2017-c05", "cec2017-c25"])
@pytest.mark.slow
def test_it_runs_in_the_compiled_loop(name, monkeypatch):
    calls, run = [], CompiledLoop.run
    monkeypatch.setattr(CompiledLoop, "run", lambda *arguments: calls.append(1) or run(*arguments))
    problem = registry.create(name, {})
    solution = solve(problem, "de", budget=20_000, threads=1)
    assert calls
    assert np.array_equal(solution.values, problem.evaluate(solution.points))
    if name == "cec2006-g08":  # although it is singular on a face of its box
        assert solution.values[0, 0] == pytest.approx(problem.best_known)


def test_listing_the_suites_does_not_load_numba():
    script = "import sys, asktell_problems.suites.constrained; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)
