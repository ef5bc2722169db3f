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
    """The variables of a task, and the columns that each one has in a point.

    An algorithm finds it in `task.space`.

    Attributes:
        variables: Each variable, by its name.
        columns: Each variable's slice of a point, by its name.
        width: How many numbers a point has.
        count: How many different points there are. It is infinite if any variable is continuous.

    Example:
        >>> from asktell_algorithms.space import Space
        >>> from asktell_algorithms.variables import Range
        >>> space = Space([Range("ribs", 1, 3, integer=True), Range("gauge", 0.5, 2, size=2)])
        >>> space.width, space.columns["gauge"], space.continuous
        (3, slice(1, 3, None), 2)
    """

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
        """Turns a point into the design that a simulator would get.

        Args:
            point: A row of `width` numbers.

        Returns:
            Each variable's value, by its name.

        Example:
            This continues the example of `asktell_algorithms.space.Space`.

            >>> import numpy as np
            >>> space.params_of(np.array([2, 0.5, 1.5]))
            {'ribs': 2, 'gauge': [0.5, 1.5]}
        """
        numbers = point.tolist()
        if self._single_reals:
            return dict(zip(self.variables, numbers, strict=True))
        return {variable.name: variable.value_of(numbers[columns]) for variable, columns in self}

    def point_of(self, params: Mapping[str, Any], rest: Floats | None = None) -> Floats:
        """Turns a design into a point, and refuses a value that its variable cannot take.

        Args:
            params: Values, by the names of their variables.
            rest: A point from which to take the variables that `params` leaves out. Without it they are NaN.

        Returns:
            A row of `width` numbers.

        Example:
            This continues the example of `asktell_algorithms.space.Space`.

            >>> space.point_of({"gauge": [1, 2]}).tolist()
            [nan, 1.0, 2.0]
        """
        point = np.full(self.width, np.nan) if rest is None else rest.copy()
        for name, value in params.items():
            if name not in self.variables:
                raise unknown("variable", name, self.variables)
            with at(name):
                point[self.columns[name]] = self.variables[name].columns_of(value)
        return point

    def all_points(self) -> Floats:
        """Lists every point of a space whose `count` is small.

        Returns:
            A row for each point.

        Example:
            >>> from asktell_algorithms.space import Space
            >>> from asktell_algorithms.variables import Range
            >>> Space([Range("ribs", 1, 3, integer=True)]).all_points().tolist()
            [[1.0], [2.0], [3.0]]
        """
        rows = itertools.product(*(variable.all_columns() for variable in self.variables.values()))
        return np.array([list(itertools.chain(*row)) for row in rows], dtype=np.float64)
