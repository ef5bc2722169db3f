"""The case that each row of measured data belongs to."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from asktell.defining.data_columns import DataColumns
from asktell.defining.schema import nearest
from asktell.errors import InputError
from asktell_files.names import composed
from asktell_files.numerals import parse_number
from asktell_proto.cases import Case

_NAME = "case"  # the heading of the cases' names
_MOST_SHOWN = 5


class CasePicker:
    """Goes by a column `case`, and by those that are named as the cases' values."""

    def __init__(
        self,
        data: DataColumns,
        cases: Sequence[Case],
        name: str | None,
        known: dict[str, int],
        taken: list[int],
    ) -> None:
        """All rows are of the case `name`. Some values' columns are `known`; those `taken` hold none."""
        self._data, self._cases, self._places = data, cases, _named(cases, name)
        if not cases:
            _check_one_case(data, taken)
        keys = dict.fromkeys(key for case in cases for key in case.values)
        found = {
            key: known[key] if key in known else data.find(key, taken) for key in [*keys, _NAME] * bool(cases)
        }
        self._columns = {key: column for key, column in found.items() if column is not None}
        self.can_tell = bool(self._columns or name or len(cases) == 1)
        self._exact: dict[tuple[Any, ...], set[int]] = defaultdict(set)
        self._alike: dict[tuple[Any, ...], set[int]] = defaultdict(set)
        for place in self._places:
            for label in (cases[place].name, cases[place].label):
                values = [cases[place].values.get(key, label) for key in self._columns]
                self._exact[tuple(map(_plain, values))].add(place)
                self._alike[tuple(map(_loose, values))].add(place)
        self._picked: dict[tuple[str, ...], set[int]] = {}

    def place_of(self, row: int) -> int:
        """The place of a row's case among the study's cases, or 0 if nothing can tell.

        Raises `InputError` unless just one case fits.
        """
        if not self.can_tell:
            return 0
        cells = tuple(str(self._data.columns[column][row]) for column in self._columns.values())
        if (places := self._picked.get(cells)) is None:
            values = [self._value(column, row) for column in self._columns.values()]
            exact, alike = tuple(map(_plain, values)), tuple(map(_loose, values))
            places = self._picked[cells] = self._exact.get(exact) or self._alike.get(alike, set())
        if len(places) == 1:
            return next(iter(places))
        given = ", ".join(f"{key} = {cell[:40]!r}" for key, cell in zip(self._columns, cells, strict=True))
        if not places:
            raise InputError(
                f"{self._data.place(row)}: no case has {given}; the cases are {self._listed(self._places)}"
            )
        raise InputError(
            f"{self._data.place(row)}: {given or 'it'} fits the cases {self._listed(sorted(places))}; "
            "add a column for each value in which they differ"
        )

    def _value(self, column: int, row: int) -> Any:
        number = self._data.number(column, row)
        cell = self._data.columns[column][row]
        return cell if number is None or math.isnan(number) or isinstance(cell, bool) else number

    def _listed(self, places: Sequence[int]) -> str:
        labels = [repr(self._cases[place].label) for place in places[:_MOST_SHOWN]]
        return ", ".join(labels) + ", ..." * (len(places) > _MOST_SHOWN)


def _check_one_case(data: DataColumns, taken: list[int]) -> None:
    """Refuses data of several experiments in a study with no cases, which would fit them as one."""
    column = data.find(_NAME, taken)
    cells = [] if column is None else [str(its) for its in data.columns[column]]
    rows = {_loose(cell): row for row, cell in reversed(list(enumerate(cells))) if cell}
    if len(rows) > 1:
        first, second = sorted(rows.values())[:2]
        raise InputError(
            f"{data.place(second)}: the case is {cells[second][:40]!r} after {cells[first][:40]!r}, but the "
            "study has no cases; add them, or rename that column if these are repeats of one experiment"
        )


def _named(cases: Sequence[Case], name: str | None) -> list[int]:
    places = [place for place, case in enumerate(cases) if name in (None, case.name, case.label)]
    if name is not None and not places:
        names = [its for case in cases for its in (case.name, case.label) if its]
        hint = f"; did you mean {nearest(name, names) or names[0]!r}?" if cases else ", nor any other"
        raise InputError(f"the study has no case {name!r}{hint}")
    return places


def _plain(value: Any) -> float | str:
    """25, 25.0 and "25" are the same."""
    number = parse_number(str(value))
    return composed(str(value)) if number is None else float(number)


def _loose(value: Any) -> str:
    """A value in the form in which it is compared.

    That ignores the case of letters, and the digits that single precision loses.
    """
    plain = _plain(unicodedata.normalize("NFKC", str(value)))
    return " ".join(plain.casefold().split()) if isinstance(plain, str) else f"{plain + 0.0:.7g}"
