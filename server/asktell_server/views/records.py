"""One trial with all its values: as an export has it, and as its own view shows it."""

import dataclasses
import datetime
from collections.abc import Container, Iterable, Iterator
from typing import Any

from asktell_proto.cases import columns_by_case
from asktell_proto.hints import OTHER_CASES
from asktell_server.answer.design import Design
from asktell_server.answer.records import Limit
from asktell_server.runs.layouts import designs_of
from asktell_server.runs.records import State, Trial
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot
from asktell_server.views.columns import open_verdict
from asktell_server.views.vectors import curves_of
from asktell_server.views.verdicts import VERDICTS

_AT_ONCE = 500  # trials
_EPOCH = datetime.datetime.fromtimestamp(0, datetime.UTC)


def front_of(snapshot: Snapshot) -> list[int]:
    """The ids of the front, or of the best design. Empty while nothing is feasible, and for an analysis."""
    has_one = snapshot.message.feasible and not snapshot.definition.is_analysis
    return [int(estimate.ids[0]) for estimate in snapshot.answer] if has_one else []


def records_of(snapshot: Snapshot, store: Store, ids: Iterable[int]) -> Iterator[dict[str, Any]]:
    """The trials as `asktell_files.spreadsheet` takes them, to write just what `asktell export` does."""
    ids, front, cases = list(ids), set(front_of(snapshot)), snapshot.definition.goal.cases
    for start in range(0, len(ids), _AT_ONCE):
        for trial in snapshot.trials(ids[start : start + _AT_ONCE], store.completed):
            record = _record(snapshot, trial, front)
            if cases.count and trial.hint != OTHER_CASES:
                record["outputs"] = columns_by_case(record["outputs"], cases.labels, cases.hash)
            yield record | {"margins": _margins(snapshot, trial)}


def in_full(snapshot: Snapshot, trial: Trial) -> dict[str, Any]:
    """One trial with all its values, for the trial's own view."""
    record = _record(snapshot, trial, ())
    # A browser would put names that are numbers first, and treats a few others specially.
    view = {key: list((record[key] or {}).items()) for key in ("params", "outputs", "values", "repaired")}
    view |= {
        key: record[key]
        for key in ("id", "feasible", "reason", "worker", "started", "ended", "imported", "tried")
    }
    if attempt := snapshot.attempts.get(trial.id):
        return view | {"state": VERDICTS[open_verdict(attempt)], "reason": attempt.reason}
    if trial.values is None:
        return view | {"state": "hint", "reason": trial.hint}
    design = Design(snapshot, trial)
    curves = curves_of(design)
    return view | {
        "state": "feasible" if record["feasible"] else "infeasible",
        "caution": trial.caution,
        "margins": margins_of(design.limits()) if design.goal.conditions else [],
        "curves": [
            {"constraint": its.constraint, "vector": its.side.text, "limit": its.limit} for its in curves
        ],
        "formulas": list(
            {its.side.text: its.values for its in curves if its.side.text not in its.side.names}.items()
        ),
    }


def margins_of(limits: Iterable[Limit]) -> list[dict[str, Any]]:
    """A design's margins, with the tightest first by the share of its limit that each has left."""
    ordered = sorted(enumerate(limits), key=lambda pair: _tightness(pair[1]))
    return [
        {"constraint": place, "name": its.name, "margin": its.margin, "binding": its.binding}
        | ({"shift": its.shift} if its.shift else {})
        | ({"where": list(map(dataclasses.asdict, its.where)), "count": its.where_count} if its.where else {})
        for place, its in ordered
    ]


def _tightness(limit: Limit) -> tuple[bool, bool, float]:
    return limit.margin >= 0, not limit.binding, limit.margin / (limit.size or 1.0)


def _record(snapshot: Snapshot, trial: Trial, front: Container[int]) -> dict[str, Any]:
    goal, space, values = snapshot.definition.goal, snapshot.definition.space, trial.values
    outputs, (params, repaired) = trial.outputs or {}, designs_of(space, trial)
    return {
        "id": trial.id,
        "state": State(trial.state).name.lower(),
        "params": params,
        "outputs": {name: outputs[name] for name in [*goal.outputs, *sorted(outputs)] if name in outputs},
        "values": {}
        if values is None
        else {
            name: float(goal.signs[k] * values[k]) for k, name in enumerate(snapshot.message.objective_names)
        },
        "feasible": values is not None and not (goal.criteria.excess(values[None]) > 0).any(),
        "repaired": repaired,
        "reason": trial.reason or None,
        "worker": trial.worker or None,
        "started": _moment(trial.started),
        "ended": _moment(trial.ended),
        "imported": trial.imported,
        "tried": trial.tried,
        "hint": trial.hint or None,
        "on_front": trial.id in front,
    }


def _margins(snapshot: Snapshot, trial: Trial) -> list[tuple[str, float]]:
    goal = snapshot.definition.goal
    if trial.values is None:
        return []
    (margins,) = goal.margin_table(trial.values[None]).tolist()
    return [(condition.name, margin) for condition, margin in zip(goal.conditions, margins, strict=True)]


def _moment(seconds: float | None) -> datetime.datetime | None:
    """A time of the wall clock, rounded as the contract's times are."""
    return None if seconds is None else _EPOCH + datetime.timedelta(microseconds=round(seconds * 1e6))
