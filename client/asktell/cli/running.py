"""The commands that take a study file."""

import dataclasses
import logging
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asktell.cli.documents import print_json, status_document
from asktell.cli.options import DEFAULT_DATA, Data, Json, Server, log_from, server_address, transport_to
from asktell.cli.printing import headline, print_result, visible
from asktell.cli.signals import Interrupted
from asktell.client import Client
from asktell.errors import InputError, RunFailedError, about
from asktell.progress import showing_progress
from asktell.records import Result
from asktell.study import Study
from asktell_proto import optimizer_pb2 as pb

if TYPE_CHECKING:
    from asktell.simulator.base import Simulator

_PATIENCE_WHEN_INTERRUPTED = 1.0  # seconds

File = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")]
Workers = Annotated[
    int, typer.Option(min=1, max=1000, metavar="N", help="How many trials to evaluate at once.")
]
AcceptChanges = Annotated[
    bool,
    typer.Option("--accept-changes", help="Go on although the command, templates or files have changed."),
]
Patience = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="How long to wait for a server that is away. [default: 5s at first, then 1h]"
    ),
]


def run(
    file: File,
    workers: Workers = 1,
    data: Data = None,
    server: Server = None,
    budget: Annotated[int | None, typer.Option(metavar="N", help="In place of the file's budget.")] = None,
    accept_changes: AcceptChanges = False,
    json: Json = False,
) -> None:
    """Run a study to its end and print the best design. Run again, it resumes."""
    from asktell.orphans import ROLE
    from asktell.worker import Worker

    request, found = _prepare(file, accept_changes, server_address(server, data), budget)
    simulator = _runnable(found, file)
    log, interruption = log_from(logging.WARNING), None
    transport = transport_to(server, data, log, create=True, brief=False)
    with Client(transport, ROLE) as client:
        study = _create(client, request, file)
        if study.status().state == "paused":
            study.resume()
        worker = Worker(study, simulator, data or DEFAULT_DATA, log)
        try:
            with showing_progress(study):
                worker.work(workers, stop_on_failures=True)
        except Interrupted as signal:
            interruption, transport.patience = signal, _PATIENCE_WHEN_INTERRUPTED
        result = study.result()
        failure = None if result.best else next(study.history("failed"), None)

    if interruption:
        detail = "interrupted; the same command resumes it"
        status = dataclasses.replace(result.status, stop_reason="interrupted", stop_detail=detail)
        print_result(Result(result.front, status), json)
        raise interruption
    print_result(result, json)
    if result.status.failed and not json:
        print(f"Each trial's files are in {worker.folders.root}")
    place = f" --server {server}" if server else f" --data {shlex.quote(str(data))}" if data else ""
    advice = (
        f"Mend the cause, then `asktell retry {shlex.quote(study.name)}{place}` wins back the failed trials"
    )
    if result.status.state == "paused":
        raise RunFailedError(
            f"paused: {visible(result.status.stop_detail or '')}\n{advice}, and the same command resumes"
        )
    if failure:
        raise RunFailedError(
            f"no trial succeeded; trial {failure.id}: {visible(failure.reason or '')}\n{advice}"
        )
    if not result.best:
        raise RunFailedError(result.status.stop_detail)


def create(
    file: File,
    server: Server = None,
    data: Data = None,
    accept_changes: AcceptChanges = False,
    json: Json = False,
) -> None:
    """Register a study, for workers or other clients to evaluate."""
    request, _ = _prepare(file, accept_changes, server_address(server, data))
    with Client(transport_to(server, data, log_from(logging.ERROR), create=True)) as client:
        status = _create(client, request, file).status()
    print_json(status_document(status)) if json else print(headline(status))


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
    from asktell.orphans import ROLE
    from asktell.worker import Worker

    request, found = _prepare(file, accept_changes, server_address(server, data))
    simulator = _runnable(found, file)
    log = log_from(logging.INFO)
    transport = transport_to(
        server, data, log_from(logging.WARNING), create=True, brief=False, patience=patience
    )
    with Client(transport, ROLE) as client:
        worker = Worker(_create(client, request, file), simulator, data or DEFAULT_DATA, log)
        worker.work(workers, stop_on_failures=False)
    if json:
        print_json({"name": request.study, "completed": worker.completed, "failed": worker.failed})
    else:
        print(
            f"{request.study} is over. This worker completed {worker.completed} trials, "
            f"and {worker.failed} failed."
        )


def _prepare(
    file: Path, accept_changes: bool, server: str | None, budget: int | None = None
) -> "tuple[pb.CreateStudyRequest, Simulator | None]":
    """Finds every mistake that can be found before anything is created."""
    from asktell.simulator.factory import simulator_for
    from asktell.study_file import read_study_file

    study = read_study_file(file, budget=budget)
    request = pb.CreateStudyRequest(study=study.name, spec=study.spec(), accept_changes=accept_changes)
    with about(file):
        if not server:  # a server makes this check itself, but by then its folder exists
            from asktell.embedded.built_in import check

            check(study.name, request.spec)
        simulator = simulator_for(study, file)
    request.model_hash = simulator.model_hash if simulator else ""
    return request, simulator


def _create(client: Client, request: pb.CreateStudyRequest, file: Path) -> Study:
    with about(file):
        return client._create(request)


def _runnable(simulator: "Simulator | None", file: Path) -> "Simulator":
    with about(file):
        if simulator is None:
            raise InputError("[simulator] is missing, so there is nothing to evaluate with")
        simulator.check_installed()
    return simulator
