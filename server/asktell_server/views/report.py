"""As much of a study as fits one file, and one reply."""

import zlib
from typing import Any

from asktell_files.spreadsheet import lines_of
from asktell_server.errors import RefusalError
from asktell_server.messages import REPLY_BYTES
from asktell_server.stores.interface import Store
from asktell_server.views.columns import Table
from asktell_server.views.encoding import as_json
from asktell_server.views.overview import overview_of
from asktell_server.views.records import in_full, records_of

_OTHERS, _FEWEST_OTHERS, _LEADERS = 4000, 500, 50_000  # trials
_BYTES = 4_800_000  # with the plotting library, that is under 10 MB
_FOR_FINDINGS = 3_800_000  # of those; findings are never thinned, so larger ones make the report larger


def report_of(
    table: Table,
    store: Store,
    explanation: dict[str, Any] | None,
    findings: dict[str, Any] | None,
    with_details: bool,
) -> bytes:
    """The overview, as compressed JSON; perhaps with each trial's own view and line of CSV."""
    allowed = _BYTES + max(0, len(as_json(findings)) - _FOR_FINDINGS)
    others, leaders, most = _OTHERS, _LEADERS, allowed
    also = [miss["trial_id"]] if (miss := explanation and explanation["near_miss"]) else []
    while True:
        view = overview_of(table, store, others, leaders, exact=True, also=also)
        view["explanation"], view["findings"] = explanation, findings
        room = most - len(as_json(view))
        view["details"] = details = _details(table, store, view, room) if with_details else {}
        if not with_details or len(details) == len(view["rows"]["id"]) or others <= _FEWEST_OTHERS:
            ids = sorted(details)
            headings, *lines = lines_of(records_of(table.snapshot, store, ids))
            view["csv"] = {"headings": headings, "lines": dict(zip(ids, lines, strict=False))}
            packed = zlib.compress(text := as_json(view).encode(), 1)
            if len(text) <= allowed and len(packed) <= REPLY_BYTES:
                return packed
            most = int(0.8 * most)
        if leaders < 100:
            raise RefusalError("RESOURCE_EXHAUSTED", "even its best design is too large for a report")
        others, leaders = max(20, others // 2), leaders // 2 if others <= _FEWEST_OTHERS else leaders


def _details(table: Table, store: Store, view: dict[str, Any], room: int) -> dict[int, Any]:
    """The own view of as many trials as there is `room` for, in bytes. The best come first."""
    details: dict[int, Any] = {}
    for ids in (view["front"].tolist(), view["rows"]["id"]):
        for trial in table.snapshot.trials(sorted({*ids} - {*details}), store.completed):
            its = in_full(table.snapshot, trial)
            if (room := room - 7 * len(as_json(its)) // 4) < 0:  # with its line of CSV
                return details
            details[trial.id] = its
    return details
