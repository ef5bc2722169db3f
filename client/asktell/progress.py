"""Shows on standard error how a study is getting on: a bar on a terminal, elsewhere a line now and then."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

from asktell.durations import format_duration
from asktell.errors import Error
from asktell.records import Status
from asktell.study import Study

_BAR_INTERVAL = 0.25  # seconds
_LINE_INTERVAL = 10.0


def best_so_far(status: Status) -> str:
    values = ", ".join(f"{name} {value:.6g}" for name, value in status.best_values.items())
    return f"{values}{'' if status.feasible else ' (infeasible)'}" if values else "none yet"


@contextlib.contextmanager
def showing_progress(study: Study) -> Iterator[None]:
    done, first, began = threading.Event(), study.status(), time.monotonic()

    def follow(show: Callable[[Status, str], None], interval: float) -> None:
        status = first
        with contextlib.suppress(Error, OSError):  # whoever does the work will report it
            while not done.is_set():
                show(
                    status, _summary(status, status.evaluations - first.evaluations, time.monotonic() - began)
                )
                if not done.wait(interval):
                    status = study.status()

    with _bar() if sys.stderr.isatty() else contextlib.nullcontext(_line) as show:
        interval = _LINE_INTERVAL if show is _line else _BAR_INTERVAL
        threading.Thread(target=follow, args=(show, interval), name="asktell-progress", daemon=True).start()
        try:
            yield
        finally:
            done.set()


def _summary(status: Status, new: int, seconds: float) -> str:
    text = f"{status.evaluations}/{status.budget} done, {status.failed} failed, best {best_so_far(status)}"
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
def _bar() -> Iterator[Callable[[Status, str], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

    columns = SpinnerColumn(), BarColumn(16), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task("")
        yield lambda status, text: bar.update(
            task, description=text, total=status.budget, completed=status.evaluations
        )
