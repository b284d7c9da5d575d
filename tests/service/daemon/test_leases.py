import sqlite3
from unittest.mock import Mock

import numpy as np
import zmq

from acquisition.instrument import Status
from service.store.results import ResultStore
from tests.line import Line, sleeve, wait_for


def test_a_job_carries_its_plan_its_cloud_and_its_ring(tmp_path, scripted_worker):
    line, capture = Line(tmp_path, workers="count = 0"), sleeve()
    with line.in_process() as daemon:
        daemon.intake.submit(capture)
        worker = scripted_worker(line)
        job = worker.take()
        worker.answer("pass")
        (result,) = line.await_results(1)
        assert line.control.plan(result.plan) == job["plan"]
    surface, ring = (np.frombuffer(cloud, "<f8").reshape(-1, 3) for cloud in worker.clouds)
    assert np.array_equal(surface, capture.clouds["surface"])
    assert np.array_equal(ring, capture.calibration.points)
    assert (result.capture_id, result.calibration.id) == (capture.id, capture.calibration.id)


def test_a_capture_that_kills_its_workers_ends_as_an_error(tmp_path, scripted_worker):
    line = Line(tmp_path, workers="count = 0\nattempts = 2")
    with line.in_process() as daemon:
        daemon.intake.submit(sleeve("poison"))
        daemon.intake.submit(sleeve("sound"))
        for _ in range(2):
            worker = scripted_worker(line)
            assert worker.take()["capture"]["serial"] == "poison"
            worker.socket.close(linger=1000)
            wait_for(lambda: daemon.status().tally.retries or line.stored())
        line.await_results(1)
        worker = scripted_worker(line)
        worker.take()
        worker.answer("pass")
        poison, sound = line.await_results(2)
    assert (poison.verdict, poison.values) == ("error", {})
    assert poison.cause == "given up after 2 attempts: its worker died"
    assert (sound.serial, sound.verdict) == ("sound", "pass")


def test_the_late_answer_of_a_hung_worker_is_not_stored(tmp_path, scripted_worker):
    line = Line(tmp_path, workers="count = 0\nlease_seconds = 1")
    with line.in_process() as daemon:
        daemon.intake.submit(sleeve())
        hung, sound = scripted_worker(line), scripted_worker(line)
        hung.take()
        sound.take()
        hung.answer("fail")
        sound.answer("pass")
        sound.answer("fail")
        line.await_results(1)
    assert [result.verdict for result in line.stored()] == ["pass"]


def test_a_job_that_was_never_begun_is_no_attempt(tmp_path, scripted_worker):
    line = Line(tmp_path, workers="count = 0\nattempts = 1")
    with line.in_process() as daemon:
        daemon.intake.submit(sleeve())
        leaving, staying = scripted_worker(line), scripted_worker(line)
        leaving.take(accept=False)
        leaving.socket.send(b"bye")
        staying.take()
        staying.answer("pass")
        assert line.await_results(1)[0].verdict == "pass"


def test_what_cannot_be_evaluated_gives_its_cause(line, scripted_worker):
    with line.in_process() as daemon:
        daemon.intake.submit(sleeve(fault="line 7: not a number"))
        daemon.intake.submit(sleeve(part="bush"))
        daemon.intake.submit(sleeve())
        last = max(line.data.glob("journal/*/*.npz"))
        last.write_bytes(last.read_bytes()[:-200])
        scripted_worker(line).socket.send_multipart([b"ready", b"scripted"])
        results = line.await_results(3)
    assert {result.verdict for result in results} == {"error"}
    assert results[0].cause == "line 7: not a number"
    assert "no part 'bush'" in results[1].cause
    assert f"{last.name} is damaged" in results[2].cause


def test_a_finding_is_held_while_the_disk_is_full(line, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with line.in_process() as daemon:
        with monkeypatch.context() as patch:
            patch.setattr(ResultStore, "add", full)
            daemon.intake.submit(sleeve(fault="cut short"))
            troubles = wait_for(lambda: daemon.status().troubles)
        assert troubles == ("results cannot be stored: database or disk is full",)
        assert line.await_results(1)[0].cause == "cut short"
        wait_for(lambda: not daemon.status().troubles)


def test_broken_messages_are_counted_and_the_line_goes_on(line, plain_socket, scripted_worker):
    with line.in_process() as daemon:
        daemon.intake.submit(sleeve())
        worker = scripted_worker(line)
        worker.take()
        sound = b'{"verdict": "pass"}'
        for frames in (
            [b""],
            [b"result"],
            [b"result", worker.lease, b'{"verdict": "splendid"}', b""],
            [b"result", worker.lease, sound, b"[" * 100_000],
        ):
            worker.socket.send_multipart(frames)
        control = plain_socket(zmq.REQ, line.address["control"])
        control.send(b'{"op": "measure", "part": "sleeve"}')
        assert control.recv_json() == {"error": "measure.serial: Field required"}
        oversize = plain_socket(zmq.REQ, line.address["control"])
        oversize.send(b" " * 100_000 + b'{"op": "status"}')
        wait_for(lambda: daemon.status().tally.rejected_messages == 5)
        worker.answer("fail")
        assert line.await_results(1)[0].verdict == "fail"
        assert not oversize.poll(100)


def test_a_job_that_no_worker_can_even_receive_does_not_block_the_line(tmp_path, scripted_worker):
    line = Line(tmp_path, workers="count = 0\nattempts = 1")
    with line.in_process() as daemon:
        daemon.intake.submit(sleeve())
        for _ in range(3):
            worker = scripted_worker(line)
            worker.take(accept=False)
            worker.socket.close()
        (result,) = line.await_results(1)
    assert result.cause == "given up after it was sent 3 times: its worker died"


def test_a_capture_too_large_to_load_does_not_stop_the_daemon(line, scripted_worker, monkeypatch):
    monkeypatch.setattr("acquisition.archive._cloud", Mock(side_effect=MemoryError))
    with line.in_process() as daemon:
        daemon.intake.submit(sleeve())
        scripted_worker(line).socket.send_multipart([b"ready", b"scripted"])
        assert "too little memory" in line.await_results(1)[0].cause


def test_progress_that_is_not_json_does_not_stop_the_daemon(line, monkeypatch):
    def run(instrument):
        instrument.status = Status("idle", progress={"x": np.nan, "y": np.float32(0.5)})
        instrument.closing.wait()

    monkeypatch.setattr("acquisition.roundness.talyrond.Talyrond.run", run)
    with line.in_process():
        progress = wait_for(lambda: line.control.status().instruments["roundness"].progress)
    assert progress == {"x": None, "y": 0.5}
