"""`/healthz` and `/metrics`."""

from collections.abc import Iterator
from typing import get_args

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector
from pydantic import BaseModel

from acquisition.instrument import State
from gaugeline_client.messages import StationStatus, Verdict
from service.web.feed import SILENT, Snapshot
from service.web.routes.dependencies import LiveFeed

router = APIRouter(tags=["monitoring"])


class Health(BaseModel):
    healthy: bool
    troubles: list[str]
    instruments: dict[str, str]


@router.get("/healthz", responses={503: {"model": Health}})
@router.head("/healthz", include_in_schema=False)
async def health(feed: LiveFeed, response: Response) -> Health:
    """Whether captures become results. An instrument that is switched off does not count."""
    snapshot = feed.snapshot()
    troubles = snapshot.troubles if snapshot else [SILENT]
    instruments = snapshot.status.instruments if snapshot else {}
    response.status_code = 503 if troubles else 200
    states = {name: instrument.state for name, instrument in instruments.items()}
    return Health(healthy=not troubles, troubles=troubles, instruments=states)


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(feed: LiveFeed) -> Response:
    """Prometheus metrics. While the daemon is silent there is only `gaugeline_up 0`."""
    text = generate_latest(_Station(feed.snapshot()))
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")


class _Station(Collector):
    def __init__(self, snapshot: Snapshot | None) -> None:
        self._snapshot = snapshot

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("gaugeline_up", "Whether the daemon answers.", bool(self._snapshot))
        if self._snapshot:
            yield from _pipeline(self._snapshot)
            yield from _instruments(self._snapshot.status)


def _pipeline(snapshot: Snapshot) -> Iterator[Metric]:
    status, tally = snapshot.status, snapshot.status.tally
    for name, meaning, level in (
        ("start_time_seconds", "When the daemon started.", status.started.timestamp()),
        ("backlog_captures", "Captures that have no result yet.", status.backlog),
        ("workers", "Connected workers.", len(status.workers)),
        ("workers_busy", "Workers that hold a job.", sum(w.busy for w in status.workers)),
        ("troubles", "Causes that keep captures from becoming results.", len(snapshot.troubles)),
    ):
        yield GaugeMetricFamily(f"gaugeline_{name}", meaning, level)
    for name, meaning, count in (
        ("retries", "Jobs taken back from a dead or hung worker.", tally.retries),
        ("worker_restarts", "Local processes replaced.", tally.worker_restarts),
        ("rejected_messages", "Malformed or forbidden messages.", tally.rejected_messages),
    ):
        yield CounterMetricFamily(f"gaugeline_{name}", meaning, count)
    results = CounterMetricFamily("gaugeline_results", "Results stored.", labels=["verdict"])
    for verdict in get_args(Verdict):
        results.add_metric([verdict], tally.verdicts.get(verdict, 0))
    yield results
    yield HistogramMetricFamily(
        "gaugeline_latency_seconds",
        "From the journal to the stored result.",
        buckets=list(tally.latency_buckets.items()) or [("+Inf", 0)],
        sum_value=tally.latency_sum,
    )


def _instruments(status: StationStatus) -> Iterator[Metric]:
    states = GaugeMetricFamily(
        "gaugeline_instrument_state", "1 for the present state.", labels=["instrument", "state"]
    )
    ages = GaugeMetricFamily(
        "gaugeline_calibration_age_seconds", "Since the last calibration.", labels=["instrument"]
    )
    for name, instrument in status.instruments.items():
        for state in get_args(State):
            states.add_metric([name, state], instrument.state == state)
        if instrument.calibration:
            ages.add_metric([name], (status.time - instrument.calibration.time).total_seconds())
    yield states
    yield ages
