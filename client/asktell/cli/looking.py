"""The commands that read studies."""

import enum
import sys
from pathlib import Path
from typing import Annotated

import typer

from asktell.cli.documents import json_text, print_json, status_document, trial_document
from asktell.cli.fronts import FrontChart, FrontView, Shortlist, Top
from asktell.cli.options import Data, Json, Name, Server, check_writable, client_of, opened
from asktell.cli.printing import (
    algorithm_of,
    headline,
    print_if_unattended,
    print_search,
    print_statuses,
    visible,
)
from asktell.looking import rows_of
from asktell.progress import best_so_far
from asktell_files.spreadsheet import write_rows, write_trials


class Format(enum.StrEnum):
    CSV = "csv"
    JSONL = "jsonl"


def status(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="One study; else all.")] = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Show how far studies have come."""
    with client_of(server, data) as client:
        statuses = client.studies() if name is None else [client.study(name).status()]
    if json:
        documents = list(map(status_document, statuses))
        print_json(documents if name is None else documents[0])
    elif name is None:
        print_statuses(statuses) if statuses else print("There are no studies.")
    else:
        (one,) = statuses
        print(headline(one))
        print(visible(f"best: {best_so_far(one)}; algorithm {algorithm_of(one)}, seed {one.seed}"))
        print_search(one)
    if not json:
        print_if_unattended(client._transport, statuses)


def best(
    name: Name,
    shortlist: Shortlist = None,
    top: Top = None,
    chart: FrontChart = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Print the best design so far, or the front."""
    view = FrontView(shortlist, top, chart)
    with opened(name, server, data) as study:
        result = study.result()
        view.check(len(result.status.objectives))
        view.show(result, json, view.record_of(study))


def report(
    name: Name,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="[default: ./NAME.html]")
    ] = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Write the dashboard's views of a study as one file, which opens with no server and no network."""
    check_writable(output, (".html", ".htm"))
    with opened(name, server, data) as study:
        path = study.report(output)
    print_json({"path": str(path.absolute())}) if json else print(visible(f"Wrote {path}"))


def export(
    name: Name,
    style: Annotated[
        Format, typer.Option("--format", help="A table, or a JSON object on each line.")
    ] = Format.CSV,
    diagnostics: Annotated[
        bool, typer.Option("--diagnostics", help="The algorithm's own measures instead.")
    ] = False,
    front: Annotated[bool, typer.Option("--front", help="Only the front, or the best design.")] = False,
    margins: Annotated[
        bool | None, typer.Option("--margins/--no-margins", help="Whether JSON has every trial's margins.")
    ] = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Write every trial to standard output."""
    with opened(name, server, data) as study:
        measures = study.diagnostics() if diagnostics else []
        is_table = style is Format.CSV and not (json or diagnostics)
        leaders = study.result().front if front or is_table else []
        if margins is None:  # a study that only the first release has defined exports as it did then
            margins = study._message.HasField("model_parts")
        trials = leaders if front else study.history(margins=margins or is_table)
        lines = map(json_text, measures if diagnostics else map(trial_document, trials))
        if json:
            sys.stdout.write("[")
            sys.stdout.writelines(f"{',' if number else ''}\n{line}" for number, line in enumerate(lines))
            sys.stdout.write("\n]\n")
        elif style is Format.JSONL:
            sys.stdout.writelines(f"{line}\n" for line in lines)
        elif diagnostics:
            write_rows(measures, sys.stdout)
        else:
            write_trials(rows_of(trials, leaders), sys.stdout)
