"""A user's own picks: reading them, scoring against them, and tuning the settings to them."""

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

import asktell
from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_applied.arrivals.gather import Gather
from asktell_applied.arrivals.picking import Settings, normalized, picked
from asktell_applied.sheet import Sheet
from asktell_problems.parsing.sheets import Vocabulary
from asktell_problems.parsing.tokens import error_at

Reference: TypeAlias = dict[int, dict[int, float]]  # ms, by shot and trace

_WORDS = Vocabulary(
    {
        "shot": "shot ffid fieldrecord record",
        "trace": "trace channel tracenumber",
        "time": "time timems pick pickms t ms firstbreak",
        "seconds": "times timesec timeseconds",
    }
)


def read_reference(text: str, notes: list[str]) -> Reference:
    """Adds to `notes` what it leaves out."""

    def fits(roles: Any) -> bool:
        return {"shot", "trace"} <= roles and bool({"time", "seconds"} & roles)

    # A unit in brackets would be dropped from the heading.
    text = text.replace("(s)", "_s").replace("[s]", "_s")
    sheet, reference = Sheet(text, _WORDS, fits, "shot, trace and time_ms"), Reference()
    role, factor = ("time", 1) if "time" in sheet.columns else ("seconds", 1000)
    for row in sheet.rows(notes):
        shot = int(sheet.number(row, "shot"))
        trace = int(sheet.number(row, "trace"))
        time = sheet.number(row, role, math.nan)
        if trace in reference.get(shot, ()):
            raise error_at(row.line, f"trace {trace} of shot {shot} is picked twice")
        if not math.isnan(time):
            reference.setdefault(shot, {})[trace] = factor * time
    require(reference, "it has no picks")
    return reference


def times_for(gather: Gather, reference: Reference) -> Floats:
    """The reference's time for each trace of a gather, or NaN where it has none."""
    return np.array(
        [reference.get(gather.shot, {}).get(number, math.nan) for number in gather.numbers.tolist()]
    )


def errors_of(times: Floats, true: Floats) -> Floats:
    """The error at each reference pick. It is infinite where our pick is missing."""
    return np.nan_to_num(np.abs(times - true)[np.isfinite(true)], nan=np.inf, posinf=np.inf)


def tuned(
    shots: Iterable[Gather], reference: Reference, first: Settings, tolerance: float, budget: int
) -> Settings:
    gathers = list(shots)
    span = min(normalized(gather, first.max_time)[0].shape[1] * gather.interval for gather in gathers)
    shortest, longest = max(first.window / 4, 4 * gathers[0].interval), min(4 * first.window, 0.9 * span)
    variables = {
        "method": asktell.Choice(["fpsf", "window-aic"]),
        "window": asktell.Real(min(shortest, first.window), max(longest, first.window), log=True),
        "weight": asktell.Real(min(0.1, first.weight), max(0.98, first.weight)),
        "power": asktell.Real(min(0.2, first.power), max(2, first.power), log=True),
        "group": asktell.Integer(1, max(9, first.group)),
        "anchor": asktell.Integer(1, 9),
    }

    def score(params: dict[str, Any]) -> float:
        """The share within the tolerance, with a soft edge that gives the search a slope."""
        settings = first._replace(**params)
        errors = np.concatenate(
            [errors_of(picked(one, settings).times, times_for(one, reference)) for one in gathers]
        )
        return float(np.mean(1 / (1 + (errors / tolerance) ** 4)))

    start = [
        {key: getattr(first, key) for key in variables} | {"method": method}
        for method in ("fpsf", "window-aic")
    ]
    best = asktell.optimize(
        score, variables, maximize="value", start=start, budget=budget, seed=first.seed
    ).best
    assert best
    return first._replace(**best.params)
