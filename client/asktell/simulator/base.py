"""What every kind of simulator is to a worker."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol


@dataclass(frozen=True)
class Job:
    trial_id: int
    params: dict[str, Any]
    folder: Path  # new, and holding only params.json
    required: tuple[str, ...]  # the outputs that the study needs


@dataclass(frozen=True)
class Outcome:
    outputs: dict[str, Any] = field(default_factory=dict)
    failure: str | None = None


class TrialError(Exception):
    """Fails one trial, for the reason in its message."""


class Simulator(Protocol):
    model_hash: str  # changes whenever the results might

    def check_installed(self) -> None:
        """Raises `InputError` if this machine cannot run it."""

    def evaluate(self, job: Job) -> Outcome:
        """Called from several threads at once. Raises `StoppedError` after `close`."""

    def close(self) -> None:
        """Ends the evaluations under way, and returns when none of their processes is left."""
