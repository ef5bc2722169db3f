"""Today's client and server beside those of the first release, which come from the repository's history."""

import contextlib
import functools
import io
import os
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

from .measuring import Row, Turns, our_server, rate_of
from .serving import WORK, steps_on

RELEASE = "1077985"
ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("algorithms", "client", "files", "problems", "proto", "server")


def rows(folder: Path, rounds: int) -> Iterator[Row]:
    archive = subprocess.check_output(["git", "archive", "--format=zip", RELEASE, *PACKAGES], cwd=ROOT)
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        files.extractall(folder / "source")
    with contextlib.ExitStack() as stack:
        measures = {}
        for side, source in (("now", ROOT), ("then", folder / "source")):
            path = os.pathsep.join(str(place) for place in [*(source / name for name in PACKAGES), ROOT])
            environment = os.environ | {"PYTHONPATH": path}
            served = stack.enter_context(our_server(folder / side, environment))
            command = [sys.executable, "-m", __name__, served.address]
            client = stack.enter_context(
                subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, text=True
                )
            )
            measures |= {f"{work} {side}": functools.partial(_rate_in, client, work) for work in WORK}
        turns = Turns(dict(sorted(measures.items())), rounds)
    for work, words in WORK.items():
        ratio = turns.ratio(f"{work} now", f"{work} then")
        yield Row(words, f"{ratio} times the first release's rate", turns.rate(f"{work} now"))


def _rate_in(client: "subprocess.Popen[str]", work: str) -> float:
    assert client.stdin
    assert client.stdout
    print(work, file=client.stdin, flush=True)
    return float(client.stdout.readline())


def _measure_on_request(address: str) -> None:
    """In a process that has one side's client. Each line of its input names the work to time."""
    with steps_on(address) as steps:
        for line in sys.stdin:
            print(rate_of(steps[line.strip()]), flush=True)


if __name__ == "__main__":
    _measure_on_request(sys.argv[1])
