"""What the parts share."""

import contextlib
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import asktell

COMMAND = [sys.executable, "-m", "asktell"]
VARIABLES = {f"x{i}": asktell.Real(-5, 5) for i in range(10)}
TURN = 0.6  # seconds


class Row(NamedTuple):
    work: str
    result: str
    detail: str


class Served(NamedTuple):
    address: str
    pid: int
    url: str | None


@contextlib.contextmanager
def serving(command: list[str], environment: Mapping[str, str] | None = None) -> Iterator[Served]:
    """The command prints its address as JSON. It is killed at the end, as in a crash."""
    streams: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, env=environment, **streams) as process:
        try:
            text = ""
            while process.stdout and not text.rstrip().endswith("}") and (line := process.stdout.readline()):
                text += line
            yield Served(json.loads(text)["address"], process.pid, json.loads(text).get("http"))
        finally:
            process.kill()


def our_server(
    data: Path, environment: Mapping[str, str] | None = None
) -> contextlib.AbstractContextManager[Served]:
    return serving(
        [*COMMAND, "serve", "--port", "0", "--http-port", "0", "--data", str(data), "--json"], environment
    )


def random_study(client: asktell.Client, name: str, **more: Any) -> asktell.Study:
    return client.create_study(name, VARIABLES, budget=10**9, algorithm="random", seed=1, **more)


def cycle_of(study: asktell.Study) -> Callable[[], int]:
    trials = study.trials()

    def cycle() -> int:
        trial = next(trials)
        trial.tell(trial.params["x0"] ** 2)
        return 1

    return cycle


def rate_of(step: Callable[[], int], seconds: float = TURN) -> float:
    """`step` returns how many things it did."""
    began, done = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - began) < seconds:
        done += step()
    return done / elapsed


class Turns:
    """Rates, taken in turn round after round, so that a slow spell of the machine hits all alike."""

    def __init__(self, measures: Mapping[str, Callable[[], float]], rounds: int) -> None:
        taken = [{name: measure() for name, measure in measures.items()} for _ in range(rounds + 1)]
        self._rounds = taken[1:]  # the first warms up

    def rate(self, name: str) -> str:
        median = statistics.median(rates[name] for rates in self._rounds)
        return f"{float(f'{median:.3g}'):,.0f} a second"

    def ratio(self, name: str, other: str) -> str:
        median = statistics.median(rates[name] / rates[other] for rates in self._rounds)
        return f"{median:.0f}" if median >= 10 else f"{median:.2f}"
