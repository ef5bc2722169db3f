"""Writes trials, offers and receipts as the contract's messages. `result_reading` goes the other way."""

import functools
from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

from google.protobuf.message import Message

from asktell_algorithms.arrays import Floats
from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.packed import write_doubles
from asktell_proto.values import duration, write_values
from asktell_server.definition import Definition
from asktell_server.goal.estimates import Estimate
from asktell_server.goal.goal import Goal
from asktell_server.runs.layouts import designs_of
from asktell_server.runs.records import (
    DIGEST_BYTES,
    Trial,
    array_of,
    digest_of,
    pieces,
)
from asktell_server.runs.results import Receipt
from asktell_server.study.offers import Offer
from asktell_server.study.snapshot import Snapshot

M = TypeVar("M", bound=Message)
Receipted = TypeVar("Receipted", pb.AskResponse, pb.TellResponse, pb.ImportTrialsResponse)

REPLY_BYTES = 3 * 2**20  # for trials or studies; receipts and framing have the rest of gRPC's 4 MiB
_RECEIPT_BYTES = 600_000  # for the reasons in one reply
_HINT_LENGTH = 60


class Defined(Protocol):
    """What is needed to show a trial. A study's `Definition` has it, and so does a job."""

    space: Space
    goal: Goal


def trial_message(definition: Defined, trial: Trial, sample: Floats | None = None) -> pb.Trial:
    """Writes a trial. Given a `sample` of the study's values, it fills in the margins too."""
    goal, space = definition.goal, definition.space
    message = pb.Trial(id=trial.id, state=pb.TrialState.Name(trial.state), imported=trial.imported)
    params, repaired = designs_of(space, trial)
    write_values(message.params, params)
    write_values(message.outputs, trial.outputs or {})
    write_values(message.repaired, repaired or {})
    if trial.values is not None:
        message.values.extend((trial.values[: len(goal.signs)] * goal.signs).tolist())
        message.feasible = not (goal.conditions and (goal.criteria.excess(trial.values[None]) > 0).any())
        if sample is not None:
            message.margins.extend(goal.margins(trial.values, sample))
    message.reason, message.worker, message.model_hash = trial.reason, trial.worker, trial.model
    message.hint, message.tried, message.caution = trial.hint, trial.tried, trial.caution
    for stamp, seconds in ((message.start_time, trial.started), (message.end_time, trial.ended)):
        if seconds is not None:
            whole, micros = divmod(round(seconds * 1e6), 10**6)
            stamp.seconds, stamp.nanos = whole, micros * 1000
    return message


def listed_message(definition: Definition, trial: Trial, sample: Floats | None = None) -> pb.Trial:
    """Writes a trial with its digest, as in a listing."""
    message = trial_message(definition, trial, sample)
    message.digest = (trial.digest or digest_of(trial.point.tobytes())).hex()
    return message


def answer_message(snapshot: Snapshot, estimate: Estimate, trial: Trial) -> pb.Trial:
    """Writes a best design. `trial` is its first run, with the means of all its runs."""
    message = trial_message(snapshot.definition, trial, snapshot.sample)
    if snapshot.definition.spec.noisy:
        message.runs = len(estimate.ids)
    if estimate.errors is not None:
        message.standard_errors.extend(estimate.errors[: len(message.values)].tolist())
    return message


def diagnostics_message(trial_id: int, values: dict[str, float]) -> pb.Diagnostics:
    message = pb.Diagnostics(trial_id=trial_id)
    write_values(message.values, values)
    return message


def ask_reply(offer: Offer, lease: float, receipts: Sequence[Receipt], packed: bool) -> pb.AskResponse:
    """Writes the reply to an ask, with its trials either `packed` as numbers or by name."""
    reply = pb.AskResponse()
    reply.MergeFromString(
        _usual_part(offer.next_step, offer.stop_reason, offer.detail, offer.thinking, lease)
    )
    add_receipts(reply, receipts)
    if offer.revision is not None:
        reply.revision = offer.revision
    if offer.ids and packed:
        reply.packed_trials.trial_ids.extend(offer.ids)
        write_doubles(reply.packed_trials, "params", b"".join(offer.points))
        reply.packed_trials.digests = offer.digests.hex()
    elif offer.space:
        digests = pieces(offer.digests, DIGEST_BYTES)
        for trial_id, point, digest in zip(offer.ids, array_of(offer.points), digests, strict=True):
            trial = reply.trials.add(id=trial_id, digest=digest.hex())
            write_values(trial.params, offer.space.params_of(point))
    return reply


@functools.lru_cache(64)
def _usual_part(step: pb.NextStep, reason: pb.StopReason, detail: str, thinking: bool, lease: float) -> bytes:
    """The fields that most replies to asks share, serialized once, since setting them is slower."""
    return pb.AskResponse(
        next_step=step, stop_reason=reason, detail=detail, thinking=thinking, lease=duration(lease)
    ).SerializeToString()


def add_receipts(reply: Receipted, receipts: Sequence[Receipt]) -> Receipted:
    """Adds receipts to a reply, with their reasons cut so that all fit, and returns that reply."""
    for trial_id, disposition, reason, hint in receipts:
        receipt = reply.receipts.add()
        receipt.trial_id, receipt.disposition = trial_id, disposition
        if reason:
            receipt.reason = reason.encode()[: _RECEIPT_BYTES // len(receipts)].decode(errors="ignore")
        if hint:
            receipt.hint = hint[:_HINT_LENGTH]
    return reply


def one_reply(messages: Iterable[M]) -> list[M]:
    """Returns as many of the first messages as fit into one reply, and at least one."""
    kept: list[M] = []
    size = 0
    for message in messages:
        size += message.ByteSize() + 8
        if kept and size > REPLY_BYTES:
            break
        kept.append(message)
    return kept
