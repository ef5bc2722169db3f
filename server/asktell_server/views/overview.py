"""Everything that is shown of one study, with its trials thinned to what can be drawn."""

import functools
from importlib import metadata
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Ints
from asktell_algorithms.pareto import evenly_thinned
from asktell_proto import optimizer_pb2 as pb
from asktell_server.goal.estimates import mean_outputs
from asktell_server.stores.interface import Store
from asktell_server.transports import plain_json
from asktell_server.views.columns import FAILED, FEASIBLE, RUNNING, Column, Table, shown_variables
from asktell_server.views.importance import importance_of
from asktell_server.views.summary import summary_of
from asktell_server.views.trials import in_full, rows_of
from asktell_server.views.workers import failures_of, workers_of

_ON_BOUND = 1e-6  # of the range
_MOST_TARGETS, _MOST_DIAGNOSTICS, _LONGEST_TERM = 6, 400, 300


def overview_of(table: Table, store: Store, others: int, leaders: int) -> dict[str, Any]:
    """It has up to so many `leaders`, which were the best in their time or are on the front, and `others`."""
    snapshot, columns = table.snapshot, table.columns()
    objectives, variables = ([c for c in columns if c.kind == kind] for kind in ("objective", "variable"))
    gains = [_gains(table, k) for k in range(len(objectives))]
    front = np.array([estimate.ids[0] for estimate in snapshot.answer], np.int64) - snapshot.first_id
    last_gain = int(max([*front, -1]))
    all_leaders = len(np.union1d(front, np.concatenate(gains)))
    if all_leaders > leaders:
        front = front[evenly_thinned(snapshot.values[front, : len(objectives)], leaders // 2)]
        gains = [_spread(rows, leaders // (2 * len(gains))) for rows in gains]
    rows = functools.reduce(np.union1d, [front, *gains, _others(table, others)]).astype(np.int64)
    finished = table.verdicts != RUNNING
    hidden = snapshot.definition.space.width - len(variables)
    return {
        **summary_of(snapshot.message, store, snapshot.first_id, table.now.wall),
        "time": table.now.wall,
        "version": _version(),
        "definition": _definition(snapshot.message.spec),
        "columns": [column._asdict() | {"numbers": None} for column in columns],
        "hidden_variables": hidden,
        "rows": rows_of(table, columns, rows),
        "trials": table.count,
        "first_id": snapshot.first_id,
        "leaders_thinned": all_leaders > leaders,
        "gains": [its + snapshot.first_id for its in gains],
        "front": front + snapshot.first_id,
        "since_gain": None if last_gain < 0 else int(finished[last_gain + 1 :].sum()),
        "gained_at": None if last_gain < 0 else table.ended[last_gain],
        "best": _best(table, store, variables),
        "importance": importance_of(
            variables, objectives[:_MOST_TARGETS], np.flatnonzero(table.verdicts < FAILED)
        ),
        "workers": workers_of(table),
        "failures": failures_of(table),
        "diagnostics": _diagnostics(table, store),
    }


def _gains(table: Table, objective: int) -> Ints:
    """The feasible trials that were better in it than all before them."""
    rows = np.flatnonzero(table.verdicts == FEASIBLE)
    values = table.snapshot.values[rows, objective]
    gains: Ints = rows[values < np.append(np.inf, np.minimum.accumulate(values)[:-1])]
    return gains


def _spread(rows: Ints, most: int) -> Ints:
    """With the last."""
    return rows if len(rows) <= most else rows[np.linspace(len(rows) - 1, 0, most).astype(np.int64)[::-1]]


def _others(table: Table, most: int) -> Ints:
    """An even sample, which changes little as trials are added; the latest; and some of each rare kind."""
    if table.count <= most:
        return np.arange(table.count)
    stride = 1 << int(table.count / (0.6 * most)).bit_length()
    rare = [_spread(np.flatnonzero(table.verdicts == verdict), most // 20) for verdict in range(RUNNING + 1)]
    return np.concatenate(
        [np.arange(0, table.count, stride), np.arange(table.count - most // 5, table.count), *rare]
    )


def _best(table: Table, store: Store, variables: list[Column]) -> dict[str, Any] | None:
    """Of a front, the best in the first objective. Under noise, the means of its runs."""
    snapshot = table.snapshot
    if not snapshot.answer:
        return None
    estimate = min(snapshot.answer, key=lambda one: one.values[0])
    if not (runs := list(snapshot.trials(estimate.ids[:1000].tolist(), store.completed))):
        return None
    trial = runs[0]._replace(
        values=estimate.values, outputs=mean_outputs([run.outputs or {} for run in runs])
    )
    point, bounds = trial.point if trial.repaired is None else trial.repaired, []
    for column, (_, _, place) in zip(variables, shown_variables(snapshot.definition.space), strict=False):
        share = None
        if column.bounds and column.bounds[0] < column.bounds[1]:
            low, high, value = (np.log if column.log else np.array)([*column.bounds, point[place]])
            share = float((value - low) / (high - low))
        side = share is not None and (
            "lower" if share <= _ON_BOUND else "upper" if share >= 1 - _ON_BOUND else None
        )
        bounds.append({"name": column.name, "value": point[place], "share": share, "on_bound": side or None})
    errors: Any = () if estimate.errors is None else estimate.errors[: len(snapshot.message.objective_names)]
    return in_full(snapshot, trial) | {
        "variables": bounds,
        "runs": len(estimate.ids),
        "standard_errors": errors,
    }


def _diagnostics(table: Table, store: Store) -> list[dict[str, Any]]:
    name, first = table.snapshot.name, table.snapshot.first_id
    found = store.diagnostics(name, 0, _MOST_DIAGNOSTICS + 1)
    if len(found) > _MOST_DIAGNOSTICS:
        marks = np.linspace(first - 1, first + table.count - 1, _MOST_DIAGNOSTICS).astype(np.int64).tolist()
        found = list(dict(entry for mark in marks for entry in store.diagnostics(name, mark, 1)).items())
    names = dict.fromkeys(key for _, measures in found for key in measures)
    return [
        {"name": key, "points": [(at, its[key]) for at, its in found if key in its]}
        for key in list(names)[:40]
    ]


def _definition(spec: pb.StudySpec) -> list[tuple[str, str]]:
    """In the words of a study file."""
    whole = plain_json.to_json(pb.StudySpec(algorithm=spec.algorithm, problem=spec.problem, stop=spec.stop))
    terms = [("maximize" if its.maximize else "minimize", its.expr) for its in spec.objectives]
    terms += [
        ("constraint", its.expr + f" (to {its.tolerance:g})" * its.HasField("tolerance"))
        for its in spec.constraints
    ]
    terms += [(its.name, _words(plain_json.to_json(its) | {"name": None})) for its in spec.variables[:1000]]
    terms += [("start", _words(plain_json.to_json(its)["params"])) for its in spec.start[:10]]
    terms += [(key, text) for key in ("problem", "algorithm", "stop") if (text := _words(whole.get(key)))]
    terms += [("instance", spec.instance.name)] * spec.HasField("instance") + [("noisy", "true")] * spec.noisy
    return [
        (key, text[:_LONGEST_TERM] + "\N{HORIZONTAL ELLIPSIS}" * (len(text) > _LONGEST_TERM))
        for key, text in terms
    ]


def _unset(key: str, value: Any) -> bool:
    return value is False or (key == "no_gain" and not value)


def _words(value: Any) -> str:
    if isinstance(value, dict):
        parts = ((key, _words(element)) for key, element in value.items() if not _unset(key, element))
        return ", ".join(
            text if key in ("name", "options") else f"{key} {text}" for key, text in parts if text
        )
    if isinstance(value, list):
        return f"[{', '.join(map(_words, value[:100]))}]" if value else ""
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


@functools.cache
def _version() -> str:
    return metadata.version("asktell")
