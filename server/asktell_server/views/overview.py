"""Everything that is shown of one study, with its trials thinned to what can be drawn."""

import functools
import itertools
from collections.abc import Sequence
from importlib import metadata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell_algorithms.arrays import Ints
from asktell_algorithms.pareto import evenly_thinned
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import has_objectives
from asktell_proto.values import read_values
from asktell_server.stores.interface import Store
from asktell_server.transports import plain_json
from asktell_server.views.analyses import design_of, scatter_in_words
from asktell_server.views.best import best_of
from asktell_server.views.columns import Table
from asktell_server.views.failures import failures_of
from asktell_server.views.fits import measurements_in_words
from asktell_server.views.progress import Gains, axis_for, gains_of, last_gain
from asktell_server.views.summary import summary_of
from asktell_server.views.trials import rows_of
from asktell_server.views.vectors import abscissas_of
from asktell_server.views.verdicts import VERDICTS
from asktell_server.views.workers import workers_of

_MOST_VARIABLES, _MOST_DIAGNOSTICS, _LONGEST_TERM = 1000, 400, 300


def overview_of(
    table: Table,
    store: Store,
    others: int,
    leaders: int,
    elements: Sequence[str] = (),
    exact: bool = False,
    also: Sequence[int] = (),
) -> dict[str, Any]:
    """The view of a whole study, with a sample of its trials.

    The sample has up to so many `leaders`, which were the best in their time or are on the front, and so many
    `others`.

    It `also` has the trials with those ids. See `rows_of` for `exact`.
    """
    snapshot, columns = table.snapshot, table.columns() + table.elements(store, elements)
    variables = [column for column in columns if column.kind == "variable"]
    spec, is_search = snapshot.message.spec, not snapshot.definition.is_analysis
    gains, answer = (gains_of(table), snapshot.answer) if is_search else ([], [])
    latest = last_gain(table, gains) if is_search else None
    front = np.array([estimate.ids[0] for estimate in answer], np.int64) - snapshot.first_id
    all_leaders = len(np.unique(np.concatenate([front, *(its.rows for its in gains)])))
    if all_leaders > leaders:
        front = front[evenly_thinned(snapshot.values[front, : len(gains)], leaders // 2)]
        gains = [Gains(*(_spread(part, leaders // (2 * len(gains))) for part in its)) for its in gains]
    kept = [front, *(its.rows for its in gains), _others(table, others), np.array(also) - snapshot.first_id]
    rows = functools.reduce(np.union1d, kept).astype(np.int64)
    return {
        **summary_of(snapshot, store, table.now.wall),
        **best_of(snapshot, store, variables),
        "time": table.now.wall,
        "version": _version(),
        "definition": _definition(spec),
        "noisy": spec.noisy,
        "reliability": spec.reliability or None,
        "is_fit": snapshot.message.is_fit,
        "abscissas": abscissas_of(spec),
        "has_measurements": bool(spec.fit),
        "design": design_of(spec),
        "columns": [column._asdict() | {"numbers": None, "key": column.key} for column in columns],
        "variables": [
            {"name": its.name, "size": its.size}
            for its in itertools.islice(snapshot.definition.space.variables.values(), _MOST_VARIABLES)
        ],
        "hidden_variables": snapshot.definition.space.width - len(variables),
        "rows": rows_of(table, columns, rows, exact),
        "trials": table.count,
        "first_id": snapshot.first_id,
        "leaders_thinned": all_leaders > leaders,
        "gains": [
            {
                "id": its.rows + snapshot.first_id,
                "value": its.values,
                "axis": axis_for(its, column.numbers[rows]),
            }
            for its, column in zip(gains, columns, strict=False)  # the objectives are the first columns
        ],
        "last_gain": latest,
        "front": front + snapshot.first_id,
        "front_size": len(answer),
        "workers": workers_of(table),
        "failures": failures_of(table),
        "diagnostics": _diagnostics(table, store),
    }


def _spread(rows: NDArray[Any], most: int) -> NDArray[Any]:
    """At most so many of the rows, evenly spread and with the last among them."""
    return rows if len(rows) <= most else rows[np.linspace(len(rows) - 1, 0, most).astype(np.int64)[::-1]]


def _others(table: Table, most: int) -> Ints:
    """The rows of a sample of at most about so many trials.

    It has an even spread that changes little as trials are added, the latest, and some of each rare verdict.
    """
    if table.count <= most:
        return np.arange(table.count)
    stride = 1 << int(table.count / (0.6 * most)).bit_length()
    rare = [
        _spread(np.flatnonzero(table.verdicts == verdict), most // 20) for verdict in range(len(VERDICTS))
    ]
    return np.concatenate(
        [np.arange(0, table.count, stride), np.arange(table.count - most // 5, table.count), *rare]
    )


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
    """The study's definition as keys and values, in the words of a study file."""
    algorithm = None if spec.HasField("analysis") else spec.algorithm
    whole = plain_json.to_json(pb.StudySpec(algorithm=algorithm, problem=spec.problem, stop=spec.stop))
    terms = [("maximize" if its.maximize else "minimize", its.expr) for its in spec.objectives]
    terms *= has_objectives(spec) and not spec.fit
    terms += [(f"fit.{its.output}", measurements_in_words(its)) for its in spec.fit[:_MOST_VARIABLES]]
    terms += [
        ("constraint", its.expr + f" (to {its.tolerance:g})" * its.HasField("tolerance"))
        for its in spec.constraints
    ]
    terms += [
        (its.name, _words(plain_json.to_json(its) | {"name": None}))
        for its in spec.variables[:_MOST_VARIABLES]
        if not spec.analysis.design  # whose bounds are only those of its runs
    ]
    terms += [
        (
            f"case {its.name}".strip(),
            ", ".join(f"{key} {_words(value)}" for key, value in sorted(read_values(its.values).items())),
        )
        for its in spec.cases[:_MOST_VARIABLES]
    ]
    terms += [(f"uncertain.{its.name}", scatter_in_words(its)) for its in spec.uncertain[:_MOST_VARIABLES]]
    terms += [("reliability", _words(spec.reliability))] * spec.HasField("reliability")
    terms += [("start", _words(plain_json.to_json(its)["params"])) for its in spec.start[:10]]
    terms += [("assume", _words(read_values(spec.assume)))] * bool(spec.assume)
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
