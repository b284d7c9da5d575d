"""The daemon, with real worker processes, against the work that it cannot avoid."""

import os
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from acquisition.capture import new_id
from acquisition.wire import header_of
from benchmarks.harness import Figure, best_seconds
from gaugeline_client import Subscriber
from gaugeline_client.messages import Finding
from service.config.station import load_station
from service.logs import configure_logs
from service.store.query import Query
from service.store.results import ResultStore
from tests.line import Line, sleeve, trace, wait_for

# Memory is read after this many captures, and again after this many in all.
EARLY, LATE = 250, 1500
ROUNDS, BATCH = 7, 20


def lobed_sleeve(profiles=25, points=18_000):
    cloud = trace(51.0, profiles, points)
    angle = np.arctan2(cloud[:, 1], cloud[:, 0])
    form = 0.004 * np.cos(3 * angle) + np.random.default_rng(1).normal(0, 1e-4, len(cloud))
    cloud[:, :2] *= (1 + form / 25.5)[:, None]
    return sleeve(clouds={"surface": cloud})


@contextmanager
def daemon_with(workers):
    os.environ["GAUGELINE_LOG"] = "warning"
    configure_logs()
    with tempfile.TemporaryDirectory() as folder:
        line = Line(Path(folder), workers=f"count = {workers}")
        with line.in_process() as daemon:
            wait_for(lambda: len(daemon.status().workers) == workers)
            yield line, daemon


def submit(daemon, capture, count):
    for _ in range(count):
        daemon.intake.submit(replace(capture, id=new_id()))


@contextmanager
def running(workers):
    """A line, and `process(capture, count)`: seconds from submitting to the last result."""
    with daemon_with(workers) as (line, daemon), Subscriber(line.address["results"]) as subscriber:
        wait_for(lambda: subscriber.poll(0.1) or subscriber.status)

        def process(capture, count=1):
            last, start = subscriber.after + count, time.perf_counter()
            submit(daemon, capture, count)
            while subscriber.after < last:
                assert all(result.verdict == "pass" for result in subscriber.poll(1.0))
            return time.perf_counter() - start

        yield line, process


def latency():
    capture = lobed_sleeve()
    with running(workers=1) as (line, process):
        plan = load_station(line.config).parts["sleeve"]

        def write():
            with (line.folder / new_id()).open("wb") as file:
                file.write(capture.clouds["surface"].data)
                file.flush()
                os.fsync(file.fileno())

        bare = best_seconds(lambda: plan.evaluate(capture), 15, time.perf_counter)
        synced = best_seconds(write, 15, time.perf_counter)
        whole = min(process(capture) for _ in range(15))
    return Figure(
        "450,000 points, submitted capture to published result",
        "bare evaluation plus one synced write",
        whole / (bare + synced),
        at_most=2,
        note=f"{whole * 1e3:.0f} ms against {bare * 1e3:.0f} + {synced * 1e3:.0f} ms",
    )


def scaling():
    # Many sections of few points: much to fit, little to move.
    capture = lobed_sleeve(profiles=200, points=200)
    with running(workers=1) as (_, alone), running(workers=2) as (_, together):
        rounds = [(alone(capture, BATCH), together(capture, BATCH)) for _ in range(ROUNDS)]
    one, two = np.transpose(rounds)
    return Figure(
        "Throughput of two workers, 200 × 200 points",
        "one worker",
        np.median(one / two),
        at_least=1.6,
        note=f"{BATCH / np.median(two):.0f} captures a second",
    )


def memory():
    """With no subscriber: one in this process would count as the daemon's memory."""

    def resident_after(count):
        total = daemon.status().last_number + count
        submit(daemon, lobed_sleeve(profiles=3, points=90), count)
        wait_for(lambda: daemon.status().tally.verdicts.get("pass") == total, 600)
        family = [psutil.Process(), *psutil.Process().children()]
        return sum(process.memory_info().rss for process in family)

    with daemon_with(workers=2) as (_, daemon):
        early, late = resident_after(EARLY), resident_after(LATE - EARLY)
    growth = (late - early) / (LATE - EARLY)
    return Figure(
        f"Memory of daemon and workers after {LATE:,} captures",
        f"after {EARLY:,}",
        late / early,
        at_most=1.05,
        note=f"{late / 1e6:.0f} MB against {early / 1e6:.0f} MB; {growth:,.0f} bytes a capture",
    )


def history():
    copies = """
        WITH RECURSIVE n(i) AS (VALUES (?) UNION ALL SELECT i + 1 FROM n WHERE i < ?)
        INSERT INTO results SELECT i, i, i, 0, 0, time, instrument, 'part' || (i % 50), i, kind,
            verdict, crc32, message FROM n, results WHERE number = 1"""
    query, seconds = Query(part="part7", current=True, newest_first=True, limit=20), []
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(ResultStore(Path(folder) / "results.sqlite")) as store,
    ):
        # A short result, so that a million of them take under a gigabyte.
        finding = Finding(verdict="pass", values={"sizes": {"GG": 51.0}})
        store.add(header_of(sleeve(calibration=None)), "global_sizes", None, finding)
        for size in (10_000, 1_000_000):
            store.database.rows(copies, store.last_number() + 1, size)
            assert len(store.find(query)) == 20
            seconds.append(best_seconds(lambda: store.find(query), 200, time.perf_counter))
    return Figure(
        "Latest 20 results of a part, from 1,000,000",
        "from 10,000",
        seconds[1] / seconds[0],
        at_most=2,
        note=f"{seconds[1] * 1e3:.2f} ms",
    )


def figures():
    for measure in (memory, latency, scaling, history):
        yield measure()
