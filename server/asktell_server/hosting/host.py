"""A server's studies by name, and the ways in which a call may use one."""

import contextlib
import functools
import threading
import uuid
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from asktell_algorithms.errors import nearest, require
from asktell_server.definition import Definition
from asktell_server.errors import RefusalError
from asktell_server.hosting.asks import Waiter
from asktell_server.hosting.clock import Clock
from asktell_server.hosting.hosted import HostedStudy, ServerParts
from asktell_server.hosting.waiting import CALLER, WaitLimiter
from asktell_server.meters import Meters
from asktell_server.runs.layouts import Layouts
from asktell_server.runs.log import StoredRuns
from asktell_server.runs.models import Models
from asktell_server.runs.results import Receipt, Results
from asktell_server.stores.committer import Committer
from asktell_server.stores.interface import Store
from asktell_server.study.changes import Changes, Stored
from asktell_server.study.offers import Ask, Offer
from asktell_server.study.revising import Revision
from asktell_server.study.snapshot import Snapshot
from asktell_server.study.status import Status
from asktell_server.study.study import Study


class Host:
    """Finds or loads a study by its name, and lets a call change it under its lock or read its snapshot.

    A method that changes a study returns only when the change is on disk. If a method is given a `uid` that
    is not empty, it refuses any other study of that name.
    """

    def __init__(self, store: Store, log: Any, inline: bool = False, meters: Meters | None = None) -> None:
        """If `inline`, every proposal task runs in the thread of an ask, and none gets its own."""
        self.store, self.meters, self._log = store, meters or Meters(), log
        self.clock, self.waits = Clock(), WaitLimiter()
        self._committer = Committer(store, self.meters)
        self._shared = ServerParts(store, self._committer, self.clock, self.waits, self.meters, log, inline)
        self._lock = threading.Lock()
        # Any name that a call uses gets an entry, so that all calls share one lock for it. The entry is weak
        # unless the study exists, so that a mistyped name leaves nothing behind.
        self._names: weakref.WeakValueDictionary[str, HostedStudy] = weakref.WeakValueDictionary()
        self._loaded: dict[str, HostedStudy] = {}

    @contextlib.contextmanager
    def study(self, name: str, uid: str = "") -> Iterator[Study]:
        """Gives the study under its lock. When the block ends, all that it changed or saw is on disk."""
        with (hosted := self._hosted(name)).locked():
            writes = hosted.writes
            yield self._study_of(hosted, uid)
        self._committer.wait(writes)

    @contextlib.contextmanager
    def revising(self, name: str, uid: str = "") -> Iterator[tuple[Study, Callable[[Revision], Study]]]:
        """Does what `study` does, and also gives a function that revises the study.

        That function returns the new study, which must be used from then on.
        """
        with (hosted := self._hosted(name)).locked():
            writes, study = hosted.writes, self._study_of(hosted, uid)
            yield study, functools.partial(hosted.revise, study)
        self._committer.wait(writes)

    def definition(self, name: str, uid: str = "") -> tuple[str, Definition, Layouts]:
        """Returns a study's uid, and what is needed to read a request before the study is locked."""
        if not (study := self._hosted(name).study) or uid not in ("", study.uid):
            with self.study(name, uid) as study:
                pass
        return study.uid, study.definition, study.judge.history.layouts

    def find(self, name: str) -> Snapshot | None:
        """Returns a study's snapshot, or None if there is no such study."""
        if snapshot := (hosted := self._hosted(name)).snapshot():
            self._keep(hosted)
        return snapshot

    def snapshot(self, name: str) -> Snapshot:
        """Returns a study's snapshot, or raises `RefusalError` if there is no such study."""
        if snapshot := self.find(name):
            return snapshot
        raise self._unknown(name)

    def snapshots(self) -> Iterator[Snapshot]:
        """Yields the snapshot of every study, in order of name."""
        after = ""
        while names := self.store.names(after, 1000):
            yield from filter(None, map(self.find, names))
            after = names[-1]

    def ask(self, name: str, uid: str, prepare: Callable[[Study], Ask], wait: float) -> Offer:
        """Queues an ask and returns its answer. It waits up to `wait` seconds for a trial to come free.

        `prepare` makes the ask under the study's lock, and may tell results first.
        """
        with (hosted := self._hosted(name)).locked():
            study, writes = self._study_of(hosted, uid), hosted.writes
            ask, now = prepare(study), self.clock.now()
            waiter = Waiter(ask, CALLER.get(), now.monotonic + wait, study.status.pause_reason)
            hosted.asks.join(waiter, study, now)
        return hosted.wait_for(waiter, writes)

    def tell(
        self, name: str, uid: str, batches: Sequence[Results], worker: str, brief: bool
    ) -> list[Receipt]:
        """Records results, and returns their receipts once they are on disk.

        It repeats the body of `study`, because a second context manager would slow every result.
        """
        with (hosted := self._hosted(name)).locked():
            writes = hosted.writes
            receipts = self._study_of(hosted, uid).tell(batches, worker, self.clock.now(), brief)
        self._committer.wait(writes)
        return receipts

    def renew(self, name: str, uid: str, ids: Sequence[int], worker: str) -> list[int]:
        """Renews leases, and returns the ids of the trials that are no longer the worker's.

        As long as the worker holds them all, this usually waits for neither the lock nor the disk.
        """
        study = self._hosted(name).study
        if study and uid in ("", study.uid) and study.note_renewal(ids, worker, self.clock.now()):
            return []
        with self.study(name, uid) as study:
            return study.renew(ids, worker, self.clock.now())

    def create(self, name: str, spec: bytes, models: Models) -> bool:
        """Creates a study. Returns False, and changes nothing, if there is one of that name."""
        with (hosted := self._hosted(name)).locked():
            if hosted.study:
                return False
            runs, status = StoredRuns(self.store.first_trial_id(name)), Status(*models)
            hosted.install(stored := Stored(name, uuid.uuid4().hex, spec, runs, status))
            self._write(hosted, Changes(name, stored.uid, spec=spec, status=status))
            self._keep(hosted)
        self._log.info("study created", study=name)
        return True

    def delete(self, name: str, uid: str) -> None:
        """Deletes a study. With a `uid`, it is no error if that study has gone already."""
        with (hosted := self._hosted(name)).locked():
            if uid and not (hosted.study and hosted.study.uid == uid):
                return
            self._write(hosted, Changes(name, self._study_of(hosted).uid, deleted=True))
            hosted.unload(RefusalError("NOT_FOUND", f"there is no study named {name!r}: it has been deleted"))
            del self._loaded[name]
        self._log.info("study deleted", study=name)

    def stop_waiting(self) -> None:
        """Makes asks that are waiting, and all later ones, answer at once."""
        self.waits.closed = True
        for hosted in list(self._loaded.values()):
            hosted.end_waits()

    def _hosted(self, name: str) -> HostedStudy:
        if hosted := self._loaded.get(name):
            return hosted
        with self._lock:
            return self._names.get(name) or self._names.setdefault(name, HostedStudy(name, self._shared))

    def _keep(self, hosted: HostedStudy) -> None:
        self._loaded[hosted.name] = hosted

    def _write(self, hosted: HostedStudy, changes: Changes) -> None:
        self._committer.submit(hosted.writes, changes)
        self._committer.wait(hosted.writes)

    def _study_of(self, hosted: HostedStudy, uid: str = "") -> Study:
        if hosted.study is None:
            raise self._unknown(hosted.name)
        self._keep(hosted)
        if uid and uid != hosted.study.uid:
            message = f"the study {hosted.name!r} has been replaced by another of that name"
            raise RefusalError("NOT_FOUND", message)
        return hosted.study

    def _unknown(self, name: str) -> RefusalError:
        """The error for a study that does not exist, with the name that may have been meant."""
        require(name, "study is missing")
        names = self.store.names("", 1000)
        hint = f"; there is only {', '.join(map(repr, names))}" if 0 < len(names) <= 3 else ""
        hint = f"; did you mean {near!r}?" if (near := nearest(name[:100], names)) else hint
        return RefusalError("NOT_FOUND", f"there is no study named {name[:100]!r}{hint}")
