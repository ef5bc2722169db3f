"""The prices and slopes of a best design, as people read them."""

import math
from collections import Counter

from asktell.explanations import Bound, Slopes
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
    rows, turns = [], Counter[str]()
    for found in trial.slopes:
        turns[found.name] += 1
        if turns[found.name] <= _ELEMENT_ROWS and (text := _steepest(found)):
            element = f"[{found.element}]" if isinstance(found.element, int) else found.element
            rows.append((f"{found.name} at {element}" if element else found.name, text))
    if rows:
        more = "; --json has all" if len(rows[:_SLOPE_ROWS]) < len(trial.slopes) else ""
        of_range = " (or of its range, if that is narrow or reaches zero)" * _has_steps_of_a_range(trial)
        print(f"Slopes: the change for 1 % more of one variable{of_range}, as estimated{more}")
        print_table(rows[:_SLOPE_ROWS], "  ")


def _has_steps_of_a_range(trial: TrialRecord) -> bool:
    values = spread(trial.repaired or trial.params)
    return not all(math.isclose(100 * its.step, values[its.variable]) for its in trial.slopes[0].slopes)


def _steepest(found: Slopes) -> str:
    changes = [(its.value * its.step, its) for its in found.slopes if its.value is not None]
    largest = max((abs(change) for change, _ in changes), default=0.0)
    if not largest:
        return ""
    texts = [
        f"{its.label or its.variable} {'+' * (change > 0)}{change_in_words(change, found.value, largest)}"
        for change, its in sorted(changes, key=lambda pair: -abs(pair[0]))
        if abs(change) >= _SLIGHT * largest
    ]
    unknown = [its.label or its.variable for its in found.slopes if its.value is None]
    unsure = ", ".join(unknown) if len(unknown) < 3 else f"{len(unknown)} others"
    return ", ".join(texts[:_STEEPEST] + ["..."] * (len(texts) > _STEEPEST)) + f"; unsure of {unsure}" * bool(
        unknown
    )
