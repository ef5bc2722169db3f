"""What a study and a source of designs know of each other.

A study gives its source one `ProposalRequest` at a time. The source thinks without the study's lock, and returns a
`Proposal`. Back under the lock, the study makes trials of as many of those designs as it still wants.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.runs.records import Design, Point
from asktell_server.runs.results import Results


class ProposalRequest(NamedTuple):
    max_count: int  # new designs that are wanted
    results: Sequence[Results] = ()  # that have come since its last request
    spent: int = 0  # trials so far, without imported ones
    imported: int = 0
    stop_if_converged: bool = False
    undone_failures: Sequence[int] = ()  # trials that failed and have been retried, or succeeded late
    held_back: int = 0  # runs of the budget that it cannot plan with


class Proposal(NamedTuple):
    points: Sequence[Point] = ()
    digests: Sequence[bytes] = ()
    repeats: bool = False  # a design may have been run before, or come twice
    waits: bool = False  # the source has nothing more until it gets a result
    error: str = ""  # why the source is broken, if it is
    answered: bool = False  # it needs no more runs
    shifts: Sequence[pb.Shift] = ()  # the study is to be revised, with these in place of its own


class Running(NamedTuple):
    ids: list[int]  # of the trials that have not ended
    next_id: int  # the one that the next trial will get


class Source(Protocol):
    def propose(self, request: ProposalRequest) -> Proposal:
        """Proposes up to `request.max_count` designs. It may take as long as it needs."""

    def admitted(self, ids: range) -> None:
        """The first designs of its last proposal have become these trials. It proposes the others again.

        It is called under the study's lock, so it must be quick.
        """


class RunLookup(Protocol):
    """What a source may ask of its study while it thinks."""

    def find(self, digests: Sequence[bytes]) -> list[int] | None:
        """The id of a trial of each design, or 0 where there is none. None if all are new."""

    def ended(self, ids: Sequence[int], with_outputs: bool, as_failed: Collection[int] = ()) -> Results:
        """The results of those among these trials that have ended, or are to count as failed."""

    def running(self) -> Running:
        """The trials whose results are yet to come, at one moment."""

    def evidence(self, ids: list[int] | None = None) -> Evidence:
        """All trials so far, or those with these rising ids. It reads their outputs from the store."""

    def first_results(self) -> list[int]:
        """The ids of the first few trials that count."""

    def best(self) -> list[int]:
        """The id of the best trial, or the ids of the front."""

    def best_designs(self, count: int) -> list[Design]:
        """Those of up to `count` completed trials, best first."""

    def hints(self, count: int) -> Results:
        """Up to `count` true results of designs that are no longer allowed, best first, with their outputs.

        A number in such a point may lie outside its variable's bounds, or between its steps or choices.
        """
