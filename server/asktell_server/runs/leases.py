"""The running trials: who holds each, until when, and which wait to be offered again."""

import itertools
import math
from collections.abc import Sequence

from asktell_server.runs.records import Standing


class Leases:
    def __init__(self) -> None:
        self.by_worker: dict[str, set[int]] = {}
        self.next_lapse = math.inf  # none comes before this
        self._deadlines: dict[int, float] = {}
        self._offered: dict[int, None] = {}  # in order of arrival

    def __len__(self) -> int:
        return len(self._deadlines) + len(self._offered)

    def __contains__(self, trial_id: object) -> bool:
        return trial_id in self._deadlines or trial_id in self._offered

    def add(self, ids: Sequence[int], standing: Standing, now: float) -> None:
        """If they are held, their term starts now."""
        if standing.held:
            self.by_worker.setdefault(standing.worker, set()).update(ids)
            self.hold_until(ids, now + standing.lease)
        else:
            self._offered.update(dict.fromkeys(ids))

    def hold_until(self, ids: Sequence[int], deadline: float) -> None:
        self._deadlines.update(dict.fromkeys(ids, deadline))
        self.next_lapse = min(self.next_lapse, deadline)

    def drop(self, ids: Sequence[int], standing: Standing) -> None:
        entries = self._deadlines if standing.held else self._offered
        for trial_id in ids:
            del entries[trial_id]
        if standing.held:
            held = self.by_worker[standing.worker]
            held.difference_update(ids)
            if not held:
                del self.by_worker[standing.worker]

    def postpone(self, seconds: float) -> None:
        """For time in which nobody could have renewed."""
        self._deadlines = {trial_id: end + seconds for trial_id, end in self._deadlines.items()}
        self.next_lapse += seconds

    def offered(self, count: int) -> list[int]:
        return list(itertools.islice(self._offered, count))

    def lapsed(self, now: float) -> list[int]:
        """The caller must drop each of them."""
        if now < self.next_lapse:
            return []
        self.next_lapse = min((end for end in self._deadlines.values() if end > now), default=math.inf)
        return [trial_id for trial_id, end in self._deadlines.items() if end <= now]
