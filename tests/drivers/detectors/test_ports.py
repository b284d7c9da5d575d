"""The drivers on a pseudo-terminal, which fails as an unplugged USB port does."""

import os
import select
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from drivers.detectors import ConexSettings, KpaSettings, QuadrantSettings
from drivers.detectors.connect import connect
from drivers.detectors.links import serial_port
from drivers.errors import InstrumentError
from tests.drivers.detectors.transcript import (
    CONEX_GREETING,
    GP,
    KPA_GREETING,
    KPA_READ,
    KPA_READING,
    POSITION,
    READ,
    SCAN,
    SCPI_GREETING,
    read,
)

termios = pytest.importorskip("termios", reason="Windows has no pseudo-terminals")


def conex_on(port, **more):
    return ConexSettings(driver="conex-psd", port=port, **more)


def kpa_on(port, **more):
    return KpaSettings(driver="kpa101", port=port, **more)


def quadrant_on(port, **more):
    resource = f"ASRL{port}::INSTR"
    return QuadrantSettings(driver="scpi-quadrant", resource=resource, spot_radius=1, **more)


each_protocol = pytest.mark.parametrize(
    ("on", "greeting", "query", "frame", "x"),
    [
        (conex_on, CONEX_GREETING, GP, POSITION, 0.25),
        (kpa_on, KPA_GREETING, KPA_READ, KPA_READING, 1.25),
        (quadrant_on, SCPI_GREETING, READ, SCAN, 0.1593),
    ],
    ids=["conex", "kpa", "quadrant"],
)


@contextmanager
def device(exchanges, then_unplug=False):
    """Play a transcript at the far end of a pseudo-terminal."""
    far, near = os.openpty()
    heard = []

    def play():
        for request, reply in exchanges:
            received = b""
            while len(received) < len(request) and select.select([far], [], [], 10)[0]:
                received += os.read(far, len(request) - len(received))
            heard.append(received)
            os.write(far, reply)
        if then_unplug:
            os.close(far)

    player = threading.Thread(target=play, daemon=True)
    player.start()
    try:
        yield SimpleNamespace(port=os.ttyname(near), near=near)
    finally:
        player.join()
        os.close(near)
        if not then_unplug:
            os.close(far)
    assert heard == [request for request, _ in exchanges]


@each_protocol
def test_unplugging_in_mid_frame_and_plugging_in_again(on, greeting, query, frame, x):
    first = [*greeting, (query, frame), (query, frame[:-3])]
    with device(first, then_unplug=True) as cable, closing(connect(on(cable.port))) as detector:
        assert read(detector).x == pytest.approx(x, abs=2e-4)
        with pytest.raises(InstrumentError, match="is gone"):
            detector.signals()
        with pytest.raises(InstrumentError):
            detector.ping()
    with device([*greeting, (query, frame)]) as cable, closing(connect(on(cable.port))) as detector:
        assert read(detector).x == pytest.approx(x, abs=2e-4)


@each_protocol
def test_the_rest_of_a_cut_frame_does_not_reach_the_next_session(on, greeting, query, frame, x):
    asked = next(n for n, (_, reply) in enumerate(greeting) if reply)
    # Binary frames have no sync marker, so that greeting fails and a third one is made.
    late = [*greeting[:asked], (greeting[asked][0], frame[9:] + greeting[asked][1])]
    late += greeting if on is kpa_on else greeting[asked + 1 :]
    with device([*greeting, (query, frame[:9]), *late, (query, frame)]) as cable:
        settings = on(cable.port, timeout=1.5)
        with closing(connect(settings)) as detector, pytest.raises(InstrumentError):
            detector.signals()
        if on is kpa_on:
            with pytest.raises(InstrumentError, match="not the header"):
                connect(settings)
        with closing(connect(settings)) as detector:
            assert read(detector).x == pytest.approx(x, abs=2e-4)


@pytest.mark.parametrize(
    ("on", "greeting", "speed", "rtscts", "xonxoff"),
    [
        (conex_on, CONEX_GREETING, "B921600", False, False),
        (kpa_on, KPA_GREETING, "B115200", True, False),
        (quadrant_on, SCPI_GREETING, "B57600", False, True),
    ],
)
def test_line_settings(on, greeting, speed, rtscts, xonxoff):
    with device(greeting) as cable, closing(connect(on(cable.port))):
        inputs, _, control, _, _, found, _ = termios.tcgetattr(cable.near)
    assert found == getattr(termios, speed)
    assert control & (termios.CSIZE | termios.PARENB | termios.CSTOPB) == termios.CS8
    assert (bool(control & termios.CRTSCTS), bool(inputs & termios.IXON)) == (rtscts, xonxoff)


def test_a_port_in_use_is_not_shared():
    with (
        device(CONEX_GREETING) as cable,
        closing(connect(conex_on(cable.port))),
        pytest.raises(InstrumentError, match="exclusively lock"),
    ):
        connect(conex_on(cable.port))


@pytest.mark.parametrize("suffix", ["", "A"])
def test_a_port_is_found_by_its_usb_serial_number(monkeypatch, suffix):
    with device(KPA_GREETING) as cable:
        ports = [
            SimpleNamespace(device="elsewhere", serial_number=None),
            SimpleNamespace(device=cable.port, serial_number=f"69251231{suffix}"),
        ]
        monkeypatch.setattr(serial_port.list_ports, "comports", lambda: ports)
        with pytest.raises(InstrumentError, match="present: 69251231"):
            connect(kpa_on(None, usb_serial="6925123"))
        connect(kpa_on(None, usb_serial=69251231)).close()


def test_ports_that_cannot_be_opened(tmp_path):
    absent = str(tmp_path / "absent")
    nonsense = quadrant_on(absent).model_copy(update={"resource": "nonsense"})
    for settings in (conex_on(absent), kpa_on("what://"), quadrant_on(absent), nonsense):
        with pytest.raises(InstrumentError, match="cannot open"):
            connect(settings)
