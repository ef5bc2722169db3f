import numpy as np
import pytest

from asktell_algorithms.errors import InputError
from asktell_problems.graphs.domination import weighting
from asktell_problems.searching import bit_search
from asktell_problems.solving.solve import solve
from support import reference_data
from support.bits import Network, network_in, random_network
from support.solving import answer_of, problem_from, published

pytestmark = pytest.mark.slow

COLORING, DOMINATION = "load-coloring", "total-domination"
SEARCHES = [
    *(
        (COLORING, name)
        for name in ("auto", "memetic-load-coloring", "load-coloring-greedy", "load-coloring-annealing")
    ),
    *((DOMINATION, name) for name in ("auto", "helg", "total-domination-greedy")),
]


def checked(network, name, answer):
    return network.check_split(answer) if name == COLORING else network.check_cover(answer)


@pytest.mark.parametrize("name", [COLORING, DOMINATION])
def test_the_default_search_alone_equals_brute_force(name, monkeypatch):
    monkeypatch.setattr(bit_search, "ENUMERATED", 0)
    for seed in range(80):
        network = random_network(seed, 2 + seed % 10, isolated=name == COLORING)
        answer = answer_of(problem_from(name, network.csv()), budget=20_000, threads=2)
        optimum = network.best_split() if name == COLORING else network.least_cover()
        assert checked(network, name, answer) == optimum


def test_a_small_graph_is_proved_by_trying_everything():
    network = random_network(2, 12, degree=6)
    problem = problem_from(COLORING, network.csv())
    answer = answer_of(problem, threads=2)
    assert -problem.bound > network.check_split(answer) == network.best_split()
    assert answer.summary["optimal"]


@pytest.mark.parametrize(("name", "algorithm"), SEARCHES)
def test_every_search_gives_a_valid_answer_on_any_budget_and_the_same_again(name, algorithm):
    for seed, count, budget in [(0, 2, 100), (1, 3, 100), (2, 40, 1), (3, 40, 7), (4, 300, 30_000)]:
        network = random_network(seed, count, degree=5)
        problem = problem_from(name, network.csv())
        first, again = (solve(problem, algorithm, budget=budget, seed=seed, threads=2) for _ in range(2))
        assert checked(network, name, problem.answer_to(first.points[0])) == abs(first.values[0, 0])
        assert np.array_equal(first.points, again.points)
        assert first.evaluations == budget or first.optimal


@pytest.mark.parametrize(("name", "algorithm"), SEARCHES)
def test_a_start_is_never_lost(name, algorithm):
    problem = problem_from(name, random_network(1, 200, degree=6).csv())
    good = solve(problem, budget=200_000, threads=1)
    assert solve(problem, algorithm, budget=50, start=good.points).values[0, 0] <= good.values[0, 0]


@pytest.mark.parametrize(("name", "algorithm"), [pair for pair in SEARCHES if pair[1] != "auto"])
def test_a_papers_method_ends_with_its_generations(name, algorithm):
    problem = problem_from(name, random_network(1, 80, degree=9).csv())
    few, more = (solve(problem, algorithm, {"generations": count}, marks=[10**12]) for count in (1, 3))
    assert (few.evaluations < more.evaluations, more.ending) == (True, "the last of 3 generations is done")
    assert more.curve[0, 1] == more.values[0, 0] <= few.values[0, 0]
    with pytest.raises(InputError, match=f"{algorithm} works only on the problem {name}"):
        solve(problem_from("knapsack", "1 1\n1 1"), algorithm)


@pytest.mark.parametrize(
    ("name", "file", "budget", "best"),
    [
        (COLORING, "col/mulsol.i.2.col", 10**7, 1685),
        (COLORING, "col/DSJC125.5.col", 10**7, 1092),
        (DOMINATION, "clq/hamming8-2.clq", 10**5, 32),
        (DOMINATION, "clq/C250.9.clq", 10**5, 16),
    ],
)
def test_the_defaults_reach_best_known_values(name, file, budget, best):
    answer = answer_of(
        published(name, f"graphs/{file}", complement=name == DOMINATION), budget=budget, threads=2
    )
    assert checked(network_in(reference_data("graphs") / file, name == DOMINATION), name, answer) == best


def test_a_large_grid_is_cut_nearly_straight():
    side = 100
    cells = [f"{x} {y}" for x in range(side) for y in range(side)]
    edges = {frozenset((f"{x} {y}", f"{x + 1} {y}")) for x in range(side - 1) for y in range(side)}
    edges |= {frozenset((f"{x} {y}", f"{x} {y + 1}")) for x in range(side) for y in range(side - 1)}
    network = Network(cells, edges)
    answer = answer_of(problem_from(COLORING, network.csv()), budget=10**7, threads=2)
    assert network.check_split(answer) >= (len(edges) - 1.2 * side) / 2


def test_where_walks_get_lost_annealing_gains(monkeypatch):
    monkeypatch.setattr(weighting, "_MOST_UNCOVERED", 3)
    network = random_network(1, 3000, degree=10)
    problem = problem_from(DOMINATION, network.csv())
    greedy = problem.repaired(np.zeros((1, 3000))).sum()
    assert network.check_cover(answer_of(problem, budget=5 * 10**6, threads=1)) < 0.95 * greedy


@pytest.mark.parametrize(
    ("name", "options"), [(COLORING, {}), (DOMINATION, {}), (DOMINATION, {"repair": "none"})]
)
def test_any_algorithm_takes_the_plain_problem(name, options):
    network = random_network(4, 10, degree=3)
    answer = answer_of(problem_from(name, network.csv(), **options), "ga", budget=3000)
    assert checked(network, name, answer) == (
        network.best_split() if name == COLORING else network.least_cover()
    )


def test_the_repair_leaves_a_cover_with_nothing_to_spare():
    network = random_network(1, 40, degree=4)
    problem = problem_from(DOMINATION, network.csv())
    for point in problem.repaired(np.random.default_rng(0).random((20, 40)) < np.linspace(0, 1, 20)[:, None]):
        chosen = {vertex for vertex, bit in zip(network.vertices, point, strict=True) if bit}
        assert network.covers_all(chosen)
        assert not any(network.covers_all(chosen - {vertex}) for vertex in chosen)
