"""CMA-ES and L-SHADE: their speed on standard functions, and what they add to their papers."""

import numpy as np
import pytest

from asktell_algorithms import registry
from asktell_algorithms.errors import InputError
from asktell_algorithms.methods.cma_es import fold, unfold
from asktell_algorithms.methods.l_shade import success_weights
from asktell_algorithms.ranking import FAILED, Criteria
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Bits, Range
from asktell_problems import registry as problems
from asktell_problems.solving.solve import solve
from support.tasks import box, drive, rastrigin, sphere

ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(10, 10)))[0]
SHIFT = np.random.default_rng(7).uniform(-2, 2, 10)


def ellipsoid(x):
    return ((x - SHIFT) @ ROTATION) ** 2 @ np.logspace(0, 6, 10)


def rosenbrock(x):
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def batches_to_solve(name, function, space, budget, seed):
    """The size of each batch, up to the first value under 1e-8."""
    algorithm, sizes, spent = registry.create(name, {}, Task(space, Criteria(), budget), seed), [], 0
    while spent < budget:
        keys, points = algorithm.ask(budget, spent / budget)
        values = function(points)
        algorithm.tell(keys, values[:, None])
        sizes.append(len(keys))
        spent += len(keys)
        if values.min() < 1e-8:
            return sizes
    pytest.fail(f"still at {values.min()} after {budget} evaluations")


def next_batch(algorithm, progress):
    keys, points = algorithm.ask(10_000, progress)
    algorithm.tell(keys, sphere(points)[:, None])
    return points


@pytest.mark.parametrize("function", [ellipsoid, rosenbrock])
@pytest.mark.slow
def test_cma_es_needs_about_as_many_evaluations_as_pycma(function):
    """pycma takes about 5,000 on either."""
    counts = [sum(batches_to_solve("cma-es", function, box(10), 30_000, seed)) for seed in range(7)]
    assert np.median(counts) < 7500


def test_cma_es_solves_rastrigin_by_doubling_its_population():
    sizes = batches_to_solve("cma-es", lambda x: rastrigin(x - SHIFT[:5]), box(5), 100_000, 0)
    assert list(dict.fromkeys(sizes))[:3] == [8, 16, 32]


def test_cma_es_restarts_stay_within_a_twentieth_of_the_budget():
    algorithm = registry.create("cma-es", {}, Task(box(2), Criteria(), 400), 0)
    drive(algorithm, lambda x: np.zeros((len(x), 1)), 2000)
    assert algorithm.method.runs > 4
    assert algorithm.method.population == 20


def test_cma_es_converges_into_a_corner():
    assert sum(batches_to_solve("cma-es", lambda x: (5 - x).sum(axis=1), box(10), 10_000, 0)) < 2500


def test_cma_es_solves_a_mixed_problem_and_keeps_trying_other_integers():
    space = Space([Range("x", -5, 5, size=5), Range("n", -10, 10, integer=True, size=5), Bits("b", 5)])
    algorithm = registry.create("cma-es", {}, Task(space, Criteria(), 4000), 0)
    late = drive(algorithm, lambda x: sphere(x - 1)[:, None], 4000, size=100)[-800:]
    assert sphere(late - 1).min() < 1e-8
    assert np.abs(late[:, :5] - 1).max() < 0.01
    assert (np.ptp(late[:, 5:], axis=0) > 0).all()


def test_cma_es_learns_a_diagonal_for_many_variables():
    scales = np.logspace(0, 3, 250)
    assert sum(batches_to_solve("cma-es", lambda x: (x - 1) ** 2 @ scales, box(250), 100_000, 0)) < 55_000


def test_cma_es_begins_from_the_best_start_point():
    task = Task(box(2), Criteria(), 100, start=np.array([[4.0, 4.0], [1.0, -2.0], [-5.0, 3.0]]))
    algorithm = registry.create("cma-es", {"sigma": 1e-3}, task, 0)
    assert np.array_equal(next_batch(algorithm, 0), task.start)
    assert np.abs(next_batch(algorithm, 0) - [1, -2]).max() < 0.05


@pytest.mark.parametrize("bend", [0.0, 0.05])
def test_folding_is_continuous_stays_in_the_cube_and_can_be_undone(bend):
    bends = np.array([bend])
    folded = fold(np.linspace(-5, 5, 10_001), bends)
    assert ((folded >= 0) & (folded <= 1)).all()
    assert np.abs(np.diff(folded)).max() < 1.001e-3
    assert fold(unfold(folded, bends), bends) == pytest.approx(folded)


def test_l_shade_solves_shifted_rastrigin():
    assert sum(batches_to_solve("l-shade", lambda x: rastrigin(x - SHIFT), box(10), 100_000, 0)) < 75_000


@pytest.mark.parametrize("seed", range(3))
def test_l_shade_solves_the_welded_beam(seed):
    problem = problems.create("welded-beam", {})
    (values,) = solve(problem, "l-shade", budget=10_000, seed=seed).values
    assert values[0] == pytest.approx(problem.best_known, rel=1e-4)
    assert values[1:].max() <= 0


def test_l_shade_shrinks_in_a_line_and_grows_back_when_the_budget_is_extended():
    algorithm = registry.create("l-shade", {"population": 104}, Task(box(3), Criteria(), 1000), 0)
    sizes = [len(next_batch(algorithm, progress)) for progress in (0, 0.1, 0.25, 0.5, 1, 0.5, 0.5, 0.75)]
    assert sizes == [104, 94, 79, 54, 4, 50, 54, 29]


@pytest.mark.parametrize(("budget", "size"), [(100_000, 180), (3000, 50), (100, 10)])
def test_l_shade_sizes_its_population_to_the_budget(budget, size):
    assert len(next_batch(registry.create("l-shade", {}, Task(box(10), Criteria(), budget), 0), 0)) == size


def test_each_kind_of_success_is_weighed_on_its_own_scale():
    parents = np.array([[0, 2], [0, 4], [1e6, 0], [3e6, 0], [FAILED, 0], [0, 1], [0, 0]])
    assert success_weights(parents, np.tile([0.0, 1.0], (7, 1))) == pytest.approx(
        [0.5, 1.5, 0.5, 1.5, 1, 0, 0]
    )


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [("cma-es", "sigma", 0), ("cma-es", "population", 3), ("l-shade", "population", 3)],
)
def test_bad_options_are_refused(name, option, value):
    with pytest.raises(InputError, match=f"{option} must be"):
        registry.create(name, {option: value}, Task(box(2), Criteria(), 100), 0)
