"""Each kernel against its formula in plain numpy, for one point `x` with indices `i` from 1."""

import numpy as np
import pytest
from numpy import abs, cos, exp, floor, pi, sin, sqrt, sum

from asktell_algorithms.errors import InputError
from asktell_problems import registry
from asktell_problems.frame import framed
from asktell_problems.maths import trigonometry
from asktell_problems.solving.solve import solve
from asktell_problems.textbook.functions import FUNCTIONS


def rastrigin(x, i):
    return sum(x**2 - 10 * cos(2 * pi * x) + 10)


def walls(x, a):
    return sum(100 * np.maximum(0, abs(x) - a) ** 4)


def penalized_1(x, i):
    y = 1 + (x + 1) / 4
    chain = sum((y[:-1] - 1) ** 2 * (1 + 10 * sin(pi * y[1:]) ** 2))
    return pi / len(x) * (10 * sin(pi * y[0]) ** 2 + chain + (y[-1] - 1) ** 2) + walls(x, 10)


def chain(x):
    return sin(3 * pi * x[0]) ** 2 + sum((x[:-1] - 1) ** 2 * (1 + sin(3 * pi * x[1:]) ** 2))


def levy(x, i):
    w = 1 + (x - 1) / 4
    middle = sum((w[:-1] - 1) ** 2 * (1 + 10 * sin(pi * w[:-1] + 1) ** 2))
    return sin(pi * w[0]) ** 2 + middle + (w[-1] - 1) ** 2 * (1 + sin(2 * pi * w[-1]) ** 2)


def powell(x, i):
    a, b, c, d = x[: len(x) // 4 * 4].reshape(-1, 4).T
    return sum((a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4)


def cosine_wave(x, i):
    q = x[:-1] ** 2 + x[1:] ** 2 + 0.5 * x[:-1] * x[1:]
    return -sum(exp(-q / 8) * cos(4 * sqrt(q)))


def langermann(x, i):
    d = (x[0] - np.array([3, 5, 2, 1, 7])) ** 2 + (x[1] - np.array([5, 2, 1, 4, 9])) ** 2
    return -sum(np.array([1, 2, 5, 2, 3]) * cos(pi * d) * exp(-d / pi))


def weierstrass(x, i):
    k = np.arange(21)
    return sum(0.5**k * cos(2 * pi * 3**k * (x[:, None] + 0.5))) - len(x) * sum(0.5**k * cos(pi * 3**k))


FIVE = np.arange(1, 6)
FORMULAS = {
    "ackley": lambda x, i: -20 * exp(-0.2 * sqrt(np.mean(x**2))) - exp(np.mean(cos(2 * pi * x))) + 20 + np.e,
    "alpine": lambda x, i: sum(abs(x * sin(x) + 0.1 * x)),
    "brown": lambda x, i: sum((x[:-1] ** 2) ** (x[1:] ** 2 + 1) + (x[1:] ** 2) ** (x[:-1] ** 2 + 1)),
    "damavandi": lambda x, i: (1 - abs(np.sinc(x - 2).prod()) ** 5) * (2 + sum(i * (x - 7) ** 2)),
    "egg-holder": lambda x, i: (
        -x[0] * sin(sqrt(abs(x[0] - x[1] - 47))) - (x[1] + 47) * sin(sqrt(abs(x[0] / 2 + x[1] + 47)))
    ),
    "elliptic": lambda x, i: sum(10 ** (6 * (i - 1) / max(1, len(x) - 1)) * x**2),
    "griewank": lambda x, i: sum(x**2) / 4000 - cos(x / sqrt(i)).prod() + 1,
    "holzman-2": lambda x, i: sum(i * x**4),
    "inverted-cosine-wave": cosine_wave,
    "langermann": langermann,
    "levy": levy,
    "levy-5": lambda x, i: (
        sum(FIVE * cos((FIVE - 1) * x[0] + FIVE)) * sum(FIVE * cos((FIVE + 1) * x[1] + FIVE))
        + sum(np.square(x + np.array([1.42513, 0.80032])))
    ),
    "levy-lfpso": lambda x, i: chain(x) + abs(x[-1] - 1) * (1 + sin(3 * pi * x[-1]) ** 2),
    "noncontinuous-rastrigin": lambda x, i: rastrigin(np.where(abs(x) < 0.5, x, np.round(2 * x) / 2), i),
    "offset-sphere": lambda x, i: sum((x + 0.5) ** 2),
    "pathological": lambda x, i: sum(
        0.5 + (sin(sqrt(100 * x[:-1] ** 2 + x[1:] ** 2)) ** 2 - 0.5) / (1 + 0.001 * np.diff(x) ** 4)
    ),
    "penalized-1": penalized_1,
    "penalized-2": lambda x, i: (
        0.1 * (chain(x) + (x[-1] - 1) ** 2 * (1 + sin(2 * pi * x[-1]) ** 2)) + walls(x, 5)
    ),
    "powell": powell,
    "quartic": lambda x, i: sum(i * x**4),
    "quartic-noise": lambda x, i, u: sum(i * x**4) + u[0],
    "rastrigin": rastrigin,
    "rosenbrock": lambda x, i: sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2),
    "schaffer-radial": lambda x, i: 0.5 + (sin(sqrt(sum(x**2))) ** 2 - 0.5) / (1 + 0.001 * sum(x**2)) ** 2,
    "schwefel": lambda x, i: sum(418.98288727243369 - np.where(abs(x) <= 500, x * sin(sqrt(abs(x))), 0)),
    "schwefel-1-2": lambda x, i: sum(np.cumsum(x) ** 2),
    "schwefel-2-21": lambda x, i: abs(x).max(),
    "schwefel-2-22": lambda x, i: sum(abs(x)) + abs(x).prod(),
    "schwefel-2-26": lambda x, i: sum(418.98288727243369 - x * sin(sqrt(abs(x)))),
    "sphere": lambda x, i: sum(x**2),
    "step": lambda x, i: sum(floor(x + 0.5) ** 2),
    "sum-of-powers": lambda x, i: sum(abs(x) ** (i + 1)),
    "sum-squares": lambda x, i: sum(i * x**2),
    "weierstrass": weierstrass,
    "xin-she-yang-1": lambda x, i, u: sum(u * abs(x) ** i),
    "xin-she-yang-2": lambda x, i: sum(abs(x)) * exp(-sum(sin(x**2))),
    "xin-she-yang-3": lambda x, i: exp(-sum((x / 15) ** 6)) - 2 * exp(-sum(x**2)) * (cos(x) ** 2).prod(),
    "xin-she-yang-4": lambda x, i: (sum(sin(x) ** 2) - exp(-sum(x**2))) * exp(-sum(sin(sqrt(abs(x))) ** 2)),
    "zakharov": lambda x, i: sum(x**2) + sum(0.5 * i * x) ** 2 + sum(0.5 * i * x) ** 4,
}
PLANAR = ["damavandi", "egg-holder", "langermann", "levy-5"]


def dims(name):
    return [2] if name in PLANAR else [FUNCTIONS[name].least_dim, 7, 30]


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_agrees_with_its_formula_near_and_far(name):
    formula, rng = FORMULAS[name.removeprefix("rotated-")], np.random.default_rng(0)
    for dim in dims(name):
        problem, i = registry.create(name, {"dim": dim}), np.arange(1, dim + 1)
        reach = problem.space.variables["x"].high
        points = np.vstack([rng.uniform(-reach, reach, (9, dim)) * far for far in (1e-9, 1e-2, 1, 30, 1e4)])
        seen = framed(problem.frame, points, np.uint64(0), 0)
        noise = [(row[dim:],) if problem.frame.draws else () for row in seen]
        expected = [formula(row[:dim], i, *u) for row, u in zip(seen, noise, strict=True)]
        np.testing.assert_allclose(problem.evaluate(points)[:, 0], expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(
    "moved", [{}, {"shift": 3}, {"rotation": 4}, {"shift": 0, "rotation": 0, "bias": -450}]
)
@pytest.mark.parametrize("name", sorted(FUNCTIONS.keys() - {"quartic-noise"}))
def test_it_is_exact_at_its_optimum_and_no_lower_elsewhere(name, moved):
    for dim in dims(name):
        problem = registry.create(name, {"dim": dim, **moved})
        variable, rng = problem.space.variables["x"], np.random.default_rng(0)
        # Some minima are no round numbers, or are only neared.
        slack = 1e-12 if name in ("egg-holder", "langermann", "levy-5") else 0
        assert problem.evaluate(problem.optimum[None])[0, 0] == pytest.approx(
            problem.best_known, abs=slack, rel=0
        )
        near = problem.optimum + rng.normal(0, 1e-4, (200, dim))
        others = np.vstack([near, rng.uniform(variable.low, variable.high, (2000, dim))])
        assert problem.evaluate(others.clip(variable.low, variable.high)).min() >= problem.best_known - 1e-11


def test_a_shift_differs_in_each_coordinate_and_a_rotation_keeps_distances():
    first, again, other = (registry.create("sphere", {"shift": seed}).optimum for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert len({*first, *other}) == 60
    assert 30 < abs(first).max() <= 40
    points = np.random.default_rng(0).uniform(-100, 100, (5, 30))
    turned = registry.create("sphere", {"shift": 1, "rotation": 1})
    np.testing.assert_allclose(turned.evaluate(points)[:, 0], sum((points - first) ** 2, axis=1))
    plain, rotated = (registry.create(name, {}).evaluate(points) for name in ("ackley", "rotated-ackley"))
    assert (plain != rotated).all()


def test_noise_follows_the_key_and_the_number_of_the_evaluation():
    problem, zeros = registry.create("quartic-noise", {}), np.zeros((1000, 30))
    noise = problem.evaluate(zeros, 5)
    assert np.array_equal(problem.evaluate(zeros[:10], 5, 990), noise[990:])
    assert len({*noise[:, 0], *problem.evaluate(zeros, 6)[:, 0]}) == 2000
    assert noise.mean() == pytest.approx(0.5, abs=0.03)


def test_a_box_that_leaves_out_the_optimum_has_no_best_known_value():
    assert registry.create("sphere", {"low": 1}).best_known is None


def test_a_huge_product_is_capped_and_a_zero_still_cancels_it():
    points = np.full((2, 1000), 10.0)
    points[1, -1] = 0
    assert registry.create("schwefel-2-22", {"dim": 1000}).evaluate(points).tolist() == [[1e300], [9990]]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"dim": 1}, "dim must be from 2"),
        ({"low": 30}, "must be below high"),
        ({"shift": -1}, "is a seed"),
        ({"dim": 10**5, "rotation": 1}, "rotation takes dim up to"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        registry.create("rosenbrock", options)


def test_sine_and_cosine_are_as_good_as_numpys_and_always_bounded():
    angles = np.random.default_rng(0).normal(size=5000) * np.geomspace(1e-20, 2e14, 5000)
    for ours, theirs in [(trigonometry.sin, sin), (trigonometry.cos, cos)]:
        assert abs(list(map(ours, angles)) - theirs(angles)).max() < 5e-16
        assert max(abs(ours(angle)) for angle in np.geomspace(1e15, 1e308, 999)) <= 1 + 1e-15


@pytest.mark.parametrize("seed", range(3))
def test_a_shift_is_unrelated_to_the_first_point_of_a_run_with_the_same_seed(seed):
    problem = registry.create("sphere", {"dim": 1000, "shift": seed})
    assert abs(np.corrcoef(solve(problem, "de", budget=1, seed=seed).points[0], problem.optimum)[0, 1]) < 0.15
