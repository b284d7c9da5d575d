"""Seeded broken input on the control, workers and results sockets."""

import json

import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from gaugeline_client.query import Query
from service.client import Subscriber
from tests.junk import broken
from tests.line import Line, sleeve, wait_for

REQUESTS = [
    {"op": "status"},
    {"op": "results", "query": {"since": "2026-01-05T09:30:00Z", "serial": "1", "after": 0}},
    {"op": "results", "query": {"until": "2026-01-05T09:30:00Z"}},
    {"op": "drawing", "number": 1},
    {"op": "plan", "id": "0"},
    {"op": "measure", "part": "sleeve", "serial": "1"},
    {"op": "act", "instrument": "roundness", "action": "take", "arguments": {"turn": 0}},
    {"op": "stop", "instrument": "roundness"},
]
FINDING = {"verdict": "pass", "values": {"GG": 51.0}, "warnings": ["warm"], "cause": None}
# The least that a result holds.
RESULT = FINDING | {"schema": 1, "id": "a", "capture_id": "b", "time": "2026-01-05T09:30:00Z"}
RESULT |= {"instrument": "roundness", "part": "sleeve", "serial": "0042", "kind": "global_sizes"}


def strictly(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def test_every_control_request_gets_an_answer_or_its_cause(line, plain_socket):
    with line.in_process():
        control = plain_socket(zmq.REQ, line.address["control"])

        @settings(max_examples=300)
        @given(st.sampled_from(REQUESTS).flatmap(broken))
        def ask(request):
            control.send(request)
            reply = strictly(control.recv())
            assert list(reply) in (["answer"], ["error"])
            assert "failed to answer" not in reply.get("error", "")

        ask()


def test_whatever_a_worker_sends_its_capture_gets_one_readable_result(
    tmp_path, scripted_worker, plain_socket
):
    line, captures = Line(tmp_path, workers="count = 0"), []
    with line.in_process() as daemon:
        worker, control = scripted_worker(line), plain_socket(zmq.REQ, line.address["control"])
        words = st.sampled_from([b"ready", b"accepted", b"result", b"job", b"", b"\xff"])

        @settings(max_examples=40)
        @given(st.lists(words, min_size=1), broken(FINDING), st.just(b"") | broken({"x": [1.0]}))
        def answer(nonsense, finding, plot_data):
            captures.append(sleeve(calibration=None))
            daemon.intake.submit(captures[-1])
            worker.take()
            worker.socket.send_multipart(nonsense)
            worker.socket.send_multipart([b"result", worker.lease, finding, plot_data])
            worker.answer("fail")
            wait_for(lambda: line.control.results(capture_id=captures[-1].id), 30)
            control.send_json({"op": "drawing", "number": len(captures)})
            assert "answer" in strictly(control.recv())

        answer()
    assert [result.capture_id for result in line.stored()] == [each.id for each in captures]


def test_a_subscriber_passes_over_nonsense_and_hears_a_plain_publisher(monkeypatch):
    monkeypatch.setattr("gaugeline_client.subscriber.STATUS_SECONDS", 0)
    with zmq.Context.instance().socket(zmq.XPUB) as publisher:
        port = publisher.bind_to_random_port("tcp://127.0.0.1")
        with Subscriber(f"tcp://127.0.0.1:{port}") as subscriber:
            assert {publisher.recv(), publisher.recv()} == {b"\1result.", b"\1status"}

            @given(st.sampled_from([b"result.x", b"status"]), st.lists(broken(RESULT), max_size=2))
            def publish(topic, frames):
                publisher.send_multipart([topic, *frames])
                publisher.send_multipart(
                    [b"result.x", json.dumps(RESULT | {"id": "last"}).encode()]
                )
                heard = []
                while not heard or heard[-1].id != "last":
                    heard += subscriber.poll(1.0)
                assert heard[-1].values == {"GG": 51.0}

            publish()


def test_a_time_that_has_no_utc_is_refused():
    with pytest.raises(ValidationError, match="outside the years"):
        Query(since="0001-01-01T00:00:00+23:00")
