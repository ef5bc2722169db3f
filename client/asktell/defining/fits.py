"""`[fit]`: for each output, the measurements that it is to match."""

import math
import os
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, PlainValidator

from asktell.defining.schema import Name, Table
from asktell_files.names import with_accents_joined
from asktell_files.numerals import parse_number

Loss = Literal["squares", "huber"]

_FORM = 'zth = { data = "measured.csv", at = "time" }'


def _data(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    is_data = isinstance(value, Real) or (hasattr(value, "__len__") and not isinstance(value, bytes | set))
    if not is_data or isinstance(value, bool) or (isinstance(value, str) and not value):
        raise ValueError(f"must be the name of a file, or the measured values, not {repr(value)[:80]}")
    return value


def _column(value: Any) -> str | int:
    if isinstance(value, str) and value:
        return with_accents_joined(value)
    if type(value) is not int or value < 1:
        raise ValueError(f"must be a heading, or a column's number from 1, not {repr(value)[:80]}")
    return value


def _sigma(value: Any) -> Any:
    """A number, a `Share`, a heading or an array."""
    number = parse_number(value.removesuffix("%").strip()) if isinstance(value, str) else value
    if isinstance(number, Real) and not isinstance(number, bool):
        if not 0 < float(number) < math.inf:
            raise ValueError(f"must be above zero and finite, not {value!r}")
        is_share = isinstance(value, str) and value.endswith("%")
        return Share(float(number) / 100) if is_share else float(number)
    if not hasattr(value, "__len__") or isinstance(value, bytes | set | Mapping):
        raise ValueError(f'must be a number, a share such as "2%", or a heading, not {repr(value)[:80]}')
    return value


class Share(float):
    """Of each measured value."""


Column = Annotated[str | int, PlainValidator(_column, json_schema_input_type=str | int)]


class Measured(Table):
    """Measurements of one output. A text alone is their file."""

    data: Annotated[Any, PlainValidator(_data, json_schema_input_type=str | float | list[float])]
    """A table or a workbook, as a path from the study file; or the values themselves."""
    column: Column | None = None
    """The heading of the values, or their column's number from 1. The default is the output's name."""
    at: Name | None = None
    """The output and the column that hold the abscissa. Without it, rows pair with elements in order."""
    at_column: Column | None = None
    """The column of the abscissa, if its heading is not `at`."""
    sigma: Annotated[Any, PlainValidator(_sigma, json_schema_input_type=str | float | list[float])] | None = (
        None
    )
    """The standard deviation of the values: a number, a share such as "2%", or a column's heading."""
    sigma_column: Column | None = None
    """The heading of the standard deviations, or their column's number from 1."""
    log: bool = False
    """Compares logarithms."""
    loss: Loss | None = None
    """With "huber", outliers count less. The default is the study's `loss`."""
    case: Name | None = None
    """The case that all rows belong to."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if it cannot be told from the file."""

    @property
    def is_one_number(self) -> bool:
        return isinstance(self.data, Real)

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"data": value}


def _whole(entry: Measured) -> Measured:
    if entry.at_column and not entry.at:
        raise ValueError("at_column needs at, which names the output that holds the simulated abscissa")
    if entry.sigma_column and entry.sigma is not None:
        raise ValueError("give sigma or sigma_column, not both")
    return entry


def _by_output(given: Any) -> dict[str, list[Any]]:
    """A list of entries for each. A `loss` beside the outputs goes into those that have none."""
    if not isinstance(given, Mapping | None):
        raise ValueError(f"must have a key for each output, as in {_FORM}, not {repr(given)[:80]}")
    outputs, shared = dict(given or {}), {}
    if _is_a_setting("loss", outputs.get("loss")) and isinstance(outputs["loss"], str):
        shared["loss"] = outputs.pop("loss")
    for key, value in outputs.items():
        if _is_a_setting(key, value):
            raise ValueError(f"{key} belongs in the table of an output, as in {_FORM}")
    if shared and not outputs:
        raise ValueError(f"it names no output, as {_FORM} does")
    return {key: [shared | entry for entry in _entries(key, value)] for key, value in outputs.items()}


def _is_a_setting(key: str, value: Any) -> bool:
    """An output may have the name of a setting, but then it has a table or the name of a file."""
    is_plain = isinstance(value, Real) or (isinstance(value, str) and "." not in value)
    return key in Measured.model_fields and is_plain


def _entries(key: str, value: Any) -> list[dict[str, Any]]:
    if isinstance(value, list | tuple) and not value:
        raise ValueError(f"{key} is an empty list")
    are_several = isinstance(value, list | tuple) and any(
        isinstance(its, Mapping | str | os.PathLike) or hasattr(its, "columns") for its in value[:1]
    )
    entries = value if are_several else [value]
    if any(isinstance(its, Mapping) and key in its and "data" not in its for its in entries):
        raise ValueError(f'{key}: a dictionary of arrays goes under "data", beside any "at" and "sigma"')
    return [dict(its) if isinstance(its, Mapping) else {"data": its} for its in entries]


FitKey = Annotated[
    dict[Name, list[Annotated[Measured, AfterValidator(_whole)]]],
    BeforeValidator(
        _by_output, json_schema_input_type=dict[str, str | float | Measured | list[str | float | Measured]]
    ),
]
