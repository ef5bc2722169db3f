"""Writes results as the contract carries them, in as few requests as the server's limits allow."""

import operator
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from asktell.errors import CaseError, InputError, RejectedError
from asktell.wire.digests import LENGTH, UNKNOWN, digest_in
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.packed import write_doubles
from asktell_proto.values import encodable, write_values

M = TypeVar("M", pb.Result, pb.KnownTrial, pb.Reading)

_PER_CALL = 10_000
_BYTES_PER_CALL = 2**22
_LARGEST = 2**25


def result_message(
    trial_id: int,
    outputs: Any,
    failure: object = None,
    repaired: Mapping[str, Any] | None = None,
    digest: str = "",
) -> pb.Result:
    """Writes one result. `outputs` is a mapping, one number for the output `value`, or an exception."""
    if not hasattr(trial_id, "__index__") or not -(2**63) <= trial_id < 2**63:
        raise InputError(f"{trial_id!r} is not the id of a trial")
    if isinstance(outputs, Exception):
        outputs, failure = None, outputs
    if isinstance(failure, BaseException) and not isinstance(failure, CaseError):
        failure = f"{type(failure).__name__}: {failure}"
    reason = None if failure is None else encodable(str(failure))
    result = pb.Result(trial_id=int(trial_id), failure=reason, digest=digest)
    if outputs is not None:
        write_values(result.outputs, outputs if hasattr(outputs, "items") else {"value": outputs})
    if result.ByteSize() > _LARGEST:  # the server would refuse the whole call, and keeps far less anyway
        for value in result.outputs.values():
            if value.ByteSize() > _LARGEST // len(result.outputs):
                value.text = "left out: too large to send"
    write_values(result.repaired, repaired or {})
    return result


def requests_by_id(results: Mapping[int, Any], digests: str, failure: object = None) -> list[pb.TellRequest]:
    """Writes results that are given by trial id. If all are the same reals, they go as a table."""
    rows = list(results.values())
    names, numbers = ["value"], rows
    if rows and type(rows[0]) is dict and all(type(row) is dict for row in rows):
        names = list(rows[0])
        alike = all(map(names.__eq__, map(list, rows)))
        numbers = [number for row in rows for number in row.values()] if alike else []
    reals = numbers and all(issubclass(kind, float) for kind in set(map(type, numbers)))
    if reals and failure is None and UNKNOWN not in digests and (ids := _as_ids(results)):
        return _tables(ids, digests, names, struct.pack(f"<{len(numbers)}d", *numbers))
    named = (
        result_message(trial_id, outputs, failure, digest=digest_in(digests, row))
        for row, (trial_id, outputs) in enumerate(results.items())
    )
    return [pb.TellRequest(results=group) for group in in_calls(named)]


def requests_by_output(ids: list[int], digests: str, columns: Mapping[str, Any]) -> list[pb.TellRequest]:
    """Writes results that are given by output. Each column has an element or a row for each trial."""
    import numpy as np

    arrays = {}
    for name, column in columns.items():
        if isinstance(column, list | tuple):  # as objects, since they may differ in type or length
            array = np.fromiter(column, object, len(column))
        elif np.ma.is_masked(column):
            array = column.astype(float).filled(np.nan)
        else:
            array = np.asarray(_aligned(column, ids))
        if array.shape[:1] != (len(ids),):
            wanted = f"one entry for each of the {len(ids)} trials"
            raise InputError(f"the output {name!r} needs {wanted}, but has the shape {array.shape}")
        arrays[name] = array
    if arrays and all(array.ndim == 1 and array.dtype.kind == "f" for array in arrays.values()):
        return _tables(ids, digests, list(arrays), np.array(list(arrays.values()), "<f8").T.tobytes())
    lists = {name: array.tolist() for name, array in arrays.items()}
    named = (
        result_message(trial_id, {name: lists[name][row] for name in lists}, digest=digest_in(digests, row))
        for row, trial_id in enumerate(ids)
    )
    return [pb.TellRequest(results=group) for group in in_calls(named)]


def ids_in(request: pb.TellRequest) -> list[int]:
    return [result.trial_id for result in request.results] or request.packed_results.trial_ids[:]


def in_calls(results: Iterable[M]) -> Iterator[list[M]]:
    """Splits messages into as few groups as the limits on one call allow."""
    group: list[M] = []
    size = 0
    for result in results:
        group.append(result)
        size += result.ByteSize()
        if len(group) == _PER_CALL or size >= _BYTES_PER_CALL:
            yield group
            group, size = [], 0
    if group:
        yield group


def failure_reasons(receipts: Sequence[pb.Receipt]) -> dict[int, str]:
    """Returns by id why the server failed any trial that was told as a success.

    Raises `RejectedError` if the server rejected a result.
    """
    if not receipts:
        return {}
    if rejected := [f"trial {r.trial_id}: {r.reason}" for r in receipts if is_rejection(r)]:
        raise RejectedError(f"{len(rejected)} result(s) not stored: {'; '.join(rejected[:5])}")
    return {r.trial_id: r.reason for r in receipts if r.reason and r.disposition == pb.DISPOSITION_FAILED}


def is_rejection(receipt: pb.Receipt) -> bool:
    return receipt.disposition == pb.DISPOSITION_REJECTED


def _aligned(column: Any, ids: list[int]) -> Any:
    """Puts a pandas column back in the order of the trials, if its index is their ids or row numbers."""
    if hasattr(column, "loc"):
        for labels in (ids, list(range(len(ids)))):
            if len(column) == len(ids) and set(column.index) == set(labels):
                return column.loc[labels]
    return column


def _as_ids(keys: Iterable[Any]) -> list[int] | None:
    """The keys as trial ids, or None if any cannot be one."""
    try:
        ids = list(map(operator.index, keys))
    except TypeError:
        return None
    return ids if min(ids) > 0 and max(ids) < 2**63 else None


def _tables(ids: list[int], digests: str, names: Sequence[object], doubles: bytes) -> list[pb.TellRequest]:
    """Writes a table of reals, with a row for each trial, as packed requests."""
    texts, size = [encodable(str(name)) for name in names], 8 * len(names)
    step, requests = max(1, min(_PER_CALL, _BYTES_PER_CALL // size)), []
    for row in range(0, len(ids), step):
        requests.append(request := pb.TellRequest())
        packed = request.packed_results
        packed.trial_ids.extend(ids[row : row + step])
        packed.names.extend(texts)
        packed.digests = digests[row * LENGTH : (row + step) * LENGTH]
        write_doubles(packed, "outputs", doubles[row * size : (row + step) * size])
    return requests
