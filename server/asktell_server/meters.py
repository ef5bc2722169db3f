"""What a server counts of its own work. Counting costs next to nothing, and loads no library."""

import bisect
import threading
from collections import Counter, defaultdict

BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0, 60.0)


class Durations:
    def __init__(self) -> None:
        self.counts, self.seconds = [0] * (len(BUCKETS) + 1), 0.0

    def add(self, seconds: float) -> None:
        self.counts[bisect.bisect_left(BUCKETS, seconds)] += 1
        self.seconds += seconds


class Meters:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.calls: Counter[tuple[str, str]] = Counter()  # by method and status code
        self.latencies: defaultdict[str, Durations] = defaultdict(Durations)
        self.commits, self.lapses = Durations(), 0

    def called(self, method: str, code: str, seconds: float) -> None:
        with self.lock:
            self.calls[method, code] += 1
            self.latencies[method].add(seconds)

    def lapsed(self, trials: int) -> None:
        with self.lock:
            self.lapses += trials
