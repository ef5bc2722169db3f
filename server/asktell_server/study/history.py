"""Which points a study has tried, and how they ranked: enough to answer a repeat and to name the best."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from asktell_algorithms.arrays import Floats, Ints
from asktell_algorithms.ranking import Criteria, best_first, leading
from asktell_server.goal.estimates import Estimate, best_designs
from asktell_server.runs.records import DIGEST_BYTES, Point, Stored, pieces

_SAMPLE = 100
_WINDOW = 2**14


def digests_of(points: Sequence[Point]) -> list[bytes]:
    return [hashlib.blake2b(point, digest_size=DIGEST_BYTES).digest() for point in points]


def digest_of(point: Point) -> bytes:
    return digests_of([point])[0]


def _design_of(digest: bytes) -> int:
    return int.from_bytes(digest[:7])


class History:
    """Ids are consecutive, so values are rows of one array. The points themselves stay in the store."""

    def __init__(self, criteria: Criteria, stored: Stored, noisy: bool) -> None:
        self._criteria = criteria
        digests = pieces(stored.digests, DIGEST_BYTES)
        self.first_id, self.count = stored.first_id, len(digests)
        self._ids = dict(zip(digests, range(self.first_id, self.next_id), strict=True))
        self.repaired: dict[int, Point] = {}
        self._note_repairs(stored.repaired)
        # For each trial of a noisy study, a number that it shares with the other runs of its design.
        self._designs = list(map(_design_of, digests)) if noisy else None
        self._estimates: list[Estimate] | None = None
        self._values = np.full((self.count, criteria.width), np.nan)
        rows = np.frombuffer(stored.values, "<f8").reshape(-1, criteria.width)
        self._values[stored.completed - self.first_id] = rows
        self._rank(np.arange(self.first_id, self.next_id))

    @property
    def next_id(self) -> int:
        return self.first_id + self.count

    @property
    def distinct(self) -> int:
        return len(self._ids)

    def find(self, digest: bytes) -> int | None:
        return self._ids.get(digest)

    def are_new(self, digests: Sequence[bytes]) -> bool:
        return self._ids.keys().isdisjoint(digests) and len(set(digests)) == len(digests)

    def ids_after(self, after: int, completed: bool | None = None) -> Iterator[int]:
        """In order: those of all trials, or of those that have or have not completed."""
        for first in range(max(0, after + 1 - self.first_id), self.count, _WINDOW):
            open_ = np.isnan(self._values[first : min(first + _WINDOW, self.count), 0])
            rows = np.arange(len(open_)) if completed is None else np.flatnonzero(open_ != completed)
            yield from (self.first_id + first + rows).tolist()

    def runs_like(self, trial_id: int) -> list[int]:
        """In a noisy study, the ids of all trials of this one's design."""
        designs = np.array(self._designs)
        return [
            self.first_id + int(row) for row in np.flatnonzero(designs == designs[trial_id - self.first_id])
        ]

    def find_run(self, digest: bytes, values: Floats) -> int | None:
        """In a noisy study, a trial of this design that has just these values."""
        runs = self.runs_like(self._ids[digest]) if digest in self._ids else []
        return next((run for run in runs if np.array_equal(self.values([run])[0], values)), None)

    def values(self, ids: Ints | Sequence[int]) -> Floats:
        """NaN for a trial that has not completed."""
        return self._values[np.asarray(ids, dtype=np.int64) - self.first_id]

    def all_values(self) -> Floats:
        return self._values[: self.count].copy()

    def add(self, digests: Sequence[bytes], values: Floats | None = None) -> int:
        """Returns the first of their ids. Any `values` can be looked up at once; `complete` ranks them."""
        first = self.next_id
        self.count += len(digests)
        if self.count > len(self._values):
            room = np.full((max(64, len(digests), self.count // 2), self._criteria.width), np.nan)
            self._values = np.vstack([self._values, room])
        self._ids.update(zip(digests, range(first, first + len(digests)), strict=True))
        if self._designs is not None:
            self._designs += map(_design_of, digests)
        if values is not None:
            self._values[first - self.first_id : self.count] = values
        return first

    def complete(self, ids: Ints, values: Floats, repaired: Mapping[int, Point]) -> bool:
        """Rows of NaN change nothing. False if the best trials are surely the same as before."""
        self._values[ids - self.first_id] = values
        self._note_repairs(repaired)
        self._estimates = None
        if not any(map(self._bar.__ge__, values[:, 0].tolist())):
            return False
        self._rank(np.sort(np.concatenate([self.best, ids])))
        return True

    def answer(self) -> list[Estimate]:
        """The best design or the front. Under noise that is not `best`, which has the luckiest runs."""
        if self._designs is None:
            return [Estimate(ids, self.values(ids)[0]) for ids in self.best[:, None]]
        if self._estimates is None:
            rows = np.flatnonzero(~np.isnan(self._values[: self.count, 0]))
            designs = np.array(self._designs, dtype=np.int64)[rows]
            self._estimates = best_designs(self._criteria, self.first_id + rows, designs, self._values[rows])
        return self._estimates

    def answer_values(self) -> Floats:
        if self._designs is None:
            return self.values(self.best)
        return np.array([estimate.values for estimate in self.answer()]).reshape(-1, self._criteria.width)

    def ranked(self, count: int) -> list[int]:
        """The ids of up to `count` completed trials: the best or the front, then by Deb's rules."""
        values = self._values[: self.count]
        order = best_first(self._criteria.scores(values))[:count]
        others = self.first_id + order[~np.isnan(values[order, 0])]
        return list(dict.fromkeys([*self.best.tolist(), *others.tolist()]))[:count]

    def sample(self) -> Floats:
        """The values of the best and of the first few completed trials."""
        values = np.vstack([self._values[:_SAMPLE], self.values(self.best[:1])])
        completed: Floats = values[~np.isnan(values[:, 0])]
        return completed

    def _note_repairs(self, repaired: Mapping[int, Point]) -> None:
        for trial_id, point in repaired.items():
            self.repaired[trial_id] = point
            self._ids.setdefault(digest_of(point), trial_id)

    def _rank(self, rivals: Ints) -> None:
        scores = self._criteria.scores(self.values(rivals))
        rows = leading(scores)
        self.best: Ints = rivals[rows]
        # A first objective above this cannot lead.
        settled = self._criteria.objectives == 1 and len(rows) and scores[rows[0], 0] == 0
        self._bar = float(scores[rows[0], 1] if settled else np.inf)
