"""Routes: Prometheus metrics. They come from the database alone, so every API gives the same ones."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from app.api.context import ThisCall
from app.api.problems import documented
from app.store import metrics
from solvers.kinds.registry import KINDS

router = APIRouter(tags=["Health"])

# As in the database's function `tally`. The larger lie above common time limits, which a job passes by a little.
EDGES = (0.1, 0.5, 1, 2.5, 5, 15, 45, 90, 330, 900, 3900, 14400, math.inf)
_ENDINGS = ("completed", "cancelled", "failed")
_QUALITIES = ("optimal", "feasible", "infeasible", "unknown")


@router.get("/metrics", response_class=PlainTextResponse, responses=documented(401, 403, 503))
def get_metrics(call: ThisCall) -> Response:
    """Totals over all tenants, in Prometheus's text format. Any tenant's key will do."""
    figures = call.service.database.run(metrics.read, call.service.settings.stall_seconds)
    return Response(generate_latest(_Metrics(figures)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


@dataclass(frozen=True)
class _Metrics(Collector):
    """Every series is there from the start, at 0: Prometheus misses the rise of a counter that appears at 1."""

    figures: metrics.ServiceMetrics

    def collect(self) -> Iterator[Metric]:
        now = self.figures
        yield GaugeMetricFamily("stagewise_jobs_queued", "Jobs that wait for a worker.", now.queued)
        yield GaugeMetricFamily("stagewise_jobs_running", "Jobs that a worker has taken.", now.running)
        yield GaugeMetricFamily(
            "stagewise_oldest_queued_seconds", "The age of the oldest queued job.", now.oldest_queued_seconds
        )
        yield GaugeMetricFamily("stagewise_workers_live", "Workers with a recent heartbeat.", now.live_workers)
        yield from self._counters()
        yield self._histogram("stagewise_job_wait_seconds", "From submission to the first attempt.", "started")
        yield self._histogram("stagewise_job_solve_seconds", "Solving, over all attempts of an ended job.", *_ENDINGS)

    def _counters(self) -> Iterator[Metric]:
        counts: Counter[tuple[str, str, str]] = Counter()
        for tally in self.figures.tallies:
            counts[tally.kind, tally.event, tally.quality] += tally.events
        ended = CounterMetricFamily("stagewise_jobs_ended", "Ended jobs.", labels=("kind", "status", "quality"))
        for labels in product(KINDS, _ENDINGS, _QUALITIES):
            ended.add_metric(labels, counts[labels])
        crashed = CounterMetricFamily("stagewise_attempts_crashed", "Attempts that crashed.", labels=("kind",))
        for kind in KINDS:
            crashed.add_metric((kind,), counts[kind, "crashed", ""])
        yield from (ended, crashed)

    def _histogram(self, name: str, meaning: str, *events: str) -> Metric:
        histogram = HistogramMetricFamily(name, meaning, labels=("kind",))
        timed = [tally for tally in self.figures.tallies if tally.event in events and tally.bucket >= 0]
        for kind in KINDS:
            own = [tally for tally in timed if tally.kind == kind]
            buckets = [
                (
                    "+Inf" if edge == math.inf else str(float(edge)),
                    sum(tally.events for tally in own if tally.bucket <= edge),
                )
                for edge in EDGES
            ]
            histogram.add_metric((kind,), buckets, sum(tally.seconds for tally in own))
        return histogram
