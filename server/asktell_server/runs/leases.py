"""The leases of the running trials: who holds each, until when, and which ones wait for a worker."""

import itertools
import math
from collections.abc import Sequence

from asktell_server.runs.records import Attempt


class Leases:
    """An index of the running trials. Each is either *held* by a worker or *offered* to the next one.

    Deadlines are in seconds of the monotonic clock, and are not stored.
    """

    def __init__(self) -> None:
        self.by_worker: dict[str, set[int]] = {}
        self.offered: dict[int, None] = {}  # an ordered set, with the longest waiting first
        self.next_lapse = math.inf  # no lease lapses before this time, so most calls need not look
        self._deadlines: dict[int, float] = {}

    def __len__(self) -> int:
        return len(self._deadlines) + len(self.offered)

    def __contains__(self, trial_id: object) -> bool:
        return trial_id in self._deadlines or trial_id in self.offered

    def add(self, ids: Sequence[int], attempt: Attempt, now: float) -> None:
        """Adds running trials. If the attempt holds them, their lease begins now."""
        if attempt.held:
            self.by_worker.setdefault(attempt.worker, set()).update(ids)
            self.hold_until(ids, now + attempt.lease)
        else:
            self.offered.update(dict.fromkeys(ids))

    def hold_until(self, ids: Sequence[int], deadline: float) -> None:
        self._deadlines.update(dict.fromkeys(ids, deadline))
        self.next_lapse = min(self.next_lapse, deadline)

    def hold_at_least_until(self, trial_id: int, deadline: float) -> None:
        if self._deadlines.get(trial_id, math.inf) < deadline:
            self._deadlines[trial_id] = deadline

    def drop(self, ids: Sequence[int], attempt: Attempt) -> None:
        """Removes trials that were added with this attempt."""
        entries = self._deadlines if attempt.held else self.offered
        for trial_id in ids:
            del entries[trial_id]
        if attempt.held:
            held = self.by_worker[attempt.worker]
            held.difference_update(ids)
            if not held:
                del self.by_worker[attempt.worker]
        elif not entries:
            entries.clear()  # an emptied dict keeps its slots, and iterating would step over them all

    def first_offered(self, count: int) -> list[int]:
        return list(itertools.islice(self.offered, count))

    def lapsed(self, now: float) -> list[int]:
        """Returns the trials whose leases have run out. The caller must drop each of them."""
        self.next_lapse = min((end for end in self._deadlines.values() if end > now), default=math.inf)
        return [trial_id for trial_id, end in self._deadlines.items() if end <= now]
