"""Numbers as programs print them."""

import re

# Fortran may write D or Q for E, and leaves the letter out before an exponent of three digits.
_NUMBER = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[eEdDqQ]([-+]?[0-9]+)|([-+][0-9]{3}))?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


def parse_number(word: str) -> int | float | None:
    """None unless the whole word is a number: `4.7k` and `3,75` are never read as 4.7 and 3."""
    word = word.replace("\N{MINUS SIGN}", "-")
    match = _NUMBER.fullmatch(word)
    if not match:
        return float(word) if _NOT_FINITE.fullmatch(word) else None
    digits, exponent = match[1], match[2] or match[3]
    if match[3] and "." not in digits:  # a range or a part number, such as 10-200
        return None
    if exponent is None and "." not in digits and len(digits) < 19:
        return int(digits)
    return float(f"{digits}e{exponent or 0}")
