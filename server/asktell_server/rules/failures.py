"""Tells bad luck from a broken machine, and a broken machine from a broken study.

A run of failures is long when chance, at the study's own failure rate, would hardly ever produce it. If
all workers fail, the study pauses. If one does while others are still busy, it cannot yet be known which
it is, since a broken machine fails in no time and a sound one takes an hour. That worker becomes a
*suspect*: it gets no trials until another succeeds with one that it began later, and then it is retired.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

SHORTEST_RUN = 20
LONGEST_RUN = 100
MISSPELT_RUN = 3  # enough when nothing has succeeded and an output is there under another name
CHANCE = 1e-9
SILENCE = 600.0  # seconds after which a lease is no sign that its worker is alive


@dataclass
class FailureWatch:
    in_a_row: int = 0
    retired: dict[str, str] = field(default_factory=dict)  # worker: why
    _failing: set[str] = field(default_factory=set)  # workers with a part in that run
    _own_runs: dict[str, list[int]] = field(default_factory=dict)  # worker: trials since its last success
    _suspects: dict[str, tuple[float, str]] = field(default_factory=dict)  # worker: since when, and why
    _last_seen: dict[str, float] = field(default_factory=dict)

    def saw(self, worker: str, now: float) -> None:
        if worker not in self._last_seen and len(self._last_seen) % 1024 == 1023:
            self._last_seen = {name: at for name, at in self._last_seen.items() if at > now - SILENCE}
        self._last_seen[worker] = now

    def succeeded(self, worker: str, started: float) -> list[str]:
        """Returns the workers that this retires."""
        self.in_a_row = 0
        self._failing.clear()
        self._own_runs.pop(worker, None)
        self._suspects.pop(worker, None)
        broken = [name for name, (since, _) in self._suspects.items() if since <= started]
        for name in broken:
            self.retired[name] = self._suspects.pop(name)[1]
        return broken

    def failed(self, worker: str, trial_id: int) -> None:
        self.in_a_row += 1
        self._failing.add(worker)
        self._own_runs.setdefault(worker, []).append(trial_id)

    def run_is_long(self, completed: int, failed: int, misspelt: bool) -> bool:
        if misspelt and not completed:
            return self.in_a_row >= MISSPELT_RUN
        return _is_long(self.in_a_row, completed, failed)

    def accuse(self, worker: str, reason: str, completed: int, failed: int, now: float) -> list[int]:
        """Makes the worker a suspect if its own run is long, and then returns the trials of that run."""
        run = self._own_runs[worker]
        if worker in self._suspects or worker in self.retired or not _is_long(len(run), completed, failed):
            return []
        why = f"its last {len(run)} trials failed while other workers' succeeded; the last: {reason}"
        self._suspects[worker] = now, why
        return self._own_runs.pop(worker)

    def others_may_succeed(self, holders: Iterable[str], now: float) -> bool:
        """Whether some worker is busy with a trial and has shown no sign of trouble."""
        doubtful = self._failing | self._suspects.keys() | self.retired.keys()
        return any(w not in doubtful and self._last_seen.get(w, -math.inf) > now - SILENCE for w in holders)

    def must_wait(self, worker: str, holders: Iterable[str], now: float) -> bool:
        return worker in self._suspects and self.others_may_succeed(holders, now)

    def pardon(self) -> None:
        self.in_a_row = 0
        for record in (self.retired, self._failing, self._own_runs, self._suspects):
            record.clear()


def _is_long(run: int, completed: int, failed: int) -> bool:
    if run < SHORTEST_RUN or not completed:
        return run >= SHORTEST_RUN
    earlier = max(0, failed - run)
    rate = (earlier + 1) / (earlier + completed + 2)
    return run >= min(LONGEST_RUN, math.log(CHANCE) / math.log(rate))
