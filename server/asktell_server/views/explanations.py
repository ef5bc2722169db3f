"""The prices and slopes of best designs. They may take a second, so they are kept, and renewed sparingly."""

import dataclasses
import threading
import time
from collections import OrderedDict
from typing import Any, NamedTuple

from asktell_server.answer.explaining import explain
from asktell_server.hosting.host import Host
from asktell_server.study.snapshot import Snapshot

_KEPT = 16  # studies
_PAUSE = 30  # times as long as the last one took, for which a page gets no new one


class _Kept(NamedTuple):
    definition: tuple[int, bytes]  # its revision, and the spec
    results: int
    explanation: dict[str, Any] | None


class Explanations:
    def __init__(self, host: Host) -> None:
        self._host, self._turn = host, threading.Semaphore()  # not the views' turn, so they need not wait
        self._kept: OrderedDict[str, _Kept] = OrderedDict()  # by the study's uid
        self._resting_until = 0.0

    def current(self, snapshot: Snapshot) -> dict[str, Any] | None:
        """None if no trial has succeeded."""
        return self._get(snapshot, may_lag=False)

    def recent(self, snapshot: Snapshot) -> dict[str, Any] | None:
        """While trials are being run, it may be that of an earlier best design."""
        return self._get(snapshot, may_lag=any(attempt.held for attempt in snapshot.attempts.values()))

    def _get(self, snapshot: Snapshot, may_lag: bool) -> dict[str, Any] | None:
        study, results = snapshot.message, snapshot.count - len(snapshot.attempts)
        uid, definition = study.uid, (study.revision, study.spec.SerializeToString(deterministic=True))
        with self._host.room.holding(self._turn):
            kept, began = self._kept.get(uid), time.monotonic()
            rests = may_lag and began < self._resting_until
            if kept and kept.definition == definition and (kept.results == results or rests):
                return kept.explanation
            explanation = explain(snapshot, self._host.store)
            self._resting_until = began + _PAUSE * (time.monotonic() - began)
            plain = dataclasses.asdict(explanation) if explanation else None
            self._kept[uid] = _Kept(definition, results, plain)
            self._kept.move_to_end(uid)
            if len(self._kept) > _KEPT:
                self._kept.popitem(last=False)
            return plain
