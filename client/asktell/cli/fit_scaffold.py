"""The tables that `asktell init` writes for a file of measurements: a guess at what each column is."""

import itertools
import json
import math
import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any

from asktell.defining.data_columns import DataColumns
from asktell.defining.data_files import DataFiles
from asktell.errors import InputError, about
from asktell_files.names import name_in, plain_name

_SIGMA = re.compile(r"(?:^|_)(?:sigma|\u03c3|std_?(?:dev|err)?|sd|err(?:or)?|unc(?:ertainty)?)(?:_|$)")
_COUNTERS = ("", "no", "nr", "index", "id", "row")  # headings of columns that only number the rows
_SHORTEST_CURVE = 3  # rows


class FitGuess:
    """A guess at which columns of a table are measurements, abscissas and values of cases.

    A column is taken for a value of the cases if it is named as one of the `placeholders`, or stays the same
    through each curve.
    """

    def __init__(self, file: Path, placeholders: Collection[str]) -> None:
        self.file = file
        with about(file):
            self._data = data = DataFiles(Path()).columns(str(file), {})
            self._numbers = {k: its for k in range(len(data.columns)) if (its := _numbers(data, k))}
            self._naming = data.find("case")
            self._settings = {name: k for name in placeholders if (k := _named(data, name)) is not None}
            counters = [
                k
                for k, its in enumerate(data.headings)
                if any(data.headings) and plain_name(its) in _COUNTERS
            ]
            free = [k for k in self._numbers if k not in (self._naming, *self._settings.values(), *counters)]
            self._sigmas = [k for k in free[1:] if _SIGMA.search(plain_name(name_in(data.headings[k])))]
            free = [k for k in free if k not in self._sigmas]
            constant = [k for k in free if data.headings[k] and _is_constant(self._numbers[k])]
            self._constants = constant[: len(free[1:] if self._settings else free[2:])]
            free = [k for k in free if k not in self._constants]
            while free[2:] and (k := self._next_setting(free)) is not None:
                self._settings[self._name(k)] = k
                free.remove(k)
            if not free:
                raise InputError("it has no column of measured numbers")
        self._at = free[0] if free[1:] else None
        self._curves = {self._name(k): k for k in free[1:] or free}
        self.outputs = [*([] if self._at is None else [self._name(self._at)]), *self._curves]
        self.case_values = list(self._settings)

    def tables(self, path: str) -> str:
        """Writes the guess as tables of a study file. `path` leads from that file to the data."""
        lines = [
            f"{toml_key(name)} = {_inline(self._entry(name, k, path))}" for name, k in self._curves.items()
        ]
        lines += [
            f"# EDIT: {_value(self._data.headings[k])} never changes, and is left out. Is it a sigma?"
            for k in self._constants
        ]
        about_fit = (
            "# EDIT: each key is an output that is to match its column, and `at` is the output along which\n"
            '# it is interpolated. Also: sigma = 0.01, "2%" or a column; log = true; loss = "huber".\n'
        )
        return "\n".join([f"{about_fit}[fit]", *lines, *self._cases()]) + "\n\n"

    def _next_setting(self, free: list[int]) -> int | None:
        """Of the columns that part the rows into curves, returns the one with the fewest values."""
        whole = [k for k in free if not any(map(math.isnan, self._numbers[k]))]
        by_count = sorted(whole, key=lambda k: len(set(self._numbers[k])))
        return next((k for k in by_count if self._data.headings[k] and self._is_a_setting(k, whole)), None)

    def _is_a_setting(self, column: int, free: list[int]) -> bool:
        """Whether a column parts the rows into curves, as the temperature of several experiments does.

        Their rows may come in blocks or in turns.
        """
        numbers, curves = self._numbers[column], defaultdict(list)
        known = [self._data.columns[k] for k in (*self._settings.values(), self._naming) if k is not None]
        for row, key in enumerate(zip(numbers, *known, strict=True)):
            curves[key].append(row)
        if min(map(len, curves.values())) < _SHORTEST_CURVE:
            return False
        if len(list(itertools.groupby(numbers))) <= len(curves):
            return True

        def is_the_abscissa(k: int) -> bool:
            others = self._numbers[k]
            recurs = len(set(numbers)) <= len(set(others)) <= len(others) / 2
            return recurs or (k > column and all(_rises([others[n] for n in its]) for its in curves.values()))

        return any(is_the_abscissa(k) for k in free if k != column)

    def _entry(self, name: str, column: int, path: str) -> dict[str, Any]:
        entry = {"data": path} | self._pointer("column", name, column)
        if self._at is not None:
            entry |= {"at": self.outputs[0]} | self._pointer("at_column", self.outputs[0], self._at)
        for k in self._sigmas:
            heading = self._data.headings[k]
            rest = "".join(_SIGMA.split(plain_name(name_in(heading))))
            is_its_own = rest == plain_name(name) if rest else k == column + 1
            if is_its_own and self._data.headings.count(heading) == 1:
                entry["sigma"] = heading
        return entry

    def _pointer(self, key: str, name: str, column: int) -> dict[str, Any]:
        """The key that points an entry at its column. None is needed if the name finds the column."""
        heading = self._data.headings[column]
        if _named(self._data, name, exactly=False) == column:
            return {}
        return {key: heading if heading and self._data.headings.count(heading) == 1 else column + 1}

    def _cases(self) -> list[str]:
        if not self._settings:
            return self._cases_by_name()
        columns = [self._numbers.get(k, self._data.columns[k]) for k in self._settings.values()]
        names = self._data.columns[self._naming] if self._naming is not None else [""] * len(columns[0])
        rows = [row for row in zip(names, *columns, strict=True) if all(its == its != "" for its in row[1:])]
        cases = list(dict.fromkeys(rows))
        top = [
            "",
            "# Each design is run once for each of these, and each row of the data is of one.",
            "[cases]",
        ]
        if len(columns) == 1 and self._naming is None:
            return [*top, f"{toml_key(self.case_values[0])} = {_value([case[1] for case in cases])}"]
        named = {case[0] or f"case{k}": case[1:] for k, case in enumerate(cases, 1)}
        return top + [
            f"{toml_key(name)} = {_inline(dict(zip(self.case_values, values, strict=True)))}"
            for name, values in named.items()
        ]

    def _cases_by_name(self) -> list[str]:
        names = dict.fromkeys(filter(None, [] if self._naming is None else self._data.columns[self._naming]))
        top = [
            "",
            "# EDIT: give each experiment the values that set it apart, for the placeholders.",
            "[cases]",
        ]
        cases = [f"{toml_key(name)} = {{ experiment = {k} }}" for k, name in enumerate(names, 1)]
        return top + cases if cases[1:] else []

    def _name(self, column: int) -> str:
        """A name for a column that expressions can use."""
        names = [re.sub(r"\W+", "_", name_in(its)).strip("_") for its in self._data.headings]
        name = names[column]
        return name if name.isidentifier() and name not in names[:column] else f"column{column + 1}"


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _inline(table: dict[str, Any]) -> str:
    return "{ " + ", ".join(f"{toml_key(key)} = {_value(value)}" for key, value in table.items()) + " }"


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return (
        repr(value).removesuffix(".0") if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    )


def _named(data: DataColumns, name: str, exactly: bool = True) -> int | None:
    """Finds a column by its name. Matching `exactly` keeps a placeholder `{T}` from the column `t`."""
    try:
        column = data.find(name)
    except InputError:
        return None
    return (
        None
        if column is None or (exactly and len(name) == 1 and name_in(data.headings[column]) != name)
        else column
    )


def _numbers(data: DataColumns, column: int) -> list[float]:
    """A column's numbers, with NaN for any other cell. It is empty unless they outnumber the texts."""
    numbers = [data.number(column, row) for row in range(len(data.lines))]
    count = sum(its is not None and math.isfinite(its) for its in numbers)
    return [math.nan if its is None else its for its in numbers] if count > numbers.count(None) else []


def _is_constant(numbers: list[float]) -> bool:
    known = [its for its in numbers if not math.isnan(its)]
    return len(known) >= _SHORTEST_CURVE and len(set(known)) == 1


def _rises(numbers: list[float]) -> bool:
    return all(one < other for one, other in itertools.pairwise(numbers))
