"""The command that solves a built-in problem."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

import typer

import asktell
from asktell.cli.fronts import FrontView, Shortlist, Top
from asktell.cli.jobs import solve_on
from asktell.cli.options import PICTURES, Instances, Json, Plot, assignments, check_writable
from asktell.cli.signals import DeferredSignals
from asktell.cli.solutions import Chart, Output, SolutionOutput
from asktell.defining.reading import instance_at
from asktell.errors import InputError
from asktell.progress import showing_search
from asktell.records import Solution, SolveStatus
from asktell.solve_settings import instance_of
from asktell_files.spreadsheet import write_rows


def solve(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="A name from `asktell list problems`.")],
    file: Annotated[
        str | None,
        typer.Argument(
            metavar="FILE", help="The problem's data: a path, or the name of a file under --instances."
        ),
    ] = None,
    algorithm: Annotated[
        str, typer.Option("--algorithm", "-a", metavar="A", help="A name from `asktell list algorithms`.")
    ] = "auto",
    budget: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10**15,
            metavar="N",
            help="The most evaluations to make. [default: 10000, unless the search has a time limit]",
        ),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="A time limit. Time spent compiling does not count. [default: 10 for a problem from a file]",
        ),
    ] = None,
    dim: Annotated[
        int | None,
        typer.Option(metavar="D", help="The number of variables, if the problem lets you choose it."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="The random seed. [default: one is chosen and printed]")
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(
            metavar="K=V", help="Set an option of the algorithm or the problem. Repeat it for several."
        ),
    ] = None,
    threads: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="The most threads to use. [default: all cores]"),
    ] = None,
    instances: Instances = None,
    output: Output = None,
    chart: Chart = None,
    shortlist: Shortlist = None,
    top: Top = None,
    trace: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the best value and the method's diagnostics along the way, as CSV."
        ),
    ] = None,
    plot: Plot = None,
    server: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT",
            help="Solve the problem on this server, as a job. [default: solve it in this process]",
        ),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--name",
            metavar="NAME",
            help="A name for the job. Giving the same command again then returns to that job.",
        ),
    ] = None,
    detach: Annotated[
        bool, typer.Option("--detach", help="Print the job's name, and leave it running.")
    ] = False,
    json: Json = False,
) -> None:
    """Solve a built-in problem, such as a job shop or a knapsack.

    Ctrl-C ends the search and prints the best answer so far.
    """
    solution_output = SolutionOutput(output, chart, json, FrontView(shortlist, top))
    solution_output.check()
    check_writable(trace)
    check_writable(plot, PICTURES)
    instance = instance_of(file, instances)
    _check_apart(instance, [path for path in (output, chart, trace, plot) if path])
    solution_output.check_chart(problem, instance is not None)
    keywords: dict[str, Any] = {
        "instance": instance,
        "algorithm": algorithm,
        "options": assignments(option) | ({} if dim is None else {"dim": dim}),
        "budget": budget,
        "seconds": seconds,
        "seed": seed,
        "threads": threads,
        "instances": instances,
    }
    if server is not None:
        if not server or trace or plot:
            raise InputError("a job keeps no --trace or --plot" if server else "--server needs HOST:PORT")
        if detach and (output or chart):
            raise InputError("with --detach, give --output and --chart to `asktell jobs watch` later")
        solve_on(server, problem, keywords | {"name": name}, solution_output, detach)
    elif name is not None or detach:
        raise InputError("--name and --detach are for a job, and need --server HOST:PORT")
    else:
        _solve_here(problem, keywords, solution_output, trace, plot)


def _solve_here(
    problem: str,
    keywords: dict[str, Any],
    solution_output: SolutionOutput,
    trace: Path | None,
    plot: Path | None,
) -> None:
    with DeferredSignals() as deferred:
        with showing_search() as show:

            def watch(status: SolveStatus) -> bool:
                deferred.begin()
                show(status)
                return deferred.interruption is None

            solution = asktell.solve(problem, **keywords, trace=bool(trace or plot), watch=watch)
        solution_output.deliver(solution)
        _deliver_trace(solution, trace, plot)
    if deferred.interruption:
        raise deferred.interruption


def _check_apart(instance: asktell.Instance | None, outputs: list[Path]) -> None:
    for place, path in enumerate(outputs):
        if path.resolve() in map(Path.resolve, outputs[:place]):
            raise InputError(f"{path} is given for two outputs")
        held = None
        with contextlib.suppress(InputError):
            held = instance_at(path, None).text if instance and path.is_file() else None
        if instance and held == instance.text:  # however it was named or linked
            raise InputError(f"cannot write {path}: it holds the instance")


def _deliver_trace(solution: Solution, trace: Path | None, plot: Path | None) -> None:
    if trace:
        try:
            with trace.open("w", encoding="utf-8", newline="") as file:
                write_rows(solution.trace, file)
        except OSError as error:
            raise InputError(f"cannot write {trace}: {error.strerror}") from None
    if plot:
        from asktell.embedded import experiments

        title = f"{solution.status.algorithm} on {solution.status.problem}"
        experiments.draw_run(title, solution.trace, solution.best_known, plot)
