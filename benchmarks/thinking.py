"""The time that `auto` takes to think: on large studies, and as its archive grows. Prints Markdown tables.

Each study goes through a server in memory, in a process of its own and on one thread. Its floor is the same
study with `random`, which costs only the client's and the server's work.
"""

import argparse
import itertools
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from benchmarks.markdown import print_heading, print_row
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

import asktell
from asktell.embedded.memory import MemoryTransport
from asktell_algorithms import registry
from asktell_algorithms.arrays import Floats
from asktell_algorithms.ranking import Criteria, Limit
from asktell_algorithms.space import Space
from asktell_algorithms.task import Task
from asktell_algorithms.variables import Range

MARKS = (0, 100, 300, 1_000, 3_000, 10_000)
GAUGES_IN_A_TERM = 5

Simulator = Callable[[Floats], dict[str, Any]]


@dataclass(frozen=True)
class Size:
    variables: int
    terms: int  # elements of its one constraint; with none, the study is a sphere
    runs: int


STUDIES = {
    "small": Size(25, 1_000, 150),
    "medium": Size(120, 100, 400),
    "large": Size(500, 100_000, 600),
    "sphere": Size(200, 0, 2_000),
}


@dataclass(frozen=True)
class Timing:
    median: float  # seconds a run, after the first n + 1, which need no model
    slow: float  # nine in ten of those take less
    total: float  # seconds, without the simulator's
    peak_bytes: int
    best: float


def sizing(size: Size) -> tuple[Simulator, asktell.Real, dict[str, Any]]:
    """A mass, and stresses that each fall with a few gauges. Then the variable, and the study's keys."""
    rng = np.random.default_rng(0)
    terms = np.repeat(np.arange(size.terms), GAUGES_IN_A_TERM)
    shares = rng.dirichlet(np.ones(GAUGES_IN_A_TERM), size.terms).ravel()
    gauges = rng.integers(size.variables, size=len(terms))
    influence = csr_array((shares, (terms, gauges)), shape=(size.terms, size.variables))
    loads, masses = rng.uniform(100, 600, size.terms), rng.uniform(1, 3, size.variables)

    def simulate(x: Floats) -> dict[str, Any]:
        return {"f": masses @ x, "stress": (loads * (influence @ (1 / x + 1 / x**2))).tolist()}

    keys = {"constraints": "stress <= 160", "start": [{"x": [8.0] * size.variables}]}
    return simulate, asktell.Real(1, 10, size=size.variables), keys


def sphere(size: Size) -> tuple[Simulator, asktell.Real, dict[str, Any]]:
    shift = np.random.default_rng(0).uniform(-4, 4, size.variables)
    return lambda x: {"f": (x - shift) @ (x - shift)}, asktell.Real(-5, 5, size=size.variables), {}


def time_study(size: Size, algorithm: str) -> Timing:
    simulate, variable, keys = sizing(size) if size.terms else sphere(size)
    times = []
    with threadpool_limits(1), asktell.Client(MemoryTransport(), "benchmark") as client:
        keys |= {"minimize": "f", "budget": size.runs, "algorithm": algorithm, "seed": 1}
        study = client.create_study("benchmark", {"x": variable}, **keys)
        began = time.perf_counter()
        for trial in study.trials():
            asking = time.perf_counter() - began
            outputs = simulate(np.array(trial.params["x"]))
            began = time.perf_counter()
            trial.tell(outputs)
            times.append(asking + time.perf_counter() - began)
            began = time.perf_counter()
        best = study.best()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    value = best.value if best and best.feasible and best.value is not None else np.inf
    return Timing(*np.percentile(times[size.variables + 1 :], [50, 90]), sum(times), peak, value)


def print_studies(names: list[str], algorithms: list[str]) -> None:
    print_heading(
        "Variables",
        "Terms",
        "Runs",
        "Algorithm",
        "Median run, ms",
        "9 in 10, ms",
        "In all, s",
        "Peak, MB",
        "Best",
    )
    for name, algorithm in itertools.product(names, algorithms):
        size = STUDIES[name]
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            timing = process.submit(time_study, size, algorithm).result()
        figures = (
            f"{1e3 * timing.median:.1f}",
            f"{1e3 * timing.slow:.1f}",
            f"{timing.total:.1f}",
            round(timing.peak_bytes / 1e6),
        )
        print_row(
            size.variables, f"{size.terms:,}", f"{size.runs:,}", algorithm, *figures, f"{timing.best:.4g}"
        )


def print_archive(variables: int, runs: int) -> None:
    """Times the algorithm alone, with no server."""
    rng = np.random.default_rng(0)
    rotation = np.linalg.qr(rng.normal(size=(variables,) * 2))[0]
    shift = rng.uniform(-3, 3, variables)
    task = Task(Space([Range("x", -5, 5, size=variables)]), Criteria(1, (Limit(),)), runs)
    algorithm, times = registry.create("auto", {}, task, seed=1), []
    for run in range(runs):
        began = time.perf_counter()
        keys, points = algorithm.ask(1, run / runs)
        asked = time.perf_counter()
        z = (points - shift) @ rotation  # ripples keep both of its searches at work to the end
        algorithm.tell(keys, np.column_stack([(z * z - np.cos(3 * z)).sum(axis=1), z[:, 0] + 1]))
        times.append((asked - began, time.perf_counter() - asked))

    print_heading("Runs so far", "Median ask, ms", "99th percentile", "Mean tell, ms")
    for first, last in itertools.pairwise(MARKS):
        if first < runs:
            asks, tells = 1e3 * np.array(times[first:last]).T
            figures = np.median(asks), np.percentile(asks, 99), tells.mean()
            print_row(f"{first:,} to {first + len(asks):,}", *(f"{ms:.1f}" for ms in figures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    usual = ["small", "medium", "sphere", "archive"]
    parser.add_argument(
        "--cases", nargs="+", choices=[*STUDIES, "archive"], default=usual, help="all but large"
    )
    parser.add_argument("--algorithms", nargs="+", default=["auto", "random"], help="for the studies")
    parser.add_argument("--variables", type=int, default=30, help="for the archive")
    parser.add_argument("--runs", type=int, default=MARKS[-1], help="for the archive")
    options = parser.parse_args()
    if studies := [name for name in options.cases if name in STUDIES]:
        print_studies(studies, options.algorithms)
        print()
    if "archive" in options.cases:
        print_archive(options.variables, options.runs)


if __name__ == "__main__":
    main()
