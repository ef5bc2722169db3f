"""Prices and slopes, and findings. They may take seconds, so they are kept, and renewed sparingly."""

import dataclasses
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, NamedTuple

from asktell_proto import optimizer_pb2 as pb
from asktell_server.answer.explaining import Depth, explain
from asktell_server.answer.records import Explanation
from asktell_server.hosting.host import Host
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot
from asktell_server.views.prices import explanation_view

_KEPT = 16  # studies
_PAUSE = 30  # times as long as the last one took, for which a page gets no new one


class _Kept(NamedTuple):
    definition: tuple[int, bytes]  # its revision, and the spec
    results: tuple[int, ...]
    explanation: dict[str, Any] | None


def prices_and_slopes(snapshot: Snapshot, store: Store) -> dict[str, Any] | None:
    """The view of why the best design is the best.

    It is None if no trial has succeeded, and for an analysis.
    """
    if snapshot.definition.is_analysis:
        return None
    explanation = (_explain_fit if snapshot.message.spec.fit else explain)(snapshot, store)
    return explanation_view(explanation, float(snapshot.leader.values[0])) if explanation else None


def _explain_fit(snapshot: Snapshot, store: Store) -> Explanation | None:
    """The explanation of a fit's best design.

    Only limits that bind have slopes worth showing, so most fits need no models.
    """
    found = explain(snapshot, store, depth=Depth.LIMITS)
    if found and found.is_limited:
        found = explain(snapshot, store)
    if not found:
        return None
    slopes = [its for its in found.slopes if its.name not in snapshot.message.objective_names]
    why = "the misfit is flat at its minimum, and the standard errors say how much each variable matters"
    return dataclasses.replace(found, slopes=slopes, slopes_withheld=why)


class Explanations:
    """Keeps what `work_out` makes of each study, for as long as that study does not change."""

    def __init__(self, host: Host, work_out: Callable[[Snapshot, Store], dict[str, Any] | None]) -> None:
        self._host, self._turn = host, threading.Semaphore()  # not the views' turn, so they need not wait
        self._work_out = work_out
        self._kept: OrderedDict[str, _Kept] = OrderedDict()  # by the study's uid
        self._resting_until = 0.0

    def current(self, snapshot: Snapshot) -> dict[str, Any] | None:
        """The result for exactly this state of the study."""
        return self._get(snapshot, may_lag=False)

    def recent(self, snapshot: Snapshot) -> dict[str, Any] | None:
        """The result, which may be from fewer trials while others are being run or chosen."""
        study = snapshot.message
        may_be_choosing = study.state == pb.STUDY_STATE_RUNNING and (
            snapshot.definition.is_analysis or study.builds > 0 or study.is_fit
        )
        may_lag = may_be_choosing or any(attempt.held for attempt in snapshot.attempts.values())
        return self._get(snapshot, may_lag)

    def _get(self, snapshot: Snapshot, may_lag: bool) -> dict[str, Any] | None:
        study = snapshot.message
        results = snapshot.count - len(snapshot.attempts), study.failed, study.state
        uid, definition = study.uid, (study.revision, study.spec.SerializeToString(deterministic=True))
        with self._host.waits.holding(self._turn):
            kept, began = self._kept.get(uid), time.monotonic()
            rests = may_lag and began < self._resting_until
            if kept and kept.definition == definition and (kept.results == results or rests):
                return kept.explanation
            explanation = self._work_out(snapshot, self._host.store)
            self._resting_until = began + _PAUSE * (time.monotonic() - began)
            self._kept[uid] = _Kept(definition, results, explanation)
            self._kept.move_to_end(uid)
            if len(self._kept) > _KEPT:
                self._kept.popitem(last=False)
            return explanation
