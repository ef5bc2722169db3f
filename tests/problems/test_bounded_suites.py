"""The suites against their organisers' values, against pygmo, and on seeded and damaged data."""

import dataclasses
import math
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from asktell_algorithms.errors import InputError
from asktell_problems import registry
from asktell_problems.instances import SEEDED, Instances, MissingInstanceError
from asktell_problems.solving import compiled_loop
from asktell_problems.solving.solve import solve
from asktell_problems.suites.bounded import NAMES
from support import need_module, reference_data, reference_table


def published(name, **options):
    folder = "composition" if name.startswith(("cf", "cec2005")) else name.partition("-")[0]
    return registry.create(name, options, Instances(reference_data(folder).parent))


def values(problem, *points):
    return problem.evaluate(np.array(points))[:, 0]


def anywhere(problem, count):
    x = problem.space.variables["x"]
    return np.random.default_rng(0).uniform(x.low, x.high, (count, problem.space.width))


@pytest.mark.parametrize(("suite", "count"), [("cec2013", 28), ("cec2015", 15)])
def test_it_gives_the_values_of_the_organisers_code(suite, count):
    rows = reference_table(f"{suite}/check_values.csv")
    assert len(rows) == count * 12
    for row in rows:
        dim, expected = int(row["dimension"]), float(row["value"])
        problem, wave = published(f"{suite}-f{row['function']}", dim=dim), np.sin(np.arange(1, dim + 1))
        points = {"optimum": problem.optimum, "near": problem.optimum + wave, "zero": 0 * wave}
        chaotic = (suite, row["function"]) == ("cec2013", "8")  # cosines of huge numbers
        found = values(problem, points.get(row["point"], 80 * wave))[0]
        assert found == pytest.approx(expected, rel=1e-3 if chaotic else 1e-9), row
        assert row["point"] != "optimum" or problem.best_known == pytest.approx(expected, abs=1e-9)
        assert not problem.warning


def test_the_compositions_of_2005_give_their_check_values():
    for row in reference_table("composition/best_known.csv"):
        problem, dim = published(row["problem"]), int(row["dimension"])
        expected = [float(row[key]) for key in ("best_known", "f_at_zeros", "f_at_ones")]
        assert values(problem, problem.optimum, np.zeros(dim), np.ones(dim)) == pytest.approx(
            expected, rel=1e-8
        )
        assert (problem.best_known, problem.warning) == (0, "")


@pytest.mark.parametrize("k", sorted(set(range(1, 29)) - {5, 21}))  # there pygmo's exponents are not whole
def test_cec2013_agrees_with_pygmo(k):
    pygmo = need_module("pygmo")
    for dim in (2, 10, 30, 50):
        problem, oracle = published(f"cec2013-f{k}", dim=dim), pygmo.problem(pygmo.cec2013(k, dim))
        points = np.vstack([anywhere(problem, 20), problem.optimum + anywhere(problem, 10) / 100])
        expected = [oracle.fitness(point)[0] for point in points]
        np.testing.assert_allclose(values(problem, *points), expected, rtol=2e-3 if k == 8 else 1e-9)


def rastrigin(z):
    return np.sum(z**2 - 10 * np.cos(2 * np.pi * z) + 10)


def weierstrass(z):
    k = np.arange(21)
    return np.sum(0.5**k * (np.cos(2 * np.pi * 3**k * (z[:, None] + 0.5)) - np.cos(np.pi * 3**k)))


@pytest.mark.parametrize(
    ("k", "stem", "reach", "rotated", "formula"),
    [
        (1, "sphere", 100, False, lambda z: z @ z),
        (2, "schwefel_102", 100, False, lambda z: np.sum(np.cumsum(z) ** 2)),
        (9, "rastrigin", 5, False, rastrigin),
        (10, "rastrigin", 5, True, rastrigin),
        (11, "weierstrass", 0.5, True, weierstrass),
    ],
)
def test_the_plain_functions_of_cec2005_follow_their_formulas(k, stem, reach, rotated, formula):
    problem, folder = published(f"cec2005-f{k}"), reference_data("composition/cec2005")
    matrix = np.loadtxt(folder / f"{stem}_M_D30.txt") if rotated else np.eye(30)
    points = anywhere(problem, 5)
    expected = map(formula, (points - np.loadtxt(folder / f"data_{stem}.txt")[:30]) @ matrix)
    np.testing.assert_allclose(values(problem, *points), list(expected), rtol=1e-9)
    assert problem.space.variables["x"].high == reach


def test_f19_narrows_the_basin_of_f18_and_f20_moves_it_to_the_bounds():
    f18, f19, f20 = (published(f"cec2005-f{k}") for k in (18, 19, 20))
    assert np.array_equal(f19.optimum, f18.optimum)
    assert values(f19, f18.optimum + 0.1) > 2 * values(f18, f18.optimum + 0.1)
    assert np.array_equal(f20.optimum, np.where(np.arange(30) % 2, 5, f18.optimum))
    for problem in (f19, f20):
        assert values(problem, problem.optimum, np.zeros(30)).tolist() == [0, 900]


def test_f17_is_f16_with_half_normal_noise_that_follows_the_key():
    f16, f17 = (registry.create(f"cec2005-f{k}", {"dim": 4}) for k in (16, 17))
    points = anywhere(f16, 5000)
    noisy = f17.evaluate(points, 5)
    normal = (noisy / f16.evaluate(points) - 1) / 0.2
    assert normal.min() >= 0
    assert [normal.mean(), np.mean(normal**2)] == pytest.approx([math.sqrt(2 / math.pi), 1], rel=0.05)
    assert np.array_equal(f17.evaluate(points[-10:], 5, 4990), noisy[-10:])
    assert (f17.evaluate(points, 6) != noisy).all()


@pytest.mark.parametrize("name", NAMES)
def test_a_seeded_instance_is_labelled_and_lowest_at_its_optimum(name):
    problem, again, other = (registry.create(name, {"instance": seed}) for seed in (1, 1, 2))
    assert problem.space.width == (10 if name.startswith(("cf", "cec2015")) else 30)
    assert (problem.warning, problem.outputs) == (SEEDED, ("value",))
    assert "\n" not in NAMES[name].__doc__
    assert registry.PROBLEMS.summary(name) == NAMES[name].summary
    points = anywhere(problem, 5)
    assert np.array_equal(values(problem, *points), values(again, *points))
    assert (problem.optimum != other.optimum).any()
    for dim in (10, 13, 101) if name.startswith("cec2015") else (2, 13, 101):  # hybrids need more than 2
        problem = registry.create(name, {"dim": dim})
        assert values(problem, problem.optimum)[0] == pytest.approx(problem.best_known, abs=1e-10, rel=0)
        points = np.vstack([anywhere(problem, 50), problem.optimum + anywhere(problem, 50) * 1e-4])
        assert np.isfinite(found := values(problem, *points)).all()
        assert found.min() > problem.best_known


@pytest.mark.parametrize("name", NAMES)
def test_a_value_depends_on_neither_its_batch_nor_its_thread(name):
    problem = registry.create(name, {})
    points = anywhere(problem, 37)
    whole = problem.evaluate(points)
    with ThreadPoolExecutor(2) as pool:
        alone = list(pool.map(lambda i: problem.evaluate(points[i : i + 1], 0, i), range(37)))
    assert np.array_equal(np.vstack(alone), whole)
    assert np.array_equal(points, anywhere(problem, 37))
    assert problem.evaluate(points[:0]).shape == (0, 1)


@pytest.mark.parametrize("name", ["cf1", "cec2013-f22"])
def test_far_outside_the_box_the_components_count_alike(name):
    problem = registry.create(name, {})
    assert np.isfinite(values(problem, np.full(problem.space.width, 1e5))).all()


@pytest.mark.parametrize("name", ["cf4", "cec2005-f17", "cec2013-f12", "cec2015-f13"])
@pytest.mark.slow
def test_the_compiled_loop_changes_nothing(name, monkeypatch):
    runs, run = [], compiled_loop.CompiledLoop.run
    monkeypatch.setattr(compiled_loop.CompiledLoop, "run", lambda *a: runs.append(1) or run(*a))
    problem = registry.create(name, {})
    plain = dataclasses.replace(problem, kernel=lambda *arguments: problem.kernel(*arguments))
    slow = solve(plain, "abc", {"mode": "sequential"}, budget=1500)
    assert not runs
    fast = solve(problem, "abc", {"mode": "sequential"}, budget=1500, threads=1)
    assert runs
    assert (fast.points.tolist(), fast.values.tolist()) == (slow.points.tolist(), slow.values.tolist())


def test_listing_needs_no_numba_and_creating_compiles_nothing():
    script = """
import sys
from asktell_problems import registry
from asktell_problems.suites.bounded import NAMES
for name in NAMES:
    registry.PROBLEMS.summary(name), registry.PROBLEMS.defaults(name)
assert "numba" not in sys.modules
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    kernels = {registry.create(name, {}).kernel for name in NAMES}
assert not any(kernel.signatures for kernel in kernels) and not recorder.buffer
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_cf_draws_only_the_matrices_that_were_never_published():
    problem, other = (published("cf4", dim=20, instance=seed) for seed in (0, 1))
    assert "seeded orthogonal matrices" in problem.warning
    assert np.array_equal(problem.optimum[:10], published("cf4").optimum)
    assert np.array_equal(problem.optimum, other.optimum)
    assert values(problem, np.ones(20)) != values(other, np.ones(20))
    assert not published("cf1", dim=20).warning


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [
        ("cf1", {"dim": 1}, "dim must be from 2 to 1000"),
        ("cf1", {"dim": 1001}, "dim must be from 2 to 1000"),
        ("cf1", {"dim": 101}, "at most 100 with the organisers' data"),
        ("cf1", {"instance": -1}, "is a seed"),
        ("cec2015-f8", {"dim": 11}, "no variable for the last of a hybrid's 5 groups"),
        ("cec2015-f6", {"dim": 2}, "no variable for the last of a hybrid's 3 groups"),
        ("cec2013-f2", {"dim": 7}, "has no cec2013/M_D7.txt"),
        ("cec2005-f16", {"dim": 7}, "has no composition/cec2005/hybrid_func1_M_D7.txt"),
    ],
)
def test_bad_options_are_named(name, options, complaint):
    with pytest.raises(InputError, match=complaint):
        published(name, **options)


def test_a_seeded_instance_is_refused_where_the_real_one_is_required():
    with pytest.raises(MissingInstanceError, match="give --instances"):
        registry.create("cec2013-f1", {}, Instances(required=True))


@pytest.mark.parametrize(
    ("name", "file", "damage", "complaint"),
    [
        ("cec2015-f13", "cec2015/shift_data_13.txt", None, "has no"),
        ("cec2015-f13", "cec2015/M_13_D10.txt", None, "has no"),
        ("cec2015-f13", "cec2015/shuffle_data_13_D10.txt", None, "has no"),
        ("cec2015-f13", "cec2015/bias_13.txt", None, "has no"),
        ("cf2", "composition/sis2005/cf2_M_D10.txt", None, "has no"),
        ("cec2015-f13", "cec2015/shift_data_13.txt", lambda n: n[:400], "500 finite numbers"),
        ("cec2015-f13", "cec2015/shift_data_13.txt", lambda n: [*n, 1], "rows of 100"),
        ("cec2015-f13", "cec2015/shift_data_13.txt", lambda n: [101, *n[1:]], "within"),
        ("cec2015-f13", "cec2015/M_13_D10.txt", lambda n: n[:-1], "500 finite numbers"),
        ("cec2015-f13", "cec2015/M_13_D10.txt", lambda n: [*n, 1], "10 by 10 matrices"),
        ("cec2015-f13", "cec2015/bias_13.txt", lambda n: [1] * 10, "should be 0"),
        ("cec2015-f6", "cec2015/shuffle_data_6_D10.txt", lambda n: range(10), "permutations of 1 to 10"),
        ("cec2015-f6", "cec2015/shuffle_data_6_D10.txt", lambda n: [1] * 10, "permutations of 1 to 10"),
        ("cec2015-f6", "cec2015/shuffle_data_6_D10.txt", lambda n: [1.5, *range(2, 11)], "permutations"),
        ("cec2013-f28", "cec2013/shift_data.txt", lambda n: n[:149], "150 finite numbers"),
        ("cf2", "composition/sis2005/cf2_M_D10.txt", lambda n: [0] * 1000, "flattens"),
        ("cf2", "composition/sis2005/cf2_optima.txt", lambda n: ["one", *n], "only numbers"),
    ],
)
def test_a_missing_or_damaged_file_is_named(name, file, damage, complaint, tmp_path):
    path = tmp_path / file
    path.parent.mkdir(parents=True)
    for original in reference_data(file).parent.iterdir():
        shutil.copyfile(original, path.parent / original.name)
    if damage:
        path.write_text(" ".join(map(str, damage(path.read_text().split()))))
    else:
        path.unlink()
    with pytest.raises(InputError if damage else MissingInstanceError, match=complaint) as caught:
        registry.create(name, {}, Instances(tmp_path))
    assert path.name in str(caught.value)
