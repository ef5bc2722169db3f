"""Group commit: whoever finds the store idle writes everything that has queued up, in one transaction."""

import threading
import time
from dataclasses import dataclass

from asktell_server.errors import StoreError
from asktell_server.meters import Meters
from asktell_server.stores.interface import Store
from asktell_server.study.changes import Changes


@dataclass
class Writes:
    """Counts how many of one study's changes are queued and written. After a failure, none is written."""

    queued: int = 0
    written: int = 0
    failure: str | None = None


class Committer:
    """The queue of changes in front of a store. It has no thread: the calls that wait do the writing."""

    def __init__(self, store: Store, meters: Meters) -> None:
        self._store, self._meters = store, meters
        self._lock = threading.Lock()
        self._changed = threading.Condition(self._lock)
        self._queue: list[tuple[Writes, Changes]] = []
        self._busy = False

    def submit(self, writes: Writes, changes: Changes) -> None:
        """Queues a study's changes. Call it under the study's lock, so that they stay in order."""
        with self._lock:
            self._queue.append((writes, changes))
            writes.queued += 1

    def wait(self, writes: Writes, count: int | None = None) -> None:
        """Returns when a study's first `count` changes, or all so far, are on disk.

        Raises `StoreError` if they cannot be written.
        """
        count = writes.queued if count is None else count
        while writes.written < count:
            with self._lock:
                while self._busy and writes.written < count:
                    self._changed.wait()
                if writes.written >= count:
                    return
                if writes.failure:
                    raise StoreError(writes.failure)
                batch = [(owner, changes) for owner, changes in self._queue if not owner.failure]
                self._queue, self._busy = [], True
            self._write(batch)

    def _write(self, batch: list[tuple[Writes, Changes]]) -> None:
        failure: str | None = "the write was interrupted"
        try:
            began = time.perf_counter()
            self._store.commit([changes for _, changes in batch])
            self._meters.committed(time.perf_counter() - began)
            failure = None
        except StoreError as error:
            failure = str(error)
        finally:
            with self._lock:
                for writes, _ in batch:
                    writes.written += failure is None
                    writes.failure = failure
                self._busy = False
                self._changed.notify_all()
