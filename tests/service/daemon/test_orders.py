"""Orders, with an instrument that holds each until the test ends it."""

import signal
from dataclasses import replace

import pytest

from acquisition.center_finder.checkpoint import Checkpoint
from acquisition.instrument import Instrument, Order, Status
from acquisition.instrument import RefusedError as InstrumentRefusal
from gaugeline_client import RefusedError
from service.config.instruments import DRIVERS
from service.store.folder import DataFolder
from tests.line import Line, trace, wait_for


class Patient(Instrument):
    def __init__(self, name, settings, plans, intake):
        super().__init__(name, intake)

    def run(self):
        self.closing.wait()

    def measure(self, order):
        if self.status.order:
            raise InstrumentRefusal("busy")
        self.status = Status("measuring", order=order)
        if order.serial == "quick":
            self.stop()

    def stop(self):
        order, self.status = self.status.order, Status("idle")
        self.intake.submit(order.failed(self.name, "stopped on request"))


@pytest.fixture
def line(tmp_path, monkeypatch):
    monkeypatch.setitem(DRIVERS, "talyrond", replace(DRIVERS["talyrond"], build=Patient))
    return Line(tmp_path, workers="count = 0")


def logged(line, count, **query):
    """The daemon answers a command without waiting for a slow disk to take its entry."""
    wait_for(lambda: len(line.control.log(**query)) >= count)
    return line.control.log(**query)


def test_tags_reach_the_result_and_names_the_log(line, gaugeline, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with line.in_process():
        tags = ["--tag", "Batch= B17", "--tag", "operator=Ana"]
        run = gaugeline("measure", line.config, "sleeve", "--serial", "quick ", *tags, "--json")
        line.control.measure("sleeve", "2", by="Bo")
        assert gaugeline("stop", line.config, "--by", "Cy").status == 0
        line.await_results(2)
        entries = [(entry.action, entry.by, entry.serial) for entry in logged(line, 3)]
    assert (run.json["serial"], run.json["tags"]) == ("quick", {"batch": "B17", "operator": "Ana"})
    assert entries == [("measure", "Ana", "quick"), ("measure", "Bo", "2"), ("stop", "Cy", "2")]


def test_an_order_that_dies_with_the_daemon_leaves_one_error(line, tmp_path):
    with line.in_process():
        order = line.control.measure("sleeve", "1", {"batch": "B17"})
        with pytest.raises(RefusedError, match="busy"):
            line.control.measure("sleeve", "refused")
    for _ in range(2):
        with line.in_process():
            (result,) = line.await_results(1)
    assert (result.capture_id, result.verdict, result.tags) == (order, "error", {"batch": "B17"})
    assert "the daemon died during this order" in result.cause


def test_a_survey_that_dies_keeps_the_readings_of_its_checkpoint(line):
    order, readings = Order("sleeve", "1", tags={"batch": "B17"}), trace(1.0)
    with DataFolder(line.data).journal() as journal:
        journal.orders.add("roundness", order)
    saved = replace(order.failed("roundness", "interrupted"), clouds={"readings": readings})
    Checkpoint(line.data / "journal/draft-roundness.npz").save(saved)
    with line.in_process() as daemon:
        (result,) = line.await_results(1)
        kept = daemon.intake.journal.load_capture(daemon.intake.journal.find(order.id))
    assert (result.cause, result.tags) == ("interrupted", order.tags)
    assert kept.clouds["readings"].shape == readings.shape


def test_a_reload_does_not_take_an_instrument_from_its_order(line):
    with line.in_process():
        line.control.measure("sleeve", "1")
        text = line.config.read_text().replace("51.1]", "51.2]")
        line.config.write_text(text.replace("ring_uncertainty = 0.001", "ring_uncertainty = 0.002"))
        with pytest.raises(RefusedError, match="roundness has changed, and is measuring sleeve 1"):
            line.control.reload()
        line.config.write_text(text)
        assert line.control.reload() == ["parts.sleeve.limits.GX.upper"]
        assert wait_for(lambda: line.control.status().instruments["roundness"].order).serial == "1"


def test_a_name_that_the_log_cannot_take_does_not_hold_up_a_stop(line, gaugeline):
    with line.in_process():
        line.control.measure("sleeve", "1")
        assert line.control.stop(by="a scanned\x1dlabel") == ["roundness"]
        line.control.measure("sleeve", "2")
        assert "Stopped roundness" in gaugeline("stop", line.config, "--by", "").out
        assert [entry.by for entry in logged(line, 2, action="stop")] == [None, None]
