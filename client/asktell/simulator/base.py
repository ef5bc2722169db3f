"""What every kind of simulator is to a worker."""

import re
from collections.abc import Container
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from asktell_proto import optimizer_pb2 as pb

PARAMS, STDOUT, STDERR = "params.json", "stdout.txt", "stderr.txt"
MARK = ".asktell"  # in the folder that holds all trials' folders


def fits_name(name: str, pattern: str) -> bool:
    """Only `*` is special in the name of an output file."""
    return bool(re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), name))


@dataclass(frozen=True)
class Attempt:
    trial_id: int
    params: dict[str, Any]
    folder: Path  # new, and holding only params.json
    required: tuple[str, ...]  # the outputs that the study needs
    warnings: list[str] = field(default_factory=list)  # what the run has given cause to suspect, so far

    @property
    def values(self) -> dict[str, Any]:
        """For placeholders."""
        return {**self.params, "trial_id": self.trial_id}


@dataclass(frozen=True)
class Outcome:
    outputs: dict[str, Any] = field(default_factory=dict)
    failure: str | None = None
    sources: dict[str, str] = field(default_factory=dict)  # where each output came from, or why it did not
    repaired: dict[str, Any] | None = None  # the design that was evaluated, if not the one asked for
    among: dict[str, int] = field(default_factory=dict)  # outputs that are the min, max or last of so many
    warnings: list[str] = field(default_factory=list)  # reasons to doubt outputs that are still taken


class TrialError(Exception):
    """Fails one trial, for the reason in its message."""


class Evaluator(Protocol):
    def evaluate(self, attempt: Attempt) -> Outcome:
        """Called from several threads at once. Raises `StoppedError` after `close`."""

    def close(self) -> None:
        """Ends the evaluations under way, and returns when none of their processes is left."""


class Simulator(Evaluator, Protocol):
    sources: set[Path]  # the files and folders that it is made of, as they were named
    model_hash: str  # changes whenever the results might
    model_parts: pb.ModelParts
    unused: list[str]  # variables that reach no template or command
    warnings: list[str]  # about placeholders that would not give the simulator the design

    def check_installed(self) -> None:
        """Raises `InputError` if this machine cannot run it."""

    def identity(self, only_rules: Container[str] | None = None) -> tuple[str, pb.ModelParts]:
        """Its hash and its parts, or what they would be with the rules of only these outputs."""

    def read_again(self, attempt: Attempt) -> dict[str, Any]:
        """The outputs that today's rules find in the folder of a run that has ended."""

    def lay_out(self, attempt: Attempt) -> list[str]:
        """Writes a run's inputs only. Returns any commands that would run them. Raises `TrialError`."""

    def describe(self, attempt: Attempt) -> list[tuple[str, list[str]]]:
        """What a run is given, as titles with lines under them."""
