"""A center-finder running in a thread, with a journal that is a queue."""

import json
import queue
import tempfile
import threading
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from acquisition.center_finder.finder import CenterFinder
from acquisition.center_finder.survey import Survey
from acquisition.instrument import Order
from drivers.detectors import DetectorSettings
from simulators.detectors import Bore, Casing
from tests.line import wait_for

CASING = Casing((Bore("front", 0), Bore("2", 4000, 0.03, -0.02), Bore("rear", 8400, 0.01, 0.0)))


def settings_of(table, **changes):
    return TypeAdapter(DetectorSettings).validate_python(table | changes)


def survey_of(casing=CASING, **changes):
    stations = [{"name": bore.name, "z": bore.z} for bore in casing.bores]
    quick = {"take_seconds": 0.03, "take_readings": 30, "settle_seconds": 0.02}
    return Survey(stations=stations, **quick | changes)


def means(capture):
    """{(station name, turn): mean x and y}"""
    cloud, names = capture.clouds["readings"], capture.details["stations"]
    return {
        (names[int(index)], int(turn)): cloud[
            (cloud[:, 0] == index) & (cloud[:, 4] == turn), 2:4
        ].mean(axis=0)
        for index, turn in np.unique(cloud[:, [0, 4]], axis=0)
    }


class Rig:
    def __init__(self, settings, survey, folder):
        self.folder = folder
        self.captures = queue.Queue()
        self.finder = CenterFinder("finder", settings, {"casing": survey}, self)
        self.act = self.finder.act

    def submit(self, record, source=None):
        self.captures.put(record)

    def taken_from(self, instrument, source):
        return None

    def checkpoint_path(self, instrument):
        return self.folder / "draft.npz"

    def status(self):
        return json.loads(json.dumps(asdict(self.finder.status), allow_nan=False))

    def wait_for(self, state):
        wait_for(lambda: self.finder.status.state == state)

    def begin(self, serial="0042"):
        self.wait_for("idle")
        order = Order("casing", serial)
        self.finder.measure(order)
        return order

    def take(self, **arguments):
        self.act("take", arguments)
        wait_for(lambda: not self.finder.status.progress["taking"])
        return self.finder.status.progress["last"]

    def capture(self):
        return self.captures.get(timeout=30)


@contextmanager
def running(table, survey=None, checkpoint=None, **changes):
    """`checkpoint` is the bytes that a killed daemon left behind."""
    settings = settings_of(table, **{"rate": 2000} | changes)
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(settings, survey or survey_of(), Path(folder))
        if checkpoint:
            rig.checkpoint_path("finder").write_bytes(checkpoint)
        thread = threading.Thread(target=rig.finder.run, daemon=True)
        thread.start()
        try:
            yield rig
        finally:
            rig.finder.close()
            thread.join(30)
            assert not thread.is_alive()
