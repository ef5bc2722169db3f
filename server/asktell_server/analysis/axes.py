"""The values that a sweep gives to its variables."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import at, require
from asktell_algorithms.space import Space
from asktell_algorithms.variables import Assignment, Choice, Permutation, Range, Variable
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import read_value, write_value
from asktell_server.elements import element_of
from asktell_server.runs.layouts import any_columns_of, nearest_allowed

MOST_DESIGNS = 100_000
USUAL_COUNT = 11


class Axis(NamedTuple):
    column: int  # of a point
    numbers: Floats  # in that column
    is_numeric: bool


def fill_in(sweep: pb.Sweep, space: Space) -> None:
    """Gives every axis its values. Raises `InputError` before it makes a grid that is too large."""
    require(sweep.axes, "a sweep needs a variable to vary, as in x=0:1:11")
    for name, count in Counter(axis.name for axis in sweep.axes).most_common(1):
        require(count == 1, f"{name} is swept twice")
    _check_size([(axis.name, len(axis.values) or axis.count or 1) for axis in sweep.axes])
    for axis in sweep.axes:
        variable, index = element_of(space, axis.name)
        with at(axis.name):
            require(not isinstance(variable, Permutation), "an order cannot be swept")
            require(
                index is not None or not variable.size, f"it is a vector; name an element, as {axis.name}[0]"
            )
            require(not (axis.values and axis.count), "give values or a count, not both")
            for value in () if axis.values else _spaced(axis, _single(variable, index)):
                write_value(axis.values.add(), value)
        axis.low = axis.high = axis.count = 0
    _check_size([(axis.name, len(axis.values)) for axis in sweep.axes])


def axis_of(axis: pb.Axis, space: Space) -> Axis:
    variable, index = element_of(space, axis.name)
    single, values = _single(variable, index), list(map(read_value, axis.values))
    with at(axis.name):
        if isinstance(variable, Assignment):  # whose column is the place in the element's own list
            numbers = [
                float(variable.lists[index or 0].index(single.value_of(single.columns_of(its))))
                for its in values
            ]
        else:
            numbers = [any_columns_of(single, value)[0] for value in values]
        whole = not (isinstance(variable, Range) and variable.integer) or all(map(float.is_integer, numbers))
        require(whole, "it is a whole number, and so must its values be")
        for number, count in Counter(numbers).most_common(1):
            require(count == 1, f"{values[numbers.index(number)]!r} is there more than once")
    is_numeric = single.numeric and not isinstance(variable, Assignment)
    return Axis(space.columns[variable.name].start + (index or 0), np.array(numbers), is_numeric)


def _check_size(counts: list[tuple[str, int]]) -> None:
    size, grid = (
        math.prod(count for _, count in counts),
        " by ".join(f"{n:,} of {name}" for name, n in counts),
    )
    require(size <= MOST_DESIGNS, f"a sweep may have {MOST_DESIGNS:,} designs, and this has {size:,}: {grid}")


def _single(variable: Variable, index: int | None) -> Range | Choice:
    """One element of a variable, as a variable of its own."""
    if isinstance(variable, Range):
        return Range(
            variable.name, variable.low, variable.high, variable.step, variable.log, variable.integer
        )
    if isinstance(variable, Assignment):
        return Choice(variable.name, variable.lists[index or 0])
    assert isinstance(variable, Choice)
    return Choice(variable.name, variable.choices)


def _spaced(axis: pb.Axis, variable: Range | Choice) -> list[Any]:
    low, high, count = axis.low, axis.high, axis.count
    if isinstance(variable, Choice) and not count:
        return sorted(variable.choices) if variable.numeric else list(variable.choices)
    require(variable.numeric, "its choices are not numbers, so list those that you want")
    if isinstance(variable, Range) and not count:
        require(variable.low < variable.high, "it has no range of its own, so give its values")
        low, high, count = variable.low, variable.high, USUAL_COUNT
    require(math.isfinite(high - low), "its ends must be finite numbers")
    require(count >= 2 and low != high, "a range needs two different ends, and a count of 2 or more")
    is_log = isinstance(variable, Range) and variable.log and 0 < 10 * min(low, high) < max(low, high)
    numbers = (np.geomspace if is_log else np.linspace)(low, high, count)
    digits = 12 - math.floor(math.log10(min(low, high) if is_log else abs(high - low)))
    numbers[1:-1] = [
        round(number, digits) for number in numbers[1:-1].tolist()
    ]  # 0.3, and not 0.30000000000000004
    if isinstance(variable, Range) and variable.spacing:  # the steps go on beyond the bounds
        steps = np.rint((numbers - variable.low) / variable.spacing)
        numbers = np.array(
            [float(f"{its:.15g}") for its in (variable.low + steps * variable.spacing).tolist()]
        )
    elif isinstance(variable, Choice):
        numbers = nearest_allowed(Space([variable]), numbers[:, None])[:, 0]
    return [variable.value_of([number]) for number in dict.fromkeys(numbers.tolist())]
