"""Finished runs, as a file of JSON lines for each solver."""

import json
from dataclasses import asdict
from pathlib import Path

from .jobs import Case, Job, Result, Results, Solver

FOLDER = Path(__file__).parents[2] / "build" / "quality"


class Cache:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder

    def load(self) -> Results:
        results: Results = {}
        for path in sorted(self._folder.glob("*.jsonl")):
            for line in path.read_text().splitlines():
                try:
                    record = json.loads(line)
                except json.JSONDecodeError:  # cut short by an interruption
                    continue
                results[Solver(**record["solver"]), Case(**record["case"])] = Result(**record["result"])
        return results

    def add(self, job: Job, result: Result) -> None:
        solver, case = job
        record = {"solver": asdict(solver), "case": asdict(case), "result": asdict(result)}
        with self._path(solver.name).open("a") as file:
            file.write(json.dumps(record) + "\n")

    def drop(self, name: str) -> None:
        self._path(name).unlink(missing_ok=True)

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.jsonl"
