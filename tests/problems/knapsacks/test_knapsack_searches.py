import random
from decimal import Decimal

import numpy as np
import pytest

from asktell_problems.knapsacks import exact, tabu
from asktell_problems.searching import bit_search
from asktell_problems.solving.solve import solve
from support import reference_data
from support.bits import Sack, random_sack
from support.solving import answer_of, best_known, problem_from, published

pytestmark = pytest.mark.slow

UNION = "set-union-knapsack"


def by_table(values, weights, capacity):
    """The textbook's dynamic programming."""
    best = np.zeros(capacity + 1, np.int64)
    for value, weight in zip(values, weights, strict=True):
        if weight <= capacity:
            best[weight:] = np.maximum(best[weight:], best[: capacity + 1 - weight] + value)
    return best[-1]


def correlated(seed):
    rng = random.Random(seed)
    weights = [rng.randint(1, 500) for _ in range(rng.choice([25, 60, 200]))]
    rule = [
        lambda w: w + 50,
        lambda w: max(1, w - 50),
        lambda w: w + 50 + rng.randint(-1, 1),
        lambda w: 3 * -(-w // 3),
        lambda w: w + (150 if w % 6 == 0 else 100),
        lambda w: int((4 * 500**2 - (w - 1000) ** 2) ** 0.5),
        lambda w: rng.randint(1, 500),
    ][seed % 7]
    return list(map(rule, weights)), weights, int(sum(weights) * rng.uniform(0.05, 0.9))


def numbered(values, weights, capacity):
    lines = [f"{len(values)} {capacity}", *(f"{v} {w}" for v, w in zip(values, weights, strict=True))]
    return problem_from("knapsack", "\n".join(lines))


@pytest.mark.parametrize("digits", [0, 1, 6])
def test_the_exact_search_equals_brute_force_and_says_so(digits):
    for seed in range(60):
        sack = random_sack(seed, 1 + seed % 10, digits=digits)
        answer = answer_of(problem_from("knapsack", sack.csv()))
        assert sack.check(answer) == sack.optimum()
        assert (answer.summary["optimal"], answer.summary["gap"]) == (True, 0)


@pytest.mark.parametrize("hard", [2, exact._HARD])
def test_it_equals_the_table_on_correlated_instances(hard, monkeypatch):
    monkeypatch.setattr(exact, "_HARD", hard)
    for seed in range(70):
        found = solve(numbered(*correlated(seed)))
        assert found.optimal
        assert (-found.values[0, 0], found.values[0, 1] <= 0) == (by_table(*correlated(seed)), True)


def test_out_of_memory_it_claims_no_more_than_it_has_proved(monkeypatch):
    monkeypatch.setattr(exact, "MOST_STATES", 4)
    endings = set()
    for seed in range(35):
        found = solve(numbered(*correlated(seed)))
        assert -found.values[0, 0] <= by_table(*correlated(seed)) <= -found.bound
        assert found.optimal != bool(found.ending)
        endings.add(found.ending)
    assert endings == {"", "a proof would take more than 4 partial solutions"}


def test_strongly_correlated_reals_are_proved():
    rng = random.Random(1)
    weights = {f"i{k}": Decimal(rng.randint(10**6, 10**8)).scaleb(-6) for k in range(500)}
    sack = Sack({name: w + 10 for name, w in weights.items()}, weights, Decimal("9000.123457"))
    most = int(np.searchsorted(np.cumsum(sorted(weights.values())), sack.capacity))
    answer = answer_of(problem_from("knapsack", sack.csv()))
    assert (sack.check(answer), answer.summary["optimal"]) == (float(sack.capacity + 10 * most), True)


@pytest.mark.parametrize(
    ("rows", "capacity", "chosen"),
    [
        ("a,1,0.1\nb,1,0.2", "0.3", "ab"),
        ("a,2,0.1\nb,1,0.200000000001", "0.3", "a"),
        ("a,1,0\nb,5,1", "0", "a"),
        ("a,1,2\nb,5,3", "1", ""),
        ("a,1,2\nb,-5,0\nc,1,1", "1e18", "ac"),
        ("a,2,1e-9\nb,1,2e-9\nc,9,1e15", "2.5e-9", "a"),
        ("a,1e-20,1\nb,2e-20,1", "1", "b"),
    ],
)
def test_edge_cases(rows, capacity, chosen):
    answer = answer_of(problem_from("knapsack", f"capacity,{capacity}\nname,value,weight\n{rows}"))
    assert ("".join(row["name"] for row in answer.rows), answer.summary["optimal"]) == (chosen, True)


def test_every_public_knapsack_is_proved_and_the_fill_has_its_checksum():
    for row in best_known("knapsack"):
        problem = published("knapsack", f"knapsack/{row['file']}")
        found, filled = solve(problem), problem.repaired(np.zeros((1, int(row["items"]))))
        assert (-found.values[0, 0], found.optimal) == (pytest.approx(float(row["optimum"]), rel=1e-12), True)
        assert -problem.evaluate(filled)[0, 0] == pytest.approx(float(row["density_greedy"]), rel=1e-12)


@pytest.mark.parametrize(
    ("size", "checksum"),
    [("100_85", 10113), ("100_100", 11393), ("85_100", 8909), ("200_185", 10371), ("185_200", 10154)],
)
def test_qgros_has_its_checksums(size, checksum):
    problem = published(UNION, f"sukp_{size}_0.10_0.75")
    assert -problem.evaluate(problem.repaired(np.zeros((1, problem.space.width))))[0, 0] == checksum


def test_the_tabu_search_reaches_a_best_known_value():
    words = (reference_data("sukp") / "sukp_200_185_0.10_0.75.txt").read_text().split()
    numbers = list(map(int, words[9:209] + words[214:399] + words[401:]))
    rows = np.reshape(numbers[385:], (200, 185))
    needs = {item + 1: (np.flatnonzero(row) + 1).tolist() for item, row in enumerate(rows)}
    sack = Sack(dict(enumerate(numbers[:200], 1)), dict(enumerate(numbers[200:385], 1)), 22809, needs)
    assert (
        sack.check(answer_of(published(UNION, "sukp_200_185_0.10_0.75"), budget=200_000, threads=2)) == 13521
    )


@pytest.mark.parametrize("many", [2, tabu._MANY])
def test_the_tabu_search_alone_equals_brute_force(many, monkeypatch):
    monkeypatch.setattr(bit_search, "ENUMERATED", 0)
    monkeypatch.setattr(tabu, "_MANY", many)
    for seed in range(30):
        sack = random_sack(seed, 1 + seed % 10, shared=True, digits=seed % 3)
        problem = problem_from(UNION, sack.csv())
        assert sack.check(answer_of(problem, budget=2000, threads=2)) == sack.optimum() <= -problem.bound


def test_a_small_one_is_proved_by_trying_everything():
    sack = random_sack(3, 12, shared=True)
    problem = problem_from(UNION, sack.csv())
    answer = answer_of(problem, threads=1)
    assert -problem.bound > sack.check(answer) == sack.optimum() == answer.summary["upper_bound"]


def test_where_many_items_fit_it_comes_near_the_bound():
    sack = random_sack(1, 2000, shared=True)
    answer = answer_of(problem_from(UNION, sack.csv()), budget=3_000_000, threads=2)
    assert sack.check(answer) > 0.985 * answer.summary["upper_bound"]


@pytest.mark.parametrize(
    ("name", "repair"), [("knapsack", "greedy-density"), (UNION, "qgros"), (UNION, "s-groa")]
)
def test_a_repair_leaves_a_choice_that_fits_and_has_no_room_for_more(name, repair):
    for seed in range(20):
        sack = random_sack(seed, 15, shared=name == UNION, digits=1)
        problem = problem_from(name, sack.csv(), repair=repair)
        points = problem.repaired(np.random.default_rng(seed).integers(2, size=(5, 15)))
        assert np.array_equal(problem.repaired(points), points)
        for point in points:
            sack.check(problem.answer_to(point))
            chosen = {item for item, bit in zip(sack.values, point, strict=True) if bit}
            assert all(sack.weight(chosen | {item}) > sack.capacity for item in sack.values.keys() - chosen)


@pytest.mark.parametrize("name", ["knapsack", UNION])
@pytest.mark.parametrize("algorithm", ["ga", "pso", "gmbo", "moth-search"])
def test_any_algorithm_takes_it_with_a_repair_or_without(name, algorithm):
    sack = random_sack(5, 10, shared=name == UNION)
    assert sack.check(answer_of(problem_from(name, sack.csv()), algorithm, budget=2000)) == sack.optimum()
    plain = problem_from(name, sack.csv(), repair="none")
    assert sack.check(answer_of(plain, algorithm, budget=2000)) >= 0.8 * sack.optimum()
    assert (
        plain.evaluate(plain.repaired(np.ones((1, 10))))[0, 1]
        == sack.weight(sack.values) - int(sack.capacity)
        > 0
    )
