"""The variables of a problem, side by side in one vector of numbers: a *point*."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import at, require, unknown
from asktell_algorithms.variables import MAX_BITS, MAX_WIDTH, Bits, Range, Variable


def check_total_width(width: int, most: int = MAX_WIDTH) -> None:
    require(width <= most, f"the variables hold {width} values; the limit is {most}")


class Space:
    def __init__(self, variables: Iterable[Variable]) -> None:
        variables = list(variables)
        require(variables, "there must be at least one variable")
        repeated = [name for name, n in Counter(v.name for v in variables).items() if n > 1]
        require(not repeated, f"there is more than one variable named {', '.join(repeated)}")
        self.variables = {variable.name: variable for variable in variables}
        ends = list(itertools.accumulate(variable.width for variable in variables))
        self.columns = {v.name: slice(end - v.width, end) for v, end in zip(variables, ends, strict=True)}
        self.width = ends[-1]
        only_bits = len(variables) == 1 and isinstance(variables[0], Bits)
        check_total_width(self.width, MAX_BITS if only_bits else MAX_WIDTH)
        self.count = math.prod(float(variable.count) for variable in variables)
        self._single_reals = all(isinstance(v, Range) and not (v.integer or v.size) for v in variables)

    def __iter__(self) -> Iterator[tuple[Variable, slice]]:
        return zip(self.variables.values(), self.columns.values(), strict=True)

    @property
    def varied(self) -> int:
        """How many of a point's numbers are not pinned."""
        return sum(its.width for its, _ in self if its.count > 1)

    @property
    def continuous(self) -> int:
        """How many of a point's numbers are continuous."""
        return sum(its.width for its, _ in self if isinstance(its, Range) and its.is_continuous)

    def params_of(self, point: Floats) -> dict[str, Any]:
        numbers = point.tolist()
        if self._single_reals:
            return dict(zip(self.variables, numbers, strict=True))
        return {variable.name: variable.value_of(numbers[columns]) for variable, columns in self}

    def point_of(self, params: Mapping[str, Any], rest: Floats | None = None) -> Floats:
        """Checks the values. Variables left out are taken from `rest`, or else are NaN."""
        point = np.full(self.width, np.nan) if rest is None else rest.copy()
        for name, value in params.items():
            if name not in self.variables:
                raise unknown("variable", name, self.variables)
            with at(name):
                point[self.columns[name]] = self.variables[name].columns_of(value)
        return point

    def all_points(self) -> Floats:
        """Only for a small `count`."""
        rows = itertools.product(*(variable.all_columns() for variable in self.variables.values()))
        return np.array([list(itertools.chain(*row)) for row in rows], dtype=np.float64)
