"""What a study and a source of designs know of each other.

A study gives its source one `ProposalRequest` at a time. The source works on it without the study's lock, and
returns a `Proposal`. Back under the lock, the study makes trials of as many designs as it still wants.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple, Protocol

from asktell_proto import optimizer_pb2 as pb
from asktell_server.analysis.evidence import Evidence
from asktell_server.runs.records import Design, Point
from asktell_server.runs.results import Results


class ProposalRequest(NamedTuple):
    """What a study wants from a source, and what has happened since it last asked."""

    max_count: int  # how many new designs are wanted
    results: Sequence[Results] = ()  # those that have come since the source's last request
    spent: int = 0  # how many trials have counted against the budget
    imported: int = 0  # how many trials were free: imported runs, and designs that a user tried
    stop_if_converged: bool = False
    undone_failures: Sequence[int] = ()  # trials that failed, and have since been retried or succeeded late
    held_back: int = 0  # how many runs of the budget are reserved for other sources


class RefinementState(NamedTuple):
    """How far the runs that finish a fit have come. See `sources.refinement`."""

    best: int  # the id of the best trial
    stencil: Sequence[int]  # the ids of the trial at the centre, and then of those around it
    planned: Sequence[Point] = ()  # designs that were chosen together, and have no trial yet
    settled: bool = False  # the slopes show that the best trial has the least misfit


class Proposal(NamedTuple):
    """A source's reply: new designs, or the reason why it has none."""

    points: Sequence[Point] = ()
    digests: Sequence[bytes] = ()
    repeats: bool = False  # a design may have been run before, or may come twice
    waits: bool = False  # the source has nothing more until it gets a result
    error: str = ""  # why the source is broken, if it is
    answered: bool = False  # the source needs no more runs
    shifts: Sequence[pb.Shift] = ()  # from a check of reliability: revise the study to have these shifts
    refinement: RefinementState | None = None  # from the refinement of a fit: its state after this proposal


class Running(NamedTuple):
    """The trials whose results are yet to come, at one moment."""

    ids: list[int]  # of the trials that have not ended
    next_id: int  # the one that the next trial will get


class Source(Protocol):
    """Anything that proposes designs: an algorithm, an analysis, or a list of designs."""

    def propose(self, request: ProposalRequest) -> Proposal:
        """Proposes up to `request.max_count` designs. It may take as long as it needs."""

    def admitted(self, ids: range) -> None:
        """Tells the source that the first designs of its last proposal have become these trials.

        The others are to be proposed again. This is called under the study's lock, so it must be quick.
        """


class RunLookup(Protocol):
    """What a source may look up in its study while it works on a proposal."""

    def find(self, digests: Sequence[bytes]) -> list[int] | None:
        """Returns a trial's id for each design, with 0 for a new design. Returns None if all are new."""

    def ended(self, ids: Sequence[int], with_outputs: bool, as_failed: Collection[int] = ()) -> Results:
        """Returns the results of those trials that have ended. Any in `as_failed` counts as a failure."""

    def running(self) -> Running:
        """Returns the trials whose results are yet to come."""

    def evidence(self, ids: list[int] | None = None) -> Evidence:
        """Reads all trials so far, or those with these ascending ids, with their outputs from the store."""

    def first_results(self) -> list[int]:
        """Returns the ids of the first few completed trials that are not hints."""

    def best(self) -> list[int]:
        """Returns the id of the best trial, or the ids of the front."""

    def best_designs(self, count: int) -> list[Design]:
        """Returns the designs of up to `count` completed trials, best first."""

    def hints(self, count: int) -> Results:
        """Returns up to `count` valid results of designs that are no longer allowed, best first.

        A number in such a point may lie outside its variable's bounds, or between its steps or choices.
        """
