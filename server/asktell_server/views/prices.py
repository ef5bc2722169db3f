"""An explanation's prices and slopes, arranged for pages and figures."""

import dataclasses
from typing import Any

from asktell_proto.prices import PricedLimit, bound_name, goes_by_share, price_note, price_table
from asktell_server.answer.records import Explanation, Price, Slope, Slopes


def explanation_view(explanation: Explanation, objective: float) -> dict[str, Any]:
    """An explanation as pages and figures take it.

    `objective` is the objective's value at that design, with either sign.
    """
    limits = [_priced(its.name, its.price, its.size) for its in explanation.limits]
    limits += [
        _priced(bound_name(its.name, its.label, its.side, its.value), its.price) for its in explanation.bounds
    ]
    rows, withheld = price_table(limits, objective)
    return {
        "trial_id": explanation.trial_id,
        "notes": explanation.notes,
        "near_miss": explanation.near_miss and dataclasses.asdict(explanation.near_miss),
        "prices": [(name, _typeset(words)) for name, words in rows],
        "prices_withheld": withheld,
        "slopes": list(map(_slopes_view, explanation.slopes)),
        "slopes_withheld": explanation.slopes_withheld,
    }


def _priced(name: str, price: Price, size: float | None = None) -> PricedLimit:
    note = price_note(price.withheld, price.direction)
    return PricedLimit(name, price.value, price.error, price.of_percent, note, size)


def _typeset(words: str) -> str:
    """A page has signs that a terminal may lack."""
    return words.replace("+-", "\N{PLUS-MINUS SIGN}").replace(" %", "\N{NO-BREAK SPACE}%")


def _slopes_view(found: Slopes) -> dict[str, Any]:
    """A bar for each known slope, the longest first. An `effect` is the change for its `step`."""
    bars: list[dict[str, Any]] = [
        {
            "variable": _title(its),
            "step": f"+{its.step:.3g}",
            "slope": its.value,
            "slope_error": its.error,
            "effect": its.value * its.step,
            "effect_error": (its.error or 0.0) * its.step,
        }
        for its in found.slopes
        if its.value is not None
    ]
    bars.sort(key=lambda bar: -abs(bar["effect"]))
    return {
        "name": found.name,
        "element": found.element,
        "value": found.value,
        "bars": bars,
        "by_share": bool(bars) and goes_by_share(abs(bars[0]["effect"]), found.value),
        "withheld": [_title(its) for its in found.slopes if its.value is None],
    }


def _title(slope: Slope) -> str:
    """An element goes by its label, if it has one."""
    return slope.variable if slope.label is None else f"{slope.variable.partition('[')[0]}[{slope.label}]"
