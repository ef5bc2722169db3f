"""Values and tables on a terminal."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

WIDTH = 100  # of a long value
_SHORT = 8  # elements of a vector that is shown in full


def print_table(rows: Iterable[Sequence[Any]], indent: str = "") -> None:
    for line in table_lines(rows):
        print(indent + line)


def table_lines(rows: Iterable[Sequence[Any]]) -> list[str]:
    cells = [[visible(shown(cell)) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in cells
    ]


def _width(text: str) -> int:
    """On a terminal, where a Chinese letter takes two places and an accent none."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def shown(value: Any) -> str:
    """With every digit."""
    if isinstance(value, list):
        return f"[{', '.join(map(shown, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def rounded(value: Any) -> str:
    """To six digits, but for a whole number of moderate size."""
    if isinstance(value, list):
        return f"[{', '.join(map(rounded, value))}]"
    if isinstance(value, float):
        return f"{value + 0.0:.0f}" if value.is_integer() and abs(value) < 1e9 else f"{value:.6g}"
    return shown(value)


def summarized(value: Any) -> str:
    """As `rounded`, but a long vector of numbers is only counted, with its least and greatest."""
    if isinstance(value, list) and len(value) > _SHORT and not isinstance(value[0], str):
        numbers = [number for number in value if number == number] or value  # NaN has no place in an order
        return f"{len(value)} values from {rounded(min(numbers))} to {rounded(max(numbers))}"
    return cut(rounded(value))


def visible(text: str) -> str:
    """A simulator's control characters must not drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def cut(text: str, width: int = WIDTH) -> str:
    return text if len(text) <= width else f"{text[:width]}..."


def some(texts: Sequence[str], most: int, count: int = 0) -> str:
    """The first few of these, or of `count` that they are the first of."""
    more = max(count, len(texts)) - len(texts[:most])
    return ", ".join(texts[:most]) + (f" and {more} more" if more else "")
