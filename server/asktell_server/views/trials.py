"""Rows of trials, for the charts and for pages of the table."""

from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Ints
from asktell_algorithms.errors import require
from asktell_server.views.columns import Column, Table
from asktell_server.views.failures import cause_of
from asktell_server.views.filters import passing
from asktell_server.views.records import front_of

PAGE = 50


class Selection(NamedTuple):
    filter: str = ""  # see `filters`
    elements: tuple[str, ...] = ()  # of vectors, as further columns
    sort: str = "trial"  # the key of a column
    descending: bool = False
    page: int = 0


def rows_of(table: Table, columns: list[Column], rows: Ints, exact: bool = False) -> dict[str, Any]:
    """These trials, column by column.

    A report's numbers must be `exact`, since the page then sorts and filters them itself.
    """
    names, ids = list(table.workers), table.ids[rows].tolist()
    used, workers = np.unique(table.worker[rows], return_inverse=True)
    return {
        "id": ids,
        "verdict": table.verdicts[rows],
        "order": _to_seven_digits(table.order[rows]),
        "front": np.isin(ids, front_of(table.snapshot)).astype(np.int64),
        "tried": np.isin(ids, list(table.snapshot.tried)).astype(np.int64),
        "worker": workers,
        "workers": [names[number] for number in used],
        "started": table.started[rows].round(3),
        "ended": table.ended[rows].round(3),
        "took": (table.ended - table.started)[rows].round(3),
        "keys": [column.key for column in columns],
        "cells": [its.numbers[rows] if exact else _to_seven_digits(its.numbers[rows]) for its in columns],
        "reasons": {i: cause_of(table.reasons[i]).text for i in ids if i in table.reasons},
    }


def selected(table: Table, columns: list[Column], selection: Selection) -> Ints:
    """The rows that pass the filter, in order. A trial with no value to sort by comes last."""
    numbers = _by_key(table, columns)
    require(selection.sort in numbers, f"there is no column {selection.sort[:40]!r}")
    rows = np.flatnonzero(passing(table, numbers, selection.filter))
    keys = numbers[selection.sort][rows]
    return rows[np.argsort(-keys if selection.descending else keys, kind="stable")]


def page_of(table: Table, columns: list[Column], selection: Selection) -> dict[str, Any]:
    rows = selected(table, columns, selection)
    page = max(0, min(selection.page, (len(rows) - 1) // PAGE))
    return {"total": len(rows), "page": page, "rows": rows_of(table, columns, rows[page * PAGE :][:PAGE])}


def _by_key(table: Table, columns: list[Column]) -> dict[str, Any]:
    return {column.key: column.numbers for column in reversed(columns)} | {
        "trial": table.ids * 1.0,
        "state": table.verdicts * 1.0,
        "front": np.isin(table.ids, front_of(table.snapshot)) * 1.0,
        "tried": np.isin(table.ids, list(table.snapshot.tried)) * 1.0,
        "took": (table.ended - table.started).round(3),
        "worker": np.argsort(np.argsort(list(table.workers)))[table.worker] * 1.0,
    }


def _to_seven_digits(numbers: Any) -> list[float]:
    return [number if number.is_integer() else float(f"{number:.7g}") for number in numbers.tolist()]
