import json

import pytest
import zmq

from tests.line import sleeve, wait_for
from tests.systems import posix_only


@pytest.mark.parametrize("padding", [[bytes(60_000)] * 100, [bytes(40_000)] * 2, [b"x"] * 1000])
def test_a_request_is_limited_over_all_its_frames(line, plain_socket, padding):
    with line.in_process():
        socket = plain_socket(zmq.REQ, line.address["control"])
        socket.send_multipart([*padding, b'{"op": "status"}'])
        assert socket.recv_json() == {"error": "a request is at most 65,536 bytes in 16 frames"}
        socket.send_json({"op": "tag_names"})
        assert socket.recv_json() == {"answer": []}


def test_a_workers_reply_is_limited_over_all_its_frames(line, scripted_worker):
    with line.in_process() as daemon:
        daemon.intake.submit(sleeve())
        worker = scripted_worker(line)
        worker.take()
        half = json.dumps({"verdict": "pass", "cause": "x" * (9 << 20)}).encode()
        worker.socket.send_multipart([b"result", worker.lease, half, half])
        worker.answer("fail")
        assert [result.verdict for result in line.await_results(1)] == ["fail"]


@posix_only
@pytest.mark.parametrize("name", ["results", "captures"])
def test_a_subscriber_with_endless_topics_is_disconnected(line, plain_socket, name):
    with line.in_process() as daemon:
        socket = plain_socket(zmq.SUB, line.address[name])
        socket.reconnect_ivl = -1
        with socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as dropped:
            for n in range(20):
                socket.subscribe(b"%d" % n + bytes(4000))
            wait_for(lambda: daemon.intake.submit(sleeve(fault="none")) or dropped.poll(100), 30)
            socket.disable_monitor()


def test_an_observer_gets_the_captures_of_its_topic(line, plain_socket):
    with line.in_process() as daemon:
        socket = plain_socket(zmq.SUB, line.address["captures"])
        socket.subscribe(b"capture.")
        wait_for(lambda: daemon.intake.submit(sleeve(tags={"batch": "B17"})) or socket.poll(100))
        topic, header, _ = socket.recv_multipart()
    assert (topic, json.loads(header)["tags"]) == (b"capture.roundness", {"batch": "B17"})
