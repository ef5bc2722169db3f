"""The views of a server's studies. The columns of those that are being looked at are kept for a while."""

import contextlib
import itertools
import threading
import time
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from asktell_files.spreadsheet import lines_of
from asktell_server.errors import RefusalError
from asktell_server.hosting.host import Host
from asktell_server.views.analyses import relatives_of
from asktell_server.views.columns import Column, Table
from asktell_server.views.explanations import Explanations, prices_and_slopes
from asktell_server.views.findings import findings_view
from asktell_server.views.overview import overview_of
from asktell_server.views.records import in_full, records_of
from asktell_server.views.report import report_of
from asktell_server.views.trials import Selection, page_of, selected

_KEPT, _KEPT_FOR = 4, 300.0  # tables, and seconds
_DRAWN, _DRAWN_CELLS, _LEADERS = 1200, 40_000, 5000  # trials, and their numbers, on a live page


class Viewer:
    def __init__(self, host: Host) -> None:
        self._host, self._turn = host, threading.Semaphore()  # one view at a time leaves the workers the most
        self._tables: OrderedDict[str, tuple[float, Table]] = OrderedDict()
        self._explanations = Explanations(host, prices_and_slopes)
        self._findings = Explanations(host, findings_view)

    def overview(self, name: str, elements: Sequence[str] = ()) -> dict[str, Any]:
        relatives = relatives_of(self._host, self._host.snapshot(name))
        with self._table(name) as table:
            others = min(_DRAWN, _DRAWN_CELLS // (1 + min(100, table.snapshot.definition.space.width)))
            return overview_of(table, self._host.store, others, _LEADERS, elements) | relatives

    def explanation(self, name: str) -> dict[str, Any] | None:
        return self._explanations.recent(self._host.snapshot(name))

    def findings(self, name: str, stamp: str) -> dict[str, Any] | None:
        """A study's findings. None if it has none, or if they are still those that have this stamp."""
        findings = self._findings.recent(self._host.snapshot(name))
        return findings if findings and findings["stamp"] != stamp else None

    def page(self, name: str, selection: Selection) -> dict[str, Any]:
        with self._table(name) as table:
            return page_of(table, self._columns(table, selection), selection)

    def trial(self, name: str, trial_id: int) -> dict[str, Any]:
        snapshot = self._host.snapshot(name)
        known = 0 <= trial_id - snapshot.first_id < snapshot.count
        for trial in snapshot.trials([trial_id] * known, self._host.store.completed):
            return in_full(snapshot, trial)
        raise RefusalError("NOT_FOUND", f"the study {name!r} has no trial {trial_id}")

    def csv(self, name: str, selection: Selection) -> Iterator[str]:
        """The lines of the trials that pass the filter, by id, under the headings of the whole export."""
        with self._table(name) as table:
            snapshot, rows = table.snapshot, selected(table, self._columns(table, selection), selection)
        wanted = np.isin(np.arange(snapshot.count), rows).tolist()
        records = records_of(snapshot, self._host.store, range(snapshot.first_id, snapshot.next_id))
        return itertools.compress(lines_of(records), [True, *wanted])

    def report(self, name: str, in_full: bool) -> bytes:
        snapshot = self._host.snapshot(name)
        explanation, findings = self._explanations.current(snapshot), self._findings.current(snapshot)
        with self._table(name) as table:
            return report_of(table, self._host.store, explanation, findings, in_full)

    def _columns(self, table: Table, selection: Selection) -> list[Column]:
        return table.columns() + table.elements(self._host.store, selection.elements)

    @contextlib.contextmanager
    def _table(self, name: str) -> Iterator[Table]:
        self._host.snapshot(name)  # a study that takes long to load keeps no other's view waiting
        with self._host.waits.holding(self._turn):
            snapshot, now = self._host.snapshot(name), time.monotonic()
            table = self._tables.pop(snapshot.message.uid, (now, None))[1]
            is_revised = table and table.snapshot.message.revision != snapshot.message.revision
            table = table if table and table.count <= snapshot.count and not is_revised else Table(snapshot)
            table.update(self._host.store, snapshot, self._host.clock.now())
            self._tables[snapshot.message.uid] = now, table
            while len(self._tables) > _KEPT or next(iter(self._tables.values()))[0] < now - _KEPT_FOR:
                self._tables.popitem(last=False)
            yield table
