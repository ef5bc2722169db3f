"""A value with the place that it was read from, and making one value of many."""

import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any, NamedTuple

from asktell.simulator.base import TrialError
from asktell_files.numerals import parse_number

MAX_VECTOR = 100_000
MAY_GO_ON = frozenset("ex*+-\N{MULTIPLICATION SIGN}")  # what `going_on` looks for begins with one of these
_AFTER_A_BLANK = re.compile(
    r" (?:e ?([-+]?[0-9]{1,3})|[x*\N{MULTIPLICATION SIGN}] ?10(?:\^|\*\*)[({]?([-+]?[0-9]{1,3})[)}]?"
    r"|[-+] ?[0-9][-+0-9.e]*[ij])(?![\w.])"
)

Warn = Callable[[str], None]  # takes a reason to doubt a value


class Reading(NamedTuple):
    value: Any  # a text if it is no number
    line: int  # 0 if there is none to name
    quote: object  # printed only if need be, so that a million rows cost no formatting
    among: int = 1  # how many values it is the least, the largest or the last of

    @property
    def place(self) -> str:
        return f"line {self.line}: {str(self.quote).strip()[:200]}" if self.line else str(self.quote)


def value_of(word: str) -> Any:
    number = parse_number(word.rstrip(",;"), short_exponent=True)
    return word[:1000] if number is None else number


def going_on(value: Any, text: str, end: int) -> Any:
    """A number that ends at `end` may go on after a blank: `1.000 e 6`, `1.25 x 10^3` or `0.5 + 1.2i`."""
    if not (match := _AFTER_A_BLANK.match(text, end)) or not math.isfinite(value):
        return value
    return (
        float(f"{Decimal(repr(value)):f}e{match[1] or match[2]}") if match.lastindex else f"{value}{match[0]}"
    )


def reduced(readings: Iterable[Reading], how: str) -> Reading | None:
    """Holds only one reading at a time, but for "all". None if there are none."""
    kept: Reading | None = None
    values: list[Any] = []
    total, count = 0.0, 0
    for count, reading in enumerate(readings, 1):
        value = reading.value
        if how in ("first", "last") or isinstance(value, str) or not math.isfinite(value):
            kept = reading
            if how != "last":  # what is no finite number spoils a minimum as it does a mean
                return kept
        elif how == "all":
            values.append(value)
            kept = kept or reading
            if count > MAX_VECTOR:
                raise TrialError(f"there are over {MAX_VECTOR} values; reduce them by min, max, mean or last")
        elif how == "mean":
            total, kept = total + value, kept or reading
        elif kept is None or (value < kept.value if how == "min" else value > kept.value):
            kept = reading
    if kept and how in ("all", "mean"):
        return Reading(values if how == "all" else total / count, 0, f"{count} values, from {kept.place}")
    return kept._replace(among=count) if kept and how in ("min", "max", "last") else kept
