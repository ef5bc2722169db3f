"""The commands that take a study file."""

import dataclasses
import logging
import sys
from typing import Annotated, Any

import typer

from asktell.cli.decks import with_folders
from asktell.cli.documents import print_json, status_document
from asktell.cli.fronts import FrontChart, FrontView, Shortlist, Top
from asktell.cli.options import DEFAULT_DATA, Data, File, Json, Server, log_from, server_address, transport_to
from asktell.cli.printing import headline
from asktell.cli.runner import AllWorkers, Dask, HttpPort, StudyRunner
from asktell.client import Client
from asktell.errors import RunFailedError
from asktell.revising import only_hints, sentences
from asktell.study import Study
from asktell.wording.tables import visible

Workers = Annotated[
    int, typer.Option(min=1, max=1000, metavar="N", help="How many simulator runs to make at once.")
]
AcceptChanges = Annotated[
    bool,
    typer.Option(
        "--accept-changes",
        help="Count earlier results as valid although a different model gave them. This also applies "
        "to the results of a warm start.",
    ),
]
Revise = Annotated[
    bool,
    typer.Option(
        "--revise",
        help="Continue the study although its file or its model has changed. Every earlier run is kept.",
    ),
]
Patience = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="How long to keep trying a server that does not answer. [default: 5s at the start, and 1h "
        "once it has answered]",
    ),
]


def run(
    file: File,
    workers: AllWorkers = None,
    dask: Dask = None,
    data: Data = None,
    server: Server = None,
    budget: Annotated[
        int | None,
        typer.Option(metavar="N", help="The total number of trials. [default: the study file's budget]"),
    ] = None,
    revise: Revise = False,
    accept_changes: AcceptChanges = False,
    shortlist: Shortlist = None,
    top: Top = None,
    chart: FrontChart = None,
    http_port: HttpPort = 0,
    json: Json = False,
) -> None:
    """Run a study to its end and print the best design.

    Every result is saved as it arrives. If the command is interrupted, give it again, and the study
    continues where it stopped.
    """
    from asktell.cli.launch import Launch

    runner, view = StudyRunner(workers, dask, data, server, http_port), FrontView(shortlist, top, chart)
    with (
        Launch(file, remote=runner.is_remote, budget=budget) as launch,
        runner.connected(launch) as client,
    ):
        study = launch.create(client, accept_changes, revise_from=runner.folder if revise else None)
        revised = report_revision(study, json)
        view.check(len(study.status().objectives), study)
        worker = runner.work_on(study)
        result, record = study.result(explain=not runner.interruption), view.record_of(study)
        result = dataclasses.replace(
            result,
            front=with_folders(result.front, study, runner.folder),
            status=runner.final_status(result.status),
        )
        view.draw_any_findings(result, study)
        failure = None if result.best else next(study.history("failed"), None)

    if runner.interruption:
        view.show(result, json, record)
        raise runner.interruption
    view.show(result, json, record, **revised)
    for trial_id, warnings in worker.run_warnings.about({trial.id for trial in result.front}).items():
        for warning in warnings:
            which = "the best" if len(result.front) == 1 else "on the front"
            print(visible(f"warning: trial {trial_id}, {which}: {warning}"), file=sys.stderr)
    if result.status.failed and not json and worker.folders.keeps_failed:
        print(f"Each trial's files are in {worker.folders.root}")
    advice = "\nAfter a change to its variables, objectives or constraints, first run it with --revise"
    runner.check_ending(result.status, failure, "" if result.best else advice)
    if not result.best:
        raise RunFailedError(only_hints(result.status) if result.status.hints else result.status.stop_detail)


def report_revision(study: Study, json: bool) -> dict[str, Any]:
    """Prints what any revision has done, at once. Returns that for the JSON document."""
    if not study._revised:
        return {}
    for line in sentences(study._revised, study._message):
        print(visible(line), file=sys.stderr if json else sys.stdout, flush=True)
    return {"revised": dataclasses.asdict(study._revised)}


def create(
    file: File,
    server: Server = None,
    data: Data = None,
    revise: Revise = False,
    accept_changes: AcceptChanges = False,
    json: Json = False,
) -> None:
    """Create a study without running it.

    Workers (`asktell work`) or your own programs can then evaluate its trials.
    """
    from asktell.cli.launch import Launch

    with (
        Launch(file, remote=bool(server_address(server, data))) as launch,
        Client(transport_to(server, data, log_from(logging.WARNING), create=True)) as client,
    ):
        study = launch.create(client, accept_changes, revise_from=(data or DEFAULT_DATA) if revise else None)
        status, revised = study.status(), report_revision(study, json)
        if (data or DEFAULT_DATA).is_dir():  # for a server elsewhere, none is made
            launch.note_in(data or DEFAULT_DATA)
    print_json(status_document(status) | revised) if json else print(headline(status))


def work(
    file: File,
    workers: Workers = 1,
    server: Server = None,
    data: Data = None,
    patience: Patience = None,
    accept_changes: AcceptChanges = False,
    json: Json = False,
) -> None:
    """Run the simulator for a study that others may share.

    Start this on each machine that should help. It creates the study if that does not exist, and ends when
    the study is over. With --server, the folder given by --data holds only the trials' files.
    """
    from asktell.cli.launch import Launch
    from asktell.working.orphans import ROLE

    server_log, log = log_from(logging.WARNING), log_from(logging.INFO)
    remote = bool(server_address(server, data))
    with Launch(file, remote=remote, joins=remote or (data or DEFAULT_DATA).is_dir()) as launch:
        simulator = launch.simulator()
        transport = transport_to(server, data, server_log, create=True, brief=False, patience=patience)
        with Client(transport, ROLE) as client:
            study = launch.create(client, accept_changes)
            worker = launch.worker(study, simulator, data or DEFAULT_DATA, log)
            worker.work(lambda: workers, stop_on_failures=False)
    if json:
        print_json({"name": study.name, "completed": worker.completed, "failed": worker.failed})
    else:
        print(
            f"{study.name} is over. This worker completed {worker.completed} trials, "
            f"and {worker.failed} failed."
        )
