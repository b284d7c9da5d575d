import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest

from acquisition.wire import header_of
from service import jobs
from service.cli.records import reevaluate
from service.config.station import load_station
from service.store.folder import DataFolder
from tests.line import Line, ring, sleeve
from tests.ports import spare_ports


@pytest.fixture
def line(tmp_path):
    """A stopped station that has measured three sleeves on one ring: 50.95, 51.00 and 51.20."""
    with Line(tmp_path, workers="count = 0") as line:
        plan = load_station(line.config).parts["sleeve"].model_dump(mode="json")
        folder, traced = DataFolder(line.data), ring()
        # As the station file has it, or the daemon would correct the calibration.
        line.ring = replace(traced, expires=traced.time + timedelta(hours=24))
        with folder.journal() as journal, folder.results() as store:
            for serial, diameter in enumerate([50.95, 51.0, 51.2], start=1):
                capture = sleeve(str(serial), diameter, calibration=line.ring)
                journal.append(capture)
                store.add(header_of(capture), "global_sizes", plan, *jobs.evaluate(plan, capture))
        yield line


@pytest.fixture
def _in_threads(monkeypatch):
    @contextmanager
    def pool(_):
        with ThreadPoolExecutor(1) as executor:
            yield executor, 1

    monkeypatch.setattr(reevaluate, "local_pool", pool)


@pytest.fixture
def dask_cluster(tmp_path):
    """A scheduler and one worker, on loopback."""
    pytest.importorskip("distributed")
    port, *spare = spare_ports(3)
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    commands = [["scheduler", "--port", str(port)], ["worker", address, "--no-nanny"]]
    processes = [
        subprocess.Popen(
            [*dask, *command, "--host=127.0.0.1", "--no-dashboard", f"--dashboard-address={http}"],
            stderr=subprocess.DEVNULL,
            cwd=tmp_path,
        )
        for command, http in zip(commands, (f"127.0.0.1:{p}" for p in spare), strict=True)
    ]
    yield SimpleNamespace(address=address, scheduler=processes[0])
    for process in processes:
        process.kill()
        process.wait()
