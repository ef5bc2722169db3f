"""What workers report, and what the study's goal makes of it."""

import json
from collections.abc import Callable, Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from asktell_algorithms.arrays import Floats
from asktell_proto import optimizer_pb2 as pb
from asktell_server.goal.goal import Goal
from asktell_server.runs.outputs import NumberTable, Outputs, rows_of, tabled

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


class Reports(NamedTuple):
    """Results for different trials."""

    ids: list[int]
    outputs: Outputs
    unusual: dict[int, Result]  # by id, those that tell of a failure or a repair, or are too large

    def without(self, ids: Collection[int]) -> "Reports":
        rows = [row for row, trial_id in enumerate(self.ids) if trial_id not in ids]
        unusual = {trial_id: result for trial_id, result in self.unusual.items() if trial_id not in ids}
        return Reports([self.ids[row] for row in rows], rows_of(self.outputs, rows), unusual)


def reports_of(results: Iterable[Result]) -> list[Reports]:
    """A second result for a trial begins new reports, since it must see what the first did."""
    batches: list[dict[int, Result]] = []
    for result in results:
        if not batches or result.trial_id in batches[-1]:
            batches.append({})
        batches[-1][result.trial_id] = result
    return [
        Reports(
            list(batch),
            tabled([result.outputs for result in batch.values()]),
            {
                i: r
                for i, r in batch.items()
                if r.failure is not None or r.repaired or r.size > MAX_OUTPUT_BYTES
            },
        )
        for batch in batches
    ]


def reports_of_table(ids: list[int], table: NumberTable) -> list[Reports]:
    size = len("".join(table.names).encode()) + 24 * len(table.names)
    if size <= MAX_OUTPUT_BYTES and len(set(ids)) == len(ids):
        return [Reports(ids, table, {})]
    return reports_of(Result(i, outputs, size=size) for i, outputs in zip(ids, table, strict=True))


def judged(
    goal: Goal, reports: Reports, points: Callable[[], Floats]
) -> tuple[Floats, Outputs, dict[int, str]]:
    """Each trial's values and the outputs to keep, and by id why any has failed; then its values are NaN."""
    ids, outputs, unusual = reports
    values, reasons = goal.measure(points, outputs)
    if unusual:
        outputs = list(outputs)
        for row, result in enumerate(map(unusual.get, ids)):
            if result and result.failure is not None:
                values[row], reasons[row] = np.nan, result.failure.strip() or "the worker gave no reason"
            if result and result.size > MAX_OUTPUT_BYTES:
                outputs[row] = _trimmed(result.outputs)
    return values, outputs, {ids[row]: _cut(reason) for row, reason in reasons.items()}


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
