"""Group commit: whoever finds the store idle writes everything that has queued up, in one transaction."""

import threading
import time
from dataclasses import dataclass

from asktell_server.errors import StoreError
from asktell_server.meters import Durations
from asktell_server.runs.records import Changes
from asktell_server.stores.interface import Store


@dataclass
class Ledger:
    """How many of one study's changes are queued and written. After a failure no later one is written."""

    queued: int = 0
    written: int = 0
    failure: str | None = None


class Committer:
    def __init__(self, store: Store, durations: Durations | None = None) -> None:
        self._store, self._durations = store, durations or Durations()
        self._lock = threading.Lock()
        self._changed = threading.Condition(self._lock)
        self._queue: list[tuple[Ledger, Changes]] = []
        self._busy = False

    def submit(self, ledger: Ledger, changes: Changes) -> None:
        with self._lock:
            self._queue.append((ledger, changes))
            ledger.queued += 1

    def wait(self, ledger: Ledger, count: int) -> None:
        """Returns when the ledger's first `count` changes are on disk, or raises `StoreError`."""
        while ledger.written < count:
            with self._lock:
                while self._busy and ledger.written < count:
                    self._changed.wait()
                if ledger.written >= count:
                    return
                if ledger.failure:
                    raise StoreError(ledger.failure)
                batch = [(owner, changes) for owner, changes in self._queue if not owner.failure]
                self._queue, self._busy = [], True
            self._write(batch)

    def _write(self, batch: list[tuple[Ledger, Changes]]) -> None:
        failure: str | None = "the write was interrupted"
        try:
            began = time.perf_counter()
            self._store.commit([changes for _, changes in batch])
            self._durations.add(time.perf_counter() - began)
            failure = None
        except StoreError as error:
            failure = str(error)
        finally:
            with self._lock:
                for ledger, _ in batch:
                    ledger.written += failure is None
                    ledger.failure = failure
                self._busy = False
                self._changed.notify_all()
