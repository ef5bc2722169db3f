"""Results as Markdown tables, with a row for each solver."""

import math
import statistics
from collections.abc import Callable, Sequence

from benchmarks.markdown import heading, row

from .jobs import Case, Result, Results, Solver
from .problems import BBOB_TARGETS

BBOB_GROUPS = {"f1-5": (1, 5), "f6-9": (6, 9), "f10-14": (10, 14), "f15-19": (15, 19), "f20-24": (20, 24)}
Columns = dict[str, list[Case]]


def report(solvers: Sequence[Solver], cases: Sequence[Case], results: Results, by_function: bool) -> str:
    def table(title: str, columns: Columns, cell: Callable[[list[Result]], str]) -> str:
        columns = {name: group for name, group in columns.items() if group}
        text = f"{title}\n\n" + heading("Solver", *columns)
        for solver in solvers:
            groups = ([results.get((solver, case)) for case in group] for group in columns.values())
            cells = (cell(list(filter(None, group))) if all(group) else "error" for group in groups)
            text += row(solver, *cells)
        return text.rstrip()

    suites = _grouped(cases, lambda case: case.suite)
    tables = []
    for suite, members in suites.items():
        first, problems = members[0], _grouped(members, lambda case: case.problem)
        if suite == "bbob":
            title = f"bbob: share of the 51 targets reached in {first.budget // first.dimension} D runs"
            columns = {"All": members} | _grouped(members, lambda case: f"{case.dimension} D")
            tables.append(table(title, columns | (problems if by_function else _families(members)), _score))
        else:
            title = (
                f"{suite}: median runs to a feasible design within 0.1 %, of {first.budget} at most"
                " (seeds solved, if not all)"
            )
            tables.append(table(title, problems, median_runs))
    tables.append(table("Milliseconds of processor time per run", suites, cost))
    return "\n\n".join(tables)


def _grouped(cases: Sequence[Case], key: Callable[[Case], str]) -> Columns:
    groups: Columns = {}
    for case in cases:
        groups.setdefault(key(case), []).append(case)
    return groups


def _families(cases: Sequence[Case]) -> Columns:
    return {
        name: [case for case in cases if first <= int(case.problem[1:]) <= last]
        for name, (first, last) in BBOB_GROUPS.items()
    }


def _score(results: list[Result]) -> str:
    return f"{statistics.mean(len(result.hits) for result in results) / len(BBOB_TARGETS):.3f}"


def median_runs(results: list[Result]) -> str:
    """An unsolved seed counts as endless, so there is no median unless most are solved."""
    median = statistics.median(result.hits[0] if result.hits else math.inf for result in results)
    solved = sum(bool(result.hits) for result in results)
    text = "-" if math.isinf(median) else f"{median:g}"
    return text if solved == len(results) else f"{text} ({solved}/{len(results)})"


def cost(results: list[Result]) -> str:
    return f"{1000 * sum(r.seconds for r in results) / max(1, sum(r.runs for r in results)):.1f}"
