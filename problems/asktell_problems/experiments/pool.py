"""Performs runs on all cores, and keeps each outcome as it comes, so that an interrupted job can resume.

Workers are plain child processes that speak JSON lines. Unlike `multiprocessing`, that needs no guard in
the caller's script.
"""

import contextlib
import dataclasses
import json
import os
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterable
from pathlib import Path

import numba

from asktell_algorithms.errors import InputError
from asktell_problems.experiments.runs import Outcome, Run, fingerprint, perform
from asktell_problems.instances import Instances

Progress = Callable[[int, int], None]  # takes the runs done, and all runs


class RunError(Exception):
    """An algorithm raised an error, or a worker died."""


@dataclasses.dataclass(frozen=True)
class Pool:
    instances: Instances = dataclasses.field(default_factory=Instances)
    workers: int | None = None  # all cores
    file: Path | None = None  # of outcomes so far
    progress: Progress = lambda done, total: None

    def perform(self, runs: Iterable[Run]) -> dict[Run, Outcome]:
        keys = {run: fingerprint(run, self.instances) for run in runs}
        kept = self._read(set(keys.values()))
        outcomes = {run: kept[key] for run, key in keys.items() if key in kept}
        self.progress(len(outcomes), len(keys))
        with contextlib.closing(self._outcomes([run for run in keys if run not in outcomes])) as fresh:
            for run, outcome in fresh:
                outcomes[run] = outcome
                self._append({"key": keys[run], "run": dataclasses.asdict(run), "outcome": vars(outcome)})
                self.progress(len(outcomes), len(keys))
        return outcomes

    def _read(self, wanted: set[str]) -> dict[str, Outcome]:
        kept = {}
        self._append(None)  # so that a folder that cannot be written shows before any run is spent
        with self.file.open("rb") if self.file else contextlib.nullcontext(list[bytes]()) as lines:
            for line in lines:
                with contextlib.suppress(ValueError, KeyError, TypeError):  # as after a kill in mid-line
                    if (entry := json.loads(line))["key"] in wanted:
                        kept[entry["key"]] = Outcome(**entry["outcome"])
        return kept

    def _append(self, entry: object) -> None:
        if self.file:
            try:
                self.file.parent.mkdir(parents=True, exist_ok=True)
                with self.file.open("ab", buffering=0) as file:
                    file.write(b"\n" + json.dumps(entry).encode() if entry else b"")
            except OSError as error:
                raise InputError(f"cannot keep the runs in {self.file}: {error.strerror}") from None

    def _outcomes(self, runs: list[Run]) -> Generator[tuple[Run, Outcome], None, None]:
        todo, done = list(reversed(runs)), queue.SimpleQueue[tuple[Run, str]]()
        command = [sys.executable, "-P", "-m", __name__, str(self.instances.folder or "")]
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        workers: list[subprocess.Popen[str]] = []
        try:
            for _ in range(min(self.workers or numba.config.NUMBA_NUM_THREADS, len(runs))):
                pipe = subprocess.PIPE
                workers.append(subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment))
                threading.Thread(target=_feed, args=(workers[-1], todo, done), daemon=True).start()
            for _ in runs:
                run, line = _next(done)
                reply = json.loads(line) if line.endswith("\n") else "its process died"
                if isinstance(reply, str):
                    raise RunError(f"{run.algorithm} on {run.problem}, seed {run.seed}: {reply}")
                yield run, Outcome(**reply)
        finally:
            todo.clear()
            for worker in workers:
                worker.kill()
                worker.wait()


def _next(done: queue.SimpleQueue[tuple[Run, str]]) -> tuple[Run, str]:
    while True:  # a signal that reaches another thread is handled only when this one wakes
        with contextlib.suppress(queue.Empty):
            return done.get(timeout=0.2)


def _feed(worker: "subprocess.Popen[str]", todo: list[Run], done: queue.SimpleQueue[tuple[Run, str]]) -> None:
    assert worker.stdin
    assert worker.stdout
    with contextlib.suppress(IndexError, OSError), worker.stdin, worker.stdout:
        while True:
            run, line = todo.pop(), ""
            try:
                print(json.dumps(vars(run)), file=worker.stdin, flush=True)
                line = worker.stdout.readline()
            finally:
                done.put((run, line))


def _work(folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a user's function prints must not pass for a reply
    instances = Instances(Path(folder) if folder else None)
    for line in sys.stdin:
        fields = json.loads(line)
        try:
            reply: object = vars(perform(Run(**fields | {"marks": tuple(fields["marks"])}), instances))
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            reply = f"{type(error).__name__}: {error} ({where.filename}, line {where.lineno})"
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError):  # the parent was killed
        _work(sys.argv[1])
