"""A simulator that has each run made by some worker of a Dask cluster."""

import concurrent.futures
import contextlib
import json
import os
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import distributed

from asktell.cluster import remote
from asktell.cluster.parcels import packed, unpack
from asktell.errors import InputError, RunFailedError, StoppedError, UnreachableError
from asktell.logs import Log
from asktell.simulator.base import Attempt, Outcome

MAX_MODEL = 2**29  # bytes
_CONNECTING = 10.0  # seconds
_LONELY = 30.0  # seconds with no worker, after which that is mentioned


def connected(cluster: Any) -> Any:
    """To an address, a scheduler's file, or a cluster of our own."""
    where = {"scheduler_file" if isinstance(cluster, str) and Path(cluster).is_file() else "address": cluster}
    try:
        return distributed.Client(**where, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError, KeyError) as error:
        raise UnreachableError(f"cannot reach the Dask scheduler at {cluster}: {error}") from None


def model_parcel(study_file: Path, sources: Iterable[Path]) -> tuple[bytes, str]:
    """With the study file's place in it. Files that are named by an absolute path stay where they are."""
    home = study_file.absolute().parent
    named = [path for path in (study_file.absolute(), *sources) if path.is_relative_to(home)]
    # What is named as ../x keeps its place relative to the study file.
    paths = {Path(os.path.normpath(home.resolve() / path.relative_to(home))) for path in named}
    root = Path(os.path.commonpath([home.resolve(), *(path.parent for path in paths)]))
    if sum(path.stat().st_size for path in paths) > MAX_MODEL:
        advice = "put large ones on a disk that the workers share, and name them by an absolute path"
        raise InputError(f"the model's files are over {MAX_MODEL >> 20} MiB; {advice}")
    return packed(root, paths), (home.resolve() / study_file.name).relative_to(root).as_posix()


class Dispatcher:
    def __init__(
        self, client: Any, log: Log, tend: Callable[[], None] = lambda: None, hint: str = ""
    ) -> None:
        """`tend` is called now and then. `hint` says where to look if no worker comes."""
        self._client, self._log, self._tend, self._hint = client, log, tend, hint
        self._name, self._keeps, self._closed = "", True, threading.Event()
        self._durations = deque([0.0], maxlen=20)
        self._alone_since: float | None = time.monotonic()

    def send(self, uid: str, parcel: tuple[bytes, str], keeps: bool, wall_time: float | None) -> None:
        """In place of what a killed run of this study has left, whose simulators then end."""
        self._name, self._keeps = f"asktell-{uid}-{socket.gethostname()}", keeps
        try:
            self._client.register_plugin(remote.Model(self._name, *parcel, wall_time))
        except Exception as error:
            advice = "its scheduler and workers need this version of asktell"
            raise InputError(f"the Dask cluster cannot take the model ({error}); {advice}") from None

    def capacity(self) -> int:
        """The threads of all its workers, now."""
        self._tend()
        try:
            threads: int = sum(self._client.nthreads().values())
        except Exception:
            raise self._lost() from None
        if threads:
            self._alone_since = time.monotonic()
        elif self._alone_since and time.monotonic() - self._alone_since > _LONELY:
            self._alone_since = None
            self._log.warning(f"waiting for Dask workers{self._hint}")
        return threads

    def evaluate(self, attempt: Attempt) -> Outcome:
        order = {
            "trial_id": attempt.trial_id,
            "params": attempt.params,
            "required": attempt.required,
            "keeps": self._keeps,
        }
        while True:
            try:
                text, files = self._result(json.dumps(order | {"longest": max(self._durations.copy())}))
            except distributed.KilledWorker:
                return Outcome(failure="one Dask worker after another died while it ran this trial")
            report = json.loads(text)
            if "error" in report:
                raise RunFailedError(
                    f"the Dask worker on {report['host']} cannot evaluate: {report['error']}"
                )
            if "outcome" in report:
                break
            self._closed.wait(0.5)
        self._durations.append(report["seconds"])
        with contextlib.suppress(OSError):  # the result matters more than its files
            unpack(files, attempt.folder)
        fields = report["outcome"]
        if failure := fields["failure"]:
            fields["failure"] = failure.replace(report["folder"], f"{attempt.folder}, from {report['host']}")
        return Outcome(**fields)

    def close(self) -> None:
        if self._name and not self._closed.is_set():
            self._closed.set()
            with contextlib.suppress(Exception):  # the cluster may have gone
                self._client.unregister_worker_plugin(self._name)

    def _result(self, order: str) -> Any:
        """If its worker is lost, Dask gives it to another."""
        try:
            future = self._client.submit(remote.run_trial, self._name, order, pure=False)
            try:
                while not self._closed.is_set():
                    with contextlib.suppress(TimeoutError):
                        future.exception(timeout=1)  # a time-out on `result` would cut off its transfer
                        return future.result()
            finally:
                future.release()  # or Dask would make the run again when its worker goes
        except distributed.KilledWorker:
            raise
        except (concurrent.futures.CancelledError, OSError, RuntimeError):
            if not self._closed.is_set():
                raise self._lost() from None
        raise StoppedError("the worker is stopping")

    def _lost(self) -> UnreachableError:
        return UnreachableError("the Dask scheduler has gone; once it is back, the same command resumes")
