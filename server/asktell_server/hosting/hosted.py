"""One study in a server: its lock, its queue of asks, its proposal task and its snapshot.

A study in memory may be ahead of the disk, but no caller gets a reply until all that the reply rests on has
been written. If anything fails halfway, the study is dropped from memory and read from the store again.
"""

import contextlib
import queue
import threading
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from google.protobuf.message import DecodeError

from asktell_algorithms.errors import InputError
from asktell_server.errors import RefusalError, StoreError
from asktell_server.hosting.asks import AskQueue, Waiter
from asktell_server.hosting.clock import Clock
from asktell_server.hosting.threads import start_task_thread
from asktell_server.hosting.waiting import WaitLimiter, poll_interval
from asktell_server.meters import Meters
from asktell_server.runs.records import Design, Trial
from asktell_server.stores.committer import Committer, Writes
from asktell_server.stores.interface import Store
from asktell_server.study.changes import Stored
from asktell_server.study.offers import Offer
from asktell_server.study.revising import Revision, revised, with_shifts
from asktell_server.study.snapshot import Snapshot
from asktell_server.study.source_selector import ProposalTask
from asktell_server.study.study import Study


class ServerParts(NamedTuple):
    """What all studies of a server have in common."""

    store: Store
    committer: Committer
    clock: Clock
    waits: WaitLimiter
    meters: Meters
    log: Any
    inline: bool  # every task runs in the thread of an ask


class _Reader(NamedTuple):
    """A study's `Reader`. Each read first waits for the queued changes, which the study knows of already."""

    name: str
    writes: Writes
    shared: ServerParts

    def designs(self, ids: Iterable[int]) -> Iterator[Design]:
        self.shared.committer.wait(self.writes)
        return self.shared.store.designs(self.name, ids)

    def completed(self, ids: Iterable[int]) -> Iterator[Trial]:
        self.shared.committer.wait(self.writes)
        return self.shared.store.completed(self.name, ids)


class _Published(NamedTuple):
    """A snapshot, which may be shown once the first `queued` of these writes are on disk."""

    snapshot: Snapshot
    writes: Writes
    queued: int


class HostedStudy:
    """All that the server keeps for one name. `study` is None until it is loaded, or if none exists."""

    def __init__(self, name: str, shared: ServerParts) -> None:
        self.name, self._shared = name, shared
        self.study: Study | None = None
        self.writes = Writes()
        self.asks = AskQueue()
        self._lock = threading.Lock()
        self._task: ProposalTask | None = None  # the one under way
        self._published: _Published | None = None  # None after any change

    @contextlib.contextmanager
    def locked(self, patient: bool = False, serves: bool = True) -> Iterator[None]:
        """Holds the study's lock, and loads the study if need be.

        When the block ends, it `serves` the waiting asks and queues the changes, which are not on disk yet.
        Unless it is `patient`, a call that waits long for the lock gives up once its caller has gone.
        """
        if patient:
            self._lock.acquire()
        else:
            self._shared.waits.acquire(self._lock, self)
        try:
            if not self.study or self.writes.failure:
                self._load()
            yield
            if serves:
                self._serve()
        except (InputError, RefusalError):  # raised before anything changes
            raise
        except BaseException as error:
            self.unload(error)  # it may be half changed, so the next call reads it from the store
            raise
        finally:
            self._lock.release()

    def snapshot(self) -> Snapshot | None:
        """Returns a snapshot of the study once all that it shows is on disk, or None if there is no study.

        The first reader after a change takes the lock and makes the snapshot. The others need no lock.
        """
        published, now = self._published, self._shared.clock.now()
        if not published or published.writes.failure or now.monotonic >= published.snapshot.next_lapse:
            with self.locked(serves=False):
                if not self.study:
                    return None
                self.study.expire(now)
                self._serve()
                published = _Published(Snapshot(self.study), self.writes, self.writes.queued)
                self._published = published
        self._shared.committer.wait(published.writes, published.queued)
        return published.snapshot

    def wait_for(self, waiter: Waiter, writes: Writes) -> Offer:
        """Returns a queued ask's answer once that is on disk, and runs any task that the ask is given."""
        try:
            while not isinstance(message := self._next_message(waiter, writes), Offer):
                if isinstance(message, Exception):
                    raise message
                self._run_task(message)
        except BaseException:
            self._leave(waiter)
            raise
        self._shared.committer.wait(writes)
        return message

    def end_waits(self) -> None:
        """Answers every waiting ask now, with the last offer that it got."""
        with self._lock:
            for waiter in self.asks.waiters:
                waiter.messages.put(waiter.latest)
            self.asks.waiters.clear()

    def install(self, stored: Stored) -> None:
        """Takes a study that has just been created or loaded. Call it under the lock."""
        self.study = self._built(stored)

    def revise(self, before: Study, revision: Revision) -> Study:
        """Replaces the study with its revision, and returns the new one. Call it under the lock.

        The waiting asks stay in their queue. The proposal of any task that is under way will be dropped.
        """
        shared = self._shared
        self._serve()  # which queues any changes
        shared.committer.wait(self.writes)
        if (stored := shared.store.load(self.name)) is None:
            raise StoreError(f"the study {self.name!r} has gone from {shared.store.label}")
        self.study, changes = revised(before, stored, revision, self._built, shared.clock.now())
        self._task = None
        shared.committer.submit(self.writes, changes)
        return self.study

    def unload(self, cause: BaseException) -> None:
        """Drops the study from memory, and ends its waiting asks with an error.

        The proposal of any task that is under way will be dropped.
        """
        self.study = self._published = self._task = None
        self.asks.dismiss(cause if isinstance(cause, Exception) else StoreError("the call was interrupted"))

    def _built(self, stored: Stored) -> Study:
        reader, log = _Reader(self.name, self.writes, self._shared), self._shared.log.bind(study=self.name)
        return Study(stored, self._shared.clock.now(), reader, self._lock, log)

    def _load(self) -> None:
        """Reads the study from the store, after any queued changes have been written or have failed."""
        shared = self._shared
        with contextlib.suppress(StoreError):
            shared.committer.wait(self.writes)
        self.unload(StoreError(self.writes.failure))
        self.writes = Writes()
        try:
            if stored := shared.store.load(self.name):
                self.install(stored)
        except InputError:  # such as an algorithm that is not installed here
            raise
        except (ValueError, TypeError, LookupError, DecodeError) as error:
            raise StoreError(
                f"the study {self.name!r} in {shared.store.label} is damaged: {error}"
            ) from error

    def _serve(self) -> None:
        """Answers the asks that can be answered, queues the changes, and starts a task if one is needed."""
        if not (study := self.study):
            return
        self._published = None
        self.asks.serve(study, self._shared.clock)
        if changes := study.take_changes():
            self._shared.committer.submit(self.writes, changes)
        self.asks.send_answers()
        if study.recorder.lapses:
            self._shared.meters.lapsed(study.recorder.lapses)
            study.recorder.lapses = 0
        if (needs_designs := self.asks.needs_designs) and not self._task:
            task = self._task = study.next_task(needs_designs.ask)
            if task.cheap or self._shared.inline:
                needs_designs.messages.put(task)
            else:
                start_task_thread(self._run_task, task)

    def _run_task(self, task: ProposalTask) -> None:
        """Runs a task without the lock, and then takes the lock to admit its proposal.

        Any error unloads the study, which passes the error on to the asks that wait.
        """
        try:
            proposal = task.run()
            with self.locked(patient=True):
                if not (self.study and self._task is task):  # it was revised or unloaded meanwhile
                    return
                if proposal.shifts:
                    self.revise(self.study, with_shifts(self.study, proposal.shifts))
                else:
                    self._task = None
                    self.asks.admit(self.study, task, proposal, self._shared.clock)
        except BaseException as error:
            with self._lock:
                if self._task is task:
                    self.unload(error)
            if not isinstance(error, Exception):
                raise

    def _next_message(self, waiter: Waiter, writes: Writes) -> Offer | ProposalTask | Exception:
        """Sleeps until an ask gets a message. If it must stop waiting first, that is its latest offer."""
        if not waiter.messages.empty():
            return waiter.messages.get()
        waits, clock, caller = self._shared.waits, self._shared.clock, waiter.caller
        deadline = caller.deadline()
        self._shared.committer.wait(writes)  # for any results that it has brought, however long this takes
        task = self._task
        wants_to_wait = not (waiter.ask.only_ready and task and not task.cheap)
        with waits.slot(self) as has_slot:
            may_wait = has_slot and wants_to_wait
            while may_wait and not waits.closed and caller.is_there() and time.monotonic() < deadline:
                timeout = min(poll_interval(len(self.asks.waiters)), deadline - time.monotonic())
                if (left := waiter.until - clock.now().monotonic) > 0:
                    timeout = min(timeout, left)
                with contextlib.suppress(queue.Empty):
                    return waiter.messages.get(timeout=max(0.0, timeout))
                if self._is_due(waiter):
                    with self.locked():
                        pass  # leaving the block serves the queue
        self._leave(waiter)
        return waiter.latest if waiter.messages.empty() else waiter.messages.get()

    def _is_due(self, waiter: Waiter) -> bool:
        """Whether time alone may have brought an ask its answer: its wait is over, or a lease has lapsed."""
        study, now = self.study, self._shared.clock.now().monotonic
        waited_out = now >= waiter.until and not self._task
        return not study or waited_out or now >= study.leases.next_lapse

    def _leave(self, waiter: Waiter) -> None:
        """Takes an ask out of the queue. A task that it was given to run gets a thread of its own."""
        with self._lock:
            self.asks.waiters.pop(waiter, None)
            for message in [waiter.messages.get() for _ in range(waiter.messages.qsize())]:
                if isinstance(message, ProposalTask):
                    start_task_thread(self._run_task, message)
                else:
                    waiter.messages.put(message)
