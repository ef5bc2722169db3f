"""Keeps studies in memory, each under its own lock, and never ahead of what callers may rely on."""

import contextlib
import functools
import threading
import time
import uuid
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from google.protobuf.message import DecodeError

from asktell_algorithms.errors import InputError, nearest, require
from asktell_server.errors import RefusalError, StoreError
from asktell_server.meters import Meters
from asktell_server.runs.records import Changes, Now, Stored
from asktell_server.stores.committer import Committer, Ledger
from asktell_server.stores.interface import Store
from asktell_server.study.study import Study

T = TypeVar("T")

_SLOW = 0.1  # seconds; a call that holds a study for longer, and so its renewals, lengthens the leases


def now() -> Now:
    return Now(time.time(), time.monotonic())


class Seat:
    """The place of one name, whether or not a study has it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.lock = threading.Lock()
        self.changed = threading.Condition(self.lock)
        self.study: Study | None = None
        self.ledger = Ledger()
        self.taken = 0.0  # when its present user got it


class Host:
    def __init__(self, store: Store, log: Any) -> None:
        self.store, self._log = store, log
        self.meters = Meters()
        self._committer = Committer(store, self.meters.commits)
        self._lock = threading.Lock()
        self._seats: weakref.WeakValueDictionary[str, Seat] = weakref.WeakValueDictionary()
        self._occupied: dict[str, Seat] = {}  # keeps these alive, while a mistyped name leaves nothing behind
        self._closing = False

    @contextlib.contextmanager
    def seat(self, name: str) -> Iterator[Seat]:
        """Sole use of a name. On leaving, all that was changed or seen there is on disk."""
        if not (seat := self._occupied.get(name)):
            with self._lock:
                seat = self._seats.get(name) or self._seats.setdefault(name, Seat(name))
        with seat.lock:
            self._load(seat)
            seat.taken = time.monotonic()
            try:
                yield seat
                self._submit(seat)
            except (InputError, RefusalError):  # raised before anything changes
                raise
            except BaseException:
                seat.study = None  # it may be half changed, so the next call reads it from the store
                raise
            ledger, count = seat.ledger, seat.ledger.queued
        self._committer.wait(ledger, count)

    @contextlib.contextmanager
    def study(self, name: str, uid: str = "") -> Iterator[Study]:
        with self.seat(name) as seat:
            yield self.occupant(seat, uid)

    def each_study(self) -> Iterator[Study]:
        """Each is held until the next is asked for."""
        after = ""
        while names := self.store.names(after, 1000):
            for after in names:
                with self.seat(after) as seat:
                    yield from [seat.study] if seat.study else ()

    def occupant(self, seat: Seat, uid: str = "") -> Study:
        if seat.study is None:
            require(seat.name, "study is missing")
            names = self.store.names("", 1000)
            hint = f"; there is only {', '.join(map(repr, names))}" if 0 < len(names) <= 3 else ""
            hint = f"; did you mean {near!r}?" if (near := nearest(seat.name[:100], names)) else hint
            raise RefusalError("NOT_FOUND", f"there is no study named {seat.name[:100]!r}{hint}")
        if uid and uid != seat.study.uid:
            raise RefusalError(
                "NOT_FOUND", f"the study {seat.name!r} has been replaced by another of that name"
            )
        return seat.study

    def create(self, seat: Seat, spec: bytes, model_hash: str) -> None:
        stored = Stored(seat.name, uuid.uuid4().hex, spec, self.store.first_trial_id(seat.name))
        stored.status.model_hash = model_hash
        self._occupy(seat, stored)
        self._committer.submit(seat.ledger, Changes(seat.name, stored.uid, spec=spec, status=stored.status))
        self._committer.wait(seat.ledger, seat.ledger.queued)
        self._log.info("study created", study=seat.name)

    def delete(self, seat: Seat, study: Study) -> None:
        self._committer.submit(seat.ledger, Changes(seat.name, study.uid, deleted=True))
        self._committer.wait(seat.ledger, seat.ledger.queued)
        seat.study = None
        del self._occupied[seat.name]
        seat.changed.notify_all()
        self._log.info("study deleted", study=seat.name)

    def wait(self, seat: Seat, until: float) -> bool:
        """Lets go of the seat until its study changes or a lease may have lapsed. False if time is up."""
        if self._closing or time.monotonic() >= until:
            return False
        self._submit(seat)
        if seat.study:
            seat.changed.wait(min(until, seat.study.leases.next_lapse) - time.monotonic())
        self._load(seat)
        seat.taken = time.monotonic()
        return True

    def stop_waiting(self) -> None:
        """Makes asks that are waiting, and all later ones, answer at once."""
        self._closing = True
        for seat in list(self._occupied.values()):
            with seat.changed:
                seat.changed.notify_all()

    def _submit(self, seat: Seat) -> None:
        if seat.study and (busy := time.monotonic() - seat.taken) > _SLOW:
            seat.study.leases.postpone(busy)
        if seat.study and (changes := seat.study.take_changes()):
            self._committer.submit(seat.ledger, changes)
            seat.changed.notify_all()
            if seat.study.lapses:
                self.meters.lapsed(seat.study.lapses)
                seat.study.lapses = 0

    def _load(self, seat: Seat) -> None:
        if seat.study and not seat.ledger.failure:
            return
        with contextlib.suppress(StoreError):
            self._committer.wait(seat.ledger, seat.ledger.queued)
        seat.study, seat.ledger = None, Ledger()
        try:
            if stored := self.store.load(seat.name):
                self._occupy(seat, stored)
        except InputError:  # such as an algorithm that is not installed here
            raise
        except (ValueError, TypeError, LookupError, DecodeError) as error:
            raise StoreError(f"the study {seat.name!r} in {self.store.label} is damaged: {error}") from error

    def _occupy(self, seat: Seat, stored: Stored) -> None:
        designs = functools.partial(self._read, self.store.designs, seat.name, seat.ledger)
        completed = functools.partial(self._read, self.store.completed, seat.name, seat.ledger)
        seat.study = Study(stored, now(), designs, completed, self._log.bind(study=seat.name))
        self._occupied[seat.name] = seat

    def _read(
        self, read: Callable[[str, Iterable[int]], Iterator[T]], name: str, ledger: Ledger, ids: Iterable[int]
    ) -> Iterator[T]:
        """Waits first for what other calls have queued, since the study knows of it already."""
        self._committer.wait(ledger, ledger.queued)
        return read(name, ids)
