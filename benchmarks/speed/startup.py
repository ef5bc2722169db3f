"""How long commands take from the shell, with Python's and numba's caches warm."""

import itertools
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import asktell

from .measuring import COMMAND, Row, our_server, random_study

# An installed package has its bytecode, which a checkout gets on first use.
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def rows(folder: Path, rounds: int) -> Iterator[Row]:
    def seconds(command: Callable[[], list[str]]) -> float:
        times = []
        for _ in range(rounds + 1):
            began = time.perf_counter()
            subprocess.run(command(), check=True, capture_output=True, env=_ENVIRONMENT)
            times.append(time.perf_counter() - began)
        return statistics.median(times[1:])

    def row(work: str, command: Callable[[], list[str]], module: str = "grpc") -> Row:
        ours = seconds(lambda: [*COMMAND, *command()])
        floor = seconds(lambda: [sys.executable, "-c", f"import {module}"])
        return Row(work, f"{ours:.2f} s", f"{ours / floor:.1f} times `import {module}`")

    ids = map(str, itertools.count(1))

    def by_hand(where: list[str], how: str) -> Iterator[Row]:
        yield row(f"`asktell status` {how}", lambda: ["status", "s", *where])
        yield row(f"`asktell ask` {how}", lambda: ["ask", "s", *where])
        yield row(f"`asktell tell` {how}", lambda: ["tell", "s", next(ids), "value=1.5", *where])

    yield row("`asktell --help`", lambda: ["--help"])
    with our_server(folder) as server, asktell.connect(server.address) as client:
        random_study(client, "s")
        yield from by_hand(["--server", server.address], "through a server")
    yield from by_hand(["--data", str(folder)], "on a folder, with no server")
    for options in ([], ["--algorithm", "de"]):
        words = ["solve", "rastrigin", "--budget", "1000", *options]
        yield row(f"`asktell {' '.join(words)}`", words.copy, "numba")
