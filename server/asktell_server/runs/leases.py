"""The running trials: who holds each, until when, and which wait to be offered."""

import itertools
import math
from collections.abc import Sequence

from asktell_server.runs.records import Attempt


class Leases:
    def __init__(self) -> None:
        self.by_worker: dict[str, set[int]] = {}
        self.offered: dict[int, None] = {}  # in order of arrival
        self.next_lapse = math.inf  # none comes before this
        self._deadlines: dict[int, float] = {}

    def __len__(self) -> int:
        return len(self._deadlines) + len(self.offered)

    def __contains__(self, trial_id: object) -> bool:
        return trial_id in self._deadlines or trial_id in self.offered

    def add(self, ids: Sequence[int], attempt: Attempt, now: float) -> None:
        """If they are held, their term starts now."""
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
        entries = self._deadlines if attempt.held else self.offered
        for trial_id in ids:
            del entries[trial_id]
        if attempt.held:
            held = self.by_worker[attempt.worker]
            held.difference_update(ids)
            if not held:
                del self.by_worker[attempt.worker]
        elif not entries:
            entries.clear()  # or else each look at it would step over the slots of all that have gone

    def first_offered(self, count: int) -> list[int]:
        return list(itertools.islice(self.offered, count))

    def lapsed(self, now: float) -> list[int]:
        """The caller must drop each of them."""
        self.next_lapse = min((end for end in self._deadlines.values() if end > now), default=math.inf)
        return [trial_id for trial_id, end in self._deadlines.items() if end <= now]
