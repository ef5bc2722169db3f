import numpy as np
import pytest

from asktell_problems import registry
from asktell_problems.solving.solve import solve
from support import reference_table

FIVE = ["spring", "welded-beam", "pressure-vessel", "three-bar-truss", "speed-reducer"]


def table(name):
    return reference_table(f"engineering/{name}")


def numbers(text):
    return np.array(text.split(), dtype=float)


def best_values(name, algorithm, budget, seeds):
    """Checks that each is feasible, and that none lies below the best known."""
    problem = registry.create(name, {})
    values = np.vstack([solve(problem, algorithm, budget=budget, seed=seed).values for seed in range(seeds)])
    assert (values[:, 1:] <= 0).all()
    assert values[:, 0].min() >= problem.best_known * (1 - 1e-11)
    return values[:, 0]


@pytest.mark.parametrize("name", FIVE)
def test_the_evaluator_agrees_with_the_check_values(name):
    problem, rows = (
        registry.create(name, {}),
        [row for row in table("check_values.csv") if row["problem"] == name],
    )
    assert len(rows) == 4
    for row in rows:
        values = problem.evaluate(numbers(row["x"])[None])[0]
        assert values[0] == pytest.approx(float(row["f"]), rel=1e-9)
        assert values[1:] == pytest.approx(numbers(row["g"]), rel=1e-9, abs=1e-7)
    assert [problem.best_known] == [
        float(r["best_known"]) for r in table("best_known.csv") if r["problem"] == name
    ]


def test_the_gear_train_and_the_cantilever_at_their_optima():
    gears, beam = registry.create("gear-train", {}), registry.create("cantilever-beam", {})
    assert gears.evaluate(np.array([[43.0, 16, 19, 49]]))[0, 0] == pytest.approx(
        2.7008571e-12, rel=1e-7, abs=0
    )
    shares = np.array([61, 37, 19, 7, 1]) ** 0.25
    assert beam.evaluate(shares[None] * shares.sum() ** (1 / 3))[0] == pytest.approx(
        [1.33995636, 0], abs=1e-8
    )


@pytest.mark.parametrize(
    ("name", "point"), [("three-bar-truss", [0, 0]), ("three-bar-truss", [0, 1]), ("spring", [1, 1, 5])]
)
def test_a_singular_design_is_infeasible_and_finite(name, point):
    values = registry.create(name, {}).evaluate(np.array([point], dtype=float))[0]
    assert np.isfinite(values).all()
    assert values[1:].max() > 1e10


@pytest.mark.parametrize("name", FIVE)
def test_de_ends_within_a_hundredth_of_a_percent(name):
    assert best_values(name, "de", 10_000, 10).max() <= registry.create(name, {}).best_known * 1.0001


@pytest.mark.parametrize(
    ("name", "best", "median"),
    [
        ("welded-beam", 1.74, 1.78),
        ("pressure-vessel", 6400, 7200),
        ("gear-train", 1.2e-10, 3e-9),
        ("three-bar-truss", 263.897, np.inf),
        ("cantilever-beam", 1.341, 1.343),
    ],
)
@pytest.mark.slow
def test_mvo_under_its_papers_protocol(name, best, median):
    values = best_values(name, "mvo", 15_000, 30)
    assert values.min() <= best
    assert np.median(values) <= median


def test_solve_spends_exactly_its_budget_and_numbers_the_best():
    problem = registry.create("spring", {})
    solution = solve(problem, "de", budget=1001, seed=1)
    assert solution.evaluations == 1001
    assert np.array_equal(
        solve(problem, "de", budget=int(solution.numbers[0]), seed=1).points, solution.points
    )
    assert np.array_equal(problem.evaluate(solution.points), solution.values)
