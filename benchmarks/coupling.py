"""What a worker adds around a simulator, in time and in memory, beside a floor from the same run."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import psutil

ASKTELL = [sys.executable, "-m", "asktell"]
TRIALS, ROUNDS = 500, 5
STUDY = """
name = "{name}"
budget = {budget}
algorithm = "random"
minimize = "f"
variables.x = {{ low = 0, high = 1 }}
[simulator]
{simulator}
"""
FLOOD = "yes '{line}' | head -c 200000000 | sed '$d'"
READERS = {
    "name = value": (FLOOD.format(line="f = 1.5 at some iteration of a talkative solver"), ""),
    "pattern": (
        FLOOD.format(line="residual 1.5 at some iteration of a talkative solver"),
        r"'residual (\S+)'",
    ),
    "column": (
        FLOOD.format(line="0.001000 1.500000 2.500000 3.500000 4.500000"),
        "{ column = 2, reduce = 'max' }",
    ),
    "json": (
        f"echo [; {FLOOD.format(line='1.500000000000000000,')}; echo 1]",
        "{ json = '[*]', reduce = 'max' }",
    ),
    "no line breaks": ("head -c 200000000 /dev/zero | tr '\\0' .; echo; echo f = 1", ""),
}


def asktell(folder: Path, *arguments: str) -> str:
    return subprocess.check_output([*ASKTELL, *arguments], cwd=folder, text=True, stderr=subprocess.DEVNULL)


def milliseconds_per_trial(folder: Path, name: str) -> tuple[float, float]:
    """For `asktell run`, from one durable result to the next; and for the bare command in a loop."""
    simulator = 'command = "echo f = {x}"'
    (folder / "study.toml").write_text(STUDY.format(name=name, budget=TRIALS + 1, simulator=simulator))
    asktell(folder, "run", "study.toml")
    ends = [datetime.fromisoformat(t["ended"]) for t in json.loads(asktell(folder, "export", name, "--json"))]
    began = time.perf_counter()
    for _ in range(TRIALS):
        subprocess.run(["echo", "f = 0.5"], capture_output=True, check=True)
    return (ends[-1] - ends[0]).total_seconds() * 1e3 / TRIALS, (time.perf_counter() - began) * 1e3 / TRIALS


def peak_megabytes(folder: Path, address: str, command: str, output: str) -> tuple[float, float]:
    """Of a worker that makes one run; and the seconds that it took."""
    simulator = (
        f"shell = true\nkeep = 'none'\ncommand = {json.dumps(command)}\n{output and f'outputs.f = {output}'}"
    )
    name = f"memory-{time.time_ns()}"
    (folder / "study.toml").write_text(STUDY.format(name=name, budget=1, simulator=simulator))
    arguments = [*ASKTELL, "work", "study.toml", "--server", address, "--json"]
    began = time.perf_counter()
    peak = 0
    worker = psutil.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    while worker.poll() is None:
        peak = max(peak, worker.memory_info().rss)
        time.sleep(0.002)
    assert json.load(worker.stdout)["completed"] == 1
    return peak / 1e6, time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        rounds = [milliseconds_per_trial(folder, f"time-{number}") for number in range(ROUNDS)]
        ours, bare = map(statistics.median, zip(*rounds, strict=True))
        print(f"a trial: {ours:.2f} ms; the bare command: {bare:.2f} ms; ours: {ours - bare:.2f} ms")

        serve = [*ASKTELL, "serve", "--port", "0", "--json"]
        with subprocess.Popen(serve, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
            try:
                assert server.stdout
                address = json.loads(server.stdout.readline())["address"]
                floor, _ = peak_megabytes(folder, address, "echo f = 1", "")
                print(f"a worker whose run prints one line: {floor:.0f} MB")
                for reader, (command, output) in READERS.items():
                    peak, seconds = peak_megabytes(folder, address, command, output)
                    print(f"200 MB, {reader}: +{max(0, peak - floor):.0f} MB, {seconds:.1f} s", flush=True)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
