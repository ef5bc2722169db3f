"""Studies, trials and results to and from the contract's messages."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np
from google.protobuf.message import Message

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import require
from asktell_algorithms.space import Space
from asktell_proto import optimizer_pb2 as pb
from asktell_proto.packed import read_doubles, write_doubles
from asktell_proto.values import duration, read_values, write_values
from asktell_server.definition import Definition
from asktell_server.goal.estimates import Estimate, mean_outputs
from asktell_server.goal.goal import Goal
from asktell_server.runs.outputs import NumberTable
from asktell_server.runs.records import Trial, array_of
from asktell_server.runs.results import Receipt, Reports, Result, reports_of, reports_of_table
from asktell_server.study.study import Offer, Study

M = TypeVar("M", bound=Message)
Receipted = TypeVar("Receipted", pb.AskResponse, pb.TellResponse, pb.ImportTrialsResponse)

MAX_BATCH = 10_000
REPLY_BYTES = 3 * 2**20  # for trials or studies; receipts and framing have the rest of gRPC's 4 MiB
_RECEIPT_BYTES = 600_000  # for the reasons in one reply


class Defined(Protocol):
    space: Space
    goal: Goal


def definition_message(definition: Definition, **progress: Any) -> pb.Study:
    names = [objective.name for objective in definition.goal.objectives]
    return pb.Study(
        spec=definition.spec, required_outputs=definition.goal.outputs, objective_names=names, **progress
    )


def study_message(study: Study) -> pb.Study:
    state, reason, detail = study.standing()
    goal, best, verdict = study.definition.goal, study.history.answer_values(), study.verdict()
    message = definition_message(
        study.definition,
        name=study.name,
        uid=study.uid,
        state=state,
        stop_reason=reason,
        stop_detail=detail,
        completed=study.completed,
        failed=study.failed,
        running=len(study.leases),
        imported=study.status.imported,
        chosen=study.status.chosen,
        model_hash=study.status.model_hash,
        convergence=verdict.state,
        convergence_detail=verdict.detail,
        search_notes=study.search_notes,
    )
    if len(best):
        message.best_values.extend((best[:, : len(goal.signs)].min(axis=0) * goal.signs).tolist())
        message.feasible = not goal.criteria.violation(best).any()
    return message


def trial_message(definition: Defined, trial: Trial, sample: Floats | None = None) -> pb.Trial:
    """With a `sample` of the study's values, the margins are filled in."""
    goal, space = definition.goal, definition.space
    message = pb.Trial(id=trial.id, state=pb.TrialState.Name(trial.state), imported=trial.imported)
    write_values(message.params, space.params_of(trial.point))
    write_values(message.outputs, trial.outputs or {})
    if trial.repaired is not None:
        write_values(message.repaired, space.params_of(trial.repaired))
    if trial.values is not None:
        message.values.extend((trial.values[: len(goal.signs)] * goal.signs).tolist())
        message.feasible = not (goal.conditions and (goal.criteria.excess(trial.values[None]) > 0).any())
        if sample is not None:
            message.margins.extend(goal.margins(trial.values, sample))
    message.reason, message.worker = trial.reason, trial.worker
    for stamp, seconds in ((message.start_time, trial.started), (message.end_time, trial.ended)):
        if seconds is not None:
            whole, micros = divmod(round(seconds * 1e6), 10**6)
            stamp.seconds, stamp.nanos = whole, micros * 1000
    return message


def answer_message(definition: Definition, estimate: Estimate, runs: list[Trial], sample: Floats) -> pb.Trial:
    """The first run of a best design, with the means of them all."""
    outputs = mean_outputs([run.outputs or {} for run in runs])
    message = trial_message(definition, runs[0]._replace(values=estimate.values, outputs=outputs), sample)
    if definition.spec.noisy:
        message.runs = len(estimate.ids)
    if estimate.errors is not None:
        message.standard_errors.extend(estimate.errors[: len(message.values)].tolist())
    return message


def diagnostics_message(trial_id: int, values: dict[str, float]) -> pb.Diagnostics:
    message = pb.Diagnostics(trial_id=trial_id)
    write_values(message.values, values)
    return message


def ask_reply(
    definition: Definition, offer: Offer, lease: float, receipts: Sequence[Receipt], packed: bool
) -> pb.AskResponse:
    reply = pb.AskResponse()
    reply.MergeFromString(_usual_part(offer.next_step, offer.stop_reason, offer.detail, lease))
    add_receipts(reply, receipts)
    if offer.ids and packed:
        reply.packed_trials.trial_ids.extend(offer.ids)
        write_doubles(reply.packed_trials, "params", b"".join(offer.points))
    elif offer.ids:
        for trial_id, point in zip(offer.ids, array_of(offer.points), strict=True):
            write_values(reply.trials.add(id=trial_id).params, definition.space.params_of(point))
    return reply


@functools.lru_cache(64)
def _usual_part(step: pb.NextStep, reason: pb.StopReason, detail: str, lease: float) -> bytes:
    return pb.AskResponse(
        next_step=step, stop_reason=reason, detail=detail, lease=duration(lease)
    ).SerializeToString()


def reports_in(request: pb.AskRequest | pb.TellRequest) -> list[Reports]:
    packed, named = request.packed_results, request.results
    ids, names = packed.trial_ids[:], packed.names[:]
    require(len(named) + len(ids) <= MAX_BATCH, f"one call may tell at most {MAX_BATCH} results")
    numbers = np.frombuffer(read_doubles(packed, "outputs"), "<f8")
    require(len(numbers) == len(ids) * len(names), "packed_results needs one output for each id and name")
    require(len(set(names)) == len(names), "packed_results names an output more than once")
    reports = reports_of(map(_result, named)) if named else []
    if ids:
        reports += reports_of_table(ids, NumberTable(names, numbers.reshape(len(ids), len(names))))
    return reports


def _result(result: pb.Result) -> Result:
    failure = result.failure if result.HasField("failure") else None
    repaired = read_values(result.repaired) if result.repaired else None
    return Result(result.trial_id, read_values(result.outputs), failure, repaired, result.ByteSize())


def known_results(request: pb.ImportTrialsRequest) -> list[Result]:
    require(len(request.trials) <= MAX_BATCH, f"one call may import at most {MAX_BATCH} trials")
    return [
        Result(0, read_values(t.outputs), None, read_values(t.params), t.ByteSize()) for t in request.trials
    ]


def add_receipts(reply: Receipted, receipts: Sequence[Receipt]) -> Receipted:
    for trial_id, disposition, reason in receipts:
        receipt = reply.receipts.add()
        receipt.trial_id, receipt.disposition = trial_id, disposition
        if reason:
            receipt.reason = reason.encode()[: _RECEIPT_BYTES // len(receipts)].decode(errors="ignore")
    return reply


def one_reply(messages: Iterable[M]) -> list[M]:
    """As many as fit, and at least one."""
    kept: list[M] = []
    size = 0
    for message in messages:
        size += message.ByteSize() + 8
        if kept and size > REPLY_BYTES:
            break
        kept.append(message)
    return kept
