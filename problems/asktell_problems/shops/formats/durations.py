"""The times in a planner's table."""

import re

from asktell_files.numerals import LocalNumbers
from asktell_problems.parsing.tokens import LARGEST, error_at, shown

_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_UNITS = {
    spelling: spellings.split()[-1]
    for spellings in (
        "s sec secs second seconds",
        "m min mins minute minutes",
        "h hr hrs std hour hours",
        "d day days",
    )
    for spelling in spellings.split()
}
_WITH_UNIT = re.compile(r"(.*[0-9])\s*([a-z]+)\.?", re.IGNORECASE)


class Durations:
    """Reads one table's durations. All must be written alike, since a bare number has no unit."""

    def __init__(self, numbers: LocalNumbers) -> None:
        self._numbers = numbers
        self._known: dict[tuple[str, str], float] = {}
        self._first: tuple[str, str, int] | None = None  # its form, itself and its line
        self.warning = ""

    def parse(self, cell: str, unit: str, line: int) -> float:
        """`unit` is from a column of its own, if there is one."""
        if (cell, unit) not in self._known:
            time, form = self._time_and_form(cell, line)
            unit_form = _UNITS.get(unit.casefold(), "")
            if time:
                self._check_alike(form or unit_form, f"{cell} {unit}" if unit_form else cell, line)
            self._known[cell, unit] = time
        return self._known[cell, unit]

    def _time_and_form(self, cell: str, line: int) -> tuple[float, str]:
        if clock := _CLOCK.fullmatch(cell):
            minutes = 60 * int(clock[1]) + int(clock[2]) + int(clock[3] or 0) / 60
            self.warning = self.warning or f"times are in minutes: {cell} is read as {minutes:g}"
            return minutes, ":" * cell.count(":")
        match = _WITH_UNIT.fullmatch(cell) if len(cell) < 50 else None
        unit = _UNITS.get(match[2].casefold(), "") if match else ""
        time = self._numbers.parse(match[1] if match and unit else cell, line)
        if time is None or time != time:
            raise error_at(line, f"the time {shown(cell)} is not a number" if cell else "the time is missing")
        if not 0 <= time <= LARGEST:
            raise error_at(
                line, f"the time {cell[:40]} is {'negative' if time < 0 else f'above {LARGEST:g}'}"
            )
        return abs(time), unit

    def _check_alike(self, form: str, cell: str, line: int) -> None:
        self._first = self._first or (form, cell, line)
        if form != self._first[0]:
            other = f"{shown(self._first[1])} on line {self._first[2]}"
            raise error_at(line, f"the time {shown(cell)} is not written like {other}; give all in one unit")
