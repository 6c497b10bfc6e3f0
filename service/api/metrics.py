"""Prometheus metrics.

The state machine counts in Redis as part of each transition, so the figures of jobs are the same
from every process, and survive the death of any.
"""

from collections.abc import Iterable, Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    InfoMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from cellfree_net.worker.records import JobStatus, Queue, Statistics
from cellfree_net.worker.script import BUCKETS_S
from cellfree_net.worker.version import VERSION

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_CALLER_LEFT = 499
"""The status under which nginx, too, counts such a request."""


class HttpMetrics:
    """Counted in this process, so that they also tell of the time when Redis is away."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        self._requests = Counter(
            "cellfree_http_requests",
            "Requests to this API.",
            ["operation", "status"],
            registry=self.registry,
        )
        self._durations = Histogram(
            "cellfree_http_request_seconds",
            "From a request's head to its answer, with any wait for the job.",
            ["operation"],
            buckets=[float(bound) for bound in BUCKETS_S],
            registry=self.registry,
        )

    def observe(self, operation: str, status: int | None, duration_s: float) -> None:
        """`status` is None if the caller left before the answer."""
        self._requests.labels(operation, status or _CALLER_LEFT).inc()
        self._durations.labels(operation).observe(duration_s)


def render_metrics(statistics: Statistics | None, http: HttpMetrics) -> bytes:
    """`statistics` is None if Redis does not answer."""
    of_store = generate_latest(_Snapshot(statistics)) if statistics else b""
    return (
        generate_latest(_Status(statistics is not None)) + of_store + generate_latest(http.registry)
    )


class _Status(Collector):
    def __init__(self, is_store_up: bool) -> None:
        self._is_store_up = is_store_up

    def collect(self) -> Iterator[Metric]:
        yield InfoMetricFamily("cellfree_build", "This API's release.", {"version": VERSION})
        yield GaugeMetricFamily("cellfree_store_up", "1 if Redis answers.", self._is_store_up)


class _Snapshot(Collector):
    def __init__(self, statistics: Statistics) -> None:
        self._statistics = statistics
        self._counters = statistics.counters

    def collect(self) -> Iterator[Metric]:
        yield from self._gauges()
        outcomes = [status for status in JobStatus if status.is_final]
        reasons = ["lease_expired", "handed_back"]
        yield self._counter("submitted", "Jobs accepted.", "queue", Queue)
        yield self._counter("finished", "Jobs that reached a final state.", "status", outcomes)
        yield self._counter("retries", "Returns of a running job to its queue.", "reason", reasons)
        yield self._counter(
            "deadlines", "Ended jobs with a deadline.", "outcome", ["kept", "missed"]
        )
        for name, counter, meaning in (
            ("cellfree_jobs_superseded", "superseded", "Waiting rounds that a newer one replaced."),
            ("cellfree_store_dropped_networks", "dropped", "Networks dropped to make room."),
        ):
            yield CounterMetricFamily(name, meaning, self._counters.get(f"{counter}|all", 0))
        yield self._histogram("wait", "Time from queueing to the start of an attempt.", "queue")
        yield self._histogram("solve", "Time in the algorithm.", "algorithm")

    def _gauges(self) -> Iterator[Metric]:
        found = self._statistics
        unfinished = {queue: found.queued[queue] + found.running[queue] for queue in Queue}
        workers = {queue: len(names) for queue, names in found.workers.items()}
        for name, meaning, by_queue in (
            ("cellfree_queue_depth", "Jobs waiting for a worker.", found.queued),
            ("cellfree_queue_running", "Jobs that a worker holds.", found.running),
            ("cellfree_queue_unfinished", "Waiting and running jobs together.", unfinished),
            ("cellfree_workers", "Warmed-up workers.", workers),
        ):
            gauge = GaugeMetricFamily(name, meaning, labels=["queue"])
            for queue, value in by_queue.items():
                gauge.add_metric([queue.value], value)
            yield gauge
        for name, meaning, total in (
            ("cellfree_jobs_running", "Running jobs of all queues.", sum(found.running.values())),
            ("cellfree_store_used_bytes", "Redis's memory in use.", found.used_bytes),
            ("cellfree_store_max_bytes", "Its limit, or 0 for none.", found.max_bytes),
        ):
            yield GaugeMetricFamily(name, meaning, total)

    def _counter(self, name: str, meaning: str, label: str, values: Iterable[str]) -> Metric:
        counter = CounterMetricFamily(f"cellfree_jobs_{name}", meaning, labels=[label])
        for value in map(str, values):
            counter.add_metric([value], self._counters.get(f"{name}|{value}", 0))
        return counter

    def _histogram(self, name: str, meaning: str, label: str) -> Metric:
        histogram = HistogramMetricFamily(f"cellfree_job_{name}_seconds", meaning, labels=[label])
        bounds = [*BUCKETS_S, "+Inf"]
        seen = {key.split("|")[1] for key in self._counters if key.startswith(f"{name}|")}
        for value in sorted(seen):
            counts = accumulate(self._counters.get(f"{name}|{value}|{le}", 0) for le in bounds)
            total = self._counters[f"{name}|{value}|sum"]
            histogram.add_metric([value], list(zip(bounds, counts, strict=True)), total)
        return histogram
