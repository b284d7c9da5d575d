"""Real processes, really killed."""

import json
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from tests import faults
from tests.line import COMMAND, RING_DIAMETER, Line, trace, wait_for
from tests.systems import is_alive

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux signals and limits")


def test_no_bad_part_passes_and_all_records_agree_whatever_happens(tmp_path):
    inflicted, verdicts = faults.run(tmp_path, kills=10, seed=1)
    assert set(inflicted) == {*faults.KILLS, *faults.ACCIDENTS}
    assert verdicts["good: pass"]


def test_a_backlog_waits_for_a_worker_that_joins_from_elsewhere(tmp_path, gaugeline):
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    with Line(tmp_path, workers="count = 0") as line:
        line.export("ring.csv", trace(RING_DIAMETER, profiles=1))
        for serial in range(3):
            line.export(f"sleeve_{serial}.csv", trace(51.0))
        line.start()
        wait_for(lambda: line.control.status().backlog == 3)
        status = gaugeline("status", line.config)
        assert (status.status, "Backlog  3" in status.out) == (1, True)

        second = subprocess.run([*COMMAND, "run", line.config], capture_output=True, text=True)
        assert second.returncode == 2
        assert "another daemon is already running" in second.stderr

        worker = line.spawn("worker", "--connect", line.address["workers"], cwd=elsewhere)
        assert [result.verdict for result in line.await_results(3)] == ["pass"] * 3
        worker.terminate()
        assert worker.wait(30) == 0
        wait_for(lambda: not line.control.status().workers)
        line.daemon.terminate()
        assert line.daemon.wait(30) == 0
    assert not list(elsewhere.iterdir())
    assert "daemon running" in [json.loads(e)["event"] for e in line.log.read_text().splitlines()]


def test_a_worker_that_hangs_while_idle_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr("service.daemon.dispatcher.IDLE_SECONDS", 0.8)
    monkeypatch.setattr("service.daemon.supervisor.ABSENT_SECONDS", 0.3)
    line, others = Line(tmp_path), set(psutil.Process().children())
    with line.in_process() as daemon:
        wait_for(lambda: daemon.status().workers)
        (hung,) = set(psutil.Process().children()) - others
        hung.suspend()
        wait_for(lambda: daemon.status().tally.worker_restarts and not is_alive(hung), 30)


def test_a_hung_worker_does_not_outlive_a_killed_daemon(tmp_path):
    with Line(tmp_path) as line:
        line.start()
        wait_for(lambda: line.control.status().workers)
        (hung,) = line.workers()
        hung.suspend()
        line.daemon.kill()
        try:
            wait_for(lambda: not is_alive(hung), 10)
        finally:
            with suppress(psutil.Error):
                hung.kill()
