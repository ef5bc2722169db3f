"""The commands that read studies."""

import dataclasses
import enum
import sys
from pathlib import Path
from typing import Annotated

import typer

from asktell.cli.answers import print_design
from asktell.cli.decks import check_is_free, with_folders, write_deck
from asktell.cli.documents import json_text, print_json, status_document, trial_document
from asktell.cli.findings import draw, print_findings
from asktell.cli.fronts import FrontChart, FrontView, Shortlist, Top
from asktell.cli.options import (
    DEFAULT_DATA,
    Data,
    Json,
    Name,
    Server,
    check_writable,
    client_of,
    opened,
    study_named,
)
from asktell.cli.printing import algorithm_of, headline, print_if_unattended, print_search, print_statuses
from asktell.errors import InputError, RunFailedError
from asktell.looking import rows_of
from asktell.progress import best_so_far
from asktell.records import Result, TrialRecord
from asktell.study import Study
from asktell.wording.tables import visible
from asktell_files.spreadsheet import write_rows, write_trials


class Format(enum.StrEnum):
    """The formats in which trials can be exported."""

    CSV = "csv"
    JSONL = "jsonl"


def status(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The study to show. [default: all studies]")
    ] = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Show how far studies have come."""
    with client_of(server, data) as client:
        statuses = client.studies() if name is None else [study_named(client, name).status()]
    if json:
        documents = list(map(status_document, statuses))
        print_json(documents if name is None else documents[0])
    elif name is None:
        print_statuses(statuses) if statuses else print("There are no studies.")
    else:
        (one,) = statuses
        print(headline(one))
        if one.analysis:
            print(visible(f"a {one.analysis} of {one.examines}; `asktell best` shows what it has found"))
        else:
            print(visible(f"best: {best_so_far(one)}; algorithm {algorithm_of(one)}, seed {one.seed}"))
        print_search(one)
    if not json:
        print_if_unattended(client._transport, statuses)


def best(
    name: Name,
    deck: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write the simulator's input files for this design into a new folder."
        ),
    ] = None,
    trial: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="ID",
            help="Show this trial instead of the best, for example one member of a front.",
        ),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option(
            metavar="STUDY.toml", help="The study file that --deck uses. [default: the one that was last run]"
        ),
    ] = None,
    accept_changes: Annotated[
        bool, typer.Option("--accept-changes", help="Write the deck although the model has changed.")
    ] = False,
    shortlist: Shortlist = None,
    top: Top = None,
    chart: FrontChart = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Print the best design so far, and what limits it.

    With several objectives it prints the front. For a sweep, a screen or a yield check it prints the
    findings.
    """
    view, folders = FrontView(shortlist, top, chart), data or DEFAULT_DATA
    if deck:
        check_is_free(deck)
    elif file or accept_changes:
        raise InputError("--file and --accept-changes are for --deck")
    if trial and (view.rule or chart):
        raise InputError("--shortlist, --top and --chart are for a front, and not for one --trial")
    with opened(name, server, data) as study:
        if study._message.spec.HasField("analysis") and not trial:
            if deck or view.rule:
                raise InputError(f"{name} is an analysis, which has no best design; give --trial ID")
            print_findings(study.findings(), json)
            return draw(study, chart) if chart else None
        result = Result([_completed(study, trial)], study.status()) if trial else study.result(explain=True)
        result = dataclasses.replace(result, front=with_folders(result.front, study, folders))
        view.check(len(result.status.objectives), study)
        said = write_deck(_only(result), study, deck, folders, file, accept_changes) if deck else []
        written = {"deck": str(deck.absolute())} if deck else {}
        if not trial:
            view.show(result, json, view.record_of(study), **written)
            view.draw_any_findings(result, study)
        elif json:
            print_json(
                {"trial": trial_document(result.front[0]), **status_document(result.status), **written}
            )
        else:
            print_design(result.front[0], "Design" if result.front[0].feasible else "INFEASIBLE design")
            if caution := result.front[0].caution:
                print(visible(f"CAUTION: {caution}."))
    return print("", *map(visible, said), sep="\n") if said and not json else None


def _completed(study: Study, trial_id: int) -> TrialRecord:
    trial = study.trial(trial_id)
    if trial.hint:
        raise InputError(f"trial {trial_id} is only a hint: {trial.hint}")
    if trial.state != "completed":
        raise InputError(f"trial {trial_id} has not completed")
    return trial


def _only(result: Result) -> TrialRecord:
    if not result.best:
        raise RunFailedError("no trial has succeeded, so there is no deck to write")
    if len(result.front) > 1:
        raise InputError(f"the front has {len(result.front)} designs; choose one for --deck with --trial ID")
    return result.best


def report(
    name: Name,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The file to write. [default: ./NAME.html]"),
    ] = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Write a study's charts and tables as one HTML file.

    The file has the dashboard's views, and opens with no server and no network.
    """
    check_writable(output, (".html", ".htm"))
    with opened(name, server, data) as study:
        path = study.report(output)
    print_json({"path": str(path.absolute())}) if json else print(visible(f"Wrote {path}"))


def export(
    name: Name,
    style: Annotated[
        Format, typer.Option("--format", help="Write a CSV table, or one JSON object on each line.")
    ] = Format.CSV,
    diagnostics: Annotated[
        bool,
        typer.Option(
            "--diagnostics",
            help="Write what the algorithm measured about its own search, instead of the trials.",
        ),
    ] = False,
    front: Annotated[
        bool,
        typer.Option("--front", help="Write only the front, or the best design if there is one objective."),
    ] = False,
    margins: Annotated[
        bool | None,
        typer.Option(
            "--margins/--no-margins", help="Whether JSON output includes each trial's constraint margins."
        ),
    ] = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Print every trial, as CSV or as JSON lines."""
    with opened(name, server, data) as study:
        measures = study.diagnostics() if diagnostics else []
        is_table = style is Format.CSV and not (json or diagnostics)
        if front and study._message.spec.HasField("analysis"):
            raise InputError(f"{name} is an analysis, which has no front or best design")
        leaders = study._leaders() if front or is_table else []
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
