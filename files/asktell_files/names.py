"""Users' names and headings, and when two of them are the same."""

import re
import unicodedata
from collections.abc import Sequence

# mass [kg], mass (kg) and Gas [J](Hourly), but not v[0] or v(out).
UNIT = re.compile(r"(?<!\s)(?:\s*\[(?![0-9]*\])[^\]]*\]|(?:\s+|(?<=\]))\([^)]*\))")
_TOUCHING_UNIT = re.compile(r"(?<=\w)\((?![0-9, ]*\))[^()]*\)$")  # mass(kg), but also v(out)
_ACCENT = re.compile("[\u0300-\u036f\u3099\u309a]")  # the last two are the voicing marks of kana


class ColumnError(ValueError):
    pass


def composed(name: str) -> str:
    """A name in Unicode's form NFC, since an accent may be typed as part of its letter or after it."""
    return unicodedata.normalize("NFC", name)


def with_accents_joined(name: str) -> str:
    """A name as it is stored.

    As a name is stored. One without accent marks stays as it is, even if NFC would swap a letter.
    """
    return composed(name) if not name.isascii() and _ACCENT.search(name) else name


def plain_name(name: str) -> str:
    """A heading without what people vary in it: case, spaces, hyphens and units."""
    name = UNIT.sub("", unicodedata.normalize("NFKC", name)).strip().lstrip("#%")
    return re.sub(r"[\s-]+", "_", name.strip(" \"'\N{ZERO WIDTH SPACE}:*")).casefold()


def name_in(heading: str) -> str:
    """The name in a heading: `T [K]` and `T(K)` give T, and `#` gives none."""
    return with_accents_joined(re.sub(r"^#$|\((?![0-9]*\))[^()]*\)$", "", UNIT.sub("", heading).strip()))


def units_of(heading: str) -> list[str]:
    """The units that a heading has in brackets."""
    units = UNIT.findall(unicodedata.normalize("NFKC", heading))
    return ["".join(unit.split())[1:-1] for unit in units]


def columns_like(header: Sequence[str], name: str) -> list[int]:
    """The places of the columns that have this name, in whatever unit."""
    wanted = plain_name(name)
    return [i for i, cell in enumerate(header) if plain_name(cell) == wanted] or [
        i
        for i, cell in enumerate(header)
        if "(" in cell and plain_name(_TOUCHING_UNIT.sub("", cell)) == wanted
    ]


def columns_named(header: Sequence[str], name: str) -> list[int]:
    """The places of the columns that have this name, and the unit that it gives, if any."""
    exact = [i for i, cell in enumerate(header) if cell == name]
    return exact or [i for i in columns_like(header, name) if _has_units(header[i], units_of(name))]


def find_column(header: Sequence[str], name: str) -> int | None:
    """The place of the one column with this name, or None.

    Raises `ColumnError` if several fit, or if `name` gives a unit and its column has another.
    """
    found = columns_named(header, name)
    if not found and (alike := columns_like(header, name)):
        raise ColumnError(f"it has no column {name!r}, but {' and '.join(repr(header[i]) for i in alike)}")
    if len(found) > 1:
        raise ColumnError(f"{len(found)} columns could be {name!r}")
    return found[0] if found else None


def _has_units(heading: str, wanted: Sequence[str]) -> bool:
    """Whether a heading is in the wanted units. A heading with no unit contradicts none."""
    own = units_of(heading) or [unit[1:-1] for unit in _TOUCHING_UNIT.findall(heading)]
    return not own or all(any(_same_unit(unit, its) for its in own) for unit in wanted)


def _same_unit(one: str, other: str) -> bool:
    """Whether two units are the same. Some programs print only capitals, but mW is not MW."""
    milli_and_mega = {one[:1], other[:1]} == {"m", "M"} and one[1:] == other[1:] != ""
    return one.casefold() == other.casefold() and not milli_and_mega
