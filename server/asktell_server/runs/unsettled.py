"""The trials that are running or have failed: the only ones that can still change."""

import itertools
from collections.abc import Collection, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from asktell_server.runs.leases import Leases
from asktell_server.runs.records import Changes, Point, Standing, State, Trial

Group: TypeAlias = tuple[Standing, list[int]]


class Unsettled:
    """A standing is stored once with its trials, and dropped when the last of them has moved on.

    So the cost of a change follows the trials that it touches, whatever the size of their batch.
    """

    def __init__(self, stored: Sequence[Group], points: dict[int, Point], now: float) -> None:
        """Of the trials that the standings name, `points` has those that have not completed."""
        self.points = points
        self.standings: dict[int, Standing] = {}
        self.failed: dict[int, Standing] = {}
        self.leases = Leases()
        self._users: dict[int, int] = {}  # by key, how many trials have that standing
        self._last_key = stored[-1][0].key if stored else 0
        self._unwritten: dict[int, tuple[Standing, Sequence[int]]] = {}
        self._abandoned: list[int] = []
        latest = {trial_id: standing.key for standing, ids in stored for trial_id in ids}
        for standing, ids in stored:
            self._enter([i for i in ids if latest[i] == standing.key and i in points], standing, now)

    @property
    def longest_term(self) -> float:
        """Judged by one trial of each holder; 0 if none is held."""
        held = self.leases.by_worker.values()
        return max((self.standings[next(iter(ids))].lease for ids in held), default=0.0)

    def groups(self, ids: Iterable[int], apart: Collection[int] = ()) -> list[Group]:
        """Neighbours among these that share a standing. Each of those `apart` is a group of its own."""
        standings = self.standings
        key: Any = (lambda i: i if i in apart else standings[i]) if apart else standings.__getitem__
        runs = [list(run) for _, run in itertools.groupby(ids, key)]
        return [(standings[run[0]], run) for run in runs]

    def belonging_to(self, worker: str, ids: Iterable[int]) -> list[Group]:
        """Those that the worker holds, or let lapse and that nobody has taken since."""
        groups = self.groups(filter(self.leases.__contains__, dict.fromkeys(ids)))
        return [(standing, run) for standing, run in groups if standing.worker == worker and standing.lease]

    def trial(self, trial_id: int) -> Trial:
        return trial_of(trial_id, self.standings[trial_id], self.points[trial_id])

    def add(self, ids: Sequence[int], points: Sequence[Point], standing: Standing, now: float) -> None:
        self.points.update(zip(ids, points, strict=True))
        self._open(ids, standing, now)

    def change(self, ids: Sequence[int], standing: Standing, now: float) -> None:
        """For trials that share a standing."""
        self._leave(ids)
        self._open(ids, standing, now)

    def settle(self, ids: Sequence[int]) -> None:
        """For trials that share a standing, and have completed."""
        self._leave(ids)
        for trial_id in ids:
            del self.standings[trial_id], self.points[trial_id]

    def flush(self, changes: Changes) -> None:
        changes.standings, changes.abandoned = list(self._unwritten.values()), self._abandoned
        self._unwritten, self._abandoned = {}, []

    def _open(self, ids: Sequence[int], standing: Standing, now: float) -> None:
        self._last_key += 1
        standing = Standing(self._last_key, *standing[1:])
        self._unwritten[standing.key] = standing, ids
        self._enter(ids, standing, now)

    def _enter(self, ids: Sequence[int], standing: Standing, now: float) -> None:
        self._users[standing.key] = len(ids)
        entries = dict.fromkeys(ids, standing)
        self.standings.update(entries)
        if standing.state is State.FAILED:
            self.failed.update(entries)
        else:
            self.leases.add(ids, standing, now)

    def _leave(self, ids: Sequence[int]) -> None:
        standing = self.standings[ids[0]]
        if standing.state is State.FAILED:
            for trial_id in ids:
                del self.failed[trial_id]
        else:
            self.leases.drop(ids, standing)
        self._users[standing.key] -= len(ids)
        if not self._users[standing.key]:
            del self._users[standing.key]
            if not self._unwritten.pop(standing.key, None):
                self._abandoned.append(standing.key)


def trial_of(trial_id: int, standing: Standing, point: Point) -> Trial:
    failed = standing.state is State.FAILED
    return Trial(
        trial_id,
        np.frombuffer(point, "<f8"),
        standing.state,
        outputs=standing.outputs,
        repaired=np.frombuffer(standing.repaired, "<f8") if standing.repaired else None,
        reason=standing.reason if failed else "",
        worker=standing.worker if failed or standing.held else "",
        started=standing.started,
        ended=standing.ended,
    )
