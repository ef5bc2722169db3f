"""The prices and slopes of a best design, as people read them."""

import math
from collections import Counter
from typing import Any

from asktell.explanations import Bound, Slope, Slopes
from asktell.records import Margin, TrialRecord
from asktell.wording.tables import print_table, visible
from asktell_files.spreadsheet import spread
from asktell_proto.prices import PricedLimit, bound_name, change_in_words, price_table

_PRICE_ROWS = 12
_SLOPE_ROWS, _ELEMENT_ROWS, _STEEPEST = 8, 2, 4  # in all, for one constraint, and variables in a row
_SLIGHT = 0.01  # of the steepest slope


def print_prices(trial: TrialRecord) -> None:
    limits = [_priced(its.name, its, its.size) for its in trial.margins]
    limits += [_priced(bound_name(its.name, its.label, its.side, its.value), its) for its in trial.bounds]
    rows, withheld = price_table(limits, trial.value or 0.0)
    if withheld:
        print(visible(f"No prices: {withheld}."))
    elif rows:
        objective = next(iter(trial.values))
        print(visible(f"Prices: what {objective} would gain from a looser limit, as estimated"))
        print_table(rows[:_PRICE_ROWS], "  ")
        if len(rows) > _PRICE_ROWS:
            print("  ... and more, which --json has")


def _priced(name: str, limit: Margin | Bound, size: float | None = None) -> PricedLimit:
    return PricedLimit(name, limit.price, limit.price_error, limit.price_of_percent, limit.price_note, size)


def print_slopes(trial: TrialRecord) -> None:
    """Prints a best design's slopes. An objective that is flat at its optimum has no row."""
    rows, turns, design = [], Counter[str](), spread(trial.repaired or trial.params)
    for found in trial.slopes:
        turns[found.name] += 1
        if turns[found.name] <= _ELEMENT_ROWS and (text := _steepest(found, design)):
            element = f"[{found.element}]" if isinstance(found.element, int) else found.element
            rows.append((f"{found.name} at {element}" if element else found.name, text))
    if rows:
        more = "; --json has all" if len(rows[:_SLOPE_ROWS]) < len(trial.slopes) else ""
        has_other_steps = any(_step_in_words(its, design) for its in trial.slopes[0].slopes)
        or_step = " (or per the step shown)" if has_other_steps else ""
        print(f"Slopes: the change for 1 % more of one variable{or_step}, as estimated{more}")
        print_table(rows[:_SLOPE_ROWS], "  ")


def _step_in_words(slope: Slope, design: dict[str, Any]) -> str:
    """Names a slope's step, unless that is 1 % of the variable's value."""
    return "" if math.isclose(100 * slope.step, design[slope.variable]) else f" per {slope.step:.3g}"


def _steepest(found: Slopes, design: dict[str, Any]) -> str:
    changes = [(its.value * its.step, its) for its in found.slopes if its.value is not None]
    largest = max((abs(change) for change, _ in changes), default=0.0)
    if not largest:
        return ""
    texts = [
        f"{its.label or its.variable} {'+' * (change > 0)}{change_in_words(change, found.value, largest)}"
        + _step_in_words(its, design)
        for change, its in sorted(changes, key=lambda pair: -abs(pair[0]))
        if abs(change) >= _SLIGHT * largest
    ]
    unknown = [its.label or its.variable for its in found.slopes if its.value is None]
    unsure = ", ".join(unknown) if len(unknown) < 3 else f"{len(unknown)} others"
    return ", ".join(texts[:_STEEPEST] + ["..."] * (len(texts) > _STEEPEST)) + f"; unsure of {unsure}" * bool(
        unknown
    )
