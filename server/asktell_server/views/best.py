"""The card of the best design."""

from typing import Any

import numpy as np

from asktell_server.answer.design import Design
from asktell_server.answer.explaining import completed_trial
from asktell_server.stores.interface import Store
from asktell_server.study.snapshot import Snapshot
from asktell_server.views.columns import Column, shown_variables
from asktell_server.views.records import in_full
from asktell_server.views.vectors import abscissas_of, curves_of, vectors_of


def best_of(snapshot: Snapshot, store: Store, variables: list[Column]) -> dict[str, Any]:
    """The best design and its vectors.

    Of a front, it is the best in the first objective. Under noise, it has the means of its runs.
    """
    if (trial := completed_trial(snapshot, store)) is None:
        return {"best": None, "vectors": []}
    estimate, design = snapshot.leader, Design(snapshot, trial)
    # A fit has its own charts of its curves. They may be long, and their steps may differ from run to run.
    curves = {name for pair in abscissas_of(snapshot.message.spec) for name in pair}
    curves -= {its.side.text for its in curves_of(design)}
    outputs = {name: its for name, its in (trial.outputs or {}).items() if name not in curves}
    vectors = vectors_of(design, outputs)
    if snapshot.definition.is_analysis:
        return {"best": None, "vectors": vectors}
    sides = {bound.name: bound.side for bound in design.bounds()}
    values = (design.point[place] for _, _, place in shown_variables(snapshot.definition.space))
    best: dict[str, Any] = in_full(snapshot, trial) | {
        "variables": [
            {"name": its.name, "value": value, "share": _share(its, value), "on_bound": sides.get(its.name)}
            for its, value in zip(variables, values, strict=False)
        ],
        "runs": len(estimate.ids),
        "standard_errors": () if estimate.errors is None else estimate.errors[: len(design.goal.objectives)],
    }
    best["outputs"] = [(name, its) for name, its in best["outputs"] if name in outputs]
    return {"best": best, "vectors": vectors}


def _share(column: Column, value: float) -> float | None:
    """How far along its range a value lies."""
    if not column.bounds or column.bounds[0] >= column.bounds[1]:
        return None
    low, high, value = (np.log if column.log else np.array)([*column.bounds, value])
    return float((value - low) / (high - low))
