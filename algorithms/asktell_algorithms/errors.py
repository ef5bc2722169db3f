"""How a user's mistake is reported."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something that a user gave is wrong. The message is meant for them."""


def require(condition: object, message: str) -> None:
    """Refuses a user's input unless a condition holds. Use it to check options and tasks.

    Args:
        condition: Anything that is true if the input is good.
        message: What is wrong, in words for the user, who sees it with no traceback on the command line.

    Raises:
        InputError: The condition is false. It is a `ValueError`, and reaches a Python user as
            `asktell.InputError`.

    Example:
        >>> from asktell_algorithms.errors import require
        >>> population = 0
        >>> require(population >= 1, f"population must be at least 1, not {population}")
        Traceback (most recent call last):
        asktell_algorithms.errors.InputError: population must be at least 1, not 0
    """
    if not condition:
        raise InputError(message)


@contextmanager
def at(place: str) -> Iterator[None]:
    """Says where the input was, in any error about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def nearest(name: str, known: Iterable[str]) -> str | None:
    by_lower = {candidate.lower(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return by_lower[matches[0]] if matches else None


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    names = list(known)
    if match := nearest(name, names):
        return InputError(f"unknown {kind} {name!r}; did you mean {match!r}?")
    return InputError(f"unknown {kind} {name!r}; known: {', '.join(names[:40]) or 'none'}")
