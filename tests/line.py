"""A station in a folder, on free loopback ports, and the processes that run it."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil

from acquisition.capture import Calibration, Capture
from service.client import Control, UnreachableError
from service.config.station import load_station
from service.daemon.daemon import open_daemon
from service.lifetime import background
from service.store.folder import DataFolder
from service.store.query import Query
from tests.ports import spare_ports
from tests.systems import CTRL_BREAK, CTRL_C, WINDOWS, console_event, interpreter

COMMAND = [sys.executable, "-m", "service"]
RING_DIAMETER = 44.955
OFFSET = 3.25
# On a busy machine, a daemon in the test's own process can be silent for seconds.
ANSWER_SECONDS = 30

ROUNDNESS = f"""
[instruments.roundness]
driver = "talyrond"
folder = "exports"
ring_diameter = {RING_DIAMETER}
ring_uncertainty = 0.001
settle_seconds = 0.1
poll_seconds = 0.1

[parts.sleeve]
kind = "global_sizes"
instrument = "roundness"
side = "hole"
limits = {{ GX = [50.9, 51.1] }}
"""


def wait_for(condition, seconds=120):
    """The condition's first true value. The default allows for a first compilation."""
    deadline, pause = time.monotonic() + seconds, 0.002
    while time.monotonic() < deadline:
        with suppress(UnreachableError):
            if value := condition():
                return value
        time.sleep(pause)
        pause = min(1.3 * pause, 0.02)
    raise AssertionError(f"still not so after {seconds} s")


def ask_to_stop(process, number=signal.SIGTERM):
    """Send SIGTERM or SIGINT, or on Windows, Ctrl-Break or Ctrl-C."""
    if WINDOWS:
        console_event(process.pid, CTRL_C if number == signal.SIGINT else CTRL_BREAK)
    else:
        process.send_signal(number)


def trace(diameter, profiles=3, points=90):
    """What a roundness instrument reads of a perfect hole."""
    angle, z = np.meshgrid(np.arange(points) * 2 * np.pi / points, 5.0 * np.arange(profiles))
    radius = diameter / 2 + OFFSET
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), z], axis=-1).reshape(-1, 3)


def ring(diameter=RING_DIAMETER):
    points = trace(diameter, profiles=1)
    return Calibration(
        instrument="roundness", diameter=RING_DIAMETER, uncertainty=0.001, points=points
    )


def sleeve(serial="1", diameter=51.0, **changes):
    fields = {"part": "sleeve", "clouds": {"surface": trace(diameter)}, "calibration": ring()}
    return Capture(instrument="roundness", serial=serial, **fields | changes)


class Line:
    """`workers` and `network` are lines of TOML for those tables; `body` is the rest."""

    def __init__(self, folder, body=ROUNDNESS, workers="count = 1", network=""):
        self.folder = folder
        self.config = folder / "station.toml"
        self.data = folder / "data"
        self.log = folder / "daemon.log"
        *ports, web = spare_ports(5)
        self.web = f"127.0.0.1:{web}"
        names = ("captures", "results", "workers", "control")
        self.address = {n: f"tcp://127.0.0.1:{p}" for n, p in zip(names, ports, strict=True)}
        sockets = "".join(f'{name} = "{address}"\n' for name, address in self.address.items())
        self.config.write_text(
            f'data_dir = "data"\n[network]\n{sockets}web = "{self.web}"\n{network}\n'
            f"[workers]\n{workers}\n{body}",
            encoding="utf-8",
        )
        self.control = Control(self.address["control"], timeout=ANSWER_SECONDS)
        self.daemon = None
        self._processes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.kill()
            process.wait()

    def spawn(self, *arguments, **options):
        """Start a `gaugeline` command that ends with this line."""
        with self.log.open("ab") as log:
            process = subprocess.Popen(
                [*COMMAND, *map(str, arguments)], **{"stderr": log} | options
            )
        self._processes.append(process)
        return process

    def start(self, display=False):
        self.daemon = self.spawn("run", self.config, *["--no-display"] * (not display))
        wait_for(lambda: self.daemon.poll() is not None or self.control.status())
        assert self.daemon.poll() is None, self.log.read_text("utf-8")
        return self

    def workers(self):
        """The daemon's worker processes."""
        found = []
        for child in interpreter(self.daemon.pid).children():
            # Under Wine, the command of a process that is still starting cannot be read.
            with suppress(psutil.Error, OSError):
                found += [child] * ("worker" in child.cmdline())
        return found

    @contextmanager
    def in_process(self, display=False):
        """The daemon on a thread of this process, so that its intake is at hand."""
        with (
            open_daemon(load_station(self.config), display) as daemon,
            background("daemon", daemon.serve),
        ):
            yield daemon

    def export(self, name, points):
        folder = self.folder / "exports"
        folder.mkdir(exist_ok=True)
        partial = self.folder / "export.partial"
        np.savetxt(partial, points, "%.9f", ",", header="x,y,z", comments="")
        partial.replace(folder / name)

    def stored(self, **query):
        with DataFolder(self.data).results() as store:
            return list(store.scan(Query(**query)))

    def await_results(self, count):
        wait_for(lambda: self.control.results(after=count - 1, limit=1))
        return self.stored()
