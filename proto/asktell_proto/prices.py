"""The prices of a design's limits in words. The terminal and the dashboard both show these."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

_NAMED = 2  # of the limits that lack a price for one and the same reason


class PricedLimit(NamedTuple):
    """A constraint or a bound, with what the objective would gain if it were looser."""

    name: str
    price: float | None  # for each unit; None if it is withheld, or if the limit does not bind
    error: float | None
    of_percent: float | None  # the gain for 1 % of the limit, if that is a fixed number
    note: str | None  # why there is no price, or which way an equality gains
    size: float | None = None  # stands in for a limit that is no fixed number


class PriceTable(NamedTuple):
    rows: list[tuple[str, str]]  # each limit's name and its price in words, with the largest gain first
    withheld: str  # if there are no rows because one reason holds for all limits, that reason


def price_table(limits: Iterable[PricedLimit], objective: float) -> PriceTable:
    """`objective` is its value at the design. Limits that do not bind have no row."""
    priced, withheld = [], defaultdict(list)
    for limit in limits:
        if limit.price is not None:
            priced.append(limit)
        elif limit.note:
            withheld[limit.note].append(limit.name)
    if not priced and len(withheld) == 1:
        return PriceTable([], next(iter(withheld)))
    rows = [(its.name, _gain(its, objective)) for its in sorted(priced, key=_gain_of_percent, reverse=True)]
    for reason, names in withheld.items():
        more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        rows.append((", ".join(names[:_NAMED]) + more, f"no price: {reason}"))
    return PriceTable(rows, "")


def price_note(withheld: str, direction: str) -> str | None:
    """Why a limit has no price, or else which way the right side of an equality must move to gain."""
    return withheld or (f"as the right side {direction}" if direction else None)


def bound_name(variable: str, label: str | None, side: str, value: float) -> str:
    """Such as `the bound x <= 2`. The `side` is "low" or "high"."""
    name = f"{variable} ({label})" if label else variable
    return f"the bound {name} {'<=' if side == 'high' else '>='} {_numeral(value)}"


def goes_by_share(largest_change: float, value: float) -> bool:
    """Whether changes are given as shares of a value. They are not if that is near zero."""
    return largest_change < 0.2 * abs(value)


def change_in_words(change: float, value: float, largest_change: float) -> str:
    """To two digits: in percent of the value, or else in its units."""
    if goes_by_share(largest_change, value):
        return f"{_digits(100 * change / abs(value), 2)} %"
    return _digits(change, 2)


def _gain_of_percent(limit: PricedLimit) -> float:
    """About the gain for 1 %, also where the limit is no fixed number."""
    return limit.of_percent or 0.01 * (limit.size or 0.0) * (limit.price or 0.0)


def _gain(limit: PricedLimit, objective: float) -> str:
    if not limit.price:
        return "nothing, since other limits hold the design"
    text = f"{_digits(limit.price, 3)} +- {_digits(limit.error or 0.0, 1)} for each unit"
    if limit.note:
        text += f" {limit.note}"
    if gain := limit.of_percent:
        text += f"; 1 % looser gains {change_in_words(gain, objective, gain)}"
    return text


def _digits(number: float, count: int) -> str:
    return _numeral(float(f"{number:.{count}g}"))


def _numeral(number: float) -> str:
    return f"{number + 0.0:.0f}" if number % 1 == 0 and abs(number) < 1e9 else f"{number:.6g}"
