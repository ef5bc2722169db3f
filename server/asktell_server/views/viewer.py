"""The views of a server's studies. The columns of those that are being looked at are kept for a while."""

import contextlib
import datetime
import json
import math
import threading
import time
import zlib
from collections import OrderedDict
from collections.abc import Iterator
from typing import Any

import numpy as np

from asktell_server.errors import RefusalError
from asktell_server.hosting.host import Host
from asktell_server.messages import REPLY_BYTES
from asktell_server.views import trials
from asktell_server.views.columns import Table
from asktell_server.views.overview import overview_of

_KEPT, _KEPT_FOR = 4, 300.0  # tables, and seconds
_DRAWN, _DRAWN_CELLS, _LEADERS = 1200, 40_000, 5000  # trials, and their numbers, on a live page
_REPORTED, _REPORT_BYTES = 4000, 4_500_000  # with the plotting library, that is under 10 MB
_DOWNLOADED = 500  # trials at a time


class Viewer:
    def __init__(self, host: Host) -> None:
        self._host, self._turn = host, threading.Semaphore()  # one view at a time leaves the workers the most
        self._tables: OrderedDict[str, tuple[float, Table]] = OrderedDict()

    def overview(self, name: str) -> dict[str, Any]:
        with self._table(name) as table:
            others = min(_DRAWN, _DRAWN_CELLS // (1 + min(100, table.snapshot.definition.space.width)))
            return overview_of(table, self._host.store, others, _LEADERS)

    def page(
        self, name: str, sort: str, descending: bool, verdict: str, query: str, page: int
    ) -> dict[str, Any]:
        with self._table(name) as table:
            return trials.page_of(table, sort, descending, verdict, query, page)

    def trial(self, name: str, trial_id: int) -> dict[str, Any]:
        snapshot = self._host.snapshot(name)
        known = 0 <= trial_id - snapshot.first_id < snapshot.count
        for trial in snapshot.trials([trial_id] * known, self._host.store.completed):
            return trials.in_full(snapshot, trial)
        raise RefusalError("NOT_FOUND", f"the study {name!r} has no trial {trial_id}")

    def records(self, name: str) -> Iterator[dict[str, Any]]:
        snapshot = self._host.snapshot(name)
        end = snapshot.first_id + snapshot.count
        front = {int(its.ids[0]) for its in snapshot.answer if snapshot.message.feasible}
        for first in range(snapshot.first_id, end, _DOWNLOADED):
            for trial in snapshot.trials(
                range(first, min(end, first + _DOWNLOADED)), self._host.store.completed
            ):
                yield trials.record_of(snapshot, trial, front)

    def report(self, name: str, in_full: bool) -> bytes:
        """The overview, as compressed JSON that fits one reply; perhaps with each of its trials in full."""
        others, leaders = _REPORTED, 50_000
        with self._table(name) as table:
            while True:
                view = overview_of(table, self._host.store, others, leaders)
                room, view["details"] = _REPORT_BYTES - len(as_json(view)), {}
                # The best come first, since there may not be room for all.
                for ids in (view["front"].tolist(), view["rows"]["id"]) if in_full else ():
                    for trial in table.snapshot.trials(
                        sorted({*ids} - {*view["details"]}), self._host.store.completed
                    ):
                        room -= len(as_json(details := trials.in_full(table.snapshot, trial))) + 20
                        if room < 0:
                            break
                        view["details"][trial.id] = details
                packed = zlib.compress(text := as_json(view).encode(), 1)
                fits = len(text) <= _REPORT_BYTES and len(packed) <= REPLY_BYTES
                if fits and (room >= 0 or others <= _REPORTED // 8):
                    return packed
                if leaders < 100:
                    raise RefusalError("RESOURCE_EXHAUSTED", "even its best design is too large for a report")
                others, leaders = max(20, others // 2), leaders // 2 if others <= _REPORTED // 8 else leaders

    @contextlib.contextmanager
    def _table(self, name: str) -> Iterator[Table]:
        self._host.snapshot(name)  # a study that takes long to load keeps no other's view waiting
        with self._host.room.holding(self._turn):
            snapshot, now = self._host.snapshot(name), time.monotonic()
            table = self._tables.pop(snapshot.message.uid, (now, None))[1]
            table = table if table and table.count <= snapshot.count else Table(snapshot)
            table.update(self._host.store, snapshot, self._host.clock.now())
            self._tables[snapshot.message.uid] = now, table
            while len(self._tables) > _KEPT or next(iter(self._tables.values()))[0] < now - _KEPT_FOR:
                self._tables.popitem(last=False)
            yield table


def as_json(view: Any) -> str:
    """In ASCII, with null for what is not finite, and safe to put between a page's tags."""
    return json.dumps(_plain(view), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(element) for key, element in value.items()}
    if isinstance(value, list | tuple):
        return [x if type(x) is int or (type(x) is float and x - x == 0) else _plain(x) for x in value]
    return value.timestamp() if isinstance(value, datetime.datetime) else value
