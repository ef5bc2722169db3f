"""A run that was made elsewhere, as its file or study has it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

# Columns and keys that say something about a run, and are not among its outputs.
BOOKKEEPING = {
    "id",
    "state",
    "feasible",
    "reason",
    "worker",
    "started",
    "ended",
    "imported",
    "eval_id",
    "interface",
}
COMPLETED = {"state": "completed"}  # the remarks of a run that some study has accepted


class Run(NamedTuple):
    place: str
    params: dict[str, Any]
    outputs: dict[str, Any]  # under the file's headings
    flaw: str = ""  # why it cannot be used
    model_hash: str = ""
    remarks: Mapping[str, Any] = {}  # its bookkeeping, and cells with no heading
    cases_hash: str | None = None  # of the cases that it had, if that is known; empty for none
