"""One study in memory: under its lock, and never ahead of what callers may rely on."""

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
    inline: bool  # every thought runs in the thread of an ask


class _Reader(NamedTuple):
    """Waits first for the changes that are queued, since the study knows of them already."""

    name: str
    writes: Writes
    shared: ServerParts

    def designs(self, ids: Iterable[int]) -> Iterator[Design]:
        self.shared.committer.wait(self.writes)
        return self.shared.store.designs(self.name, ids)

    def completed(self, ids: Iterable[int]) -> Iterator[Trial]:
        self.shared.committer.wait(self.writes)
        return self.shared.store.completed(self.name, ids)


class HostedStudy:
    """The place of one name, whether or not a study has it."""

    def __init__(self, name: str, shared: ServerParts) -> None:
        self.name, self._shared = name, shared
        self.study: Study | None = None
        self.writes = Writes()
        self.asks = AskQueue()
        self._lock = threading.Lock()
        self._task: ProposalTask | None = None  # the one under way
        self._published: tuple[Snapshot, Writes, int] | None = None  # with the writes that it rests on

    @contextlib.contextmanager
    def locked(self, patient: bool = False, serves: bool = True) -> Iterator[None]:
        """Sole use of the study. On leaving it `serves` asks and queues changes, which are not yet on disk.

        Unless it is `patient`, a call gives up on a lock that is held for long once its caller has gone.
        """
        self._lock.acquire() if patient else self._shared.waits.acquire(self._lock, self)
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
        """The study as it is on disk. The first reader after a change publishes it for all the others."""
        published, now = self._published, self._shared.clock.now()
        if not published or published[1].failure or now.monotonic >= published[0].next_lapse:
            with self.locked(serves=False):
                if not self.study:
                    return None
                self.study.expire(now)
                self._serve()
                published = self._published = Snapshot(self.study), self.writes, self.writes.queued
        self._shared.committer.wait(*published[1:])
        return published[0]

    def wait_for(self, waiter: Waiter, writes: Writes) -> Offer:
        """The answer to an ask that has joined the queue, once that is on disk."""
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
        with self._lock:
            for waiter in self.asks.waiters:
                waiter.messages.put(waiter.latest)
            self.asks.waiters.clear()

    def install(self, stored: Stored) -> None:
        self.study = self._built(stored)

    def revise(self, before: Study, revision: Revision) -> Study:
        """Call it under the lock. The asks that wait stay, and any thought under way will be dropped."""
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
        """Forgets the study, and ends the asks that wait. Any thought under way will be dropped."""
        self.study = self._published = self._task = None
        self.asks.dismiss(cause if isinstance(cause, Exception) else StoreError("the call was interrupted"))

    def _built(self, stored: Stored) -> Study:
        reader, log = _Reader(self.name, self.writes, self._shared), self._shared.log.bind(study=self.name)
        return Study(stored, self._shared.clock.now(), reader, self._lock, log)

    def _load(self) -> None:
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
        """Answers the asks that can be answered, queues the changes, and begins any thought that is due."""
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
        """Runs it without the lock. What goes wrong is passed on to the asks that wait."""
        try:
            proposal = task.run()
            with self.locked(patient=True):
                if self.study and self._task is task and proposal.shifts:
                    self.revise(self.study, with_shifts(self.study, proposal.shifts))
                elif self.study and self._task is task:
                    self._task = None
                    self.asks.admit(self.study, task, proposal, self._shared.clock)
        except BaseException as error:
            with self._lock:
                if self._task is task:
                    self.unload(error)
            if not isinstance(error, Exception):
                raise

    def _next_message(self, waiter: Waiter, writes: Writes) -> Offer | ProposalTask | Exception:
        if not waiter.messages.empty():
            return waiter.messages.get()
        waits, clock, caller = self._shared.waits, self._shared.clock, waiter.caller
        deadline = caller.deadline()
        self._shared.committer.wait(writes)  # any results that it has brought, however long this takes
        patient = not (waiter.ask.only_ready and (task := self._task) and not task.cheap)
        with waits.slot(self) as granted:
            while (
                granted and patient and not waits.closed and caller.is_there() and time.monotonic() < deadline
            ):
                look = poll_interval(len(self.asks.waiters))
                left = waiter.until - clock.now().monotonic
                wait = min(look, deadline - time.monotonic(), left if left > 0 else look)
                with contextlib.suppress(queue.Empty):
                    return waiter.messages.get(timeout=max(0.0, wait))
                if self._is_due(waiter):
                    with self.locked():
                        pass  # which serves the queue
        self._leave(waiter)
        return waiter.latest if waiter.messages.empty() else waiter.messages.get()

    def _is_due(self, waiter: Waiter) -> bool:
        """Whether the passing of time may have brought it an answer."""
        study, now = self.study, self._shared.clock.now().monotonic
        waited_out = now >= waiter.until and not self._task
        return not study or waited_out or now >= study.leases.next_lapse

    def _leave(self, waiter: Waiter) -> None:
        """Takes it out of the queue. A thought that it was to run gets a thread."""
        with self._lock:
            self.asks.waiters.pop(waiter, None)
            for message in [waiter.messages.get() for _ in range(waiter.messages.qsize())]:
                if isinstance(message, ProposalTask):
                    start_task_thread(self._run_task, message)
                else:
                    waiter.messages.put(message)
