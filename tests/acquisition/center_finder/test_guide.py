"""The terminal guide, on piped lines and on a pseudo-terminal."""

import io
import os
import threading

import pytest

from service.cli.line.survey_guide import guide
from simulators.detectors import Bench, QuadrantSimulator
from tests.acquisition.center_finder.rig import CASING, means, running
from tests.line import wait_for


@pytest.fixture
def rig():
    bench = Bench(CASING, air=0, lost=0)
    with QuadrantSimulator(bench) as detector, running(detector.settings) as rig:
        rig.bench = bench
        rig.begin()
        yield rig


def follow(rig, monkeypatch, lines):
    monkeypatch.setattr("sys.stdin", io.StringIO(lines))
    guide(rig.status, rig.act)
    return rig.capture()


def test_piped_lines_take_each_station_and_one_again(rig, monkeypatch, capsys):
    capture = follow(rig, monkeypatch, "\n[red]x\nfinish\n\r\n\nfront 0°\n")
    out, err = capsys.readouterr()
    assert capture.fault is None
    assert len(means(capture)) == 3
    assert "Station" not in out
    assert err.count("Station front:") == 2
    assert "there is no station '[red]x'" in err
    assert "still to take: 2, rear" in err


def test_input_that_ends_early_stops_the_survey(rig, monkeypatch):
    assert follow(rig, monkeypatch, "\n").fault.endswith("not taken: 2, rear")


def test_keys_on_a_terminal(rig, monkeypatch):
    termios = pytest.importorskip("termios", reason="Windows has no pseudo-terminals")
    keys, terminal = os.openpty()

    def press(typed, ended):
        os.write(keys, typed)
        wait_for(lambda: (rig.finder.status.progress["last"] or {}).get("number") == ended)
        seen = len(looks)
        wait_for(lambda: len(looks) > seen + 1)
        return rig.finder.status.progress["last"]

    looks = []
    with open(terminal) as stdin, open(keys, "wb"):  # noqa: PTH123
        monkeypatch.setattr("sys.stdin", stdin)
        guiding = threading.Thread(
            target=guide, args=(lambda: looks.append(1) or rig.status(), rig.act), daemon=True
        )
        guiding.start()
        wait_for(lambda: not termios.tcgetattr(terminal)[3] & termios.ECHO)
        assert press(b"\n\n", 1)["station"] == "front"
        assert press(b"reax\x7fr\x1b[A\n", 2)["station"] == "rear"
        rig.bench.power = 0
        os.write(keys, b"\n")
        seen = wait_for(lambda: rig.finder.status.progress["taking"] and len(looks))
        wait_for(lambda: len(looks) > seen + 1)
        assert press(b"\x1b", 3)["message"].endswith("cancelled")
        rig.bench.power = 1
        assert press(b"\n", 4)["station"] == "2"
        os.write(keys, b"\n")
        guiding.join(30)
        assert termios.tcgetattr(terminal)[3] & termios.ECHO
    assert rig.capture().fault is None
