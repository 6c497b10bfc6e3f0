"""Prometheus metrics.

The state machine counts in Redis as part of each transition, so the figures are the same from
every process, and survive the death of any.
"""

from collections.abc import Iterable, Iterator
from itertools import accumulate

from prometheus_client import generate_latest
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


def render_metrics(statistics: Statistics) -> bytes:
    return generate_latest(_Snapshot(statistics))


class _Snapshot(Collector):
    def __init__(self, statistics: Statistics) -> None:
        self._statistics = statistics
        self._counters = statistics.counters

    def collect(self) -> Iterator[Metric]:
        yield InfoMetricFamily("cellfree_build", "This API's release.", {"version": VERSION})
        workers = {queue: len(names) for queue, names in self._statistics.workers.items()}
        for name, meaning, by_queue in (
            ("cellfree_queue_depth", "Jobs waiting for a worker.", self._statistics.queued),
            ("cellfree_queue_running", "Jobs that a worker holds.", self._statistics.running),
            ("cellfree_workers", "Warmed-up workers.", workers),
        ):
            gauge = GaugeMetricFamily(name, meaning, labels=["queue"])
            for queue, value in by_queue.items():
                gauge.add_metric([queue.value], value)
            yield gauge
        yield GaugeMetricFamily(
            "cellfree_jobs_running",
            "Jobs that a worker holds, of all queues.",
            sum(self._statistics.running.values()),
        )
        outcomes = [status for status in JobStatus if status.is_final]
        reasons = ["lease_expired", "handed_back"]
        yield self._counter("submitted", "Jobs accepted.", "queue", Queue)
        yield self._counter("finished", "Jobs that reached a final state.", "status", outcomes)
        yield self._counter("retries", "Returns of a running job to its queue.", "reason", reasons)
        yield self._histogram("wait", "Time from queueing to the start of an attempt.", "queue")
        yield self._histogram("solve", "Time in the algorithm.", "algorithm")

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
