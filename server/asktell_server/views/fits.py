"""A fit, with its numbers in words too, so that pages and figures round them alike."""

import math
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.fits import with_error
from asktell_server.views.fit_panels import panels_of

_MOST_WRITTEN = 24  # parameters, whose correlations may have room for their numbers
_STRONG, _MOST_NAMED = 0.9, 5  # a correlation that is named, and how many are


def fit_view(found: pb.FitFindings) -> dict[str, Any]:
    panels = panels_of(found.curves)
    if found.start_trial_id == found.trial_id:
        for series in (its for panel in panels for its in panel["series"]):
            series["start"] = []
    return {
        "trial_id": found.trial_id,
        "start_trial_id": found.start_trial_id,
        "rival_trial_id": found.rival_trial_id,
        "measurements": found.measurements,
        **_quality(found),
        "has_one_unit": len({its.output for its in found.curves}) == 1,  # or the RMS of all means little
        "withheld": found.withheld,
        "doubtful": found.doubtful,
        "parameters": list(map(_parameter, found.parameters)),
        "combinations": list(map(_combination, found.combinations)),
        "correlations": _correlations(found),
        "curves": [
            {"output": its.output, "case": its.case, "count": its.count, **_quality(its)}
            for its in found.curves
        ],
        "panels": panels,
    }


def measurements_in_words(its: pb.Measurements) -> str:
    sigma = f"{100 * its.sigma:.12g}\N{NO-BREAK SPACE}%" if its.relative else f"{its.sigma:.12g}"
    parts = [
        f"{np.count_nonzero(~np.isnan(its.values)):,} values" + f" from {its.source}" * bool(its.source),
        f"at {its.at}" * bool(its.at),
        "a sigma for each" if its.sigmas else f"sigma {sigma}" * its.HasField("sigma"),
        "log" * its.log,
        "loss huber" * (its.loss == pb.LOSS_HUBER),
    ]
    return ", ".join(filter(None, parts))


def _quality(its: pb.FitFindings | pb.FittedCurve) -> dict[str, str]:
    chi_square = f"{its.reduced_chi_square:.3g}" if its.HasField("reduced_chi_square") else ""
    return {"rms": f"{its.rms:.3g}", "chi_square": chi_square}


def _estimate(its: pb.FittedParameter | pb.Combination) -> str:
    return with_error(its.value, its.standard_error) if its.HasField("standard_error") else f"{its.value:.6g}"


def _parameter(its: pb.FittedParameter) -> dict[str, str]:
    has_share = its.standard_error > 0 and its.value
    share = (
        f"{float(f'{100 * its.standard_error / abs(its.value):.2g}'):g}\N{NO-BREAK SPACE}%"
        if has_share
        else ""
    )
    return {"name": its.name, "words": _estimate(its), "share": share, "withheld": its.withheld}


def _combination(its: pb.Combination) -> str:
    """A sentence that says which combination of parameters is determined."""
    names = ", ".join(its.names)
    if its.expr and its.HasField("value"):
        return f"Of {names}, the data determine only {its.expr} = {_estimate(its)}."
    return f"Of {names}, the data determine only a combination."


def _correlations(found: pb.FitFindings) -> dict[str, Any] | None:
    names = [its.name for its in found.parameters if its.HasField("standard_error")]
    if len(names) < 2 or len(found.correlations) != len(names) ** 2:
        return None
    matrix = np.array(found.correlations).reshape(len(names), -1)
    words = [
        ["1" if row == column else _correlation(value) for column, value in enumerate(values)]
        for row, values in enumerate(matrix.tolist() if len(names) <= _MOST_WRITTEN else [])
    ]
    return {"names": names, "matrix": matrix.round(4), "words": words, "strongest": _strongest(names, matrix)}


def _correlation(value: float) -> str:
    """A correlation as text.

    One of 1 would mean that only a combination is determined, so none is rounded to that.
    """
    if abs(value) <= 0.99:
        return f"{value:z.2f}"
    return f"{math.copysign(min(abs(value), 0.999), value):.3f}"


def _strongest(names: list[str], matrix: Floats) -> str:
    """A sentence on the strongest correlations."""
    rows, columns = np.nonzero(np.triu(np.abs(matrix), 1) >= _STRONG)
    order = np.argsort(-np.abs(matrix[rows, columns]), kind="stable")[:_MOST_NAMED]
    pairs = [
        f"{names[row]} and {names[column]} ({_correlation(matrix[row, column])})"
        for row, column in zip(rows[order], columns[order], strict=True)
    ]
    if not pairs:
        return f"No correlation reaches \N{PLUS-MINUS SIGN}{_STRONG}."
    more = f", and {len(rows) - len(pairs):,} more" * (len(rows) > len(pairs))
    return f"Strongly correlated: {', '.join(pairs)}{more}."
