"""The commands on built-in problems and algorithms."""

import enum
import math
from typing import Annotated

import typer

from asktell.cli.documents import print_json
from asktell.cli.options import Json, assignments
from asktell.cli.printing import print_result, print_table, shown

DEFAULT_BUDGET = 10_000


class Kind(enum.StrEnum):
    ALGORITHMS = "algorithms"
    PROBLEMS = "problems"


def solve(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="A name from `asktell list problems`.")],
    algorithm: Annotated[
        str, typer.Option(metavar="A", help="A name from `asktell list algorithms`.")
    ] = "auto",
    budget: Annotated[
        int | None,
        typer.Option(min=1, max=10**15, metavar="N", help="Evaluations. [default: 10000, unless --seconds]"),
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="A time limit. Compiling does not count.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Chosen and printed if absent.")] = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="K=V", help="For the algorithm or the problem.")
    ] = None,
    json: Json = False,
) -> None:
    """Solve a built-in problem in this process. Every candidate is evaluated, as in the papers."""
    from asktell.embedded import built_in

    if seconds is None or seconds == math.inf:
        budget, seconds = budget or DEFAULT_BUDGET, math.inf
    result, elapsed = built_in.solve(problem, algorithm, assignments(option), budget, seconds, seed)
    print_result(result, json, seconds=elapsed)


def list_catalogue(
    kind: Annotated[Kind, typer.Argument(metavar="algorithms|problems")], json: Json = False
) -> None:
    """List the algorithms or the built-in problems, with their options."""
    from asktell.embedded import built_in

    entries = built_in.algorithms() if kind is Kind.ALGORITHMS else built_in.problems()
    if json:
        return print_json(entries)
    rows = []
    for entry in entries:
        rows.append((entry["name"], entry["summary"]))
        options = [
            key if value is None else f"{key}={shown(value)}" for key, value in entry["options"].items()
        ]
        if options:
            rows.append(("", f"options: {', '.join(options)}"))
    return print_table(rows)
