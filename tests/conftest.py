import gc
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from service.cli import main
from service.logs import configure_logs

# As in the product. Beside other processes, BLAS threads wait on each other and are far slower.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def logs():
    """Unconfigured, a daemon in this process would log into the output of a command under test."""
    configure_logs()


@pytest.fixture(scope="session", autouse=True)
def short_collections():
    """Going over all that the suite imports would halt every thread for a quarter of a second.

    That is longer than some of the timeouts that the tests give to drivers and simulators.
    """
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and examples that lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        reason = "the public data in ../shared/data is absent"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def gaugeline(capsys):
    """Run the command in this process: `gaugeline("fit", "circle", path, "--json").json`."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Run(stopped.value.code or 0, *capsys.readouterr())

    return run
