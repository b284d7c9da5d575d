import time

import pytest
import zmq

from service.client import Control, RefusedError, Subscriber, UnreachableError
from service.store.folder import DataFolder
from tests.line import sleeve, wait_for


def collect(subscriber, count):
    heard = []
    wait_for(lambda: heard.extend(subscriber.poll(0.05)) or len(heard) >= count)
    return [result.serial for result in heard]


def test_a_late_subscriber_catches_up_and_survives_a_restart(line, monkeypatch):
    monkeypatch.setattr("gaugeline_client.subscriber.SILENCE_SECONDS", 1.0)
    with Subscriber(line.address["results"], after=1) as subscriber:
        with line.in_process() as daemon:
            for serial in "abc":
                daemon.intake.submit(sleeve(serial, fault="unreadable"))
            assert collect(subscriber, 2) == ["b", "c"]
        wait_for(lambda: not subscriber.poll(0.05) and subscriber.status is None)
        with line.in_process() as daemon:
            daemon.intake.submit(sleeve("d", fault="unreadable"))
            line.await_results(4)
            assert collect(subscriber, 1) == ["d"]


def test_one_who_waits_for_the_daemon_hears_all_that_it_stores_and_nothing_older(line):
    with line.in_process() as daemon:
        daemon.intake.submit(sleeve("old", fault="unreadable"))
        line.await_results(1)
    with Subscriber(line.address["results"]) as subscriber:
        with DataFolder(line.data).journal() as journal:
            journal.append(sleeve("waiting", fault="unreadable"))
        with line.in_process():
            line.await_results(2)
            assert collect(subscriber, 1) == ["waiting"]


def test_a_number_from_another_store_starts_again(line):
    with line.in_process() as daemon, Subscriber(line.address["results"], after=900) as subscriber:
        daemon.intake.submit(sleeve("a", fault="unreadable"))
        assert collect(subscriber, 1) == ["a"]


def test_a_subscriber_to_everything_gets_results_and_no_status(line, plain_socket):
    with line.in_process() as daemon, Subscriber(line.address["results"]) as display:
        plain = plain_socket(zmq.SUB, line.address["results"])
        plain.subscribe(b"")
        wait_for(lambda: display.poll(0.05) or display.status)
        assert not plain.poll(500)
        wait_for(lambda: daemon.intake.submit(sleeve(fault="unreadable")) or plain.poll(200))
        assert plain.recv_multipart()[0] == b"result.global_sizes.sleeve"


def test_an_order_for_an_absent_daemon_is_not_kept_for_later(line, monkeypatch):
    with pytest.raises(UnreachableError, match="not running"):
        Control(line.address["control"], timeout=0.1).measure("sleeve", "1")
    orders = []
    monkeypatch.setattr(
        "service.daemon.runner.InstrumentRunner.measure", lambda *order: orders.append(order)
    )
    with line.in_process():
        time.sleep(0.3)
    assert orders == []


@pytest.mark.parametrize(
    ("part", "serial", "cause"),
    [
        ("bush", "1", "no part 'bush'; the station has sleeve"),
        ("sleeve", "1\r\nHome()", "printable"),
        ("sleeve", " ", "1 to 64"),
        ("sleeve", "1", "roundness is run from its own PC"),
    ],
)
def test_a_refused_order_says_why(line, part, serial, cause):
    with line.in_process(), pytest.raises(RefusedError, match=cause):
        line.control.measure(part, serial)
