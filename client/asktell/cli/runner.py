"""Runs one study to its end with a server, a simulator and workers, for `run` and for the analyses."""

import contextlib
import dataclasses
import logging
import sys
import urllib.parse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from asktell.cli.options import DEFAULT_DATA, log_from, server_address, transport_to
from asktell.cli.quoting import quoted
from asktell.cli.signals import Interrupted
from asktell.client import Client
from asktell.errors import RunFailedError
from asktell.progress import showing_progress
from asktell.records import Status, TrialRecord
from asktell.study import Study
from asktell.wording.tables import visible

if TYPE_CHECKING:
    from asktell.cli.launch import Launch
    from asktell.working.worker import Worker

_PATIENCE_WHEN_INTERRUPTED = 1.0  # seconds

AllWorkers = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=10_000,
        metavar="N",
        help="How many simulator runs to make at once. [default: 1, or as many as a cluster can take]",
    ),
]
Dask = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run the simulator on the workers of this Dask scheduler."),
]
HttpPort = Annotated[
    int, typer.Option(metavar="P", help="The dashboard's port. [default: a free one]", show_default=False)
]


@dataclasses.dataclass
class StudyRunner:
    """Connects to a server and evaluates a study's trials. Its fields are the command's flags."""

    workers: int | None
    dask: str | None
    data: Path | None
    server: str | None
    http_port: int

    def __post_init__(self) -> None:
        self.is_remote, self.folder = bool(server_address(self.server, self.data)), self.data or DEFAULT_DATA
        self.interruption: Interrupted | None = None
        self._log = log_from(logging.WARNING)

    @contextlib.contextmanager
    def connected(self, launch: "Launch", evaluates: bool = True) -> Iterator[Client]:
        """Gives a client of the server. If it `evaluates`, it also sets up the simulator or the cluster.

        Those are checked first, so that a mistake creates nothing.
        """
        from asktell.cluster.opening import dispatcher_for
        from asktell.working.orphans import ROLE

        if not (self.data or self.is_remote):
            warn_of_results_beside(launch.path, launch.file.name)
        if not evaluates:
            with Client(transport_to(self.server, self.data, self._log, create=True)) as client:
                yield client
            return
        self._launch, self._where = launch, self.dask or launch.file.cluster
        self._simulator, self._cluster = launch.simulator(here=not self._where), None
        with contextlib.ExitStack() as stack:
            if self._where:
                dispatcher = dispatcher_for(self._where, launch.path.parent, self.folder, self._log)
                self._cluster = stack.enter_context(dispatcher)
            self._transport = transport_to(
                self.server, self.data, self._log, create=True, brief=False, http_port=self.http_port
            )
            yield stack.enter_context(Client(self._transport, ROLE))

    def work_on(self, study: Study) -> "Worker":
        """Evaluates trials until the study is over or failures have paused it, and returns the worker.

        After a signal it returns early, with `interruption` set.
        """
        cluster, launch = self._cluster, self._launch
        if url := getattr(self._transport, "url", None):
            print(f"Dashboard: {url}/#/study/{urllib.parse.quote(study.name)}", file=sys.stderr)
        if (status := study.status()).state == "paused":
            print(visible(f"Resuming {study.name}, which had stopped: {status.stop_detail}"), file=sys.stderr)
            study.resume()
        if cluster:
            launch.send_model(cluster, study, getattr(self._where, "wall_time", None))
        worker = launch.worker(study, cluster or self._simulator, self.folder, self._log)

        def count() -> int:
            if cluster and study.status().state != "finished":  # or else jobs would be queued for nothing
                return min(cluster.capacity(), self.workers or sys.maxsize)
            return self.workers or 1

        try:
            with showing_progress(study):
                worker.work(count, stop_on_failures=True)
        except Interrupted as signal:
            self.interruption, self._transport.patience = signal, _PATIENCE_WHEN_INTERRUPTED
        return worker

    def final_status(self, status: Status) -> Status:
        """The status to show at the end, which says so if the run was interrupted."""
        if not self.interruption:
            return status
        detail = "interrupted; the same command resumes it"
        return dataclasses.replace(status, stop_reason="interrupted", stop_detail=detail)

    def check_ending(self, status: Status, failure: TrialRecord | None, more_advice: str = "") -> None:
        """Raises `RunFailedError`, with advice, if the study is paused or no trial has succeeded.

        In the latter case, the caller gives one of the failed trials as `failure`.
        """
        place = ""
        if self.server:
            place = f" --server {self.server}"
        elif self.data:
            place = f" --data {quoted(str(self.data))}"
        advice = (
            f"Mend the cause, then `asktell retry {quoted(status.name)}{place}` wins back the failed trials"
        )
        if status.state == "paused":
            advice += ", and the same command resumes"
            raise RunFailedError(f"paused: {visible(status.stop_detail or '')}\n{advice}{more_advice}")
        if failure:
            cause = f"trial {failure.id}: {visible(failure.reason or '')}"
            raise RunFailedError(f"no trial succeeded; {cause}\n{advice}{more_advice}")


def warn_of_results_beside(file: Path, name: str) -> None:
    """Warns if the study has trials beside its file, but this run uses another data folder.

    The default data folder is in the working folder, and not in that of the study file.
    """
    beside = file.parent / DEFAULT_DATA
    if (beside / "trials" / name).is_dir() and beside.resolve() != DEFAULT_DATA.resolve():
        advice = f"to go on from those, give --data {quoted(str(beside))}"
        print(
            visible(f"warning: {beside} has trials of {name}, but this run uses ./{DEFAULT_DATA}; {advice}"),
            file=sys.stderr,
        )
