"""What stands among results and is none: summaries, failed runs, and marks for a missing value."""

import copy
import math
import re
import statistics
import sys
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from asktell_files.cells import Row
from asktell_files.names import UNIT
from asktell_files.numerals import LocalNumbers

_SUMMARY = re.compile(
    r"\W*((grand|sub|overall|column)\W?)?(totals?|sum|summe|gesamt|somme|averages?|avg|mean|mittel(wert)?|moyenne"
    r"|median|(?P<extreme>min|max)(imum)?|std\W*(dev)?|stdev|sd|standard deviation|variance|count|[0-9]+%)"
    r"(\W+(value|of\b.*|\(.*))?\W*",
    re.IGNORECASE,
)
_FAILED = re.compile(
    r"\W*(fail(ed|ure(?! (mode|load|index|crit)))?|error|crash(ed)?|abort(ed)?|abandoned|cancell?ed"
    r"|killed|timed?.?out|diverged|(not.|non.?|un)converged|did not converge|no convergence|invalid"
    r"|incomplete|pruned|early.stopped)\b",
    re.IGNORECASE,
)
_GAP = re.compile(
    r"[-\N{EN DASH}\N{EM DASH}]*|[.?]|#?n[/.]?[av]\.?|<na>|n\.d\.|nan|null|none|missing", re.IGNORECASE
)
_NO_TEXT = re.compile(r"\W*(units?)?\W*|\[.*\]", re.IGNORECASE)
_NO_UNIT = re.compile(r"n/?a|tb[cd]|nan|\?+|#.*|(?!deg)[a-z]{4,}|[^a-z/]*[0-9](?!/).*", re.IGNORECASE)
_NINES = re.compile(r"-9{3,}(\.(0|9+|25))?")
_HUGE = 1e20
_LARGEST_SINGLE, _NETCDF_FILL = 3.40282e38, 9.96921e36
_Statistic = Callable[[Sequence[float]], float]
_SUMS: list[_Statistic] = [math.fsum, statistics.fmean, statistics.stdev, statistics.pstdev]
_EXTREMES: list[_Statistic] = [min, max, statistics.median]  # each is a value of the column itself


def says_failed(text: str) -> bool:
    return bool(_FAILED.match(text))


def is_gap(cell: str) -> bool:
    """Whether it is empty, or says that there is no value, as `n/a` and a dash do."""
    return bool(_GAP.fullmatch(cell))


def is_in_a_row_of_units(cell: str, above_numbers: bool) -> bool:
    """Whether a cell may be part of a row of units.

    Above numbers it must look like a unit, which `tbd` does not. Above texts it must be as good as blank.
    """
    return not _NO_UNIT.fullmatch(UNIT.sub("", cell)) if above_numbers else bool(_NO_TEXT.fullmatch(cell))


def is_marker(number: float) -> bool:
    """Whether it looks like a program's way of saying that it has no value, as -9999 and 1e30 do."""
    if -999 < number < _HUGE or not abs(number) <= sys.float_info.max:
        return False
    if (size := abs(number)) < _HUGE:
        return bool(_NINES.fullmatch(str(number)))
    round_ones = (10.0 ** min(308, round(math.log10(size))), _LARGEST_SINGLE, _NETCDF_FILL)
    return size > 1e300 or any(math.isclose(size, known, rel_tol=1e-3) for known in round_ones)


def summary_label(cells: Iterable[str]) -> str | None:
    """The cell that names a row as a summary, such as `Total` or `Max`."""
    return next((cell for cell in cells if len(cell) < 60 and _SUMMARY.fullmatch(cell)), None)


def names_an_extreme(label: str) -> bool:
    """A run or a person may well be called that."""
    return bool((match := _SUMMARY.fullmatch(label)) and match["extreme"])


def summarizes(
    numbers: Sequence[float], columns: Sequence[Sequence[float]], extremes_too: bool = True
) -> bool:
    """Whether the numbers are all the same statistic of their columns, to the digits that they have."""
    if not numbers or any(len(column) < 2 or not all(abs(n) < 1e150 for n in column) for column in columns):
        return False
    return any(
        all(
            is_rounding_of(statistic(column), number) for number, column in zip(numbers, columns, strict=True)
        )
        for statistic in _SUMS + _EXTREMES * extremes_too
    )


def is_rounding_of(exact: float, printed: float) -> bool:
    exponent = Decimal(repr(printed)).as_tuple().exponent
    half_a_digit = 0.5 * 10.0**exponent if isinstance(exponent, int) and exponent < 0 else 0.0
    return math.isclose(exact, printed, rel_tol=1e-12, abs_tol=half_a_digit * (1 + 1e-9))


def without_summaries(rows: list[Row], numbers: LocalNumbers, notes: list[str]) -> list[Row]:
    """The rows of a list of named things, less the last ones if those are totals or the like.

    Both a row's name and its numbers must say so. It adds to `notes` what it leaves out.
    """
    end = len(rows)
    while end and summary_label(rows[end - 1].cells):
        end -= 1
    numbers, kept = copy.deepcopy(numbers), rows[:end]  # looking must not sway it about decimal marks

    def parsed(row: Row, column: int) -> float | None:
        return numbers.parse("".join(row.cells[column : column + 1]), row.line)

    for row in rows[end : end + 20]:
        own = {k: number for k in range(len(row.cells)) if (number := parsed(row, k)) is not None}
        columns = [[number for above in kept if (number := parsed(above, k)) is not None] for k in own]
        if summarizes(list(own.values()), columns):
            notes.append(f"line {row.line}, {summary_label(row.cells)!r}, is left out as a summary")
        else:
            kept.append(row)
    return kept + rows[end + 20 :]
