"""`asktell sweep`, `screen` and `yield`: studies of their own, from the file of the one they examine."""

import dataclasses
import enum
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from asktell.analyses.requests import screen_request, sweep_request, yield_request
from asktell.cli.designs import typed_design, typed_sweep
from asktell.cli.documents import print_json, status_document
from asktell.cli.findings import draw, print_findings
from asktell.cli.options import PICTURES, Data, File, Json, Server, check_writable
from asktell.cli.printing import headline
from asktell.cli.runner import AllWorkers, Dask, HttpPort, StudyRunner
from asktell.cli.running import report_revision
from asktell.errors import about
from asktell_proto import optimizer_pb2 as pb


class Method(enum.StrEnum):
    """The choices of `--method`."""

    SAMPLING = "sampling"
    MODEL = "model"


Trial = Annotated[
    int | None,
    typer.Option(
        metavar="ID",
        min=1,
        max=2**53,
        help="Take the values that you do not give from this trial. [default: the best design]",
    ),
]
Seed = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=0,
        max=2**64 - 1,
        help="Use this seed instead of the study file's, to draw another sample.",
    ),
]
Chart = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the findings, as .png, .svg or .pdf.")]
Queue = Annotated[
    bool, typer.Option("--queue", help="Only create the analysis, and leave its runs to other clients.")
]
Revise = Annotated[
    bool, typer.Option("--revise", help="If the study file has changed, first revise the study to match it.")
]
AcceptChanges = Annotated[
    bool,
    typer.Option(
        "--accept-changes",
        help="Continue an analysis that was begun with a different model, instead of starting a new one.",
    ),
]


def sweep(
    file: File,
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME=LOW:HIGH:COUNT",
            help="What to vary. web=2:6:5 is five values from 2 to 6, web=2,3,5 is a list, and web alone "
            "is its whole range. A single value, as in flange=8, fixes that variable.",
        ),
    ],
    trial: Trial = None,
    workers: AllWorkers = None,
    dask: Dask = None,
    data: Data = None,
    server: Server = None,
    revise: Revise = False,
    accept_changes: AcceptChanges = False,
    queue: Queue = False,
    chart: Chart = None,
    http_port: HttpPort = 0,
    json: Json = False,
) -> None:
    """Vary one variable, or a grid of them, around a design.

    If the command is interrupted, give it again to continue.
    """
    flags = _Flags(file, None, revise, accept_changes, queue, chart, json)
    flags.analyse(
        StudyRunner(workers, dask, data, server, http_port),
        lambda spec: sweep_request(*typed_sweep(words, spec), trial),
    )


def screen(
    file: File,
    runs: Annotated[
        int | None,
        typer.Option(
            "--runs",
            "--budget",
            metavar="N",
            min=1,
            help="The total number of designs to run. [default: 5 for each variable, and at least 30]",
        ),
    ] = None,
    seed: Seed = None,
    workers: AllWorkers = None,
    dask: Dask = None,
    data: Data = None,
    server: Server = None,
    revise: Revise = False,
    accept_changes: AcceptChanges = False,
    queue: Queue = False,
    chart: Chart = None,
    http_port: HttpPort = 0,
    json: Json = False,
) -> None:
    """Find which variables matter, and to which results.

    The screen covers each objective, constraint and output. To extend it, give the command again with a
    larger --runs.
    """
    flags = _Flags(file, seed, revise, accept_changes, queue, chart, json)
    flags.analyse(StudyRunner(workers, dask, data, server, http_port), lambda spec: screen_request(runs))


def estimate_yield(
    file: File,
    design: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME=VALUE",
            help="The design's values, such as web=4.5, or area[3]=200 for one element of a vector.",
        ),
    ] = None,
    trial: Trial = None,
    runs: Annotated[
        int | None,
        typer.Option(
            "--runs",
            "--budget",
            metavar="N",
            min=1,
            help="The total number of builds to run. [default: until more would add little]",
        ),
    ] = None,
    method: Annotated[
        Method | None,
        typer.Option(
            help="Count the sampled builds that pass, or estimate from models of the constraints. "
            "[default: chosen by how rare the failures are]"
        ),
    ] = None,
    seed: Seed = None,
    workers: AllWorkers = None,
    dask: Dask = None,
    data: Data = None,
    server: Server = None,
    revise: Revise = False,
    accept_changes: AcceptChanges = False,
    queue: Queue = False,
    chart: Chart = None,
    http_port: HttpPort = 0,
    json: Json = False,
) -> None:
    """Estimate the share of builds that meet every constraint.

    A build is the design as it might be made, with the scatter that the study file gives under [uncertain].
    To extend the estimate, give the command again with a larger --runs.
    """
    flags = _Flags(file, seed, revise, accept_changes, queue, chart, json)
    flags.analyse(
        StudyRunner(workers, dask, data, server, http_port),
        lambda spec: yield_request(typed_design(design or [], spec), trial, runs, method),
    )


@dataclasses.dataclass(frozen=True)
class _Flags:
    """The flags that the three commands share, and the steps that they have in common."""

    file: Path
    seed: int | None
    revise: bool
    accept_changes: bool
    queue: bool
    chart: Path | None
    json: bool

    def analyse(
        self, runner: StudyRunner, request_for: Callable[[pb.StudySpec], pb.StartAnalysisRequest]
    ) -> None:
        """Starts or resumes an analysis, runs it unless it is only queued, and prints its findings."""
        from asktell.cli.launch import Launch

        check_writable(self.chart, PICTURES)
        with Launch(self.file, remote=runner.is_remote, searches=self.revise) as launch:
            launch.complete(request := request_for(launch.spec), self.seed, self.accept_changes)
            if not (runner.is_remote or runner.folder.exists()):  # a mistake is to leave no folder
                from asktell.embedded.built_in import check_analysis

                with about(self.file):
                    check_analysis(request)
            with runner.connected(launch, evaluates=not self.queue) as client:
                if self.revise:
                    report_revision(launch.create(client, self.accept_changes, runner.folder), self.json)
                with about(self.file):
                    study = client._start_analysis(request)
                if self.queue:
                    status = study.status()
                    return print_json(status_document(status)) if self.json else print(headline(status))
                if base := study._message.spec.analysis.base:
                    print(f"{study.name}: the design is from {base}.", file=sys.stderr)
                worker = runner.work_on(study)
                if runner.interruption:
                    print(headline(runner.final_status(study.status())), file=sys.stderr)
                    raise runner.interruption
                findings = study.findings()
                failure = (
                    None
                    if findings.status.completed or findings.status.imported
                    else next(study.history("failed"), None)
                )
                print_findings(findings, self.json)
                if self.chart and not failure:
                    draw(study, self.chart)
        if findings.status.failed and not self.json and worker.folders.keeps_failed:
            print(f"Each trial's files are in {worker.folders.root}")
        return runner.check_ending(findings.status, failure)
