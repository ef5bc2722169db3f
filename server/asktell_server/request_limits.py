"""The limits on what a request may hold.

Parsing a large request can take far more memory than its bytes. So `check_wire` and `check_json` count its
contents in those bytes first, and `check` counts them again once it has been parsed.
"""

import contextlib
import functools
import io
import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

from google.protobuf.message import Message

from asktell_algorithms.errors import InputError, require
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.fits import MAX_MEASUREMENTS
from asktell_server.spec import MAX_SPEC_BYTES

MAX_REQUEST_BYTES = 64 * 2**20
MAX_BATCH = 10_000
MAX_RENEWALS = 100_000
MAX_CHOSEN = 1_000_000  # ids of trials to retry or release
MAX_LABEL = 200  # characters in a worker's name, a request id or a model hash
READING_TIME = 30.0  # seconds in which a request must arrive
READING_RATE = 2**14  # bytes of a request that earn it another second, where they can be seen to arrive

_SMALL = 2**17  # bytes; whatever such a request holds, building it takes only some megabytes
_MOST_FIELDS = 2 * MAX_RENEWALS  # that are looked at on the wire; the rest are counted once they are built
_SPEC_BYTES = MAX_SPEC_BYTES + 25 * MAX_MEASUREMENTS  # each with its position, its sigma and its case
_TOO_LARGE = f"larger than 1 MiB, or has over {MAX_MEASUREMENTS:,} measurements"
_LAST_BYTES = bytes(range(128))  # of a varint


class Limit(NamedTuple):
    """The limit on one kind of request, and the message for a request that is over it."""

    fields: tuple[str, ...]  # lists whose elements count together, or else one message whose bytes count
    most: int
    complaint: str


_RESULTS = Limit(
    ("results", "packed_results.trial_ids"), MAX_BATCH, f"one call may tell at most {MAX_BATCH} results"
)
_CHOSEN = Limit(("trial_ids",), MAX_CHOSEN, f"one call may name at most {MAX_CHOSEN} trials; or give `all`")
_LIMITS: dict[type[Message], Limit] = {
    pb.AskRequest: _RESULTS,
    pb.TellRequest: _RESULTS,
    pb.ImportTrialsRequest: Limit(("trials",), MAX_BATCH, f"one call may import at most {MAX_BATCH} trials"),
    pb.ReviseStudyRequest: Limit(
        ("readings",), MAX_BATCH, f"one call may bring at most {MAX_BATCH} readings"
    ),
    pb.RenewLeasesRequest: Limit(
        ("trial_ids",), MAX_RENEWALS, f"one call may renew at most {MAX_RENEWALS} leases"
    ),
    pb.ReleaseTrialsRequest: _CHOSEN,
    pb.RetryTrialsRequest: _CHOSEN,
    pb.CreateStudyRequest: Limit(
        ("spec",),
        _SPEC_BYTES,
        f"the study's definition is {_TOO_LARGE}; `asktell solve` takes larger instances",
    ),
    pb.StartAnalysisRequest: Limit(
        ("spec", "analysis"), _SPEC_BYTES, f"the definition of the analysis is {_TOO_LARGE}"
    ),
}


def check(request: Message) -> None:
    """Raises `InputError` if a parsed request is over a limit."""
    for label in _labels_of(request.DESCRIPTOR):
        if len(getattr(request, label)) > MAX_LABEL:
            raise InputError(f"{label} is over {MAX_LABEL} characters")
    if limit := _LIMITS.get(type(request)):
        total = 0
        for path in limit.fields:
            field = operator.attrgetter(path)(request)
            total += field.ByteSize() if isinstance(field, Message) else len(field)
        require(total <= limit.most, limit.complaint)


def check_wire(kind: type[Message], data: bytes) -> None:
    """Raises `InputError` if a request in protobuf's encoding is over a limit.

    A malformed one is left to the parser.
    """
    if len(data) > _SMALL and (limit := _LIMITS.get(kind)):
        with contextlib.suppress(IndexError):
            _check(limit, _sizes_on_wire(memoryview(data), kind.DESCRIPTOR, limit.fields))


def check_json(kind: type[Message], body: bytes) -> None:
    """Raises `InputError` if a request in JSON is over a limit. A malformed one is left to the parser."""
    if len(body) > _SMALL and (limit := _LIMITS.get(kind)):
        import ijson  # slow to load

        plain = body.replace(b"NaN", b"0").replace(b"Infinity", b"0")  # which we take, and it does not
        with contextlib.suppress(ijson.JSONError, UnicodeError, ArithmeticError):
            _check(limit, _sizes_in_json(ijson.basic_parse(io.BytesIO(plain)), kind.DESCRIPTOR, limit.fields))


def _check(limit: Limit, sizes: Iterator[int]) -> None:
    total = 0
    for size in sizes:
        total += size
        require(total <= limit.most, limit.complaint)


@functools.cache
def _labels_of(descriptor: Any) -> list[str]:
    return [name for name in ("worker", "request_id", "model_hash") if name in descriptor.fields_by_name]


def _sizes_on_wire(data: memoryview, descriptor: Any, paths: tuple[str, ...]) -> Iterator[int]:
    """Yields the size of each occurrence of the fields at these paths, as `Limit` counts it."""
    inner = {
        descriptor.fields_by_name[path.partition(".")[0]].number: path.partition(".")[2] for path in paths
    }
    position = 0
    for _ in range(_MOST_FIELDS):
        if position >= len(data):
            return
        key, position = _varint(data, position)
        number, kind, content = key >> 3, key & 7, data[:0]
        if kind in (0, 2):  # a varint, or a length and its content
            length, position = _varint(data, position)
            content = data[position : position + length * (kind == 2)]
        position += len(content) + {1: 8, 5: 4}.get(kind, 0)
        if number not in inner:
            continue
        field = descriptor.fields_by_number[number]
        if inner[number]:
            yield from _sizes_on_wire(content, field.message_type, (inner[number],))
        elif field.message_type:
            yield len(content) if field.has_presence else 1
        else:  # whole numbers, one or packed
            yield len(content) - len(content.tobytes().translate(None, _LAST_BYTES)) if kind == 2 else 1


def _varint(data: memoryview, position: int) -> tuple[int, int]:
    """Reads one of protobuf's variable-length integers, and returns it with the position after it."""
    value = 0
    for shift in range(0, 70, 7):
        byte, position = data[position], position + 1
        value |= (byte & 127) << shift
        if byte < 128:
            break
    return value, position


def _sizes_in_json(
    events: Iterator[tuple[str, Any]], descriptor: Any, paths: tuple[str, ...]
) -> Iterator[int]:
    """Yields 1 for each element of a limited list, and the least size of each value of a message."""
    lists, messages = set[tuple[str, ...]](), set[str]()
    for path in paths:
        *outer, last = path.replace("_", "").split(".")
        if outer or not descriptor.fields_by_name[path].has_presence:
            lists.add((*outer, last, "[]"))
        else:
            messages.add(last)
    place: list[str] = []  # the keys that lead here, in a form that is the same for both spellings
    for event, value in events:
        if event == "map_key":
            place[-1] = value.replace("_", "").lower() if len(place) < 3 else ""
        elif event in ("end_map", "end_array"):
            place.pop()
        else:
            if place and place[0] in messages:
                yield 2 if event == "start_map" else event != "null"
            elif len(place) <= 3 and tuple(place) in lists:
                yield 1
            if event in ("start_map", "start_array"):
                place.append("[]" if event == "start_array" else "")
