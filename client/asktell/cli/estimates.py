"""The prices and slopes of a best design, as people read them."""

import math
from collections import Counter, defaultdict

from asktell.explanations import Bound, Slopes
from asktell.records import Margin, TrialRecord
from asktell.wording.tables import print_table, rounded, some, visible
from asktell_files.spreadsheet import spread

_PRICE_ROWS = 12
_SLOPE_ROWS, _ELEMENT_ROWS, _STEEPEST = 8, 2, 4  # in all, for one constraint, and variables in a row
_SLIGHT = 0.01  # of the steepest slope


def print_prices(trial: TrialRecord) -> None:
    named: list[tuple[str, Margin | Bound]] = [(its.name, its) for its in trial.margins]
    named += [(_bound_name(its), its) for its in trial.bounds]
    priced = sorted((pair for pair in named if pair[1].price is not None), key=lambda pair: -_weight(pair[1]))
    withheld = defaultdict(list)
    for name, its in named:
        if its.price is None and its.price_note:
            withheld[its.price_note].append(name)
    if not priced and len(withheld) == 1:
        print(visible(f"No prices: {next(iter(withheld))}."))
    elif priced or withheld:
        print(
            visible(f"Prices: what {next(iter(trial.values))} would gain from a looser limit, as estimated")
        )
        rows = [(name, _gain(its, trial.value or 0.0)) for name, its in priced]
        rows += [(some(names, 2), f"no price: {reason}") for reason, names in withheld.items()]
        print_table(rows[:_PRICE_ROWS], "  ")
        if len(rows) > _PRICE_ROWS:
            print("  ... and more, which --json has")


def _bound_name(bound: Bound) -> str:
    name = f"{bound.name} ({bound.label})" if bound.label else bound.name
    return f"the bound {name} {'<=' if bound.side == 'high' else '>='} {rounded(bound.value)}"


def _weight(priced: Margin | Bound) -> float:
    """Roughly the gain from loosening a limit by 1 %, even if the limit is no fixed number."""
    size = (priced.size or 0.0) if isinstance(priced, Margin) else 0.0
    return priced.price_of_percent or 0.01 * size * (priced.price or 0.0)


def _gain(priced: Margin | Bound, objective: float) -> str:
    if not priced.price:
        return "nothing, since other limits hold the design"
    text = f"{_digits(priced.price, 3)} +- {_digits(priced.price_error or 0.0, 1)} for each unit"
    text += f" {priced.price_note}" if priced.price_note else ""
    if gain := priced.price_of_percent:
        text += f"; 1 % looser gains {_change(gain, objective, gain).lstrip('+')}"
    return text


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
        f"{its.label or its.variable} {_change(change, found.value, largest)}"
        for change, its in sorted(changes, key=lambda pair: -abs(pair[0]))
        if abs(change) >= _SLIGHT * largest
    ]
    unknown = [its.label or its.variable for its in found.slopes if its.value is None]
    unsure = ", ".join(unknown) if len(unknown) < 3 else f"{len(unknown)} others"
    return ", ".join(texts[:_STEEPEST] + ["..."] * (len(texts) > _STEEPEST)) + f"; unsure of {unsure}" * bool(
        unknown
    )


def _change(change: float, value: float, largest: float) -> str:
    """Formats a change as a share of the value, unless the value is near zero."""
    text = f"{_digits(100 * change / abs(value), 2)} %" if largest < 0.2 * abs(value) else _digits(change, 2)
    return "+" * (change > 0) + text


def _digits(number: float, count: int) -> str:
    return rounded(float(f"{number:.{count}g}"))
