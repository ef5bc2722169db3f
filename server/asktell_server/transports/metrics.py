"""A server's metrics in Prometheus's format. No label holds a name that a user has chosen."""

import collections
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from asktell_proto import optimizer_pb2 as pb
from asktell_server.meters import Meters
from asktell_server.service import Service
from asktell_server.views.workers import LIVE

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 30.0, 60.0)


class PrometheusMeters(Meters):
    """Counts one server's calls, commits and lapsed leases."""

    def __init__(self) -> None:
        self._registry = own = CollectorRegistry()  # a process may hold several servers
        self._calls = Counter("asktell_calls", "Calls that have ended.", ["method", "code"], registry=own)
        self._call_seconds = Histogram(
            "asktell_call_seconds",
            "Their time, any wait included.",
            ["method"],
            buckets=_BUCKETS,
            registry=own,
        )
        self._commit_seconds = Histogram(
            "asktell_commit_seconds", "The time of a write to the store.", buckets=_BUCKETS, registry=own
        )
        self._lapses = Counter("asktell_lapsed_leases", "Trials whose lease has run out.", registry=own)

    def called(self, method: str, code: str, seconds: float) -> None:
        self._calls.labels(method, code).inc()
        self._call_seconds.labels(method).observe(seconds)

    def committed(self, seconds: float) -> None:
        self._commit_seconds.observe(seconds)

    def lapsed(self, trials: int) -> None:
        self._lapses.inc(trials)

    def collect(self) -> Iterator[Metric]:
        """All that was counted, without the further series in which the library says when each began."""
        for metric in self._registry.collect():
            metric.samples = [sample for sample in metric.samples if not sample.name.endswith("_created")]
            yield metric


class Metrics(Collector):
    """All that `/metrics` shows: the state of the studies, and what the server has counted."""

    def __init__(self, service: Service) -> None:
        self._host = service.host

    def text(self) -> bytes:
        return generate_latest(self)

    def collect(self) -> Iterator[Metric]:
        yield from self._of_studies()  # first, since looking at a study lets its leases lapse
        if isinstance(meters := self._host.meters, PrometheusMeters):
            yield from meters.collect()

    def _of_studies(self) -> Iterator[Metric]:
        studies = collections.Counter(dict.fromkeys(("running", "paused", "finished"), 0))
        trials = collections.Counter(dict.fromkeys(("running", "completed", "failed"), 0))
        workers = set[str]()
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
