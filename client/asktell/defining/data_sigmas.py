"""A standard deviation for each row of measured data, from a column or an array."""

import math
import re
from dataclasses import dataclass

from asktell.defining.data_arrays import cells_of, check_same_rows
from asktell.defining.data_columns import DataColumns
from asktell.defining.fits import Measured
from asktell.errors import InputError
from asktell_files.names import units_of

_PER_CENT = re.compile(r"(?:[\[(]\s*(?:%|per ?cent)\s*[\])]|(?<![\d.])%|_(?:pct|percent))\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Sigmas:
    data: DataColumns
    column: int
    of_what: str  # the heading of the values
    in_per_cent: bool = False  # of each value

    def of(self, row: int, value: float) -> float:
        """A row's sigma, in the units of its `value`. A gap needs none."""
        if math.isnan(value):
            return 1.0
        sigma, subject = self.data.finite(self.column, row), f"{self.data.place(row)}: {self.of_what}"
        if math.isnan(sigma):
            raise InputError(f"{subject} has no sigma")
        if sigma <= 0:
            raise InputError(f"{subject} has a sigma of {sigma:g}, which must be above zero")
        if self.in_per_cent and value == 0:
            raise InputError(f"{subject} is 0, so a share of it is a sigma of zero; give sigma in its units")
        return sigma / 100 * abs(value) if self.in_per_cent else sigma


def sigmas_of(entry: Measured, data: DataColumns, values: int) -> Sigmas | None:
    """The sigmas for the column of `values`. None if the entry has no sigma, or one for all rows."""
    sigma, name, count = entry.sigma_column or entry.sigma, data.name(values), len(data.columns[values])
    if sigma is None or isinstance(sigma, float):
        return None
    if isinstance(sigma, str | int):
        column = data.needed(sigma, "sigma_column" if entry.sigma_column else "sigma")
        if column == values:
            raise InputError(f"{name} cannot be both the values and their sigma")
        return Sigmas(data, column, name, _is_a_share(data.name(column), name))
    if len(cells := cells_of(sigma, "sigma")) != count:
        raise InputError(f"sigma has {len(cells)} values for {count} rows")
    check_same_rows([*data.arrays, ("sigma", sigma)])
    in_per_cent = _is_a_share(str(getattr(sigma, "name", "")), name)
    return Sigmas(DataColumns("", ["sigma"], [cells], data.lines), 0, name, in_per_cent)


def _is_a_share(heading: str, of_values: str) -> bool:
    """Whether a heading says that its sigmas are shares of the values, as `s [%]` does.

    `s [wt%]` is no share beside `y [wt%]`, and might be either beside `y`.
    """
    if _PER_CENT.search(heading):
        if "%" not in of_values and not _PER_CENT.search(of_values):
            return True
    elif all("%" not in unit or unit in units_of(of_values) for unit in units_of(heading)):
        return False
    raise InputError(
        f"{heading!r} may be a share of {of_values!r}, or in the same units; for a share, have [%] in "
        "the sigma's heading alone, and otherwise take the % out of that heading"
    )
