"""The commands that make many runs: algorithms side by side, and a paper's table beside ours."""

import collections
import enum
import math
import sys
import textwrap
from operator import itemgetter
from pathlib import Path
from typing import Annotated, Any

import typer

from asktell.cli.documents import print_json
from asktell.cli.options import DEFAULT_DATA, Instances, Json, Plot
from asktell.defining.reading import instances_folder
from asktell.errors import RunFailedError
from asktell.progress import counting_runs
from asktell.wording.tables import print_table, visible
from asktell_files.spreadsheet import write_rows

RUNS_FILE = "runs.jsonl"

Processes = Annotated[
    int | None,
    typer.Option(
        min=1, max=1024, metavar="N", help="How many processes to run at once. [default: all cores]"
    ),
]
FirstSeed = Annotated[int, typer.Option("--seed", min=0, max=2**62, metavar="S", help="The first seed.")]


class Format(enum.StrEnum):
    """The formats in which results can be printed."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def compare(
    algorithm: Annotated[
        list[str],
        typer.Option(
            "--algorithm",
            "--algorithms",
            "-a",
            metavar="A[:K=V,...]",
            help="An algorithm to compare, with any options. For several, repeat the flag or put commas "
            "between the names.",
        ),
    ],
    problem: Annotated[
        list[str],
        typer.Option(
            "--problem",
            "--problems",
            "-p",
            metavar="P[:K=V,...]",
            help="A problem to compare them on, written in the same way. FILE.py:FUNCTION names a function "
            "of your own.",
        ),
    ],
    budget: Annotated[
        int, typer.Option(min=1, max=10**15, metavar="N", help="Evaluations in each run.")
    ] = 10_000,
    seeds: Annotated[
        int,
        typer.Option(
            min=1, max=10**5, metavar="N", help="How many runs each algorithm gets on each problem."
        ),
    ] = 15,
    seed: FirstSeed = 1,
    dim: Annotated[
        int | None,
        typer.Option(metavar="D", help="The number of variables, for problems that let you choose it."),
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(
            metavar="K=V",
            help="Set this option for every algorithm and problem that has it. shift=run moves the optimum "
            "to another place for each seed.",
        ),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="K=V1,V2,...",
            help="Try each of these values of an option, and show speed against precision.",
        ),
    ] = None,
    style: Annotated[Format, typer.Option("--format", help="How to print the comparison.")] = Format.TABLE,
    plot: Plot = None,
    workers: Processes = None,
    data: Annotated[
        Path,
        typer.Option(
            metavar="DIR", help="Keep each run in this folder, so that an interrupted command can continue."
        ),
    ] = DEFAULT_DATA,
    instances: Instances = None,
    json: Json = False,
) -> None:
    """Compare algorithms on problems, over many seeds.

    Every algorithm gets the same number of evaluations.
    """
    from asktell.embedded import experiments

    options = [*(option or ()), *([] if dim is None else [f"dim={dim}"])]
    with counting_runs() as progress:
        pool = experiments.pool_of(instances_folder(instances), workers, data / RUNS_FILE, progress)
        found = experiments.compare(
            algorithm, problem, options, sweep or [], budget, range(seed, seed + seeds), pool, plot
        )
    for warning in set(found["instances"].values()):
        names = ", ".join(name for name, its in found["instances"].items() if its == warning)
        print(visible(f"warning: {names}: {warning}"), file=sys.stderr)
    if found["favoured"]:
        names = ", ".join(found["favoured"])
        advice = "--option shift=run moves it"
        print(visible(f"warning: an optimum at the origin favours {names}; {advice}"), file=sys.stderr)
    for problem_name, row in {
        row["problem"]: row for row in sorted(found["rows"], key=itemgetter("failed"))
    }.items():
        if row["failed"]:
            share, cause = f"{100 * row['failed']:.2g} %", row["error"] or "an error, or no finite number"
            print(
                visible(f"warning: {problem_name}: up to {share} of the evaluations failed: {cause}"),
                file=sys.stderr,
            )
    if json or style is Format.JSON:
        print_json(found)
    elif style is Format.CSV:
        nested = ("values", "diagnostics")
        write_rows(
            [{k: v for k, v in row.items() if k not in nested} | row["diagnostics"] for row in found["rows"]],
            sys.stdout,
        )
    else:
        _print_comparison(found, with_speed=bool(sweep))
    if all(row["failed"] == 1 for row in found["rows"]):
        raise RunFailedError("no evaluation succeeded")


def reproduce(
    paper: Annotated[
        str,
        typer.Argument(
            metavar="PAPER", help="A number from `asktell list papers`, or the name of a paper's algorithm."
        ),
    ],
    quick: Annotated[
        bool, typer.Option("--quick", help="Run only a fixed subset, which takes about a minute at most.")
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Run only the rows for this problem, file or algorithm."),
    ] = None,
    seed: FirstSeed = 1,
    workers: Processes = None,
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Keep each run in this folder, so that an interrupted command can continue."
        ),
    ] = None,
    instances: Instances = None,
    json: Json = False,
) -> None:
    """Repeat a paper's experiments, and compare the figures."""
    from asktell.embedded import experiments

    with counting_runs() as progress:
        pool = experiments.pool_of(instances_folder(instances), workers, data and data / RUNS_FILE, progress)
        found = experiments.reproduce(paper, pool, quick, only or [], seed)
    if json:
        return print_json(found)
    print(f"{found['paper']}: {found['title']}", textwrap.fill(found["protocol"], 110), "", sep="\n")
    table, notes = verdict_table(found["rows"])
    print_table(table)
    print("", *(textwrap.fill(note, 110) for note in notes), sep="\n")
    counts = collections.Counter(row["verdict"] for row in found["rows"])
    return print(", ".join(f"{count} {verdict}" for verdict, count in counts.items()))


def verdict_table(rows: list[dict[str, Any]]) -> tuple[list[list[str]], list[str]]:
    """A paper's table of verdicts, with its heading and its numbered notes."""
    reasons = list(dict.fromkeys(row["reason"] for row in rows if row["reason"]))
    table = [
        [
            "Algorithm",
            "Problem",
            "Evaluations",
            "Runs",
            "Statistic",
            "Published",
            "Ours",
            "Accepted",
            "Verdict",
        ]
    ]
    for row in rows:
        published = _figure(row["published"], 7) + (
            f" ({row['published_as']})" if row["published_as"] else ""
        )
        verdict = row["verdict"] + (f" [{reasons.index(row['reason']) + 1}]" if row["reason"] else "")
        ours = _figure(row["ours"], 7 if row["published"] and len(f"{row['published']:.7g}") > 6 else 4)
        counts = [f"{row['evaluations']:,}" if row["evaluations"] else "-", str(row["runs"])]
        table.append(
            [
                row["algorithm"],
                row["problem"],
                *counts,
                row["statistic"],
                published,
                ours,
                _span(row["tolerance"]),
                verdict,
            ]
        )
    return table, [f"[{number}] {reason}" for number, reason in enumerate(reasons, 1)]


def _print_comparison(found: dict[str, Any], with_speed: bool) -> None:
    columns = ["median", "mean", "std", "iqr", "best", "worst"]
    for problem in dict.fromkeys(row["problem"] for row in found["rows"]):
        rows = sorted(
            (row for row in found["rows"] if row["problem"] == problem), key=lambda row: row["rank"]
        )
        known = rows[0]["best_known"]
        print(visible(problem) + ("" if known is None else f" (best known {known:.10g})"))
        extra = list(dict.fromkeys(name for row in rows for name in row["diagnostics"])) if with_speed else []
        table = [
            ["rank", "algorithm", *columns, "feasible", "p", *(["to 1 %", *extra] if with_speed else [])]
        ]
        digits = 8 if known else 4  # near a best value that is not 0, the first digits are all alike
        for row in rows:
            figures = [_figure(row[name], 3 if name in ("std", "iqr") else digits) for name in columns]
            test = _figure(row["p_holm"], 2) + " *" * row["worse"]
            table.append([f"{row['rank']:g}", row["algorithm"], *figures, f"{row['feasible']:.0%}", test])
            if with_speed:
                table[-1] += [
                    _figure(row["evaluations_to_1_percent"], 7),
                    *(_figure(row["diagnostics"].get(name), 3) for name in extra),
                ]
        print_table(table, "  ")
        print()
    print(
        f"{len(found['seeds'])} runs of {found['budget']:,} evaluations each; the figures are of the "
        "feasible runs."
    )
    print("p is against rank 1, by Wilcoxon's rank-sum test with Holm's correction; * is worse at 5 %.")
    if test := found["friedman"]:
        name = "the sign test" if len(found["ranks"]) == 2 else "Friedman's test"
        print(f"\nOver all problems ({name}: p = {test['p']:.2g})")
        ranks = [[f"{e['mean_rank']:.2f}", e["algorithm"], _figure(e["p_holm"], 2)] for e in found["ranks"]]
        print_table([["mean rank", "algorithm", "p against the best, by these ranks and Holm"], *ranks], "  ")


def _figure(number: float | None, digits: int) -> str:
    return "-" if number is None or not math.isfinite(number) else f"{number:.{digits}g}"


def _span(tolerance: list[float] | None) -> str:
    if tolerance is None:
        return "-"
    low, high = (_figure(end, 7) for end in tolerance)
    if low == high:
        low, high = (_figure(end, 12) for end in tolerance)
    return f"<= {high}" if low == "-" else f">= {low}" if high == "-" else f"{low} to {high}"
