"""The genetic algorithm beside steady-state DE on random keys, at equal budgets. Prints a Markdown table.

Each seed draws an instance of its own, which both get. Every figure is a mean, and lower is better.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from asktell_algorithms.arrays import Floats
from asktell_algorithms.auto.steady_de import SteadyStateDE
from asktell_algorithms.auto.steady_ga import SteadyStateGA
from asktell_algorithms.encoding import Encoding
from asktell_algorithms.interface import Algorithm
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Bits, Choice, Permutation, Range

SEEDS = {300: 5, 3_000: 3, 30_000: 2}  # by budget

Instance = tuple[Space, Callable[[Floats], Floats]]  # the objective, or columns of it and a constraint


def one_max(rng: Generator) -> Instance:
    target = rng.integers(2, size=100)
    return Space([Bits("x", 100)]), lambda x: (x != target).sum(axis=1)


def leading_ones(rng: Generator) -> Instance:
    target, order = rng.integers(2, size=100), rng.permutation(100)
    return Space([Bits("x", 100)]), lambda x: 100 - (x[:, order] == target).cumprod(axis=1).sum(axis=1)


def knapsack(rng: Generator) -> Instance:
    weights = rng.integers(10, 100, size=100)
    profits, capacity = weights + rng.integers(-9, 30, size=100), int(weights.sum()) // 4
    best = np.zeros(capacity + 1)
    for weight, profit in zip(weights, profits, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + profit)
    return Space([Bits("x", 100)]), lambda x: np.column_stack(
        [100 * (1 - x @ profits / best[-1]), x @ weights - capacity]
    )


def max_cut(rng: Generator) -> Instance:
    edges = np.triu(rng.random((100, 100)) < 0.06, 1).astype(np.float64)
    return Space([Bits("x", 100)]), lambda x: (x @ edges * x + (1 - x) @ edges * (1 - x)).sum(axis=1)


def distances(count: int, rng: Generator) -> Floats:
    sites = rng.random((count, 2))
    return np.asarray(np.linalg.norm(sites[:, None] - sites, axis=2))


def orders(count: int) -> Space:
    return Space([Permutation("order", tuple(range(count)))])


def tsp(rng: Generator) -> Instance:
    legs = distances(50, rng)
    return orders(50), lambda x: legs[x.astype(int), np.roll(x, 1, axis=1).astype(int)].sum(axis=1)


def flow_shop(rng: Generator) -> Instance:
    times = rng.integers(1, 100, size=(10, 30))

    def makespan(x: Floats) -> Floats:
        done = np.zeros(x.shape)
        for machine in times[:, x.astype(int)]:
            busy = machine.cumsum(axis=1)
            done = busy + np.maximum.accumulate(done - busy + machine, axis=1)
        return done[:, -1]

    return orders(30), makespan


def qap(rng: Generator) -> Instance:
    legs, flows = distances(25, rng), rng.integers(10, size=(25, 25)) * (rng.random((25, 25)) < 0.3)
    return orders(25), lambda x: (legs[x.astype(int)[..., None], x.astype(int)[:, None]] * flows).sum((1, 2))


def mixed(rng: Generator) -> Instance:
    """Its least value is 0. The best reals depend on the bits, and on each other."""
    space = Space(
        [
            Bits("keep", 20),
            Permutation("jobs", tuple(range(5)) * 2),
            Choice("alloy", tuple("abcd"), size=3),
            Range("ribs", 0, 20, integer=True, size=3),
            Range("shape", -5, 5, size=5),
        ]
    )
    box = Encoding(space)
    target = box.decode(rng.uniform(0.1, 0.9, (1, box.dim)))
    pull, turn = rng.normal(0, 0.2, (20, 5)), rng.normal(0, 0.5, (5, 5))

    def cost(x: Floats) -> Floats:
        off = x - target
        shape = np.square((off[:, 36:] + off[:, :20] @ pull) @ turn).sum(axis=1)
        total: Floats = (off[:, :33] != 0).sum(axis=1) + np.abs(off[:, 33:36]).sum(axis=1) / 2 + shape
        return total

    return space, cost


PROBLEMS: dict[str, Callable[[Generator], Instance]] = {
    "OneMax, 100 bits (bits wrong)": one_max,
    "LeadingOnes, 100 bits (bits missing)": leading_ones,
    "Knapsack, 100 items (% below optimum)": knapsack,
    "Max-cut, 100 nodes (edges uncut)": max_cut,
    "TSP, 50 cities (length)": tsp,
    "Flow shop, 30 x 10 (makespan)": flow_shop,
    "QAP, 25 sites (cost)": qap,
    "Mixed, 41 values (above optimum)": mixed,
}


def differential_evolution(task: Task, rng: Generator) -> Algorithm:
    """With the population that `auto` gives it."""
    return SteadyStateDE(task, min(max(2 * task.space.width, round(0.6 * task.budget**0.5)), 100), rng)


def best_found(
    make: Callable[[Task, Generator], Algorithm],
    problem: Callable[[Generator], Instance],
    budget: int,
    seed: int,
) -> float:
    """Infinite if nothing was feasible."""
    space, evaluate = problem(np.random.default_rng([seed, 0]))
    limits = (Limit(),) * (evaluate(Encoding(space).middle()[None]).size - 1)
    algorithm = make(Task(space, Criteria(1, limits), budget, cheap=True), np.random.default_rng([seed, 1]))
    best, spent = np.inf, 0
    while spent < budget:
        keys, points = algorithm.ask(min(algorithm.batch_size, budget - spent), spent / budget)
        values = evaluate(points).reshape(len(keys), -1).astype(np.float64)
        algorithm.tell(keys, values)
        best = values[(values[:, 1:] <= 0).all(axis=1), 0].min(initial=best)
        spent += len(keys)
    return float(best)


def main() -> None:
    print(f"| Problem | {' | '.join(f'{name}, {budget:,}' for budget in SEEDS for name in ('GA', 'DE'))} |")
    print("|---" * (1 + 2 * len(SEEDS)) + "|")
    for name, problem in PROBLEMS.items():
        means = [
            np.mean([best_found(make, problem, budget, seed) for seed in range(seeds)])
            for budget, seeds in SEEDS.items()
            for make in (SteadyStateGA, differential_evolution)
        ]
        cells = [f"{mean:.4g}" if np.isfinite(mean) else "infeasible" for mean in means]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
