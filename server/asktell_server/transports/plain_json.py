"""The contract's messages as plain JSON, derived from their descriptors so that the two cannot drift.

It is protobuf's own mapping, but for what keeps it simple in MATLAB and jq: a `Value` is the bare value,
every integer is a number, a length of time is seconds, and fields keep the contract's names.
"""

import base64
import math
import re
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from asktell_algorithms.errors import InputError, require, unknown
from asktell_algorithms.variables import is_number
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import as_list, duration, read_value, seconds_of, write_value


def to_json(message: Message) -> Any:
    """Writes a message as JSON data, with the fields at their defaults too. NaN and infinity are null."""
    if isinstance(message, pb.Value):
        return _finite(read_value(message))
    if isinstance(message, Duration):
        return seconds_of(message)
    if isinstance(message, Timestamp):
        return message.ToJsonString()
    document: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if _is_map(field):
            document[field.name] = {key: _written(_of_values(field), value[key]) for key in sorted(value)}
        elif _is_list(field):
            document[field.name] = [_written(field, element) for element in value]
        elif not field.has_presence or message.HasField(field.name):
            document[field.name] = _written(field, value)
    return document


def fill(message: Message, document: Any) -> None:
    """Fills a message from JSON data, or raises `InputError` with the name of the faulty field."""
    if isinstance(message, pb.Value):
        return write_value(message, document)
    if isinstance(message, Duration):
        seconds = document.removesuffix("s") if isinstance(document, str) else document
        return message.CopyFrom(duration(max(-1.0, _real(seconds, "a number of seconds"))))
    if isinstance(message, pb.Selection) and isinstance(document, str):  # as in a job, and in a study file
        document = {"name": document}
    require(isinstance(document, dict), f"must be an object, not {_shown(document)}")
    fields = {name: field for field in message.DESCRIPTOR.fields for name in (field.json_name, field.name)}
    message.SetInParent()
    for name, value in document.items():
        if name not in fields:
            raise unknown("field", name[:80], [field.name for field in message.DESCRIPTOR.fields])
        _fill_field(message, fields[name], value, name)
    return None


def _fill_field(message: Message, field: Any, value: Any, name: str) -> None:
    is_nan = field.type == field.TYPE_DOUBLE and not field.has_presence  # it cannot be unset
    if value == [] or (value is None and not is_nan):
        return
    target, place = getattr(message, field.name), None
    try:
        if field.containing_oneof and (other := message.WhichOneof(field.containing_oneof.name)):
            raise InputError(f"it does not go with {other}")
        if _is_map(field):
            require(isinstance(value, dict), f"must be an object, not {_shown(value)}")
            inner = _of_values(field)
            for key, element in value.items():
                if inner.message_type:
                    fill(target[key], element)
                else:
                    target[key] = _read(inner, element)
        elif _is_list(field):
            for element in as_list(value):
                place = len(target)
                fill(target.add(), element) if field.message_type else target.append(_read(field, element))
        elif field.message_type:
            fill(target, value)
        else:
            setattr(message, field.name, _read(field, value))
    except (ValueError, OverflowError) as error:  # else beyond the field's type, or half of a surrogate pair
        cause = error if isinstance(error, InputError) else f"{_shown(value)} is out of range"
        raise InputError(f"{name}{'' if place is None else [place]}: {cause}") from None


def _read(field: Any, value: Any) -> Any:
    if field.enum_type:
        names = field.enum_type.values_by_name
        if isinstance(value, str) and value not in names:
            raise unknown("value", value[:80], names)
        return names[value].number if isinstance(value, str) else _whole(value)
    if field.type == FieldDescriptor.TYPE_DOUBLE:
        return math.nan if value is None else _real(value, "a number", finite=False)
    if field.type in (FieldDescriptor.TYPE_STRING, FieldDescriptor.TYPE_BOOL):
        kind, wanted = (
            (str, "a text") if field.type == FieldDescriptor.TYPE_STRING else (bool, "true or false")
        )
        require(isinstance(value, kind), f"must be {wanted}, not {_shown(value)}")
        return value
    return _whole(value)


def _real(value: Any, wanted: str, finite: bool = True) -> float:
    try:
        number = float(value) if is_number(value) or isinstance(value, str) else None
    except ValueError:
        number = None
    if number is None or (finite and math.isnan(number)):
        raise InputError(f"must be {wanted}, not {_shown(value)}")
    return number


def _whole(value: Any) -> int:
    """Reads a whole number, also as protobuf's JSON writes it, "7", or as Octave does, 7000000.0."""
    if isinstance(value, str) and re.fullmatch("-?[0-9]{1,20}", value):
        return int(value)
    require(is_number(value) and value == int(value), f"must be a whole number, not {_shown(value)}")
    return int(value)


def _written(field: Any, value: Any) -> Any:
    if field.enum_type:
        return field.enum_type.values_by_number[value].name
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return to_json(value) if field.message_type else _finite(value)


def _finite(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _is_map(field: Any) -> bool:
    return bool(field.message_type and field.message_type.GetOptions().map_entry)


def _of_values(map_field: Any) -> Any:
    return map_field.message_type.fields_by_name["value"]


def _is_list(field: Any) -> bool:
    return bool(field.is_repeated if hasattr(field, "is_repeated") else field.label == field.LABEL_REPEATED)


def _shown(value: Any) -> str:
    return ascii(value)[:80]
