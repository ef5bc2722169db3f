"""The open trials, which are those that are running or have failed. Only they can still change."""

import itertools
from collections import OrderedDict
from collections.abc import Container, Iterable, Sequence

from asktell_server.runs.leases import Leases
from asktell_server.runs.records import Attempt, Group, Now, Point, State, Trial, is_span

REMEMBERED_ASKS = 4096  # beyond one for each running trial, so that a repeated ask gets the same trials


class OpenTrials:
    """The point and the latest `Attempt` of each open trial, and the moves from one attempt to the next.

    A trial is offered, then held under a lease, and then completes or fails. A lapse, a release or a retry
    offers it again. Each such move gives it a new attempt.

    An attempt is stored once for all trials that share it, and is deleted when the last of them has moved on.
    So the cost of a change depends on the trials that it touches, and not on the size of their batch.
    """

    def __init__(self, stored: Sequence[Group], points: dict[int, Point], now: float) -> None:
        """Restores the trials that have these `points` from their `stored` attempts. Leases begin anew."""
        self.points = points
        self.attempts: dict[int, Attempt] = {}
        self.failed: dict[int, Attempt] = {}
        self.leases = Leases()
        self._asks: OrderedDict[tuple[str, str], Sequence[int]] = OrderedDict()  # by worker and request id
        self._renewals: dict[int, float] = {}  # by trial, when its latest renewal arrived
        self._users: dict[int, int] = {}  # by an attempt's key, how many trials have it
        self._last_key = stored[-1][0].key if stored else 0
        self._unwritten: dict[int, tuple[Attempt, Sequence[int]]] = {}
        self._abandoned: list[int] = []
        latest = {trial_id: attempt.key for attempt, ids in stored for trial_id in ids}
        for attempt, ids in stored:
            self._enter([i for i in ids if latest[i] == attempt.key and i in points], attempt, now)
            if attempt.state is State.RUNNING and attempt.request_id:
                ask = attempt.worker, attempt.request_id
                self._asks[ask] = [*self._asks.get(ask, ()), *ids]

    @property
    def longest_term(self) -> float:
        """The longest lease in seconds, going by one trial of each worker. It is 0 if none is held."""
        held = self.leases.by_worker.values()
        return max((self.attempts[next(iter(ids))].lease for ids in held), default=0.0)

    def trial(self, trial_id: int) -> Trial:
        return self.attempts[trial_id].trial(trial_id, self.points[trial_id])

    def groups(self, ids: Iterable[int], alone: Container[int] = ()) -> list[Group]:
        """Splits these ids into groups of neighbours that share an attempt.

        Each trial in `alone` is a group of its own.
        """
        attempts = self.attempts
        if not alone:
            return [(attempt, list(run)) for attempt, run in itertools.groupby(ids, attempts.__getitem__)]
        runs = [list(run) for _, run in itertools.groupby(ids, lambda i: i if i in alone else attempts[i])]
        return [(attempts[run[0]], run) for run in runs]

    def add(self, ids: list[int], points: Sequence[Point], attempt: Attempt, now: Now) -> None:
        """Adds new trials, which wait for a worker unless the attempt is a lease."""
        self.points.update(zip(ids, points, strict=True))
        self._open(ids, attempt, now)
        self._remember(ids, attempt)

    def lease(self, count: int, lease: Attempt, now: Now) -> list[int]:
        """Leases up to `count` of the trials that wait for a worker, and returns their ids."""
        ids = self.leases.first_offered(count)
        for old, group in self.groups(ids):
            self.change(group, lease._replace(lapses=old.lapses, retried=old.retried), now)
        self._remember(ids, lease)
        return ids

    def lease_again(self, worker: str, request_id: str, now: Now) -> list[int] | None:
        """Renews and returns the trials that the worker still has from an ask which it now repeats.

        Returns None if the ask is new.
        """
        if not (ids := self._asks.get((worker, request_id))):
            return None
        groups = [group for group in self._belonging_to(worker, ids) if group[0].request_id == request_id]
        return self._hold(groups, now)

    def note_renewal(self, ids: Sequence[int], worker: str, now: Now) -> bool:
        """Keeps the worker's trials among these from lapsing, and returns whether it holds them all.

        This is the only method that is safe without the study's lock, so that a renewal counts from its
        arrival however long the lock is held. `expire` takes the noted renewals into account.
        """
        held = self.leases.by_worker.get(worker, set()).intersection(ids)
        self._renewals.update(dict.fromkeys(held, now.monotonic))
        return held.issuperset(ids)

    def renew(self, ids: Sequence[int], worker: str, now: Now) -> list[int]:
        """Renews the worker's leases on these trials, and returns the ids that are no longer its own."""
        kept = set(self._hold(self._belonging_to(worker, ids), now))
        return [trial_id for trial_id in ids if trial_id not in kept]

    def release(self, ids: Sequence[int] | None, worker: str, now: Now) -> int:
        """Offers the worker's trials to others, and returns how many. None means all that it holds."""
        ids = sorted(self.leases.by_worker.get(worker, ())) if ids is None else ids
        groups = self._belonging_to(worker, ids)
        for old, group in groups:
            self.change(group, Attempt(lapses=old.lapses, retried=old.retried), now)
        return sum(len(group) for _, group in groups)

    def retry(self, ids: Sequence[int], now: Now) -> list[int]:
        """Offers again those of these trials that have failed, and returns their ids."""
        ids = sorted(self.failed.keys() & set(ids))
        for old, group in self.groups(ids):
            self.change(group, Attempt(reason=old.reason, retried=True), now)
        return ids

    def expire(self, now: Now) -> list[Group]:
        """Offers the trials whose leases have lapsed again, and returns them."""
        while self._renewals:
            trial_id, arrival = self._renewals.popitem()
            if attempt := self.attempts.get(trial_id):
                self.leases.hold_at_least_until(trial_id, arrival + attempt.lease)
        lapsed = []
        for old, group in self.groups(self.leases.lapsed(now.monotonic)):
            lapsed.append((old._replace(held=False, lapses=old.lapses + 1), group))
            self.change(group, lapsed[-1][0], now)
        return lapsed

    def change(self, ids: Sequence[int], attempt: Attempt, now: Now) -> None:
        """Gives a new attempt to trials that share one."""
        self._leave(ids)
        self._open(ids, attempt, now)

    def close(self, ids: Sequence[int]) -> None:
        """Removes trials that share an attempt, and have completed."""
        self._leave(ids)
        attempts, points = self.attempts, self.points
        for trial_id in ids:
            del attempts[trial_id], points[trial_id]

    def take_changes(self) -> tuple[list[tuple[Attempt, Sequence[int]]], list[int]]:
        """Returns the new attempts with their trials, and the keys of stored ones that have none left."""
        changes = list(self._unwritten.values()), self._abandoned
        self._unwritten, self._abandoned = {}, []
        return changes

    def _remember(self, ids: list[int], lease: Attempt) -> None:
        """Remembers which trials an ask got, in case it is repeated. Consecutive ids are kept as a range."""
        if ids and lease.request_id:
            self._asks[lease.worker, lease.request_id] = range(ids[0], ids[-1] + 1) if is_span(ids) else ids
            while len(self._asks) > REMEMBERED_ASKS + len(self.leases):
                self._asks.popitem(last=False)

    def _belonging_to(self, worker: str, ids: Iterable[int]) -> list[Group]:
        """The trials among these that the worker holds, or has let lapse without anyone taking them."""
        groups = self.groups(filter(self.leases.__contains__, dict.fromkeys(ids)))
        return [(attempt, group) for attempt, group in groups if attempt.worker == worker and attempt.lease]

    def _hold(self, groups: list[Group], now: Now) -> list[int]:
        """Begins a fresh lease for each of these trials, and returns their ids."""
        for attempt, ids in groups:
            if attempt.held:  # a deadline is not worth a write
                self.leases.hold_until(ids, now.monotonic + attempt.lease)
            else:  # its worker was only late, so that was no lapse
                self.change(ids, attempt._replace(held=True, lapses=attempt.lapses - 1), now)
        return [trial_id for _, ids in groups for trial_id in ids]

    def _open(self, ids: Sequence[int], attempt: Attempt, now: Now) -> None:
        """Numbers a new attempt, gives it to these trials, and queues it for the store."""
        self._last_key += 1
        attempt = Attempt(self._last_key, *attempt[1:])
        self._unwritten[attempt.key] = attempt, ids
        self._enter(ids, attempt, now.monotonic)

    def _enter(self, ids: Sequence[int], attempt: Attempt, now: float) -> None:
        """Enters trials in the indexes under this attempt."""
        self._users[attempt.key] = len(ids)
        entries = dict.fromkeys(ids, attempt)
        self.attempts.update(entries)
        if attempt.state is State.FAILED:
            self.failed.update(entries)
        else:
            self.leases.add(ids, attempt, now)

    def _leave(self, ids: Sequence[int]) -> None:
        """Takes trials out of their shared attempt, and abandons that if they were its last."""
        attempt = self.attempts[ids[0]]
        if attempt.state is State.FAILED:
            for trial_id in ids:
                del self.failed[trial_id]
        else:
            self.leases.drop(ids, attempt)
            for trial_id in ids if self._renewals else ():
                self._renewals.pop(trial_id, None)
        self._users[attempt.key] -= len(ids)
        if not self._users[attempt.key]:
            del self._users[attempt.key]
            if not self._unwritten.pop(attempt.key, None):
                self._abandoned.append(attempt.key)
