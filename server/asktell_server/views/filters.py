"""Which trials pass a filter. The page reads what the user typed (`web/filter.js`), and sends tests as JSON.

A filter is a list of alternatives, and each of those a list of tests that must all pass. A test has a `sign`,
a `left` that is the key of a column, and a `right`:

- For `<`, `<=`, `>`, `>=`, `=` and `!=`, a number or another key.
- For `in`, a list of numbers.
- For `has` and `lacks`, words. Then `left` is "worker", "reason", or "text" for either.
"""

import functools
import json
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Bools, Floats
from asktell_algorithms.errors import InputError, require
from asktell_server.views.columns import Table

_LONGEST = 10_000  # characters
_SHOWN = 5e-6  # of a number, which is as much as its six digits in the table may be off


def _equal(left: Floats, right: Floats) -> Bools:
    """A number that was copied from the table finds its row."""
    equal: Bools = np.abs(left - right) <= _SHOWN * np.abs(right) * (left != np.round(left))
    return equal


_SIGNS: dict[str, Callable[[Floats, Floats], Bools]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": _equal,
    "!=": lambda left, right: ~_equal(left, right) & ~np.isnan(left - right),
}


def passing(table: Table, columns: Mapping[str, Floats], text: str) -> Bools:
    require(len(text) <= _LONGEST, "the filter is too long")
    everything = np.ones(table.count, np.bool_)
    found = ~everything
    try:
        for tests in json.loads(text or "[[]]"):
            found |= functools.reduce(
                operator.and_, (_test(table, columns, **its) for its in tests), everything
            )
    except KeyError as error:
        raise InputError(f"the filter has an unknown column or sign: {str(error)[:60]}") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError("the filter is not one that the page sends") from None
    return found


def _test(table: Table, columns: Mapping[str, Floats], left: str, sign: str, right: Any) -> Bools:
    if sign in ("has", "lacks"):
        found = _has_words(table, left, right.lower())
        return found if sign == "has" else ~found
    if sign == "in":
        return np.isin(columns[left], list(map(float, right)))
    with np.errstate(all="ignore"):
        return _SIGNS[sign](
            columns[left], columns[right] if isinstance(right, str) else np.array(float(right))
        )


def _has_words(table: Table, field: str, words: str) -> Bools:
    found: Bools = np.array([field != "reason" and words in name.lower() for name in table.workers])[
        table.worker
    ]
    for trial_id, reason in table.reasons.items() if field != "worker" else ():
        found[trial_id - table.snapshot.first_id] |= words in reason.lower()
    return found
