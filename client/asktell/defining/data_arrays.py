"""Measured data that a Python user gives: arrays, dictionaries of them, and the like of pandas' tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from asktell.defining.data_columns import DataColumns
from asktell.errors import InputError
from asktell_proto.fits import MAX_MEASUREMENTS

_POSITIONS = "give the data as a pair (positions, values), or as a dictionary of arrays"


def columns_of(data: Any, column: str | int, at: str | int | None) -> DataColumns:
    """Arrays that have no names get those of the `column` and of the abscissa."""
    named = _named(data, str(column), str(at or ""), isinstance(column, int))
    columns = [cells_of(array, name or "data") for name, array in named]
    for (name, _), cells in zip(named, columns, strict=True):
        if len(cells) != len(columns[0]):
            first = f"{named[0][0]} has {len(columns[0])} value(s)"
            raise InputError(f"{first}, but {name} has {len(cells)}; fill any gaps with NaN")
    check_same_rows(named)
    return DataColumns("", [name for name, _ in named], list(columns), arrays=named)


def check_same_rows(arrays: Sequence[tuple[str, Any]]) -> None:
    """Arrays pair by position, so the Series among them must have one index."""
    series = [(name, its.index) for name, its in arrays if hasattr(getattr(its, "index", None), "equals")]
    for name, index in series[1:]:
        if not index.equals(series[0][1]):
            raise InputError(
                f"{name} has another index than {series[0][0]}, so their rows may not belong together; "
                "take both from one table, or pair them in order with .to_numpy()"
            )


def cells_of(array: Any, name: str) -> list[Any]:
    """An array's elements, with None for those that a masked array or pandas marks as missing."""
    if isinstance(array, str) or not hasattr(array, "__len__") or getattr(array, "ndim", 1) == 0:
        return [array]
    if len(array) > MAX_MEASUREMENTS:
        raise InputError(f"{name} has {len(array):,} values; the limit is {MAX_MEASUREMENTS:,}")
    if isinstance(array, Mapping | set) or getattr(array, "ndim", 1) > 1:
        raise InputError(f"{name} must be an array of one dimension")
    if getattr(getattr(array, "dtype", None), "kind", "") in ("m", "M", "c"):
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    cells = array.tolist() if hasattr(array, "tolist") else list(array)
    return [None if type(cell).__name__ == "NAType" else cell for cell in cells]


def _named(data: Any, column: str, at: str, by_number: bool) -> list[tuple[str, Any]]:
    if isinstance(data, Mapping):
        return [(str(name), array) for name, array in data.items()]
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        return [(name, data[name]) for name in fields]
    if hasattr(data, "columns"):
        return [(str(name), data[name]) for name in data.columns] + _levels(data, list(data.columns))
    if by_number and getattr(data, "ndim", 1) == 2:
        return [("", array) for array in data.T]
    if isinstance(data, list | tuple) and len(data) == 2 and all(hasattr(its, "__len__") for its in data):
        if not at:
            raise InputError("a pair of positions and values needs at, the output that holds the abscissa")
        return [(at, data[0]), (column, data[1])]
    if getattr(data, "ndim", 1) > 1:
        raise InputError(f"an array of shape {data.shape} needs column, and any at_column, as numbers from 1")
    levels = _levels(data, [column])
    if at and not levels:
        index = getattr(data, "index", None)
        if index is None or not hasattr(index, "names"):
            raise InputError(f"the values have no positions along {at}; {_POSITIONS}")
        if index.dtype.kind in "iu":  # pandas' row numbers, which may have been filtered or sorted
            raise InputError(
                f"the values have no positions along {at}, since their index may only number the rows; "
                f"if it holds the positions, name it with .rename_axis({at!r}), or else {_POSITIONS}"
            )
        levels = [(at, index)]
    return [(column, data), *levels]


def _levels(data: Any, taken: list[Any]) -> list[tuple[str, Any]]:
    """The levels of a pandas index that have names."""
    names = getattr(getattr(data, "index", None), "names", ())
    return [(str(name), data.index.get_level_values(name)) for name in names if name and name not in taken]
