"""Tells bad luck from a broken machine, and a broken machine from a broken study.

A streak of failures is *long* when chance, at the study's own failure rate, would hardly ever produce it. The
study's streak is counted in order of id, since failures tend to come back sooner than successes.

If all workers fail, the study pauses. If some fail while others are still busy, the cause cannot be known
yet, since a broken machine fails in no time and a sound one may take an hour. The failing workers then become
*suspects*. Their trials are offered again, and they wait until another worker succeeds with a trial that it
began later. Then a suspect is retired if its own streak is long, and otherwise gets one more trial.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from asktell_server.runs.records import Attempt

SHORTEST_STREAK = 20
LONGEST_STREAK = 100
SYSTEMATIC_STREAK = 3  # long enough if the failures show that no design could succeed
DOUBTFUL_STREAK = 2  # after so many failures of its own, a worker is no longer expected to succeed
CHANCE = 1e-9  # a streak that is less likely than this is long
SILENCE = 600.0  # seconds after which a lease is no sign that its worker is alive


def streak_around(trial_id: int, failed: Mapping[int, Attempt], since: float) -> int:
    """Counts the consecutive ids around a failed trial that have failed after the time `since`.

    It counts no further than `LONGEST_STREAK`.
    """
    streak = 1
    for direction in (-1, 1):
        neighbour = trial_id + direction
        while streak < LONGEST_STREAK and (trial := failed.get(neighbour)) and (trial.ended or 0.0) > since:
            streak, neighbour = streak + 1, neighbour + direction
    return streak


@dataclass
class _Streak:
    """One worker's failures since its last success."""

    length: int = 0
    trial_ids: list[int] = field(default_factory=list)  # those that have not been offered again yet
    reason: str = ""  # of the last failure
    suspect: bool = False
    waiting_since: float = math.inf  # finite while it waits for another worker's success


class FailureMonitor:
    """Follows each worker's streak of failures. It is not stored, so a restart clears every worker."""

    def __init__(self) -> None:
        self.retired: dict[str, str] = {}  # by worker, the reason
        self._streaks: dict[str, _Streak] = {}
        self._last_seen: dict[str, float] = {}

    def saw(self, worker: str, now: float) -> None:
        """Notes a sign of life from a worker. It is safe to call without the study's lock."""
        # Now and then forget the silent workers, since every new process has a new name.
        if worker not in self._last_seen and len(self._last_seen) % 1024 == 1023:
            self._last_seen = {name: at for name, at in self._last_seen.copy().items() if at > now - SILENCE}
        self._last_seen[worker] = now

    def silences(self, now: float) -> dict[str, float]:
        """The seconds since each worker's last sign of life. It is safe to call without the lock."""
        return {worker: now - at for worker, at in self._last_seen.copy().items()}

    def failed(self, trial_id: int, attempt: Attempt) -> None:
        """Adds a failure to the streak of the worker that told it."""
        streak = self._streaks.setdefault(attempt.worker, _Streak())
        streak.length, streak.reason = streak.length + 1, attempt.reason
        streak.trial_ids.append(trial_id)

    def succeeded(
        self, by: str, started: float, holders: Collection[str], completed: int, failed: int
    ) -> list[str]:
        """Notes a success, and returns the suspects that it shows to be broken and so retires.

        The worker `by` began the trial at the time `started`. `holders` are the workers that hold trials now,
        and `completed` and `failed` are the study's counts of trials.
        """
        self._streaks.pop(by, None)
        broken = []
        for worker, streak in self._streaks.items():
            if streak.waiting_since <= started and worker not in holders:
                streak.waiting_since = math.inf
                if streak.length >= self.long_streak(completed, failed):
                    broken.append(worker)
                    self.retired[worker] = (
                        f"its last {streak.length} trials failed while other workers' succeeded; "
                        f"the last: {streak.reason}"
                    )
        return broken

    def long_streak(self, completed: int, failed: int, present_streak: int = 0) -> float:
        """How many failures in a row are too many to be chance, at the rate before the present streaks."""
        in_streaks = sum(len(streak.trial_ids) for streak in self._streaks.values())
        earlier_failures = max(0, failed - max(present_streak, in_streaks))
        rate = (earlier_failures + 1) / (earlier_failures + completed + 2) if completed else CHANCE
        return min(LONGEST_STREAK, max(SHORTEST_STREAK, math.log(CHANCE) / math.log(rate)))

    def mark_suspects(self, worker: str, all_failing: bool, long_streak: float, now: float) -> list[int]:
        """Makes suspects of failing workers, after a failure of `worker`.

        Returns the suspects' failed trials. Those say nothing about their designs, so they are to be retried.
        `all_failing` means that the study's own streak is long.
        """
        own = self._streaks.get(worker, _Streak())
        streaks = (
            [streak for streak in self._streaks.values() if streak.length >= DOUBTFUL_STREAK]
            if all_failing
            else []
        )
        if own.suspect or own.length >= long_streak:
            streaks.append(own)
        trial_ids: list[int] = []
        for streak in streaks:
            trial_ids += streak.trial_ids
            streak.trial_ids, streak.suspect, streak.waiting_since = [], True, min(streak.waiting_since, now)
        return trial_ids

    def others_may_succeed(self, worker: str, holders: Iterable[str], now: float) -> bool:
        """Whether another worker is busy with a trial and has shown no sign of trouble."""
        return any(
            other != worker
            and (other not in self._streaks or self._streaks[other].length < DOUBTFUL_STREAK)
            and self._last_seen.get(other, -math.inf) > now - SILENCE
            for other in holders
        )

    def must_wait(self, worker: str, holders: Iterable[str], now: float) -> bool:
        """Whether a suspect gets no trial for now, because another worker may yet show who is at fault."""
        waiting = worker in self._streaks and self._streaks[worker].waiting_since < math.inf
        return waiting and self.others_may_succeed(worker, holders, now)

    def reset(self) -> None:
        """Clears every worker, as when the user resumes the study."""
        self.retired.clear()
        self._streaks.clear()
