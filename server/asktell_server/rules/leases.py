"""The trials that have no result yet: who holds each, until when, and which wait to be offered again."""

import itertools
import math
from collections.abc import Iterable

from asktell_server.rules.records import Trial


class Leases:
    def __init__(self) -> None:
        self.trials: dict[int, Trial] = {}
        self.by_worker: dict[str, set[int]] = {}
        self.next_lapse = math.inf  # none comes before this
        self._deadlines: dict[int, float] = {}
        self._offered: dict[int, None] = {}  # in order of arrival

    @property
    def longest_term(self) -> float:
        """Judged by one trial of each holder; 0 if none is held."""
        return max((self.trials[next(iter(ids))].lease for ids in self.by_worker.values()), default=0.0)

    def put(self, trial: Trial, now: float) -> None:
        """Enters or replaces a running trial. If it is held, its term starts now."""
        self.drop(trial.id)
        self.trials[trial.id] = trial
        if trial.held:
            self.by_worker.setdefault(trial.worker, set()).add(trial.id)
            self._deadlines[trial.id] = now + trial.lease
            self.next_lapse = min(self.next_lapse, now + trial.lease)
        else:
            self._offered[trial.id] = None

    def drop(self, trial_id: int) -> None:
        trial = self.trials.pop(trial_id, None)
        if trial and trial.held:
            del self._deadlines[trial_id]
            self.by_worker[trial.worker].remove(trial_id)
            if not self.by_worker[trial.worker]:
                del self.by_worker[trial.worker]
        elif trial:
            del self._offered[trial_id]

    def postpone(self, seconds: float) -> None:
        """For time in which nobody could have renewed."""
        self._deadlines = {trial_id: end + seconds for trial_id, end in self._deadlines.items()}
        self.next_lapse += seconds

    def offered(self, count: int) -> list[Trial]:
        return [self.trials[trial_id] for trial_id in itertools.islice(self._offered, count)]

    def belonging_to(self, worker: str, ids: Iterable[int]) -> list[Trial]:
        """Those that the worker holds, or let lapse and that nobody has taken since."""
        trials = (self.trials.get(trial_id) for trial_id in dict.fromkeys(ids))
        return [trial for trial in trials if trial and trial.worker == worker and trial.lease]

    def lapsed(self, now: float) -> list[Trial]:
        """The caller must put or drop each of them."""
        if now < self.next_lapse:
            return []
        self.next_lapse = min((end for end in self._deadlines.values() if end > now), default=math.inf)
        return [self.trials[trial_id] for trial_id, end in self._deadlines.items() if end <= now]
