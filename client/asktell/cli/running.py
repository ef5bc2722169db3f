"""The commands that take a study file."""

import contextlib
import dataclasses
import logging
import sys
import urllib.parse
from pathlib import Path
from typing import Annotated, Any

import typer

from asktell.cli.decks import with_folders
from asktell.cli.documents import print_json, status_document
from asktell.cli.fronts import FrontChart, FrontView, Shortlist, Top
from asktell.cli.options import DEFAULT_DATA, Data, File, Json, Server, log_from, server_address, transport_to
from asktell.cli.printing import headline
from asktell.cli.quoting import quoted
from asktell.cli.signals import Interrupted
from asktell.cli.tables import visible
from asktell.client import Client
from asktell.errors import RunFailedError
from asktell.progress import showing_progress
from asktell.records import Result
from asktell.revising import only_hints, sentences
from asktell.study import Study

_PATIENCE_WHEN_INTERRUPTED = 1.0  # seconds

Workers = Annotated[
    int, typer.Option(min=1, max=1000, metavar="N", help="How many trials to evaluate at once.")
]
AcceptChanges = Annotated[
    bool,
    typer.Option(
        "--accept-changes", help="Take the results of a changed model, or of a warm start's, to hold."
    ),
]
Revise = Annotated[
    bool, typer.Option("--revise", help="Go on under a changed definition or model, with all runs kept.")
]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Evaluate on this Dask scheduler's workers.")
]
Patience = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="How long to wait for a server that is away. [default: 5s at first, then 1h]"
    ),
]


def run(
    file: File,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, max=10_000, metavar="N", help="Trials at once. [default: 1, or all that a cluster can]"
        ),
    ] = None,
    dask: Dask = None,
    data: Data = None,
    server: Server = None,
    budget: Annotated[int | None, typer.Option(metavar="N", help="In place of the file's budget.")] = None,
    revise: Revise = False,
    accept_changes: AcceptChanges = False,
    shortlist: Shortlist = None,
    top: Top = None,
    chart: FrontChart = None,
    http_port: Annotated[
        int, typer.Option(metavar="P", help="For the dashboard. [default: a free one]", show_default=False)
    ] = 0,
    json: Json = False,
) -> None:
    """Run a study to its end and print the best design. Run again, it resumes."""
    from asktell.cli.launch import Launch
    from asktell.cluster.opening import dispatcher_for
    from asktell.working.orphans import ROLE

    log, interruption, view = log_from(logging.WARNING), None, FrontView(shortlist, top, chart)
    with contextlib.ExitStack() as stack:
        launch = stack.enter_context(Launch(file, remote=bool(server_address(server, data)), budget=budget))
        if not (data or server_address(server, data)):
            warn_of_results_beside(file, launch.file.name)
        where = dask or launch.file.cluster
        simulator = launch.simulator(here=not where)
        cluster = None
        if where:
            cluster = stack.enter_context(dispatcher_for(where, file.parent, data or DEFAULT_DATA, log))
        transport = transport_to(server, data, log, create=True, brief=False, http_port=http_port)
        client = stack.enter_context(Client(transport, ROLE))
        study = launch.create(client, accept_changes, revise_from=(data or DEFAULT_DATA) if revise else None)
        revised = report_revision(study, json)
        view.check(len(study.status().objectives))
        if url := getattr(transport, "url", None):
            print(f"Dashboard: {url}/#/study/{urllib.parse.quote(study.name)}", file=sys.stderr)
        if (status := study.status()).state == "paused":
            print(visible(f"Resuming {study.name}, which had stopped: {status.stop_detail}"), file=sys.stderr)
            study.resume()
        if cluster:
            launch.send_model(cluster, study, getattr(where, "wall_time", None))
        worker = launch.worker(study, cluster or simulator, data or DEFAULT_DATA, log)

        def count() -> int:
            if cluster and study.status().state != "finished":  # or else jobs would be queued for nothing
                return min(cluster.capacity(), workers or sys.maxsize)
            return workers or 1

        try:
            with showing_progress(study):
                worker.work(count, stop_on_failures=True)
        except Interrupted as signal:
            interruption, transport.patience = signal, _PATIENCE_WHEN_INTERRUPTED
        result, record = study.result(explain=not interruption), view.record_of(study)
        result = Result(with_folders(result.front, study, data or DEFAULT_DATA), result.status)
        failure = None if result.best else next(study.history("failed"), None)

    if interruption:
        detail = "interrupted; the same command resumes it"
        status = dataclasses.replace(result.status, stop_reason="interrupted", stop_detail=detail)
        view.show(Result(result.front, status), json, record)
        raise interruption
    view.show(result, json, record, **revised)
    for trial_id, doubts in worker.doubts.about({trial.id for trial in result.front}).items():
        for doubt in doubts:
            which = "the best" if len(result.front) == 1 else "on the front"
            print(visible(f"warning: trial {trial_id}, {which}: {doubt}"), file=sys.stderr)
    if result.status.failed and not json and worker.folders.keeps_failed:
        print(f"Each trial's files are in {worker.folders.root}")
    place = f" --server {server}" if server else f" --data {quoted(str(data))}" if data else ""
    advice = f"Mend the cause, then `asktell retry {quoted(study.name)}{place}` wins back the failed trials"
    if result.status.state == "paused":
        advice += ", and the same command resumes"
    if not result.best:
        advice += "\nAfter a change to its variables, objectives or constraints, first run it with --revise"
    if result.status.state == "paused":
        raise RunFailedError(f"paused: {visible(result.status.stop_detail or '')}\n{advice}")
    if not result.best and result.status.hints and not failure:
        raise RunFailedError(only_hints(result.status))
    if failure:
        raise RunFailedError(
            f"no trial succeeded; trial {failure.id}: {visible(failure.reason or '')}\n{advice}"
        )
    if not result.best:
        raise RunFailedError(result.status.stop_detail)


def report_revision(study: Study, json: bool) -> dict[str, Any]:
    """Prints what any revision has done, at once. Returns that for the JSON document."""
    if not study._revised:
        return {}
    for line in sentences(study._revised, study._message):
        print(visible(line), file=sys.stderr if json else sys.stdout, flush=True)
    return {"revised": dataclasses.asdict(study._revised)}


def warn_of_results_beside(file: Path, name: str) -> None:
    """The default data folder goes by the working folder, and not by the study file's."""
    beside = file.parent / DEFAULT_DATA
    if (beside / "trials" / name).is_dir() and beside.resolve() != DEFAULT_DATA.resolve():
        advice = f"to go on from those, give --data {quoted(str(beside))}"
        print(
            visible(f"warning: {beside} has trials of {name}, but this run uses ./{DEFAULT_DATA}; {advice}"),
            file=sys.stderr,
        )


def create(
    file: File,
    server: Server = None,
    data: Data = None,
    revise: Revise = False,
    accept_changes: AcceptChanges = False,
    json: Json = False,
) -> None:
    """Register a study, for workers or other clients to evaluate."""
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
    """Evaluate trials until the study is over, creating it if need be.

    With --server, --data holds only the trials' folders.
    """
    from asktell.cli.launch import Launch
    from asktell.working.orphans import ROLE

    server_log, log = log_from(logging.WARNING), log_from(logging.INFO)
    with Launch(file, remote=bool(server_address(server, data))) as launch:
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
