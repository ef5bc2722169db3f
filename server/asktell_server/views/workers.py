"""Who is working, and who seems stuck."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.views.columns import Table
from asktell_server.views.verdicts import FAILED, RUNNING, WAITING

LIVE = 120.0  # seconds since a worker was heard from, for which it counts as there
_SLOW, _LEAST_SLOW = 5.0, 60.0  # a trial is overdue after so many usual times, and seconds
_MOST_WORKERS, _MOST_HELD = 200, 10


def workers_of(table: Table) -> dict[str, Any]:
    """The study's workers, with those in trouble first."""
    snapshot, durations = table.snapshot, table.ended - table.started
    silences = snapshot.silences(table.now.monotonic)
    timed = durations[table.completed & np.isfinite(durations)][-1000:]
    usual = float(np.median(timed)) if len(timed) else None
    held, lapsed = defaultdict[str, list[int]](list), set[str]()
    for trial_id in table.ids[np.isin(table.verdicts, (RUNNING, WAITING))].tolist():
        attempt = snapshot.attempts[trial_id]
        held[attempt.worker].append(trial_id) if attempt.held else lapsed.add(attempt.worker)
    numbers, size = table.worker, len(table.workers)
    completed, failed = (
        np.bincount(numbers[which], minlength=size) for which in (table.completed, table.verdicts == FAILED)
    )
    latest = np.full(size, -np.inf)
    np.fmax.at(latest, numbers, table.ended)
    rows, over = [], snapshot.message.state == pb.STUDY_STATE_FINISHED
    for name in {*table.workers, *silences, *lapsed} - ({""} - held.keys()):
        number, ids = table.workers.get(name), held.get(name, [])
        since = min((snapshot.attempts[trial_id].started or table.now.wall for trial_id in ids), default=None)
        heard = table.now.wall - silences[name] if name in silences else None
        overdue = since and usual is not None and table.now.wall - since > max(_LEAST_SLOW, _SLOW * usual)
        state = "done" if over else "idle" if silences.get(name, np.inf) < LIVE else "gone"
        state = "overdue" if overdue else "busy" if ids else "lost a lease" if name in lapsed else state
        rows.append(
            {
                "name": name,
                "state": "retired" if name in snapshot.retired else state,
                "why": snapshot.retired.get(name),
                "holds": ids[:_MOST_HELD],
                "held": len(ids),
                "since": since,
                "heard": heard or (None if number is None else latest[number]),
                "completed": 0 if number is None else int(completed[number]),
                "failed": 0 if number is None else int(failed[number]),
            }
        )
    order = ("overdue", "lost a lease", "retired", "busy", "idle", "gone", "done")
    rows.sort(key=lambda row: (order.index(str(row["state"])), row["name"]))
    states = Counter(row["state"] for row in rows)
    return {"rows": rows[:_MOST_WORKERS], "states": states, "usual_seconds": usual}
