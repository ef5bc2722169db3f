"""The fields and methods that the findings of all analyses share."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from asktell.errors import InputError
from asktell.records import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from asktell.study import Study


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What an analysis has found: the base of `Sweep`, `Screen`, `Yield` and `Fit`.

    The methods read the trials from the study. So findings from a server need their client to be open, and a
    pickled copy has only the fields.

    Attributes:
        status: The status of the study that made the runs. A sweep, a screen or a yield check is a study of
            its own.
        design: The design around which the analysis was made. It is empty for a screen.
        base: Where that design came from, in words. It is None if you gave all of it.
        base_trial_id: The id of the trial that it came from, if any.
        notes: Remarks for people on what to keep in mind.

    Example:
        >>> import asktell
        >>> def beam(params):
        ...     return {"stress": 12e6 / (params["width"] * params["depth"] ** 2)}
        >>> variables = {"width": asktell.Real(10, 50), "depth": asktell.Real(20, 100)}
        >>> findings = asktell.sweep(beam, variables, {"depth": [40, 50, 100]}, name="beam")
        >>> findings.design["width"], findings.base, findings.evaluations
        (30.0, 'the middle', 3)
    """

    status: Status
    design: dict[str, Any]
    base: str | None
    base_trial_id: int | None
    notes: list[str]
    _open: Callable[[], contextlib.AbstractContextManager["Study"]] = field(repr=False, compare=False)

    @property
    def evaluations(self) -> int:
        """The number of designs or builds that have been run, failed ones included."""
        return self.status.evaluations

    def dataframe(self) -> "DataFrame":
        """Returns every trial as a row of a pandas DataFrame. See `Study.dataframe`.

        Example:
            This continues the example of `asktell.Findings`.

            >>> findings.dataframe().sort_values("depth")["stress"].tolist()
            [250.0, 160.0, 40.0]
        """
        with self._open() as study:
            return study.dataframe()

    def plot(self) -> "Figure":
        """Returns a matplotlib figure of the findings, the same that `--chart` draws on the command line.

        Example:
            This continues the example of `asktell.Findings`.

            >>> figure = findings.plot()
            >>> figure.axes[0].get_xlabel()
            'depth'
        """
        with self._open() as study:
            return study.plot("findings")

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Writes a report as one HTML file, which opens with no server and no network.

        Args:
            path: The file to write. The default is `status.name` with `.html`, in the current folder.

        Returns:
            The path of that file.

        Example:
            This continues the example of `asktell.Findings`.

            >>> print(findings.report())
            beam.sweep.html
        """
        with self._open() as study:
            return study.report(path)

    def __getstate__(self) -> dict[str, Any]:
        """Pickles only the fields, since the way to the study's trials cannot go along."""
        return vars(self) | {"_open": _refuse_to_open}


def _refuse_to_open() -> NoReturn:
    raise InputError("a copy of findings has no trials; take tables, figures and reports from the original")
