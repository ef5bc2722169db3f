"""Knapsacks and graphs beside the best known values and CP-SAT, as given and shuffled."""

import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from benchmarks.markdown import print_heading, print_row

from asktell_files.instance_files import read_instance
from asktell_problems.graphs.reading import GraphOptions, read_graph
from asktell_problems.knapsacks.reading import FileOptions, read_set_union

from .running import Bench, percent

Case = tuple[
    str, Any, str, list[str]
]  # the file, the peer's data, the file shuffled, and flags for the first


def knapsacks(bench: Bench) -> None:
    rows = bench.table("knapsack")
    runs = [bench.ours("knapsack", bench.instances / "knapsack" / row["file"]) for row in rows]
    exact = [abs(run.value - float(row["optimum"])) < 1e-6 for run, row in zip(runs, rows, strict=True)]
    print_heading("Instances", "At the optimum", "Proved", "The slowest whole command")
    proved, slowest = sum(run.value == run.bound for run in runs), max(run.seconds for run in runs)
    print_row(len(rows), sum(exact), proved, f"{slowest:.1f} s")


def set_unions(bench: Bench) -> None:
    def case(row: dict[str, str], rng: np.random.Generator) -> Case:
        file = f"sukp/{row['file']}"
        goods = read_set_union(read_instance(file, bench.instances).text, FileOptions())
        needs = [its.tolist() for its in np.split(goods.needs.entries, goods.needs.first[1:-1])]
        values, weights = goods.values.astype(int).tolist(), goods.weights.astype(int).tolist()
        lines = [f"capacity,{goods.capacity}", "name,value,needs"]
        lines += [
            f"o{i},{values[i]},{' '.join(f'r{e}' for e in needs[i])}" for i in rng.permutation(len(values))
        ]
        lines += ["resource,weight", *(f"r{e},{weights[e]}" for e in rng.permutation(len(weights)))]
        return file, [values, weights, needs, int(goods.capacity)], "\n".join(lines), []

    _table(bench, "set-union-knapsack", bench.table("sukp"), case, sign=-1)


def colorings(bench: Bench) -> None:
    _graphs(bench, "load-coloring", sign=-1)


def dominations(bench: Bench) -> None:
    _graphs(bench, "total-domination", sign=1)


def large_graphs(bench: Bench) -> None:
    """Rings with random chords."""
    print_heading("Problem", "Vertices", "Edges", "asktell", "Bound", "Whole command")
    rng = np.random.default_rng(bench.seed)
    for count in (10**5, 10**6):
        ring = np.column_stack([np.arange(count), np.roll(np.arange(count), 1)])
        edges = np.vstack([ring, rng.integers(count, size=((4 if count < 10**6 else 1) * count, 2))])
        for problem in ("load-coloring", "total-domination"):
            run = _on_text(bench, problem, _dimacs(count, edges))
            use = f"{run.seconds:.1f} s, {run.megabytes:.0f} MB"
            print_row(problem, count, len(edges), run.value, run.bound, use)


def _graphs(bench: Bench, problem: str, sign: int) -> None:
    def case(row: dict[str, str], rng: np.random.Generator) -> Case:
        file, complement = f"graphs/{row['file']}", row["view"] == "complement"
        graph = read_graph(read_instance(file, bench.instances).text, GraphOptions(complement))
        count, edges = len(graph.names), np.array(graph.edges()).T
        shuffled = _dimacs(count, rng.permutation(rng.permutation(count)[edges]))
        return file, [count, edges.tolist()], shuffled, ["--option", "complement=true"] * complement

    _table(bench, problem, [row for row in bench.table("graphs") if row["problem"] == problem], case, sign)


def _table(
    bench: Bench, problem: str, rows: list[dict[str, str]], case: Callable[..., Case], sign: int
) -> None:
    columns = [name for name in ("asktell", "Shuffled", "CP-SAT") if bench.wants(name == "CP-SAT")]
    print_heading("Instance", "Best known", *columns)
    rng, gaps = np.random.default_rng(bench.seed), []
    for row in rows:
        (file, data, shuffled, flags), known, values = case(row, rng), int(row["best_known"]), []
        if bench.wants(peer=False):
            values += [bench.ours(problem, bench.instances / file, *flags).value]
            values += [_on_text(bench, problem, shuffled).value]
        if bench.wants(peer=True):
            found = bench.cp_sat(problem, data).value
            values += [0 if sign < 0 and found == float("inf") else found]  # nothing found is worth nothing
        gaps.append([sign * (value - known) / known for value in values])
        print_row(Path(file).stem + " (complement)" * bool(flags), known, *values)
    by_column = list(zip(*gaps, strict=True))
    print_row("Reached", "", *(f"{sum(gap <= 0 for gap in its)} of {len(its)}" for its in by_column))
    print_row("Beaten", "", *(sum(gap < 0 for gap in its) for its in by_column))
    print_row("Mean gap", "", *(percent(statistics.mean(its)) for its in by_column))


def _dimacs(count: int, edges: Any) -> str:
    return f"p edge {count} {len(edges)}\n" + "".join(f"e {a} {b}\n" for a, b in (edges + 1).tolist())


def _on_text(bench: Bench, problem: str, text: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "instance")).write_text(text)
        return bench.ours(problem, file)
