"""Picking one instance from a file of several, by the option `entry`."""

from collections.abc import Hashable

from asktell_algorithms.errors import InputError, nearest
from asktell_problems.parsing.tokens import error_at

_LISTED = 12


def choice_needed(names: list[str], second_line: int) -> InputError:
    cause = f"the file holds {len(names)} instances ({_listed(names)})"
    return error_at(second_line, f"{cause}; pick one with the option entry, such as entry={names[0]}")


def place_of(given: Hashable, names: list[str]) -> int:
    """The index of the instance that has this name, or this place counted from 1."""
    entry, names = str(given).casefold(), [name.casefold() for name in names]
    if names.count(entry) > 1:
        raise InputError(f"{names.count(entry)} instances are named {entry}; give entry as a place, from 1")
    for known in (names, [str(place) for place in range(1, len(names) + 1)]):
        if entry in known:
            return known.index(entry)
    if match := nearest(entry, names[:1000]):
        raise InputError(f"there is no entry {entry!r}; did you mean {match!r}?")
    raise InputError(f"there is no entry {entry!r}; the file holds {_listed(names) or 'one, with no name'}")


def _listed(names: list[str]) -> str:
    return ", ".join(names if len(names) <= _LISTED else [*names[: _LISTED - 2], "...", names[-1]])
