"""A queue of designs, such as those that a user asked for."""

from collections.abc import Callable, Sequence
from functools import cached_property

from asktell_server.runs.records import Point, digest_of
from asktell_server.sources.interface import Proposal, ProposalRequest, RunLookup


class DesignQueue:
    """Hands the designs out in order, and passes over any that the study has already."""

    def __init__(self, make_points: Callable[[], Sequence[Point]], runs: RunLookup, used: int = 0) -> None:
        """The points are made at the first thought. `used` says how many have had their turn already."""
        self._make_points, self._runs, self.used = make_points, runs, used
        self.exhausted = False
        self._places: list[int] = []  # of the last proposal's designs, and then where the look for them ended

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
        return Proposal([self._points[its] for its in found.values()], list(found))

    def admitted(self, ids: range) -> None:
        self.used = self._places[len(ids)]
        self.exhausted = self.used == len(self._points)
