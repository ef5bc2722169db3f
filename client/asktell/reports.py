"""Results as the contract carries them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from asktell.errors import InputError
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.values import encodable, write_values

M = TypeVar("M", pb.Result, pb.KnownTrial)

_PER_CALL = 10_000
_BYTES_PER_CALL = 2**22
_LARGEST = 2**25


def report(
    trial_id: int, outputs: Any, failure: object = None, repaired: Mapping[str, Any] | None = None
) -> pb.Result:
    """`outputs` is a mapping, or one number, which is the output `value`. An exception is a failure."""
    if not hasattr(trial_id, "__index__") or not -(2**63) <= trial_id < 2**63:
        raise InputError(f"{trial_id!r} is not the id of a trial")
    if isinstance(outputs, Exception):
        outputs, failure = None, outputs
    if isinstance(failure, BaseException):
        failure = f"{type(failure).__name__}: {failure}"
    result = pb.Result(trial_id=int(trial_id), failure=None if failure is None else encodable(str(failure)))
    if outputs is not None:
        write_values(result.outputs, outputs if hasattr(outputs, "items") else {"value": outputs})
    if result.ByteSize() > _LARGEST:  # the server would refuse the whole call, and keeps far less anyway
        for value in result.outputs.values():
            if value.ByteSize() > _LARGEST // len(result.outputs):
                value.text = "left out: too large to send"
    write_values(result.repaired, repaired or {})
    return result


def in_calls(results: Iterable[M]) -> Iterator[list[M]]:
    """As few groups as the server's limits allow."""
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


def check_receipts(receipts: Iterable[pb.Receipt]) -> None:
    rejected = [
        f"trial {r.trial_id}: {r.reason}" for r in receipts if r.disposition == pb.DISPOSITION_REJECTED
    ]
    if rejected:
        raise InputError(f"{len(rejected)} result(s) not stored: {'; '.join(rejected[:5])}")
