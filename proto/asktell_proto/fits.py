"""What both ends of the contract know of fits."""

import math

MAX_MEASUREMENTS = 100_000  # values in one study, with their gaps
_MOST_DIGITS = 15  # that a float is sure to hold
_MOST_ZEROS = 5  # before an error's own digits; beyond that it is easier to read with an exponent


def with_error(value: float, error: float) -> str:
    """A value and its error, as in `0.108 ± 0.012` or `(4.70 ± 0.31)e-09`.

    The error has two digits, and the value ends in the same place.
    """
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value + 0.0:.6g} ± {error:.2g}"
    place = _exponent(error, 2) - 1
    digits = _exponent(value, _MOST_DIGITS) - place + 1 if value else 0
    if digits > _MOST_ZEROS + 2:
        return f"{value:#.{min(digits, _MOST_DIGITS)}g}".removesuffix(".") + f" ± {error:#.2g}".rstrip(".")
    size = place + max(digits, 2) - 1
    shared = 0 if -3 <= size <= 5 else size
    pair = " ± ".join(_to_place(number, place, shared) for number in (value, error))
    return f"({pair})e{shared:+03d}" if shared else pair


def _exponent(number: float, digits: int) -> int:
    """The power of ten of its first digit, once it is rounded to so many."""
    return int(f"{number:.{digits - 1}e}".partition("e")[2])


def _to_place(number: float, place: int, exponent: int) -> str:
    """Rounded to a multiple of 10 ** place, in units of 10 ** exponent."""
    from decimal import Decimal  # scales exactly, even where a power of ten would overflow

    units = round(Decimal(number).scaleb(-place))
    return f"{Decimal(units).scaleb(place - exponent):f}"
