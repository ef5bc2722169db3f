"""Single trials in full, and pages of the table."""

import datetime
import operator
import re
from collections.abc import Container
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Bools, Ints
from asktell_algorithms.errors import InputError, require
from asktell_proto import optimizer_pb2 as pb
from asktell_server.runs.records import State, Trial
from asktell_server.study.snapshot import Snapshot
from asktell_server.views.columns import FAILED, VERDICTS, Column, Table

PAGE = 50
_COMPARISON = re.compile(r"(.+?)\s*(<=|>=|!=|==|<|>|=)\s*([^<>=]+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "!=": operator.ne}


def record_of(snapshot: Snapshot, trial: Trial, front: Container[int] = ()) -> dict[str, Any]:
    """With the fields that an export has."""
    goal, space, values = snapshot.definition.goal, snapshot.definition.space, trial.values
    times = (
        time and datetime.datetime.fromtimestamp(time, datetime.UTC) for time in (trial.started, trial.ended)
    )
    return {
        "id": trial.id,
        "state": State(trial.state).name.lower(),
        "params": space.params_of(trial.point),
        "outputs": trial.outputs or {},
        "values": {}
        if values is None
        else {o.name: float(o.sign * x) for o, x in zip(goal.objectives, values, strict=False)},
        "feasible": values is not None and not (goal.criteria.excess(values[None]) > 0).any(),
        "repaired": None if trial.repaired is None else space.params_of(trial.repaired),
        "reason": trial.reason or None,
        "worker": trial.worker or None,
        **dict(zip(("started", "ended"), times, strict=True)),
        "imported": trial.imported,
        "margins": [(margin.name, margin.margin) for margin in _margins(snapshot, trial)],
        "on_front": trial.id in front,
    }


def _margins(snapshot: Snapshot, trial: Trial) -> list[pb.Margin]:
    goal = snapshot.definition.goal
    return [] if trial.values is None or not goal.conditions else goal.margins(trial.values, snapshot.sample)


def in_full(snapshot: Snapshot, trial: Trial) -> dict[str, Any]:
    record, margins = record_of(snapshot, trial), _margins(snapshot, trial)
    record["margins"] = [{"name": m.name, "margin": m.margin, "binding": m.binding} for m in margins]
    # A browser would put names that are numbers first, and treats a few others specially.
    return record | {
        key: list((record[key] or {}).items()) for key in ("params", "outputs", "values", "repaired")
    }


def rows_of(table: Table, columns: list[Column], rows: Ints) -> dict[str, Any]:
    """Column by column."""
    names, ids = list(table.workers), table.ids[rows].tolist()
    used, workers = np.unique(table.worker[rows], return_inverse=True)
    failed = (
        trial_id for trial_id, verdict in zip(ids, table.verdicts[rows], strict=True) if verdict == FAILED
    )
    return {
        "id": ids,
        "verdict": table.verdicts[rows],
        "worker": workers,
        "workers": [names[number] for number in used],
        "started": table.started[rows].round(3),
        "ended": table.ended[rows].round(3),
        "cells": [_to_seven_digits(column.numbers[rows]) for column in columns],
        "reasons": {trial_id: table.snapshot.attempts[trial_id].reason[:200] for trial_id in failed},
    }


def page_of(table: Table, sort: str, descending: bool, verdict: str, query: str, page: int) -> dict[str, Any]:
    """`sort` is a column's number or one of the fixed headings. A trial with no such value comes last."""
    columns = table.columns()
    require(verdict in ("", *VERDICTS), f"there is no state {verdict[:40]!r}")
    wanted = _matching(table, columns, query.strip()) & (
        not verdict or table.verdicts == VERDICTS.index(verdict)
    )
    keys: dict[str, Any] = {str(k): column.numbers for k, column in enumerate(columns)}
    keys |= {"id": table.ids * 1.0, "verdict": table.verdicts * 1.0, "seconds": table.ended - table.started}
    if sort == "worker":
        keys[sort] = np.argsort(np.argsort(list(table.workers)))[table.worker] * 1.0
    require(sort in keys, f"there is no column {sort[:40]!r}")
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(-keys[sort][rows] if descending else keys[sort][rows], kind="stable")]
    page = max(0, min(page, (len(rows) - 1) // PAGE))
    return {"total": len(rows), "page": page, "rows": rows_of(table, columns, rows[page * PAGE :][:PAGE])}


def _matching(table: Table, columns: list[Column], query: str) -> Bools:
    """A comparison such as `mass < 3` or `alloy = steel`, or else words of a worker's name or of a reason."""
    if not query:
        return np.ones(table.count, np.bool_)
    numbers = Column("trial", "", table.ids.astype(np.float64))
    named = {column.name: column for column in reversed([*columns, numbers])}
    if (match := _COMPARISON.fullmatch(query)) and (column := named.get(match[1])):
        labels = [str(label).lower() if isinstance(label, bool) else str(label) for label in column.labels]
        try:
            value = labels.index(match[3]) if labels else float(match[3])
        except ValueError:
            raise InputError(f"{column.name} is never {match[3][:40]!r}") from None
        found: Bools = _OPERATORS.get(match[2], operator.eq)(column.numbers, value) & ~np.isnan(
            column.numbers
        )
        return found
    words = query.casefold()
    found = np.array([words in name.casefold() for name in table.workers])[table.worker]
    for trial_id, attempt in table.snapshot.attempts.items():
        found[trial_id - table.snapshot.first_id] |= (
            attempt.state is State.FAILED and words in attempt.reason.casefold()
        )
    return found


def _to_seven_digits(numbers: Any) -> list[float]:
    return [number if number.is_integer() else float(f"{number:.7g}") for number in numbers.tolist()]
