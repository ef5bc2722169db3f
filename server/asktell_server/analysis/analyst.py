"""What every kind of analysis is to its study."""

from collections.abc import Callable
from typing import Protocol

from asktell_algorithms.arrays import Floats
from asktell_algorithms.errors import InputError
from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.definition import Definition


class Analyst(Protocol):
    """Chooses the designs of an analysis, and says what their results show.

    All that it says follows from the definition and the trials, so it stores nothing.
    """

    def __init__(self, definition: Definition) -> None: ...

    @staticmethod
    def prepare(definition: Definition, spec: pb.StudySpec, runs: int) -> None:
        """Makes `spec`, a copy of the definition's, into that of a new analysis. Raises `InputError`.

        It sets the budget, which is `runs` unless that is 0, and widens the variables to hold all its points.
        """

    @property
    def order_free(self) -> bool:
        """Whether its next designs are the same whatever the results."""

    def propose(self, made: int, count: int, evidence: Callable[[], Evidence]) -> Floats | None:
        """Up to `count` points to follow the trials `made` so far. None if it needs no more.

        It gives no points only to wait for a trial that is running. The evidence takes time to read.
        """

    def findings(self, evidence: Evidence) -> pb.Findings:
        """What the trials show. There may be any number of them, even none."""


def analyst_for(analysis: pb.Analysis) -> type[Analyst]:
    """Loads only that kind, since the others need scipy."""
    if analysis.HasField("sweep"):
        from asktell_server.analysis.sweep import Sweep

        return Sweep
    if analysis.HasField("screen"):
        from asktell_server.analysis.screen import Screen

        return Screen
    if analysis.HasField("yield_check"):
        from asktell_server.analysis.yields.analyst import YieldAnalyst

        return YieldAnalyst
    raise InputError("analysis needs a kind: sweep, screen or yield_check")
