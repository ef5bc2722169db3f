"""What all analyses say of themselves."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from asktell.records import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from asktell.study import Study


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What an analysis has found. It is a `Sweep`, a `Screen`, a `Yield` or a `Fit`."""

    status: Status  # of the analysis, which is a study of its own
    design: dict[str, Any]  # around which it was made; empty for a screen
    base: str | None  # where that came from, unless you gave all of it
    base_trial_id: int | None
    notes: list[str]  # what to keep in mind, in clauses
    _open: Callable[[], contextlib.AbstractContextManager["Study"]] = field(repr=False, compare=False)

    @property
    def evaluations(self) -> int:
        """The designs that have been run."""
        return self.status.evaluations

    def dataframe(self) -> "DataFrame":
        """Every trial, as `Study.dataframe` gives them."""
        with self._open() as study:
            return study.dataframe()

    def plot(self) -> "Figure":
        """The picture that `--chart` draws."""
        with self._open() as study:
            return study.plot("findings")

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """As `Study.report`."""
        with self._open() as study:
            return study.report(path)

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the findings alone."""
        return vars(self) | {"_open": None}


def optional(message: Any, name: str) -> Any:
    """A field of a message, or None if it is not set."""
    return getattr(message, name) if message.HasField(name) else None
