"""Shows on standard error how a study is getting on: a bar on a terminal, elsewhere a line now and then."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

from asktell.defining.durations import format_duration
from asktell.errors import Error
from asktell.records import SolveStatus, Status
from asktell.study import Study

_BAR_INTERVAL = 0.25  # seconds
_LINE_INTERVAL = 10.0


def best_so_far(status: Status) -> str:
    """Describes the best values in a few words. It is empty for an analysis, which seeks no best design."""
    if status.analysis:
        return ""
    values = ", ".join(f"{name} {value:.6g}" for name, value in status.best_values.items())
    values += " (each at its best)" if len(status.best_values) > 1 else ""
    return f"{values}{'' if status.feasible else ' (infeasible)'}" if values else "none yet"


def in_runs(status: Status) -> str:
    """Returns a text such as " (18 runs)" to follow a count of designs, if cases make the runs more."""
    return f" ({status.runs} runs)" if status.runs > status.evaluations else ""


def percent(share: float) -> str:
    return f"{100 * share:.3g} %"


@contextlib.contextmanager
def showing_progress(study: Study) -> Iterator[None]:
    """Shows a study's progress from a thread of its own, for as long as the block runs."""
    done, first, began = threading.Event(), study.status(), time.monotonic()

    def follow(show: Callable[[Status, str], None], interval: float) -> None:
        status, shown, new, seconds = first, "", 0, 0.0
        with contextlib.suppress(Error, OSError):  # whoever does the work will report it
            while not done.is_set():
                # The pace is taken at each result, or the time left would grow during a long run.
                if new != status.evaluations - first.evaluations:
                    new, seconds = status.evaluations - first.evaluations, time.monotonic() - began
                if (summary := _summary(status, new, seconds)) != shown:
                    show(status, shown := summary)
                if not done.wait(interval):
                    status = study.status()

    with _bar() if sys.stderr.isatty() else contextlib.nullcontext() as bar:
        show = (lambda status, text: bar(text, status.evaluations, status.budget)) if bar else _line
        interval = _BAR_INTERVAL if bar else _LINE_INTERVAL
        threading.Thread(target=follow, args=(show, interval), name="asktell-progress", daemon=True).start()
        try:
            yield
        finally:
            done.set()


def _summary(status: Status, new: int, seconds: float) -> str:
    text = f"{status.evaluations}/{status.budget} done{in_runs(status)}, {status.failed} failed"
    text += f", best {best}" if (best := best_so_far(status)) else ""
    if status.state == "paused":
        return f"{text}, paused"
    return (
        f"{text}, {format_duration((status.budget - status.evaluations) * seconds / new)} left"
        if new > 0
        else text
    )


def _line(status: Status, summary: str) -> None:
    print(f"{status.name}: {summary}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def showing_search() -> Iterator[Callable[[SolveStatus], None]]:
    """Gives a function that shows each new status of `solve` or of a job."""
    last_line = time.monotonic()

    def show(status: SolveStatus) -> None:
        nonlocal last_line
        text = f"{format_duration(status.seconds)}, best {best_so_far(status)}"
        text += "" if status.gap is None else f", bound {status.bound:.6g}, gap {percent(status.gap)}"
        text = text if status.evaluations else "starting"
        text = "waiting for its turn" if status.state == "queued" else text
        if bar:
            bar(text, round(1000 * status.progress), 1000)
        elif status.state in ("queued", "running") and time.monotonic() - last_line >= _LINE_INTERVAL:
            last_line = time.monotonic()
            _line(status, text)

    with _bar() if sys.stderr.isatty() else contextlib.nullcontext() as bar:
        if bar:
            bar("starting", 0, 1000)
        yield show


@contextlib.contextmanager
def counting_runs() -> Iterator[Callable[[int, int], None]]:
    """Gives a function that shows an experiment's progress. It takes the runs done, and their total."""
    first: list[tuple[int, float]] = []
    last_line = time.monotonic()

    def show(done: int, total: int) -> None:
        nonlocal last_line
        now = time.monotonic()
        first[:] = first or [(done, now)]
        (kept, began), text = first[0], f"{done}/{total} runs"
        text += f", {kept} of them from earlier" if kept else ""
        if kept < done < total:
            text += f", {format_duration((total - done) * (now - began) / (done - kept))} left"
        if bar:
            bar(text, done, total)
        elif now - last_line >= _LINE_INTERVAL or done == kept > 0:
            last_line = now
            print(text, file=sys.stderr, flush=True)

    with _bar() if sys.stderr.isatty() else contextlib.nullcontext() as bar:
        yield show


@contextlib.contextmanager
def _bar() -> Iterator[Callable[[str, int, int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    columns = SpinnerColumn(), BarColumn(16), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task("")
        yield lambda text, done, total: bar.update(task, description=text, total=total, completed=done)
