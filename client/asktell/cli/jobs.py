"""The commands for jobs: built-in problems that a server solves."""

import contextlib
import logging
import signal
import sys
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from asktell.cli.documents import print_json, status_document
from asktell.cli.grouping import GroupedCommands
from asktell.cli.options import Data, Json, Server, Yes, client_of, confirm_and_delete, log_from, transport_to
from asktell.cli.printing import algorithm_of
from asktell.cli.signals import DeferredSignals, Interrupted
from asktell.cli.solutions import Chart, Output, SolutionOutput
from asktell.client import Client
from asktell.defining.durations import format_duration
from asktell.errors import InputError, UnreachableError
from asktell.job import Job, check_succeeded
from asktell.progress import best_so_far, percent, showing_search
from asktell.records import SolveStatus
from asktell.wording.tables import print_table, visible

_CTRL_C = 128 + signal.SIGINT
_PATIENCE = 8.0  # seconds for the server to answer someone who has pressed Ctrl-C

app = typer.Typer(
    cls=GroupedCommands,
    help="Watch and manage the jobs that `solve --server` starts.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Name = Annotated[str, typer.Argument(metavar="NAME", help="The job's name.")]


def solve_on(
    server: str, problem: str, keywords: dict[str, Any], solution_output: SolutionOutput, detach: bool
) -> None:
    """Starts a job on a server and, unless it is to `detach`, follows it and shows its answer.

    Only Ctrl-C cancels the job. A closed terminal or SIGTERM leaves it to the server.
    """
    transport = transport_to(server, None, log_from(logging.WARNING))
    with Client(transport) as client:
        with DeferredSignals() as deferred:  # or else a job might start whose name nobody is told
            deferred.begin()
            job = client.start_job(problem, **keywords)
        interruption = deferred.interruption
        if detach:
            print_json(status_document(job.status())) if solution_output.as_json else print(job.name)
            return
        try:
            print(f"This is the job {job.name} on {server}.", file=sys.stderr, flush=True)
            if interruption:
                raise interruption
            _follow(job)
        except Interrupted as error:
            if error.exit_status != _CTRL_C:
                raise
            interruption, transport.patience = error, _PATIENCE
            try:
                job.cancel()
            except UnreachableError as cause:
                raise UnreachableError(f"{cause}\nthe job {job.name} is not cancelled") from None
        _deliver(job, solution_output)
    if interruption:
        raise interruption


@app.command("list")
def list_jobs(server: Server = None, data: Data = None, json: Json = False) -> None:
    """Show how far jobs have come."""
    with client_of(server, data) as client:
        statuses = client.jobs()
    if json:
        print_json(list(map(status_document, statuses)))
    elif statuses:
        heads = ("JOB", "STATE", "PROBLEM", "INSTANCE", "ALGORITHM", "DONE", "TIME", "BEST", "GAP")
        print_table([heads, *map(_row, statuses)])
    else:
        print("There are no jobs.")


@app.command()
def watch(
    name: Name,
    output: Output = None,
    chart: Chart = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Follow a job to its end, and print its answer.

    The answer is the same as that of `solve`. Ctrl-C stops the watching and leaves the job running.
    """
    solution_output = SolutionOutput(output, chart, json)
    with _opened(name, server, data, solution_output, brief=False) as job:
        _follow(job)
        _deliver(job, solution_output)


@app.command()
def best(
    name: Name,
    output: Output = None,
    chart: Chart = None,
    server: Server = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Print a job's best answer so far."""
    solution_output = SolutionOutput(output, chart, json)
    with _opened(name, server, data, solution_output, brief=True) as job:
        solution_output.deliver(job.result())


@app.command()
def cancel(name: Name, server: Server = None, data: Data = None, json: Json = False) -> None:
    """Stop a job, and keep its best answer."""
    with client_of(server, data) as client:
        status = client.job(name).cancel()
    line = f"{name}: {status.state} ({status.stop_detail}); best {best_so_far(status)}"
    print_json(status_document(status)) if json else print(visible(line))


@app.command()
def delete(
    name: Name, yes: Yes = False, server: Server = None, data: Data = None, json: Json = False
) -> None:
    """Stop a job, and delete it and its answer for good."""
    with client_of(server, data) as client:
        confirm_and_delete(name, "best design", client.job(name).delete, yes, json)


@contextlib.contextmanager
def _opened(
    name: str, server: Server, data: Data, solution_output: SolutionOutput, brief: bool
) -> Iterator[Job]:
    solution_output.check()
    with Client(transport_to(server, data, log_from(logging.WARNING), brief=brief)) as client:
        job = client.job(name)
        instance = (status := job.status()).instance
        solution_output.check_chart(status.problem, instance is not None)
        if (
            solution_output.output
            and solution_output.output.name == instance
            and solution_output.output.exists()
        ):
            raise InputError(f"cannot write {solution_output.output}: it has the name of the job's instance")
        yield job


def _follow(job: Job) -> None:
    with showing_search() as show:
        for status in job.watch():
            show(status)


def _deliver(job: Job, solution_output: SolutionOutput) -> None:
    solution_output.deliver(solution := job.result())
    check_succeeded(solution)


def _row(status: SolveStatus) -> tuple[str, ...]:
    return (
        status.name,
        status.stop_reason if status.stop_reason in ("cancelled", "optimal") else status.state,
        status.problem,
        status.instance or "",
        algorithm_of(status),
        f"{status.progress:.0%}".replace("%", " %"),
        format_duration(status.seconds),
        best_so_far(status),
        "" if status.gap is None else percent(status.gap),
    )
