"""The command that lists what is built in."""

import enum
import shutil
import textwrap
from typing import Annotated, Any

import typer

from asktell.cli.documents import print_json
from asktell.cli.options import Json
from asktell.errors import NotFoundError
from asktell.wording.tables import shown, visible


class Kind(enum.StrEnum):
    """The kinds of things that can be listed."""

    ALGORITHMS = "algorithms"
    PROBLEMS = "problems"
    PAPERS = "papers"


def list_catalogue(
    kind: Annotated[
        Kind, typer.Argument(metavar="KIND", help="What to list: algorithms, problems or papers.")
    ],
    start: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="List only the names that start with this, and explain their options."
        ),
    ] = "",
    json: Json = False,
) -> None:
    """List the algorithms, the built-in problems or the papers."""
    from asktell.embedded import built_in

    entries = [entry for entry in getattr(built_in, kind.value)() if entry["name"].startswith(start)]
    if kind is Kind.PAPERS and start:  # by whatever names one for `reproduce`
        entries = [
            e for e in built_in.papers() if e["name"] == start.zfill(2) or start in e["algorithms"]
        ] or entries
    if not entries:
        raise NotFoundError(f"none of the {kind.value} starts with {start!r}")
    if json:
        return print_json(entries)
    margin = 2 + max(len(entry["name"]) for entry in entries)
    width = max(margin + 40, min(shutil.get_terminal_size((120, 0)).columns, 120))
    for entry in entries:
        meanings = entry.get("meanings", {}) if start else {}
        lines = [entry["summary"], *details(entry), *(f"  {key}: {text}" for key, text in meanings.items())]
        for number, line in enumerate(lines):
            first = (entry["name"] if number == 0 else "").ljust(margin)
            print(
                textwrap.fill(
                    visible(line),
                    width,
                    initial_indent=first,
                    subsequent_indent=" " * (margin + 2),
                    break_on_hyphens=False,
                )
                or first
            )
    if methods := {entry["bias"]["method"] for entry in entries if entry.get("bias")}:
        print(f"\nBias is {min(methods)}; the minimum is 0.")
    return None


def details(entry: dict[str, Any]) -> list[str]:
    options = [
        key if value is None else f"{key}={shown(value)}" for key, value in entry.get("options", {}).items()
    ]
    bias = entry.get("bias")
    lines = {
        "advice" if entry.get("for_real_work", True) else "NOT FOR REAL WORK": entry.get("advice"),
        "source": entry.get("source"),
        "reproduce": ", ".join(entry.get("papers", ())),
        "algorithms": ", ".join(entry.get("algorithms", ())),
        "problems": ", ".join(entry.get("problems", ())),
        "tool": entry.get("application") and f"asktell apply {entry['application']}",
        "rows": ", ".join(f"{count} {verdict}" for verdict, count in entry.get("verdicts", {}).items()),
        "options": ", ".join(options),
        "spaces": entry.get("spaces"),
        "departures": entry.get("departures"),
        "bias": bias
        and f"{bias['plain']:.2g} with the optimum at the origin, {bias['shifted']:.2g} with it moved",
    }
    return [f"{label}: {text}" for label, text in lines.items() if text]
