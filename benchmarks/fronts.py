"""Fronts from few runs beside pymoo's NSGA-II and Optuna's default, and our NSGA-II beside pymoo's."""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any

import moocore
import numpy as np
import optuna
from benchmarks.markdown import print_heading, print_row
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import asktell

RUNS, PEERS_RUNS = 200, 1000
POPULATIONS = (20, 50, 100)  # of pymoo's; the best counts


class Moved(Problem):
    """A ZDT or DTLZ problem with its optimum inside the box: the later variables count by their distance."""

    def __init__(self, name: str, dim: int, optimum: Any) -> None:
        self._inner, self._optimum = get_problem(name, n_var=dim), optimum
        super().__init__(n_var=dim, n_obj=self._inner.n_obj, xl=0.0, xu=1.0)

    def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        along, across = np.split(x, [self.n_obj - 1], axis=1)
        out["F"] = self._inner.evaluate(np.hstack([along, np.abs(across - self._optimum)]))


def _case(name: str, reference: tuple[float, ...], **terms: Any) -> Callable[[], tuple[Problem, Any]]:
    return lambda: (get_problem(name, **terms), reference)


# Each with its reference point. The constants of `auto` were chosen on the first seven.
CASES: dict[str, Callable[[], tuple[Problem, Any]]] = {
    "zdt1, moved, 8": lambda: (Moved("zdt1", 8, 0.35), (1, 1)),
    "dtlz2, 3 objectives, 7": _case("dtlz2", (1.1,) * 3, n_var=7, n_obj=3),
    "osy": _case("osy", (-18, 83)),
    "tnk": _case("tnk", (1.2, 1.2)),
    "welded_beam": _case("welded_beam", (40, 0.016)),
    "zdt3, moved, 6": lambda: (Moved("zdt3", 6, 0.6), (1.1, 1.1)),
    "ctp2": _case("ctp2", (1.1, 1.1)),
    "zdt2, moved, 6": lambda: (Moved("zdt2", 6, np.linspace(0.2, 0.8, 5)), (1.1, 1.1)),
    "dtlz7, 3 objectives, moved, 6": lambda: (Moved("dtlz7", 6, 0.3), (1.0, 1.0, 6.5)),
    "kursawe": _case("kursawe", (-14, 1)),
    "bnh": _case("bnh", (150, 55)),
    "truss2d": _case("truss2d", (0.06, 110_000)),
    "c2dtlz2, 3 objectives, 6": _case("c2dtlz2", (1.1,) * 3, n_var=6, n_obj=3),
    "carside, 3 objectives": _case("carside", (44, 4.1, 12.7)),
}


def evaluated(problem: Problem, x: Any) -> tuple[Any, Any]:
    with np.errstate(all="ignore"):
        return problem.evaluate(np.array(x, dtype=float), return_values_of=["F", "G"])


def volume(rows: list[tuple[Any, Any]], reference: Any) -> float:
    """Of every feasible run, so that no solver loses by what it forgets."""
    feasible = [f for f, g in rows if (g <= 0).all() and np.isfinite(f).all()]
    return float(moocore.hypervolume(feasible, ref=reference)) if feasible else 0.0


def ours(problem: Problem, seed: int, in_flight: int) -> list[tuple[Any, Any]]:
    rows = []
    objectives = [f"f{k}" for k in range(problem.n_obj)]
    limits = [f"g{k}" for k in range(problem.n_ieq_constr)]

    def simulate(points: Any) -> dict[str, Any]:
        f, g = evaluated(problem, points)
        rows.extend(zip(f, g, strict=True))
        return dict(zip(objectives + limits, np.hstack([f, g]).T, strict=True))

    variables = {
        f"x{k}": asktell.Real(float(a), float(b))
        for k, (a, b) in enumerate(zip(*problem.bounds(), strict=True))
    }
    goal = {"minimize": objectives, "constraints": [f"{name} <= 0" for name in limits]}
    asktell.optimize(
        simulate, variables, vectorized=True, batch_size=in_flight, budget=RUNS, seed=seed, **goal
    )
    return rows


def by_pymoo(problem: Problem, seed: int, population: int) -> list[tuple[Any, Any]]:
    rows: list[tuple[Any, Any]] = []

    def note(algorithm: Any) -> None:
        rows.extend(zip(*algorithm.off.get("F", "G"), strict=True))

    with np.errstate(all="ignore"):
        minimize(problem, NSGA2(pop_size=population), ("n_eval", PEERS_RUNS), seed=seed, callback=note)
    return rows[:PEERS_RUNS]


def by_optuna(problem: Problem, seed: int) -> list[tuple[Any, Any]]:
    """Its default sampler, which is told the constraints."""
    directions, rows = ["minimize"] * problem.n_obj, []
    default = type(optuna.create_study(directions=directions).sampler)
    limits = (lambda trial: rows[trial.number][1].tolist()) if problem.n_ieq_constr else None
    study = optuna.create_study(directions=directions, sampler=default(seed=seed, constraints_func=limits))

    def objective(trial: optuna.Trial) -> list[float]:
        x = [
            trial.suggest_float(f"x{k}", a, b) for k, (a, b) in enumerate(zip(*problem.bounds(), strict=True))
        ]
        rows.append(evaluated(problem, x))
        return rows[-1][0].tolist()

    study.optimize(objective, RUNS)
    return rows


def quality(options: argparse.Namespace) -> None:
    peers = [f"NSGA-II, {PEERS_RUNS}", f"NSGA-II, {RUNS}", f"Optuna, {RUNS}"] * (not options.alone)
    print_heading("Problem", f"`auto`, {RUNS}", *peers, "Seconds")
    seeds = range(1, options.seeds + 1)
    for name in (name for name in CASES if not options.cases or name.startswith(tuple(options.cases))):
        (problem, reference), began = CASES[name](), time.process_time()
        cells = [
            statistics.median(volume(ours(problem, seed, options.in_flight), reference) for seed in seeds)
        ]
        thinking = (time.process_time() - began) / len(seeds) / RUNS
        if not options.alone:
            runs = [[by_pymoo(problem, seed, size) for seed in seeds] for size in POPULATIONS]
            for count in (PEERS_RUNS, RUNS):
                cells.append(
                    max(statistics.median(volume(rows[:count], reference) for rows in its) for its in runs)
                )
            cells.append(statistics.median(volume(by_optuna(problem, seed), reference) for seed in seeds))
        print_row(name, *(f"{cell:.4g}" for cell in cells), f"{thinking:.3f}")


def nsga2(options: argparse.Namespace) -> None:
    """Both with their defaults, for 25,000 evaluations, and each with a front of 100."""
    print_heading("Problem", "Our hypervolume", "pymoo's", "Times as fast")
    asktell.solve("zdt1", algorithm="nsga2", budget=1000)
    for name in ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6"):
        volumes, seconds = ([], []), ([], [])
        for seed in range(1, options.seeds + 1):
            began = time.process_time()
            result = asktell.solve(
                name, algorithm="nsga2", options={"front": 100}, budget=25_000, seed=seed, threads=1
            )
            middle = time.process_time()
            front = minimize(get_problem(name), NSGA2(), ("n_eval", 25_000), seed=seed).F
            seconds[1].append(time.process_time() - middle)
            seconds[0].append(middle - began)
            volumes[0].append(result.hypervolume((1.1, 1.1)))
            volumes[1].append(moocore.hypervolume(front, ref=(1.1, 1.1)))
        (our, their), (quick, slow) = map(statistics.median, volumes), map(statistics.median, seconds)
        print_row(name, f"{our:.4f}", f"{their:.4f}", f"{slow / quick:.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("quality", "nsga2"))
    parser.add_argument("--cases", nargs="+", metavar="START", help="only those whose names start so")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument(
        "--in-flight", type=int, default=1, metavar="N", help="runs that `auto` hands out at once"
    )
    parser.add_argument("--alone", action="store_true", help="without the peers")
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    {"quality": quality, "nsga2": nsga2}[arguments.part](arguments)
