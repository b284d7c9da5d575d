import json

import pytest
import zmq

from gaugeline_client import RefusedError, Subscriber
from tests.line import sleeve, wait_for


def evaluate(worker, verdict):
    worker.take()
    worker.answer(verdict)


def test_every_kind_of_receiver_hears_of_a_void(line, scripted_worker, plain_socket):
    with line.in_process() as daemon, Subscriber(line.address["results"], after=0) as subscriber:
        plain = plain_socket(zmq.SUB, line.address["results"])
        plain.subscribe(b"result.global_sizes.sleeve")
        wait_for(lambda: daemon.intake.submit(sleeve("0", fault="unreadable")) or plain.poll(200))
        daemon.intake.submit(measured := sleeve("7"))
        evaluate(scripted_worker(line), "pass")
        (result,) = wait_for(lambda: line.control.results(serial="7"))
        assert line.control.void(result.id, "chips", "Ana").standing == "void"
        with pytest.raises(RefusedError, match="void already"):
            line.control.void(result.id, "chips", "Ana")
        while not (notice := json.loads(plain.recv_multipart()[1]))["withdraws"]:
            pass
        wait_for(lambda: any(heard.withdraws == result.id for heard in subscriber.poll(0.05)))
    assert (notice["verdict"], notice["details"]["supersedes"]) == ("error", measured.id)


@pytest.mark.parametrize("fault", [None, "the file grew"])
def test_a_withdrawal_does_not_wait_behind_the_backlog(line, scripted_worker, fault):
    with line.in_process() as daemon:
        daemon.intake.submit(first := sleeve("7"))
        evaluate(scripted_worker(line), "pass")
        line.await_results(1)
        for serial in range(40):
            daemon.intake.submit(sleeve(f"waiting {serial}", calibration=first.calibration))
        daemon.intake.submit(sleeve("7", details={"supersedes": first.id}, fault=fault))
        voided, notice = line.await_results(2)
        wait_for(lambda: daemon.status().backlog > 0)
    with line.in_process():
        wait_for(lambda: line.control.status().backlog == 41)
    assert (voided.standing, notice.verdict, notice.withdraws) == ("void", "error", voided.id)
    assert len(line.stored()) == 2


def test_a_fast_worker_does_not_get_a_pass_past_a_slow_fail(line, scripted_worker):
    with line.in_process() as daemon:
        daemon.intake.submit(first := sleeve("7"))
        slow, fast = scripted_worker(line), scripted_worker(line)
        slow.take()
        daemon.intake.submit(sleeve("7", details={"supersedes": first.id}))
        daemon.intake.submit(sleeve("another part"))
        evaluate(fast, "pass")
        evaluate(fast, "pass")
        line.await_results(1)
        slow.answer("fail")
        stored = line.await_results(3)
    assert [(r.serial, r.verdict, r.standing) for r in stored] == [
        ("another part", "pass", "current"),
        ("7", "fail", "void"),
        ("7", "undecided", "current"),
    ]
