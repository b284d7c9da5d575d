"""The station on which the manual's commands run, and what some of them need around them.

The manual's addresses and system folders are replaced by those of the test's own.
"""

import io
import os
import signal
import socket
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from random import Random
from unittest.mock import patch

import pytest

from gaugeline_client import Control
from service.config import template
from service.demo.carrier import carry_as_prompted
from service.lifetime import background
from service.network.addresses import Address
from service.network.keys import KeyFolder
from service.worker import work
from simulators import catalogue
from simulators.cmm import CmmSimulator
from simulators.detectors import Bench, Casing, ConexSimulator, QuadrantSimulator
from tests.line import Line, wait_for
from tests.ports import spare_ports
from tests.systems import WINDOWS

BORES = {"1": 0, "2": 4000, "3": 8000}
SURVEYS = """
[instruments.finder]
driver = "conex-psd"
port = "socket://127.0.0.1:{finder}"

[instruments.quadrant]
driver = "scpi-quadrant"
resource = "TCPIP::127.0.0.1::{quadrant}::SOCKET"
spot_radius = 1.0
""" + "".join(
    f"""
[parts.{part}]
kind = "bore_alignment"
instrument = "{instrument}"
tolerance = 0.1
survey.stations = [{", ".join(f'{{{{ name = "{n}", z = {z} }}}}' for n, z in BORES.items())}]
survey.take_seconds = 0.1
survey.take_readings = 10
survey.settle_seconds = 0.1
"""
    for part, instrument in (("turbine", "finder"), ("diesel", "quadrant"))
)


class Station(Line):
    """The file of `gaugeline init`, on simulators, with its daemon and worker in this process."""

    def __init__(self, folder):
        self._stack, self._daemon = ExitStack(), ExitStack()
        self.bench, idle = (Bench(Casing.random(BORES, worst=0.01, seed=1), 1) for _ in range(2))
        self.cmm, finder, quadrant = map(
            self._stack.enter_context,
            (
                CmmSimulator(catalogue.cmm_table(Random(1))),
                ConexSimulator(self.bench),
                QuadrantSimulator(idle),
            ),
        )
        body = template("station.toml")
        body = body[body.index("[instruments.") : body.index("[instruments.finder]")]
        body = body.replace("port = 1294", f"port = {self.cmm.port}")
        watched = f"folder = '{folder / 'exports'}'\nsettle_seconds = 0.1\npoll_seconds = 0.1"
        body = body.replace('folder = "exports"', watched)
        surveys = SURVEYS.format(finder=finder.port, quadrant=quadrant.port)
        super().__init__(folder, body + surveys, workers="count = 0")

    def __enter__(self):
        self._stack.enter_context(self._daemon)
        worker = partial(work, Address.parse(self.address["workers"]), None, "worker")
        self._stack.enter_context(background("worker", worker))
        self.resume()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def pause(self):
        self._daemon.close()

    def resume(self):
        self._daemon.enter_context(self.in_process())
        wait_for(lambda: self.is_connected() and self.control.status().workers)

    def is_connected(self):
        return all(each.state == "idle" for each in self.control.status().instruments.values())

    def cmm_status(self):
        return self.control.status().instruments["cmm"]


def setting(words, station):
    """A context that gives the words to run, while all that they need is in place."""
    if words[0] == "reevaluate" and "--scheduler" in words:
        return _on_a_cluster(words)
    return _SETTINGS.get(words[0], _as_written)(words, station)


def _with(words, option, value):
    if option not in words:
        return [*words, option, value]
    place = words.index(option) + 1
    return [*words[:place], value, *words[place + 1 :]]


def _has_printed(text):
    return lambda: text in sys.stdout.getvalue() + sys.stderr.getvalue()


@contextmanager
def _ctrl_c_when(ready):
    """Fails if the command ends by itself, or is never ready."""
    ended, seen = threading.Event(), []

    def watch():
        try:
            wait_for(lambda: ended.is_set() or (ready() and not seen.append(True)))
        finally:
            if not ended.is_set():
                interrupt = signal.raise_signal if WINDOWS else partial(os.kill, os.getpid())
                interrupt(signal.SIGINT)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
    assert seen


@contextmanager
def _as_written(words, _):
    yield words


@contextmanager
def _init(*_):
    """It refuses to replace the running station's file."""
    yield ["init", Path("new", "station.toml")]


@contextmanager
def _check(words, _):
    yield ["check", "station.toml"] if "%ProgramData%" in words[1] else words


@contextmanager
def _reset(words, station):
    station.cmm.emergency_stop()
    wait_for(lambda: "gaugeline reset" in station.cmm_status().message)
    station.cmm.repair()
    yield words


@contextmanager
def _measure(words, station):
    """In a survey, someone carries the center-finder and presses Enter at each prompt."""
    control = Control(station.address["control"])
    carry = partial(carry_as_prompted, control, {"finder": station.bench})
    with background("carrier", carry), patch("sys.stdin", io.StringIO("\n" * 20)):
        yield words


@contextmanager
def _run(words, station):
    station.pause()
    try:
        with _ctrl_c_when(station.is_connected):
            yield words
    finally:
        station.resume()


@contextmanager
def _demo(words, _):
    with patch.dict(os.environ), _ctrl_c_when(_has_printed("sleeve 0001")):
        yield words


@contextmanager
def _simulate(words, _):
    if "--parts" in words:
        yield words
    else:
        with _ctrl_c_when(_has_printed("ring.csv" if "talyrond" in words else " on 127.0.0.1:")):
            yield _with(words, "--port", 0)


@contextmanager
def _watch(words, station):
    with _ctrl_c_when(_has_printed("Watching")):
        yield ["watch", station.address["results"], *words[2:]]


@contextmanager
def _display(words, station):
    (port,) = spare_ports(1)

    def serves():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as browser:
            browser.sendall(b"GET / HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n")
            return b" 200 " in browser.makefile("rb").read()[:20]

    words = _with(words, "--connect", station.address["results"])
    with _ctrl_c_when(serves):
        yield _with(words, "--listen", f"127.0.0.1:{port}")


@contextmanager
def _worker(words, _):
    """It joins a second station, which has keys."""
    keys = KeyFolder(Path("keyed/keys").resolve())
    keys.create()
    keyed = Line(keys.path.parent, workers="count = 0", network='keys = "keys"')
    control = Control(keyed.address["control"], keys.path / "station.key_secret")
    words = _with(words, "--key", keys.issue("rack1", "worker"))
    with keyed.in_process(), _ctrl_c_when(lambda: control.status().workers):
        yield _with(words, "--connect", keyed.address["workers"])


@contextmanager
def _on_a_cluster(words):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        yield _with(words, "--scheduler", cluster.scheduler_address)


_SETTINGS = {
    "init": _init,
    "check": _check,
    "reset": _reset,
    "measure": _measure,
    "run": _run,
    "demo": _demo,
    "simulate": _simulate,
    "watch": _watch,
    "display": _display,
    "worker": _worker,
}
