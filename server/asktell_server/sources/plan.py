"""A source that hands out a fixed list of designs as they are."""

from collections.abc import Callable, Sequence
from functools import cached_property

from asktell_server.runs.records import Point, digests_of
from asktell_server.sources.interface import Proposal, ProposalRequest


class Plan:
    """A list of designs of which every one gets a trial, even if it has been run before.

    A noisy study uses it for its start points, and to repeat its best design before it stops.
    """

    def __init__(self, make_points: Callable[[], Sequence[Point]], used: int = 0) -> None:
        """`make_points` is called at the first proposal. The first `used` points have had their turn."""
        self._make_points, self.used = make_points, used

    @cached_property
    def _points(self) -> Sequence[Point]:
        return self._make_points()

    def propose(self, request: ProposalRequest) -> Proposal:
        points = self._points[self.used : self.used + request.max_count]
        return Proposal(points, digests_of(points), repeats=True)

    def admitted(self, ids: range) -> None:
        self.used += len(ids)
