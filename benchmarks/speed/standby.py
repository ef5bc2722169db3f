"""PostgreSQL beside SQLite, and how long a worker waits when its server is killed or frozen."""

import contextlib
import os
import signal
import socket
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

import asktell

from .measuring import COMMAND, Row, Served, Turns, cycle_of, our_server, random_study, rate_of, serving

DATABASE = "BENCH_DATABASE"  # the environment variable with the URL of a scratch database


def rows(folder: Path, rounds: int) -> Iterator[Row]:
    if not (url := os.environ.get(DATABASE)):
        yield Row("PostgreSQL", "not measured", f"{DATABASE} is not set")
        return
    with our_server(folder) as sqlite, _server(url, 0) as postgres, contextlib.ExitStack() as stack:
        clients = [stack.enter_context(asktell.connect(served.address)) for served in (sqlite, postgres)]
        one, other = (cycle_of(random_study(client, uuid.uuid4().hex)) for client in clients)
        turns = Turns({"sqlite": lambda: rate_of(one), "postgres": lambda: rate_of(other)}, rounds)
    ratio = f"{turns.ratio('postgres', 'sqlite')} times SQLite's rate"
    yield Row("`trials()` on PostgreSQL", ratio, turns.rate("postgres"))
    for fate, number in (("killed", signal.SIGKILL), ("frozen", signal.SIGSTOP)):
        waits = sorted(_longest_wait(url, number) for _ in range(rounds))
        detail = f"{waits[0]:.1f} to {waits[-1]:.1f} s"
        yield Row(f"A worker's wait when its server is {fate}", f"{waits[rounds // 2]:.1f} s", detail)


def _server(url: str, port: int) -> contextlib.AbstractContextManager[Served]:
    return serving([*COMMAND, "serve", "--port", str(port), "--http-port", "0", "--database", url, "--json"])


def _longest_wait(url: str, number: int) -> float:
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        ports = one.getsockname()[1], other.getsockname()[1]
    addresses = [f"127.0.0.1:{port}" for port in ports]
    with _server(url, ports[0]) as active, _server(url, ports[1]), asktell.connect(addresses) as client:
        cycle = cycle_of(random_study(client, uuid.uuid4().hex))
        rate_of(cycle, 2)
        os.kill(active.pid, number)
        began = time.perf_counter()
        for _ in range(200):  # more than were fetched ahead
            cycle()
        return time.perf_counter() - began
