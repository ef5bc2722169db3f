"""Markdown tables for the suites that have starts. A peer's cell is the better of its two scales."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace

from benchmarks.markdown import heading, row

from .jobs import Case, Job, Result, Results, Solver
from .suites import started_problem
from .tables import cost, median_runs

Seeds = list[Result]  # one solver's results on one problem
Line = dict[str, Seeds | str]  # by problem; a text says why there are no results


def report(
    solvers: Sequence[Solver], cases: Sequence[Case], jobs: Sequence[Job], results: Results, by_set: bool
) -> str:
    """The tables for the cases of one suite. What is not among `jobs` is shown as not run."""
    first, budgets = cases[0], {case.problem: case.budget for case in cases}
    lines = _lines(solvers, cases, jobs, results)
    notes = "" if first.from_start else ", with no start"
    notes += f", with a jitter of {100 * first.jitter:g} %" if first.jitter else ""
    if first.whole_budget:
        title = (
            f"{first.suite}{notes}: median best feasible value after the runs shown (above the best known)"
        )
        return _by_problem(title, budgets, lines, _final_value)

    goal = (
        "a sum of squares within 5 %"
        if started_problem(first.problem).is_fit
        else "a feasible design within 1 %"
    )
    title = f"{first.suite}{notes}: median runs to {goal} (seeds solved, if not all)"
    each = _by_problem(title, budgets, lines, lambda _, seeds: median_runs(seeds))
    if first.suite != "nist":
        return each
    summary = _summary(
        f"nist{notes}: sets fitted to {goal}, and the median runs of those", list(budgets), lines
    )
    return f"{summary}\n\n{each}" if by_set else summary


def _lines(
    solvers: Sequence[Solver], cases: Sequence[Case], jobs: Sequence[Job], results: Results
) -> dict[Solver, Line]:
    planned, lines = set(jobs), {}
    for solver in dict.fromkeys(replace(solver, log_scales=False) for solver in solvers):
        line: Line = {}
        for problem in dict.fromkeys(case.problem for case in cases):
            scales = [
                [(scaled, case) for case in cases if case.problem == problem and (scaled, case) in planned]
                for scaled in (solver, replace(solver, log_scales=True))
            ]
            if any(job not in results for group in scales for job in group):
                line[problem] = "error"
            else:
                found = [[results[job] for job in group] for group in scales if group]
                line[problem] = min(found, key=_value if cases[0].whole_budget else _runs, default="not run")
        lines[solver] = line
    return lines


def _by_problem(
    title: str, budgets: dict[str, int], lines: dict[Solver, Line], cell: Callable[[str, Seeds], str]
) -> str:
    text = f"{title}\n\n" + heading("Solver", *budgets, "ms a run") + row("Budget", *budgets.values(), "")
    for solver, line in lines.items():
        cells = (seeds if isinstance(seeds, str) else cell(problem, seeds) for problem, seeds in line.items())
        text += row(solver, *cells, _cost(line))
    return text.rstrip()


def _summary(title: str, problems: list[str], lines: dict[Solver, Line]) -> str:
    positive = [name for name in problems if (started_problem(name).low > 0).all()]
    columns = (f"Of all {len(problems)}", "Runs", f"Of the {len(positive)} with positive parameters", "Runs")
    text = f"{title}\n\n" + heading("Solver", *columns, "ms a run")
    for solver, line in lines.items():
        text += row(solver, *_solved(line, problems), *_solved(line, positive), _cost(line))
    return text.rstrip()


def _solved(line: Line, problems: list[str]) -> tuple[str, str]:
    runs = []
    for seeds in (line[problem] for problem in problems):
        if isinstance(seeds, str):
            return seeds, ""
        if math.isfinite(_runs(seeds)):
            runs.append(_runs(seeds))
    return str(len(runs)), f"{statistics.median(runs):g}" if runs else "-"


def _runs(seeds: Seeds) -> float:
    return statistics.median(result.hits[0] if result.hits else math.inf for result in seeds)


def _value(seeds: Seeds) -> float:
    return statistics.median(result.best for result in seeds)


def _final_value(problem: str, seeds: Seeds) -> str:
    value, best = _value(seeds), started_problem(problem).best
    assert best is not None
    return "-" if math.isinf(value) else f"{value:.5g} ({100 * (value / best - 1):.1f} %)"


def _cost(line: Line) -> str:
    results = [result for seeds in line.values() if not isinstance(seeds, str) for result in seeds]
    return cost(results) if results else "-"
