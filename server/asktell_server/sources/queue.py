"""A source that hands out a fixed list of designs, and skips those that are known."""

from collections.abc import Callable, Sequence
from functools import cached_property

from asktell_server.runs.records import Point, digest_of
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup


class DesignQueue:
    """A list of designs that are handed out in order, except for any that have a trial already.

    It serves for start points, for reruns of hints, and for the rest of a small space.
    """

    def __init__(self, make_points: Callable[[], Sequence[Point]], runs: RunLookup, used: int = 0) -> None:
        """`make_points` is called at the first proposal. The first `used` points have had their turn."""
        self._make_points, self._runs, self.used = make_points, runs, used
        self.exhausted = False
        self._places: list[int] = []  # the index of each design last proposed, and then the index to go on at

    @cached_property
    def _points(self) -> Sequence[Point]:
        return self._make_points()

    def propose(self, request: ProposalRequest) -> Proposal:
        found: dict[bytes, int] = {}
        place = self.used
        while place < len(self._points) and len(found) < request.max_count:
            if not self._runs.find([digest := digest_of(self._points[place])]):
                found.setdefault(digest, place)
            place += 1
        self._places = [*found.values(), place]
        return Proposal([self._points[index] for index in found.values()], list(found))

    def admitted(self, ids: range) -> None:
        self.used = self._places[len(ids)]
        self.exhausted = self.used == len(self._points)
