"""Runs a paper's protocol, and judges each row."""

import dataclasses
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from asktell_algorithms.errors import InputError, require
from asktell_problems.answer import ROUNDING
from asktell_problems.experiments.pipelines import MissingExtraError, pipeline_named
from asktell_problems.experiments.pool import Pool
from asktell_problems.experiments.protocols import ENDLESS, Paper, Row
from asktell_problems.experiments.runs import FILE, Run, problem_for
from asktell_problems.experiments.selection import Selection
from asktell_problems.instances import MissingInstanceError
from asktell_problems.problem import Problem


def reproduce(
    paper: Paper, pool: Pool, quick: bool = False, only: Sequence[str] = (), first_seed: int = 1
) -> list[dict[str, Any]]:
    """Runs a paper's protocol.

    `only` names problems, files or algorithms. A seeded instance never stands in for a published one.
    """
    rows = _chosen(paper, quick, only)
    instances = dataclasses.replace(pool.instances, required=True)
    problems: dict[str, Problem] = {}
    missing: dict[str, InputError] = {}
    for row in rows:
        pipeline = pipeline_named(Selection.of(row.algorithm).name)
        for case in row.cases.keys() - {*problems, *missing} if row.runs else ():
            try:
                if pipeline:
                    pipeline.check(Selection.of(case), instances)
                else:
                    problems[case] = problem_for(case, first_seed, instances)
            except (MissingInstanceError, MissingExtraError) as error:
                missing[case] = error

    def lacking(row: Row) -> InputError | None:
        return next(filter(None, map(missing.get, row.cases)), None)

    # Rows that differ only in where they look share their runs.
    marks: dict[tuple[str, str, int, int], set[int]] = defaultdict(set)
    for row in filter(None, [*rows, *(row.rival for row in rows)]):
        if not lacking(row):
            for case, seed in itertools.product(row.cases, range(first_seed, first_seed + row.runs)):
                marks[row.algorithm, case, row.budget, seed].add(row.at or row.budget)
    runs = {key: Run(*key, tuple(sorted(its))) for key, its in marks.items()}
    outcomes = pool.perform(runs.values())

    def figure(row: Row) -> float:
        figures = []
        for case, optimum in row.cases.items():
            its = [runs[row.algorithm, case, row.budget, first_seed + k] for k in range(row.runs)]
            values = [outcomes[run].value(run.marks.index(row.at or row.budget)) for run in its]
            if row.figure:
                figures.append(float(np.mean([outcomes[run].diagnostics[row.figure] for run in its])))
            else:
                figures.append(_statistic(row, values, problems[case], optimum))
        return float(np.mean(figures))

    return [_judged(row, lacking(row), figure) for row in rows]


def _chosen(paper: Paper, quick: bool, only: Sequence[str]) -> list[Row]:
    def names(row: Row) -> set[str]:
        algorithm, problem = Selection.of(row.algorithm), Selection.of(row.problem)
        return {algorithm.name, problem.name, str(problem.options.get(FILE, problem.name))}

    rows = (
        [dataclasses.replace(row, runs=row.quick_runs) for row in paper.rows if row.quick_runs]
        if quick
        else paper.rows
    )
    for name in only:
        there = sorted(set().union(*map(names, rows)))
        require(name in there, f"no {'quick ' * quick}row is about {name!r}; there are {', '.join(there)}")
    wanted = [row for row in rows if not only or names(row) & set(only)]
    return [row for row in wanted if not row.slow or Selection.of(row.problem).name in only]


def _statistic(row: Row, values: list[float], problem: Problem, optimum: float | None) -> float:
    """A run that found nothing feasible counts as infinitely bad."""
    numbers = np.where(np.isnan(values), np.inf, values)
    if row.only_feasible and np.isfinite(numbers).any():
        numbers = numbers[np.isfinite(numbers)]
    shown = problem.shown if row.measure == "value" else float
    if row.measure != "value":
        optimum = problem.best_known if optimum is None else problem.shown(optimum)
        optimum = math.nan if optimum is None else optimum
        numbers = (numbers - optimum) / (abs(optimum) if row.measure == "gap" else 1.0)
    if row.statistic in ("share", "feasible"):
        met = np.isfinite(numbers) if row.threshold is None else numbers <= shown(row.threshold)
        return float(np.mean(met))
    summary: Any = {"mean": np.mean, "median": np.median, "best": np.min, "worst": np.max}[row.statistic]
    return shown(float(summary(numbers)))


def _judged(row: Row, missing: InputError | None, figure: Callable[[Row], float]) -> dict[str, Any]:
    ours, tolerance = None if missing or not row.runs else figure(row), row.tolerance
    if ours is not None and row.rival:
        ours /= figure(row.rival) or math.nan
    file = missing.file if isinstance(missing, MissingInstanceError) else None
    if not row.runs:
        verdict, reason = "private-data", row.reason
    elif ours is None:
        verdict, reason = "no-data", f"it needs {file} under --instances DIR" if file else str(missing)
    elif tolerance is None:
        verdict, reason = "not-a-target", row.reason
    else:
        verdict, reason = "reproduced" if tolerance[0] <= ours <= tolerance[1] else "missed", row.reason
    return {
        "algorithm": row.algorithm,
        "problem": row.problem + (f" ({len(row.files)} files)" if row.files else ""),
        "statistic": _described(row),
        "evaluations": None if row.budget == ENDLESS else row.at or row.budget,
        "runs": row.runs,
        "published": row.published,
        "published_as": row.published_as or None,
        "ours": ours,
        "tolerance": tolerance and list(tolerance),
        "verdict": verdict,
        "reason": reason or None,
        "file": file,
    }


def _described(row: Row) -> str:
    if row.statistic in ("share", "feasible"):
        if row.measure == "gap" and row.threshold is not None and row.threshold <= ROUNDING:
            return "share optimal"
        return "share feasible" if row.threshold is None else f"share <= {row.threshold:g}"
    text = row.statistic if row.measure == "value" else f"{row.statistic} {row.measure}"
    text += " of the feasible" * row.only_feasible
    text = f"{text} " * (row.runs > 1) + row.figure.replace("_", " ") if row.figure else text
    return f"{text} / that of {row.versus}" if row.versus else text
