"""What runs in a Dask worker: the study's own simulator, on a copy of its files."""

import dataclasses
import json
import math
import os
import shutil
import socket
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

import psutil
from distributed import WorkerPlugin, get_worker

import asktell
from asktell.cluster.parcels import packed, unpack
from asktell.defining.study_file import read_study_file
from asktell.errors import Error, InputError, StoppedError
from asktell.simulator.base import PARAMS, Attempt, Simulator
from asktell.simulator.factory import simulator_for

MAX_RETURNED = 2**26  # bytes of one run's files
LEFT_OUT = "left-out.txt"
_SPARE = 1.2  # a run is not begun with less time left than so many times the longest of late
_LEAVING = 15.0  # seconds


def dask_setup(worker: Any) -> None:
    """Dask calls it in the workers that we start. A signal can hang them at any step of closing."""

    def see_it_out() -> None:
        while worker.status.name not in ("closing", "closed", "failed"):
            time.sleep(1)
        time.sleep(_LEAVING)
        os._exit(0)

    threading.Thread(target=see_it_out, daemon=True).start()


class Model(WorkerPlugin):  # type: ignore[misc]
    """The scheduler keeps it, and gives it to each worker that joins."""

    def __init__(self, name: str, parcel: bytes, study_file: str, wall_time: float | None) -> None:
        self.name, self._version = name, asktell.__version__
        self._parcel, self._study_file, self._wall_time = parcel, study_file, wall_time or math.inf

    def setup(self, worker: Any) -> None:
        """It runs on the worker's event loop, so all else waits for the first run."""
        self._worker, self._lock = worker, threading.Lock()
        self._simulator: Simulator | None = None
        self._root: Path | None = None
        self._tasks: set[str] = set()  # of the runs begun here, until their results have been fetched
        self._closed = False

    def teardown(self, worker: Any) -> None:
        self._closed = True
        if self._simulator:
            self._simulator.close()
        if self._root:
            shutil.rmtree(self._root, ignore_errors=True)

    def evaluate(self, order: dict[str, Any]) -> tuple[dict[str, Any], bytes]:
        with self._lock:
            self._leave_unless_there_is(_SPARE * order["longest"])
            simulator, root = self._ready()
            self._tasks = {*self._unfetched(), self._worker.get_current_task()}
        try:
            began, folder = time.monotonic(), Path(tempfile.mkdtemp(prefix=f"{order['trial_id']}-", dir=root))
            (folder / PARAMS).write_text(json.dumps(order["params"], indent=2) + "\n")
            outcome = simulator.evaluate(
                Attempt(order["trial_id"], order["params"], folder, tuple(order["required"]))
            )
            report = {
                "outcome": dataclasses.asdict(outcome),
                "folder": str(folder),
                "seconds": time.monotonic() - began,
            }
            files = packed(folder, _worth_sending(folder) if order["keeps"] else ())
            shutil.rmtree(folder, ignore_errors=True)
            return report, files
        finally:
            if self._closed:  # its folder has gone from under it
                raise StoppedError("the worker is stopping")

    def _leave_unless_there_is(self, seconds: float) -> None:
        """The queue would kill the run half way, so the job ends once it is idle, and is replaced."""
        age = time.time() - psutil.Process().create_time()
        if self._tasks and age + seconds > self._wall_time:  # each job makes at least one run
            while not self._closed and self._unfetched():
                time.sleep(0.1)
            if not self._closed:
                self._closed = True
                self._worker.loop.add_callback(self._worker.close_gracefully)

    def _unfetched(self) -> set[str]:
        """A worker forgets a task when the client releases it."""
        return {key for key in self._tasks if key in self._worker.state.tasks}

    def _ready(self) -> tuple[Simulator, Path]:
        if self._closed:
            raise StoppedError("the worker is stopping")
        if self._version != asktell.__version__:
            raise InputError(f"it has asktell {asktell.__version__}, and needs {self._version}")
        if self._root is None:
            self._root = Path(tempfile.mkdtemp(prefix="asktell-", dir=self._worker.local_directory))
            unpack(self._parcel, self._root / "model")
        if self._simulator is None:
            path = self._root / "model" / self._study_file
            simulator = simulator_for(read_study_file(path, searches=False), path)
            assert simulator
            simulator.check_installed()
            self._simulator = simulator
        return self._simulator, self._root


def run_trial(name: str, order: str) -> tuple[str, bytes]:
    """JSON with an `outcome`, an `error`, or `again` if another try may go better; and the run's files."""
    report: dict[str, Any] = {"again": True}
    files = b""
    try:
        if model := get_worker().plugins.get(name):
            report, files = model.evaluate(json.loads(order))
    except StoppedError:
        pass
    except (Error, OSError) as error:
        report = {"error": str(error)}
    return json.dumps(report | {"host": socket.gethostname()}), files


def _worth_sending(folder: Path) -> list[Path]:
    """The smallest first. What is linked is at home already."""
    files = [
        path
        for path in folder.rglob("*")
        if path.is_file() and path.resolve().is_relative_to(folder.resolve())
    ]
    files.sort(key=lambda path: path.stat().st_size)
    room = MAX_RETURNED
    for place, path in enumerate(files):
        if (room := room - path.stat().st_size) < 0:
            names = "".join(f"{other.relative_to(folder)}\n" for other in files[place:])
            (folder / LEFT_OUT).write_text(
                f"Only {MAX_RETURNED >> 20} MiB come back from a worker. Not these:\n{names}"
            )
            return [*files[:place], folder / LEFT_OUT]
    return files
