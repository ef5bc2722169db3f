"""A sampling plan: designs that are run as they are."""

from collections.abc import Callable, Sequence
from functools import cached_property

from asktell_server.runs.records import Point, digests_of
from asktell_server.sources.interface import Proposal, ProposalRequest


class Plan:
    """Every design gets a trial, even a repeat or one that breaks a constraint, lest the sample be biased."""

    def __init__(self, make_points: Callable[[], Sequence[Point]], used: int = 0) -> None:
        """The points are made at the first thought. `used` says how many have had their turn already."""
        self._make_points, self.used = make_points, used

    @cached_property
    def _points(self) -> Sequence[Point]:
        return self._make_points()

    def propose(self, request: ProposalRequest) -> Proposal:
        points = self._points[self.used : self.used + request.max_count]
        return Proposal(points, digests_of(points), repeats=True)

    def admitted(self, ids: range) -> None:
        self.used += len(ids)
