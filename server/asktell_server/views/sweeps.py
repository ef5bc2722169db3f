"""A sweep's grid, with every axis of numbers rising."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from asktell_algorithms.variables import is_number
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.analyses import role_of
from asktell_proto.values import read_value, read_values
from asktell_server.views.axes import is_logarithmic, rounded
from asktell_server.views.verdicts import FAILED, FEASIBLE, INFEASIBLE, RUNNING, WAITING


def sweep_view(found: pb.SweepFindings, spec: pb.StudySpec) -> dict[str, Any]:
    """A sweep's findings for drawing. In each list over the grid, the last axis changes fastest."""
    given = [list(map(read_value, axis.values)) for axis in spec.analysis.sweep.axes]
    orders = [np.argsort(its) if all(map(is_number, its)) else np.arange(len(its)) for its in given]
    places = np.arange(len(found.states)).reshape(list(map(len, given)))[np.ix_(*orders)].ravel()

    def in_order(values: Iterable[float]) -> list[Any]:
        return np.array(list(values))[places].tolist()  # type: ignore[no-any-return]

    def curve_of(curve: pb.Curve) -> dict[str, Any]:
        return {"label": curve.label, "values": [float(f"{its:.10g}") for its in in_order(curve.values)]}

    def quantity_of(swept: pb.SweptQuantity) -> dict[str, Any]:
        low, high = (
            swept.low if swept.HasField("low") else None,
            swept.high if swept.HasField("high") else None,
        )
        curves = list(map(curve_of, swept.curves))
        return {
            "name": swept.name,
            "role": role_of(swept.role),
            **_limits(low, high),
            "curves": curves,
            "extremes": _extremes(swept.name, curves, low, high)
            if len(given) > 1 and len(curves) > 1
            else [],
        }

    def end_of(end: pb.StretchEnd, side: str) -> dict[str, Any]:
        crossing = end.crossing if end.HasField("crossing") else None
        words = f"{side} about {end.crossing:.4g} it breaks {end.constraint}." if end.constraint else ""
        return {"value": given[0][end.index], "crossing": crossing, "beyond": words}

    return {
        "axes": [
            _axis(axis.name, [values[k] for k in order], spec.analysis)
            for axis, values, order in zip(spec.analysis.sweep.axes, given, orders, strict=True)
        ],
        "constrained": bool(spec.constraints),
        "ids": in_order(found.trial_ids),
        "verdicts": in_order(map(_verdict, found.states, found.feasible)),
        "quantities": list(map(quantity_of, found.quantities)),
        "stretches": [(end_of(its.first, "Below"), end_of(its.last, "Above")) for its in found.stretches],
    }


def _limits(low: float | None, high: float | None) -> dict[str, Any]:
    if low is None:
        words = "" if high is None else f"at most {high:.6g}"
    else:
        words = f"at least {low:.6g}" if high is None else f"from {low:.6g} to {high:.6g}"
    limits = [limit for limit in (low, high) if limit is not None]
    return {"low": low, "high": high, "limits": limits, "limit_words": words}


def _extremes(
    name: str, curves: list[dict[str, Any]], low: float | None, high: float | None
) -> list[dict[str, Any]]:
    """What a map shows of a vector: the extreme that each limit bears on, or else the greatest."""
    values, extremes = np.array([curve["values"] for curve in curves]), []
    if low is not None:
        extremes.append({"name": f"least {name}", "values": np.fmin.reduce(values), **_limits(low, None)})
    if high is not None or low is None:
        extremes.append({"name": f"greatest {name}", "values": np.fmax.reduce(values), **_limits(None, high)})
    return extremes


def _verdict(state: pb.TrialState, feasible: bool) -> int:
    if state == pb.TRIAL_STATE_COMPLETED:
        return FEASIBLE if feasible else INFEASIBLE
    return FAILED if state == pb.TRIAL_STATE_FAILED else RUNNING if state else WAITING


def _axis(name: str, values: list[Any], analysis: pb.Analysis) -> dict[str, Any]:
    """One swept axis, with the `places` where its values are drawn and the `edges` where their cells meet.

    `base` is the place of the base design's value, and `has_base` says whether that is on the chart. A slice
    is first taken at the index that is `nearest` to it.
    """
    vector, _, index = name.partition("[")
    own = read_values(analysis.design)[vector]
    own = own[int(index[:-1])] if index else own
    if is_numeric := len(values) > 1 and all(map(is_number, values)):
        places, base = np.array(values, np.float64), own if is_number(own) else None
    else:
        places, base = np.arange(len(values), dtype=np.float64), values.index(own) if own in values else None
    is_log = is_numeric and is_logarithmic(places)
    even = np.log(places) if is_log else places
    halves = np.diff(even) / 2 if len(even) > 1 else np.array([0.5])
    edges = np.concatenate([even[:1] - halves[0], even[:-1] + halves, even[-1:] + halves[-1]])
    ends = rounded(np.exp(edges) if is_log else edges)
    shown = base if analysis.base or analysis.base_trial_id else None
    return {
        "name": name,
        "labels": [] if is_numeric else values,
        "log": is_log,
        "places": places,
        "edges": ends,
        "base": shown,
        "has_base": shown is not None and bool(ends[0] <= shown <= ends[-1]),
        "nearest": len(places) // 2 if base is None else int(np.abs(places - base).argmin()),
    }
