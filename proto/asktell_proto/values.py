"""Python values to and from the contract's typed ones."""

import contextlib
import json
import math
import numbers
from collections.abc import Mapping
from typing import Any

from google.protobuf.duration_pb2 import Duration

from asktell_proto import optimizer_pb2 as pb

FOREVER = 100 * 365 * 86400.0  # seconds; what an endless lease is on the wire


def as_list(value: Any) -> list[Any]:
    """The elements of a vector, or a single value in a list of its own."""
    return value if isinstance(value, list) else [value]


def read_value(value: pb.Value) -> Any:
    if real := value.real:  # by far the commonest
        return real
    kind = value.WhichOneof("kind")
    if kind is None:
        return math.nan
    content = getattr(value, kind)
    return list(content.values) if kind in ("reals", "integers", "texts") else content


def read_values(values: Mapping[str, pb.Value]) -> dict[str, Any]:
    return {name: read_value(values[name]) for name in sorted(values)}


def write_value(target: pb.Value, value: Any) -> None:
    """Anything that has no type in the contract travels as text, so that no output is lost."""
    if hasattr(value, "tolist"):  # numpy, pandas and torch, without importing them
        value = value.tolist()
    if isinstance(value, float):
        target.real = value
    elif isinstance(value, bool):
        target.boolean = value
    elif _is_int64(value):
        target.integer = value
    elif _is_number(value):
        target.real = _real(value)
    elif not isinstance(value, list | tuple):
        target.text = _text(value)
    elif value and all(isinstance(row, list | tuple) for row in value):  # a matrix, row by row
        write_value(target, [element for row in value for element in row])
    elif value and all(map(_is_int64, value)):
        target.integers.values.extend(map(int, value))
    elif all(map(_is_number, value)):
        target.reals.SetInParent()
        target.reals.values.extend(map(_real, value))
    else:
        target.texts.values.extend(map(_text, value))


def write_values(target: Mapping[str, pb.Value], values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        if type(value) is float and type(name) is str and name.isascii():  # by far the commonest
            target[name].real = value
        else:
            write_value(target[encodable(str(name))], value)


def duration(seconds: float) -> Duration:
    whole, fraction = divmod(min(seconds, FOREVER), 1)
    return Duration(seconds=int(whole), nanos=int(fraction * 1e9))


def seconds_of(span: Duration) -> float:
    return span.seconds + span.nanos / 1e9


def encodable(text: str) -> str:
    """Protobuf refuses the lone surrogates that stand for undecodable bytes in paths and logs."""
    return text.encode("utf-8", "replace").decode("utf-8")


def _text(value: Any) -> str:
    """What JSON can hold goes as JSON, which any language can read again."""
    if value is None or isinstance(value, dict | list):
        with contextlib.suppress(TypeError, ValueError):
            value = json.dumps(value, ensure_ascii=False)
    return encodable(str(value))


def _is_int64(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and -(2**63) <= int(value) < 2**63


def _is_number(value: Any) -> bool:
    return value is None or (hasattr(value, "__float__") and not isinstance(value, str | complex))


def _real(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
