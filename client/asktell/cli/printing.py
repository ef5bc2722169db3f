"""What people read of studies, results and fronts."""

import dataclasses
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from asktell.analyses.yields import shortfalls
from asktell.cli.answers import print_design
from asktell.cli.documents import print_json, result_document
from asktell.cli.findings import findings_document, print_notes
from asktell.cli.fits import fit_document, print_lines
from asktell.cli.yields import print_yield
from asktell.progress import best_so_far, in_runs, percent
from asktell.records import Result, SolveStatus, Status, TrialRecord
from asktell.wording.fits import caution_lines
from asktell.wording.tables import print_table, visible

_FRONT_ROWS = 30
_CONVERGENCE = {"converged": "Converged", "gaining": "Still gaining", "stuck": "Stuck"}


def algorithm_of(status: Status) -> str:
    return status.algorithm + (f" ({status.chosen})" if status.chosen else "")


def headline(status: Status) -> str:
    counts = f"{status.evaluations} of {status.budget} trials done{in_runs(status)}, {status.failed} failed"
    counts += f", {status.running} running" if status.running else ""
    counts += f", {status.imported} imported" if status.imported else ""
    counts += _tries_and_hints(status)
    return visible(
        f"{status.name}: {status.state}"
        + (f" ({status.stop_detail})" if status.stop_detail else "")
        + f"; {counts}"
    )


def _tries_and_hints(status: Status) -> str:
    counts = {"builds": status.builds, "tried": status.tried, "only hints": status.hints}
    return "".join(f", {count} {words}" for words, count in counts.items() if count)


def print_if_unattended(transport: object, statuses: Iterable[Status]) -> None:
    """Says so if no worker is at a study, which is "running" as long as it has trials to hand out."""
    if getattr(transport, "is_alone", False) and any(status.state == "running" for status in statuses):
        print(
            "Nothing is at work in this data folder now; `asktell run STUDY.toml` goes on.", file=sys.stderr
        )


def print_statuses(statuses: Sequence[Status]) -> None:
    rows = [
        (
            s.name,
            s.state,
            f"{s.evaluations}/{s.budget}",
            s.failed,
            s.running,
            s.algorithm,
            best_so_far(s),
            s.convergence or "",
        )
        for s in statuses
    ]
    print_table([("STUDY", "STATE", "DONE", "FAILED", "RUNNING", "ALGORITHM", "BEST", "SEARCH"), *rows])


def print_result(result: Result, as_json: bool, **extra: Any) -> None:
    several = len(result.status.objectives) > 1
    if as_json:
        signed = {"yield": findings_document(result.yield_check)} if result.yield_check else {}
        fitted = {"fit": fit_document(result.fit)} if result.fit else {}
        return print_json(result_document(result, several) | signed | fitted | extra)
    if result.best is None:
        print(
            "No trial counts: the results are only hints."
            if result.status.hints
            else "No trial has succeeded."
        )
    elif several and result.best.feasible:
        print_front(result.front)
    else:
        print_design(result.best, fit=result.fit)
    if result.yield_check:
        print()
        print_yield(dataclasses.replace(result.yield_check, design={}))
        print_notes(result.yield_check)
    print_ending(result.status)
    for clause in shortfalls(result.yield_check):
        print(visible(f"CAUTION: {clause}."))
    if result.fit:
        print_lines(caution_lines(result.fit))
    return print_cautions(result.front)


def print_cautions(front: Sequence[TrialRecord]) -> None:
    doubted = [trial for trial in front if trial.caution]
    for trial in doubted[:1]:
        which = (
            "the best design" if len(front) == 1 else f"{len(doubted)} of the front, such as trial {trial.id}"
        )
        print(visible(f"CAUTION about {which}: {trial.caution}."))


def print_ending(status: Status) -> None:
    imported = f", {status.imported} earlier runs imported" if status.imported else ""
    print(
        f"\n{status.evaluations} evaluations{in_runs(status)}, {status.failed} failed{imported}"
        f"{_tries_and_hints(status)}; algorithm {algorithm_of(status)}, seed {status.seed}."
    )
    if status.stop_detail:
        print(visible(f"Stopped: {status.stop_detail}."))
    elif isinstance(status, SolveStatus):
        print(f"Still {status.state}, {percent(status.progress)} done.")
    else:
        print(f"Still running, up to {status.budget}.")
    print_search(status)


def print_search(status: Status) -> None:
    """Prints whether the search has converged, and what hinders it."""
    if status.convergence in _CONVERGENCE:
        print(visible(f"{_CONVERGENCE[status.convergence]}: {status.convergence_detail}."))
    for note in status.search_notes:
        print(visible(f"Note: {note}."))


def print_front(front: list[TrialRecord], numbered: bool = False) -> None:
    """Prints a front. If `numbered`, each design shows its place instead of its id and variables."""
    count = min(len(front), _FRONT_ROWS)
    places = [round(row * (len(front) - 1) / max(1, count - 1)) for row in range(count)]
    print(
        f"Front of {len(front)} designs"
        + (f" ({count} shown; --json gives all)" if count < len(front) else "")
    )
    rows: list[tuple[Any, ...]]
    if numbered:
        rows = [("design", *front[0].values)]
        rows += [
            (place + 1, *(f"{value:.10g}" for value in front[place].values.values())) for place in places
        ]
    else:
        rows = table_of([front[place] for place in places])
    print_table(rows, "  ")


def table_of(designs: list[TrialRecord]) -> list[tuple[Any, ...]]:
    """A table of designs to six digits, which is enough to compare them."""

    def short(value: Any) -> Any:
        if isinstance(value, list):
            return f"[{', '.join(str(short(element)) for element in value[:4])}{', ...' * (len(value) > 4)}]"
        return f"{value:.6g}" if isinstance(value, float) else value

    rows = [(t.id, *map(short, [*t.values.values(), *(t.repaired or t.params).values()])) for t in designs]
    return [("trial", *designs[0].values, *designs[0].params), *rows]
