"""The run log: which design each of a study's trials has, and what has come of it."""

import itertools
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from asktell_algorithms.arrays import Ints
from asktell_proto import optimizer_pb2 as pb
from asktell_server.runs.layouts import Layouts
from asktell_server.runs.open_trials import OpenTrials
from asktell_server.runs.records import (
    DIGEST_BYTES,
    NO_DIGEST,
    Attempt,
    Design,
    Designs,
    Group,
    Now,
    Origin,
    Point,
    State,
    array_of,
    digest_of,
    digests_of,
    is_span,
    pieces,
    points_of,
)
from asktell_server.runs.results import Receipt, Results, shortened

_AT_ONCE = 1_000  # designs that are read and translated together


@dataclass
class StoredRuns:
    """A run log as a store gives it back. The points and outputs of completed trials stay in the store."""

    first_id: int
    digests: bytes = b""  # of every trial, in order of id
    completed: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # their ids
    repaired: dict[int, Point] = field(default_factory=dict)
    attempts: list[Group] = field(default_factory=list)  # in order, as first written
    tried: list[int] = field(default_factory=list)  # the ids of the designs that a user tried


class RunChanges(NamedTuple):
    """What has changed in a run log since the store last wrote it."""

    designs: Sequence[Designs] = ()
    results: Sequence[Results] = ()  # of trials that have completed
    attempts: Sequence[tuple[Attempt, Sequence[int]]] = ()  # new ones, each with its trials
    abandoned: Sequence[int] = ()  # the keys of attempts that no trial has any more


class RunLog:
    """A study's trials in memory, which have consecutive ids.

    Running and failed trials are kept whole, in `open`. Of a completed trial it keeps only the digest of its
    design and any repair, and the rest stays in the store.

    Its points are as they were stored, in the variables of their time. A design is looked up by its *key*,
    which is its digest in the current variables. The two differ only for trials from before a revision.
    """

    def __init__(
        self,
        stored: StoredRuns,
        layouts: Layouts,
        read_designs: Callable[[Iterable[int]], Iterable[Design]],
        now: Now,
    ) -> None:
        self.first_id = self.next_id = stored.first_id
        self.tried, self._layouts = frozenset(stored.tried), layouts
        self.repaired: dict[int, Point] = {}  # of completed trials
        self._digests = bytearray()  # of every trial, in order of id
        self._ids: dict[bytes, int] = {}  # by key, the latest trial of that design
        self._repeats: dict[bytes, list[int]] = {}  # by key, all trials of a design that has several
        self._earlier_keys: list[bytes] = []  # of the first trials, if those had other variables

        # Trials that had other variables are read and translated to find their keys.
        earlier = iter(read_designs(range(self.first_id, layouts.first_id)))
        while some := list(itertools.islice(earlier, _AT_ONCE)):
            self._earlier_keys += self._keys(
                [design.id for design in some], [design.point for design in some]
            )
        keys = pieces(stored.digests, DIGEST_BYTES)
        keys[: len(self._earlier_keys)] = self._earlier_keys
        self._index(stored.digests, keys, may_repeat=True)
        self._note_repairs(stored.repaired.items())

        is_open = np.ones(self.count, dtype=np.bool_)
        is_open[stored.completed - self.first_id] = False
        designs = read_designs((self.first_id + np.flatnonzero(is_open)).tolist())
        self.open = OpenTrials(
            stored.attempts, {design.id: design.point for design in designs}, now.monotonic
        )
        self._new_designs: list[Designs] = []
        self._new_results: list[Results] = []

    @property
    def count(self) -> int:
        return self.next_id - self.first_id

    @property
    def completed(self) -> int:
        """How many trials of any origin have a result, hints included."""
        return self.count - len(self.open.attempts)

    @property
    def distinct(self) -> int:
        """How many different designs have been handed out or evaluated."""
        return len(self._ids)

    def find(self, key: bytes) -> int | None:
        """Returns the id of a design's latest completed trial, or else of its latest trial, or None."""
        repeats = reversed(self._repeats.get(key, ()))
        return next(itertools.filterfalse(self.open.points.__contains__, repeats), self._ids.get(key))

    def key(self, trial_id: int) -> bytes:
        """The digest of a trial's design in the current variables."""
        row = trial_id - self.first_id
        return self._earlier_keys[row] if row < len(self._earlier_keys) else self.digests([trial_id])

    def forget(self, ids: Collection[int]) -> None:
        """Takes trials out of the index of designs, so that their designs can be run again.

        That is for trials which do not count, such as hints. The trials themselves stay.
        """
        repaired = [trial_id for trial_id in ids if trial_id in self.repaired]
        for key in {*map(self.key, ids), *self._keys(repaired, [self.repaired[i] for i in repaired])}:
            trials = self._repeats.pop(key, None) or [self._ids.get(key, 0)]
            self._ids.pop(key, None)
            if others := [trial_id for trial_id in trials if trial_id and trial_id not in ids]:
                self._ids[key] = others[-1]
            if len(others) > 1:
                self._repeats[key] = others

    def are_new(self, digests: Sequence[bytes]) -> bool:
        """Whether none of these designs has a trial."""
        return self._ids.keys().isdisjoint(digests)

    def digests(self, ids: list[int]) -> bytes:
        """The stored digests of these trials, one after another."""
        if not ids or not is_span(ids):
            return b"".join(self.digests([trial_id]) for trial_id in ids)
        start = DIGEST_BYTES * (ids[0] - self.first_id)
        return bytes(self._digests[start : start + DIGEST_BYTES * len(ids)])

    def trials_like(self, trial_id: int) -> list[int]:
        """The ids of all trials that have the same design as this one, itself included."""
        return self._repeats.get(self.key(trial_id), [trial_id])

    def runs_of(self, ids: Collection[int]) -> list[list[int]]:
        """For each of these trials whose design has been run several times, the ids of all those runs.

        For a design that a user tried, that includes the trials which a worker repaired into that design.
        """
        tried = [trial_id for trial_id in ids if trial_id in self.tried] if self.repaired else []
        repaired_into: dict[bytes, list[int]] = {self.key(trial_id): [] for trial_id in tried}
        if tried:
            for trial_id, point in self.repaired.items():
                (key,) = self._keys([trial_id], [point])
                if key in repaired_into:
                    repaired_into[key].append(trial_id)
        found = (sorted({*self.trials_like(i), *repaired_into.get(self.key(i), ())}) for i in ids)
        return [runs for runs in found if len(runs) > 1]

    def repeats(self) -> Iterable[list[int]]:
        """For each design that has several trials, their ids."""
        return self._repeats.values()

    def add_open(
        self, points: Sequence[Point], digests: Sequence[bytes], may_repeat: bool, attempt: Attempt, now: Now
    ) -> range:
        """Adds trials that wait for a worker or are leased to one, and returns their ids."""
        if ids := self._add(points, digests, may_repeat):
            self.open.add(list(ids), points, attempt, now)
        return ids

    def add_tried(self, point: Point, attempt: Attempt, now: Now) -> int:
        """Adds an open trial for a user's own design, and returns its id."""
        (trial_id,) = self._add([point], [digest_of(point)], may_repeat=True, origin=Origin.TRIED)
        self.open.add([trial_id], [point], attempt, now)
        self.tried |= {trial_id}
        return trial_id

    def add_completed(self, results: Results) -> None:
        """Adds trials that were evaluated elsewhere. Their ids must be the next ones."""
        self._add(results.points, digests_of(results.points), may_repeat=True, origin=Origin.IMPORTED)
        self._new_results.append(results)

    def refusals(self, results: Results) -> dict[int, Receipt]:
        """Returns receipts, by id, for the results that cannot be taken.

        A result is rejected if it is invalid, names no trial, or has the digest of another design. It is a
        duplicate if its trial has completed already.
        """
        refused, unknown = dict[int, Receipt](), set[int]()
        for trial_id, reason in results.invalid.items():
            refused[trial_id] = Receipt(trial_id, pb.DISPOSITION_REJECTED, reason)
        for trial_id in itertools.filterfalse(self.open.points.__contains__, results.ids):
            if self.first_id <= trial_id < self.next_id:
                refused[trial_id] = Receipt(trial_id, pb.DISPOSITION_DUPLICATE)
            else:
                unknown.add(trial_id)
                reason = f"the study has no trial {trial_id}"
                refused[trial_id] = Receipt(trial_id, pb.DISPOSITION_REJECTED, reason)
        known = results.without(unknown) if unknown else results
        if known.digests and known.digests != self.digests(known.ids):
            for trial_id, told in zip(known.ids, pieces(known.digests, DIGEST_BYTES), strict=True):
                if told not in (NO_DIGEST, self.digests([trial_id])):
                    reason = "its digest is that of another design; a backup may have been restored since"
                    refused[trial_id] = Receipt(trial_id, pb.DISPOSITION_REJECTED, reason)
        return refused

    def evaluated(self, results: Results) -> tuple[list[Point], dict[int, Point]]:
        """Returns the design that each of these open trials was run with, and by id the repaired ones.

        A repair comes with NaN for the columns that it leaves alone, and is returned whole. One that changes
        nothing is no repair.
        """
        handed_out, repaired = self.open.points, {}
        for trial_id, changes in results.repaired.items():
            old, new = array_of([handed_out[trial_id], changes])
            (point,) = points_of(np.where(np.isnan(new), old, new)[None])
            if point != handed_out[trial_id]:
                repaired[trial_id] = point
        points = map(handed_out.__getitem__, results.ids)
        return list(map(repaired.get, results.ids, points) if repaired else points), repaired

    def stale_failures(self, results: Results) -> dict[int, Receipt]:
        """Receipts for failures that have been told before, or come from a worker that has lost the trial."""
        stale = {}
        for trial_id in results.failures:
            attempt = self.open.attempts[trial_id]
            if attempt.reason:
                stale[trial_id] = Receipt(trial_id, pb.DISPOSITION_DUPLICATE)
            elif attempt.held and results.worker not in ("", attempt.worker):
                reason = f"the worker {attempt.worker!r} holds it, and not {results.worker!r}"
                stale[trial_id] = Receipt(trial_id, pb.DISPOSITION_DUPLICATE, reason)
        return stale

    def record(self, results: Results, model: str, now: Now) -> list[Group]:
        """Completes or fails each trial, and returns the trials in order with their attempts until now.

        Results that name no model are taken to come from `model`.
        """
        groups, end = self.open.groups(results.ids, alone=results.failures), 0
        for attempt, ids in groups:
            start, end = end, end + len(ids)
            part = results if len(groups) == 1 else results.rows(range(start, end))
            part = part._replace(
                worker=part.worker or attempt.worker,
                model=part.model or attempt.model or model,
                started=attempt.started,
                ended=now.wall,
            )
            if part.failures:
                self.open.change(ids, _failure(attempt, part), now)
            else:
                self.open.close(ids)
                self._note_repairs(part.repaired.items())
                self._new_results.append(part)
        return groups

    def take_changes(self) -> RunChanges:
        """Returns what has changed since the last call, for the store to write."""
        changes = RunChanges(self._new_designs, self._new_results, *self.open.take_changes())
        self._new_designs, self._new_results = [], []
        return changes

    def _add(
        self,
        points: Sequence[Point],
        digests: Sequence[bytes],
        may_repeat: bool,
        origin: Origin = Origin.SOURCE,
    ) -> range:
        designs = Designs(self.next_id, b"".join(digests), points, origin)
        if points:
            self._index(designs.digests, digests, may_repeat)
            self._new_designs.append(designs)
        return designs.ids

    def _index(self, joined: bytes, digests: Sequence[bytes], may_repeat: bool) -> None:
        """Gives the next ids to new trials, and enters their designs in the index.

        `joined` has their stored digests one after another, and `digests` has their keys.
        """
        ids = range(self.next_id, self.next_id + len(digests))
        self._digests += joined
        self.next_id = ids.stop
        if not (may_repeat and self._ids):  # the quick way, unless it turns out that there are repeats
            self._ids.update(zip(digests, ids, strict=True))
            if not may_repeat or len(self._ids) == len(ids):
                return
            self._ids.clear()
        for digest, trial_id in zip(digests, ids, strict=True):
            # An earlier trial that was only repaired into this design is no repeat of it.
            if (earlier := self._ids.get(digest)) and self.key(earlier) == digest:
                self._repeats.setdefault(digest, [earlier]).append(trial_id)
            self._ids[digest] = trial_id

    def _note_repairs(self, repaired: Iterable[tuple[int, Point]]) -> None:
        """Keeps the repaired designs of completed trials, and makes those designs known."""
        for trial_id, point in repaired:
            self.repaired[trial_id] = point
            self._ids.setdefault(self._keys([trial_id], [point])[0], trial_id)

    def _keys(self, ids: Sequence[int], points: Sequence[Point]) -> list[bytes]:
        return digests_of(self._layouts.translated(ids, points))


def _failure(attempt: Attempt, result: Results) -> Attempt:
    """Returns the failed attempt that an attempt becomes, given a failure of one trial."""
    (trial_id,) = result.ids
    return attempt._replace(
        state=State.FAILED,
        reason=shortened(result.failures[trial_id]),
        worker=result.worker,
        held=False,
        ended=result.ended,
        outputs=result.outputs[0],
        repaired=result.repaired.get(trial_id),
        model=result.model,
    )
