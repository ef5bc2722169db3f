"""Runs our command and the peer, each in a process of its own."""

import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

PEER = [Path(__file__).parents[2] / ".venv-ortools" / "bin" / "python", Path(__file__).with_name("cp_sat.py")]


class Run(NamedTuple):
    value: float  # infinite if it found nothing feasible
    bound: float | None
    seconds: float  # from the start of the process to its end
    megabytes: float


class Bench(NamedTuple):
    instances: Path
    seconds: float
    seed: int
    only: str | None = None

    def wants(self, peer: bool) -> bool:
        return self.only in (None, "peer" if peer else "ours")

    def table(self, folder: str) -> list[dict[str, str]]:
        with (self.instances / folder / "best_known.csv").open() as file:
            return list(csv.DictReader(file))

    def best_known(self, folder: str) -> dict[str, dict[str, str]]:
        return {row["instance"]: row for row in self.table(folder)}

    def ours(self, problem: str, file: Path, *flags: str) -> Run:
        terms = ["--seconds", str(self.seconds), "--seed", str(self.seed), "--json", *flags]
        found, *use = _measured([sys.executable, "-m", "asktell", "solve", problem, file, *terms], "")
        value = found["best"]["value"] if found["best"]["feasible"] else float("inf")
        return Run(value, found["bound"], *use)

    def cp_sat(self, model: str, data: Any) -> Run:
        """On as many cores as `solve` takes."""
        request = {"model": model, "data": data, "seconds": self.seconds, "seed": self.seed}
        found, *use = _measured(PEER, json.dumps(request | {"workers": len(os.sched_getaffinity(0))}))
        return Run(found["value"], found["bound"], *use)


def _measured(command: list[Any], text: str) -> tuple[Any, float, float]:
    began = time.perf_counter()
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, stderr=subprocess.DEVNULL, **pipes) as process:
        with process.stdin:
            process.stdin.write(text)
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    return json.loads(output), time.perf_counter() - began, usage.ru_maxrss / 1024


def percent(share: float) -> str:
    return f"{100 * share:.2f} %"
