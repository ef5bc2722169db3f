"""Which cases an expression such as `gain["hot"]` picks."""

from collections.abc import Sequence
from typing import Any

from asktell_algorithms.errors import require, unknown
from asktell_algorithms.variables import is_number
from asktell_proto.cases import Case


def places_of(wanted: str, cases: Sequence[Case]) -> tuple[int, ...]:
    """Returns the indices of the cases that a text picks.

    Those are the cases of that name or label, or else all that fit each part of it, as in `hot, load=2e3`.
    """
    places = _named(wanted, cases) or set.intersection(
        *(_named(part.strip(), cases) or _set_to(part, cases) for part in wanted.split(","))
    )
    if not places:
        raise unknown("case", wanted[:80], dict.fromkeys(case.name or case.label for case in cases))
    return tuple(sorted(places))


def _named(name: str, cases: Sequence[Case]) -> set[int]:
    """The indices of the cases that have this name or label, or else have it as a value."""
    if places := {k for k, case in enumerate(cases) if name in (case.name, case.label)}:
        return places
    by_key = {key: {k for k, case in enumerate(cases) if case.values[key] == name} for key in cases[0].values}
    found = {key: places for key, places in sorted(by_key.items()) if places}
    choice = " or ".join(f'["{key}={name}"]' for key in found)
    require(len(set(map(frozenset, found.values()))) < 2, f"several values can be {name!r}; write {choice}")
    return next(iter(found.values()), set())


def _set_to(setting: str, cases: Sequence[Case]) -> set[int]:
    """The indices of the cases that fit a setting such as `load=2e3`."""
    key, _, text = map(str.strip, setting.partition("="))
    return {k for k, case in enumerate(cases) if key in case.values and _is_written(case.values[key], text)}


def _is_written(value: Any, text: str) -> bool:
    """Whether a text is a way of writing this value."""
    if isinstance(value, bool):
        return str(value).lower() == text.lower()
    try:
        return bool(value == (float(text) if is_number(value) else text))
    except ValueError:
        return False
