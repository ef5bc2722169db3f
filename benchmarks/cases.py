"""A study of six cases with more workers, beside the same with one: python -m benchmarks.cases

Each is a whole `asktell run` of a command that sleeps, timed from its start to its end.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.markdown import print_heading, print_row

STUDY = """
name = "beam"
budget = {budget}
seed = {seed}
minimize = "max(mass)"
constraints = ["stress <= allowable", "deflection <= 12"]

[variables]
width = {{ low = 10, high = 80 }}
depth = {{ low = 20, high = 120 }}

[cases]
cold = {{ T = -40, allowable = 180 }}
hot = {{ T = 125, allowable = 140 }}
load = [1e3, 1.5e3, 2e3]

[simulator]
command = [{python}, "-SI", "beam.py", "{{width}}", "{{depth}}", "{{T}}", "{{load}}", "{seconds}"]
"""
SIMULATOR = """
import sys, time
width, depth, T, load, seconds = map(float, sys.argv[1:])
time.sleep(seconds)
print(f"mass = {2.7e-3 * width * depth:.6g}")
print(f"stress = {6e3 * load / (width * depth**2):.6g}")
print(f"deflection = {4e9 * load / (70e3 * (1 - 5e-4 * (T - 20)) * width * depth**3):.6g}")
"""


def timed(study: str, workers: int) -> tuple[float, list[dict[str, Any]]]:
    """The seconds that it takes, and its designs."""
    with tempfile.TemporaryDirectory() as folder:

        def asktell(*arguments: str) -> str:
            command = [sys.executable, "-m", "asktell", *arguments]
            return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout

        Path(folder, "study.toml").write_text(study)
        Path(folder, "beam.py").write_text(SIMULATOR)
        began = time.perf_counter()
        asktell("run", "study.toml", "--workers", str(workers))
        seconds = time.perf_counter() - began
        return seconds, [trial["params"] for trial in json.loads(asktell("export", "beam", "--json"))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=20, help="designs")
    parser.add_argument("--seconds", type=float, default=1.0, help="of one run")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, nargs="+", default=[3, 6, 12])
    options = parser.parse_args()
    study = STUDY.format(python=json.dumps(sys.executable), **vars(options))
    print_heading("Workers", "Seconds", "Share of one worker's time", "The same designs")
    alone, designs = timed(study, 1)
    print_row("1", f"{alone:.1f}", "1", "yes")
    for workers in options.workers:
        seconds, own = timed(study, workers)
        print_row(str(workers), f"{seconds:.1f}", f"{seconds / alone:.2f}", "yes" if own == designs else "no")


if __name__ == "__main__":
    main()
