"""Prints a Markdown table."""

import argparse
import importlib
import tempfile
from pathlib import Path

from benchmarks.markdown import print_heading, print_row

PARTS = (
    "serving",
    "release",
    "busy",
    "jobs",
    "scale",
    "crowd",
    "standby",
    "dashboard",
    "local",
    "methods",
    "startup",
)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description="Measures asktell's speed.")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--rounds", type=int, default=7, help="of each comparison; the median counts (7)")
    parser.add_argument("--folder", type=Path, help="on the disk to measure (the temporary one)")
    options = parser.parse_args()
    print_heading("Work", "Result", "Detail")
    for part in options.parts:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            for row in importlib.import_module(f".{part}", __package__).rows(Path(folder), options.rounds):
                print_row(*row)


if __name__ == "__main__":
    main()
