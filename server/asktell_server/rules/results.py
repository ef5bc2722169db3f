"""What a worker reports, and the trial that it makes."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from asktell_proto import optimizer_pb2 as pb
from asktell_server.rules.goal import Goal
from asktell_server.rules.records import State, Trial

MAX_REASON = 4_000  # characters
MAX_OUTPUT_BYTES = 2**20


class Result(NamedTuple):
    trial_id: int
    outputs: dict[str, Any]
    failure: str | None = None
    repaired: dict[str, Any] | None = None
    size: int = 0  # in bytes, as it came


class Receipt(NamedTuple):
    trial_id: int
    disposition: pb.Disposition
    reason: str = ""


def settled(goal: Goal, pairs: Sequence[tuple[Trial, Result]]) -> list[Trial]:
    """Each trial as it is with its result: completed with its values, or failed with a reason."""
    if not pairs:
        return []
    points = np.array([trial.point if trial.repaired is None else trial.repaired for trial, _ in pairs])
    values, reasons = goal.measure(points, [result.outputs for _, result in pairs])
    trials = []
    for (trial, result), row, reason in zip(pairs, values, reasons, strict=True):
        if result.failure is not None:
            reason = result.failure.strip() or "the worker gave no reason"
        state = State.FAILED if reason else State.COMPLETED
        outputs = result.outputs if result.size <= MAX_OUTPUT_BYTES else _trimmed(result.outputs)
        trials.append(
            trial._replace(
                state=state, values=None if reason else row, outputs=outputs, reason=_cut(reason), held=False
            )
        )
    return trials


def _cut(reason: str) -> str:
    """Keeps both ends: the cause tends to stand first or last."""
    half = MAX_REASON // 2
    return reason if len(reason) <= MAX_REASON else f"{reason[:half]} [...] {reason[-half:]}"


def _trimmed(outputs: dict[str, Any]) -> dict[str, Any]:
    """Leaves out the largest outputs, and says so, rather than refuse the result."""

    def size(name: str) -> int:
        value = outputs[name]
        numbers = isinstance(value, list) and not any(isinstance(element, str) for element in value[:1])
        return 24 + len(name.encode()) + (10 * len(value) if numbers else len(json.dumps(value)))

    kept, room, dropped = {}, MAX_OUTPUT_BYTES, []
    for name in sorted(outputs, key=size):
        room -= size(name)
        if room >= 0:
            kept[name] = outputs[name]
        else:
            dropped.append(name)
    if dropped:
        kept["outputs_left_out"] = _cut(f"over 1 MiB: {', '.join(dropped)}")
    return kept
