"""A server's meters in Prometheus's format. No label holds a name that a user has chosen."""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from asktell_proto import optimizer_pb2 as pb
from asktell_server.meters import BUCKETS, Durations
from asktell_server.service import Service
from asktell_server.views.workers import LIVE

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._host = service.host

    def text(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        yield from self._of_studies()  # first, since looking at a study lets its leases lapse
        meters = self._host.meters
        calls = CounterMetricFamily("asktell_calls", "Calls that have ended.", labels=["method", "code"])
        latency = HistogramMetricFamily(
            "asktell_call_seconds", "Their time, any wait included.", labels=["method"]
        )
        commits = HistogramMetricFamily("asktell_commit_seconds", "The time of a write to the store.")
        with meters.lock:
            for labels, count in meters.calls.items():
                calls.add_metric(labels, count)
            for method, durations in meters.latencies.items():
                latency.add_metric([method], *_buckets(durations))
        commits.add_metric([], *_buckets(meters.commits))
        yield from (calls, latency, commits)
        yield CounterMetricFamily("asktell_lapsed_leases", "Trials whose lease has run out.", meters.lapses)

    def _of_studies(self) -> Iterator[Metric]:
        studies = Counter(dict.fromkeys(("running", "paused", "finished"), 0))
        trials, workers = Counter(dict.fromkeys(("running", "completed", "failed"), 0)), set[str]()
        for snapshot in self._host.snapshots():
            study, silences = snapshot.message, snapshot.silences(self._host.clock.now().monotonic)
            studies[pb.StudyState.Name(study.state).removeprefix("STUDY_STATE_").lower()] += 1
            trials.update(running=study.running, completed=study.completed, failed=study.failed)
            workers.update(name for name, silence in silences.items() if silence < LIVE)
        for name, counts in (("studies", studies), ("trials", trials)):
            gauge = GaugeMetricFamily(f"asktell_{name}", f"All {name} in the store.", labels=["state"])
            for state, count in counts.items():
                gauge.add_metric([state], count)
            yield gauge
        yield GaugeMetricFamily(
            "asktell_live_workers", f"Those heard from in the last {LIVE:g} s.", len(workers)
        )


def _buckets(durations: Durations) -> tuple[Any, float]:
    bounds = [*map(str, BUCKETS), "+Inf"]
    return list(zip(bounds, itertools.accumulate(durations.counts), strict=True)), durations.seconds
