import csv
import shutil
import subprocess
import sys

import numpy as np
import pytest

from asktell_algorithms.errors import InputError
from asktell_problems import registry
from asktell_problems.instances import SEEDED, Instances, MissingInstanceError
from asktell_problems.maths import exponentials
from asktell_problems.solving.compiled_loop import CompiledLoop
from asktell_problems.solving.solve import solve
from support import reference_data

NUMBERS = range(1, 16)


def seeded(number, **options):
    return registry.create(f"cec2013-lsgo-f{number}", options)


def published(number, folder=None):
    folder = folder or reference_data("cec2013-lsgo").parent
    return registry.create(f"cec2013-lsgo-f{number}", {}, Instances(folder))


def sample(problem, count):
    x = problem.space.variables["x"]
    return np.random.default_rng(0).uniform(x.low, x.high, (count, x.size))


@pytest.mark.parametrize("number", NUMBERS)
def test_it_gives_the_values_of_the_organisers_code(number):
    with reference_data("cec2013-lsgo/check_values.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if row["problem"] == f"F{number}")
    problem, dim, bound = published(number), int(row["dimension"]), float(row["bound"])
    x = problem.space.variables["x"]
    assert (x.low, x.high, x.size, problem.warning) == (-bound, bound, dim, "")
    values = problem.evaluate(np.array([np.zeros(dim), np.linspace(-bound / 2, bound / 2, dim)]))
    np.testing.assert_allclose(values[:, 0], [float(row["f_at_zero"]), float(row["f_at_ramp"])], rtol=1e-10)


@pytest.mark.parametrize("make", [published, seeded])
@pytest.mark.parametrize("number", NUMBERS)
def test_it_is_zero_at_its_optimum_and_the_same_in_any_batch(number, make):
    problem = make(number)
    points = sample(problem, 7)
    values = problem.evaluate(points)
    assert ((values > 0) & np.isfinite(values)).all()
    assert np.array_equal(values, np.vstack([problem.evaluate(point[None]) for point in points]))
    if number == 14:
        assert (problem.best_known, problem.optimum) == (None, None)
    else:
        assert problem.evaluate(problem.optimum[None])[0, 0] == problem.best_known == 0


@pytest.mark.parametrize("distance", [1e-12, 1e-6, 1])
def test_the_elliptic_function_keeps_its_digits_near_the_optimum(distance):
    problem = seeded(1)
    point = problem.optimum + np.random.default_rng(0).normal(0, distance, 1000)
    z = point - problem.optimum
    h = np.log(abs(z), out=np.zeros(1000), where=z != 0)
    wobble = np.where(z > 0, np.sin(10 * h) + np.sin(7.9 * h), np.sin(5.5 * h) + np.sin(3.1 * h))
    expected = np.geomspace(1, 1e6, 1000) @ (z * np.exp(0.049 * wobble)) ** 2
    np.testing.assert_allclose(problem.evaluate(point[None]), expected, rtol=1e-13)


@pytest.mark.parametrize("number", [1, 8, 14])
def test_a_seeded_instance_follows_its_seed_and_says_what_it_is(number):
    problems = [seeded(number, instance=seed) for seed in (3, 3, 4)]
    first, again, other = (problem.evaluate(sample(problem, 1))[0, 0] for problem in problems)
    assert first == again != other
    assert problems[0].warning == SEEDED
    with pytest.raises(InputError, match="is a seed"):
        seeded(number, instance=-1)
    with pytest.raises(MissingInstanceError, match=f"F{number}-xopt"):
        registry.create(f"cec2013-lsgo-f{number}", {}, Instances(required=True))


@pytest.mark.parametrize(
    ("part", "numbers", "complaint"),
    [
        ("xopt", None, "has no"),
        ("R50", None, "has no"),
        ("xopt", [0] * 999, "1000 finite numbers, not 999"),
        ("xopt", [0] * 1001, "1000 numbers, not 1001"),
        ("p", range(1000), "each of 1 to 1000 once"),
        ("p", [1, *range(1, 1000)], "each of 1 to 1000 once"),
        ("s", [100] * 7, "add up to 300"),
        ("s", [30, 20, 25, 25, 50, 50, 100], "sizes of 25, 50 or 100"),
        ("w", [-1] * 7, "positive weights"),
        ("w", ["nan"] * 7, "finite numbers"),
        ("R25", ["one"], "only numbers"),
    ],
)
def test_a_bad_or_missing_file_is_named(tmp_path, part, numbers, complaint):
    (folder := tmp_path / "cec2013-lsgo").mkdir()
    for file in reference_data("cec2013-lsgo").glob("F4-*"):
        if file.name != f"F4-{part}.txt":
            shutil.copyfile(file, folder / file.name)
    if numbers:
        (folder / f"F4-{part}.txt").write_text(",".join(map(str, numbers)))
    with pytest.raises(InputError if numbers else MissingInstanceError, match=complaint) as caught:
        published(4, tmp_path)
    assert f"F4-{part}.txt" in str(caught.value)


@pytest.mark.parametrize("number", [2, 13])
@pytest.mark.slow
def test_it_runs_in_the_compiled_loop(number, monkeypatch):
    calls, run = [], CompiledLoop.run
    monkeypatch.setattr(CompiledLoop, "run", lambda *arguments: calls.append(1) or run(*arguments))
    problem = seeded(number)
    solution = solve(problem, "de", {"population": 20}, budget=1000, threads=1)
    assert calls
    assert np.array_equal(solution.values, problem.evaluate(solution.points))
    assert solution.values[0, 0] < solution.first_values.min()


def test_listing_the_suite_does_not_load_numba():
    script = "import sys, asktell_problems.suites.large_scale; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_exponential_and_the_logarithm_are_as_good_as_numpys():
    rng = np.random.default_rng(0)
    edges = [0, -0.0, 1, -1, 5e-324, 1e-310, 1.7e308, -1.7e308, 709.78, 709.79, np.inf, -np.inf, np.nan]
    small = rng.normal(size=5000) * np.geomspace(1e-18, 1, 5000)
    x = np.concatenate(
        [edges, small, 1 + small, rng.uniform(-760, 760, 5000), np.geomspace(1e-323, 1e308, 5000)]
    )
    np.testing.assert_allclose(list(map(exponentials.exp, x)), np.exp(x), rtol=5e-16, atol=5e-324)
    np.testing.assert_allclose(list(map(exponentials.log, x)), np.log(x), rtol=5e-16)
