"""A minute of 10,000 readings a second: a simulated scanner, PyVISA, the finder, the journal.

The scanner runs in a process of its own. Its spot steps along x with each reading, so a
reading that was lost, doubled or misplaced shows in the capture.
"""

import multiprocessing
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import closing
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
import psutil
import zmq
from structlog.testing import capture_logs

from acquisition.center_finder.finder import CenterFinder
from acquisition.center_finder.survey import BorePosition, Survey
from acquisition.instrument import Order
from acquisition.intake import JournalIntake
from acquisition.journal import Journal
from benchmarks.harness import Figure
from drivers.detectors import QuadrantSettings
from simulators.detectors import Bench, Bore, Casing, QuadrantSimulator
from simulators.detectors.casing import BeamSpot

RATE = 10_000
SECONDS = 60
STEP, STEPS = 1e-6, 5_000
STATIONS = (BorePosition(name="1", z=0), BorePosition(name="2", z=1000))
ORDER = Order("casing", "1")


class CountingBench(Bench):
    def sample(self) -> BeamSpot:
        self.served += 1
        return BeamSpot(-STEP * (self.served % STEPS), 0.0, 1.0)


def serve(pipe: Connection) -> None:
    bench = CountingBench(Casing((Bore("1", 0),)))
    with QuadrantSimulator(bench) as scanner:
        pipe.send(scanner.settings)
        pipe.recv()
        pipe.send(bench.served)


def survey_for_a_minute(finder: CenterFinder) -> list[int]:
    """Take two stations over and over, so that memory has no reason to grow, and note its size."""
    memory: list[int] = []
    began = time.perf_counter()
    finder.measure(ORDER)
    while time.perf_counter() - began < SECONDS:
        finder.act("take", {"station": STATIONS[len(memory) % 2].name})
        while finder.status.progress["taking"]:
            time.sleep(0.05)
        assert finder.status.progress["last"]["ok"], finder.status.progress["last"]
        memory.append(psutil.Process().memory_info().rss)
    finder.act("finish", {})
    while finder.status.order:
        time.sleep(0.01)
    return memory


def figures() -> Iterator[Figure]:
    context = multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe()
    context.Process(target=serve, args=(far_end,), daemon=True).start()
    # Polled a little faster than the target, which a paced stream could otherwise only approach.
    settings = QuadrantSettings(**pipe.recv(), rate=1.05 * RATE, scans=100)
    survey = Survey(stations=STATIONS, take_seconds=4, settle_seconds=0.2)
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Journal(Path(folder))) as journal,
        zmq.Context() as sockets,
        sockets.socket(zmq.PUB) as observers,
        capture_logs(),
    ):
        intake = JournalIntake(journal, observers, lambda: None)
        finder = CenterFinder("finder", settings, {ORDER.part: survey}, intake)
        threading.Thread(target=finder.run, daemon=True).start()
        while finder.status.state != "idle":
            time.sleep(0.01)
        began, processor = time.perf_counter(), time.process_time()
        memory = survey_for_a_minute(finder)
        seconds, processor = time.perf_counter() - began, time.process_time() - processor
        finder.close()
        [entry] = journal.entries()
        capture = journal.load_capture(entry)
    pipe.send(None)
    served = pipe.recv()

    cloud, received = capture.clouds["readings"], capture.details["received"]
    steps = np.diff(np.rint(cloud[:, 2] / STEP))[np.diff(cloud[:, 0]) == 0] % STEPS
    gaps = np.count_nonzero(steps != 1)
    yield Figure(
        "Detector readings a second, for a minute",
        f"{RATE:,} a second",
        received / seconds / RATE,
        at_least=1,
        note=f"{received:,} readings, on {processor / seconds:.0%} of a core",
    )
    yield Figure(
        "Detector readings received",
        "readings sent",
        (received - gaps) / served,
        at_least=1,
        at_most=1,
        note=f"{served - received} lost; {gaps} gaps in the {len(cloud):,} journalled",
    )
    # Single samples differ by the draft's buffers, which the allocator keeps or returns.
    early, late = max(memory[: len(memory) // 2]), max(memory[len(memory) // 2 :])
    yield Figure(
        "Greatest memory in the second half of that minute",
        "in the first half",
        late / early,
        at_most=1.05,
        note=f"{late / 2**20:.0f} MiB",
    )
