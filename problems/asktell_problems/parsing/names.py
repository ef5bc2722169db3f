"""Users' names for things: how they match and sort."""

import re
import unicodedata

_DIGITS = re.compile(r"([0-9]{1,100})")


def folded(name: str) -> str:
    """The same for names that differ only in case, in blanks or in how accents are encoded."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def natural(name: object) -> tuple[list[str | int], str]:
    """A key by which M2 comes before M10."""
    parts = _DIGITS.split(str(name))
    return [int(part) if i % 2 else part.casefold() for i, part in enumerate(parts)], str(name)
