"""A design in its user's own terms."""

from typing import Any, NamedTuple

ROUNDING = 1e-12  # a value within this share of a bound has reached it


class Answer(NamedTuple):
    """Plain data, which is all that is needed to write it or draw it on another machine."""

    kind: str  # which picture suits it; see `drawing`
    summary: dict[str, Any]  # numbers, texts, true or false, and flat lists of numbers or of texts
    rows: list[dict[str, Any]]  # a table of numbers and texts, with the same keys in each row


def reaches(value: float, bound: float) -> bool:
    return value <= bound + ROUNDING * abs(bound)


def gap_between(value: float, bound: float) -> float:
    """By how much the best design could be better, at most, as a share of the larger of the two."""
    return 0.0 if reaches(value, bound) else round((value - bound) / max(abs(value), abs(bound)), 12)


def tidy(number: float) -> float:
    """A user's 0.1 and 0.2 make 0.3, and whole numbers stay whole."""
    short = number if float(number).is_integer() else float(f"{number:.14g}")
    return int(short) if float(short).is_integer() and abs(short) < 2**53 else short
