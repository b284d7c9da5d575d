"""Whatever arrives, a driver gives finite readings or an InstrumentError, and never a splice."""

import math
from contextlib import suppress
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InstrumentError
from tests.drivers.detectors.transcript import (
    CONEX_GREETING,
    GP,
    KPA_GREETING,
    KPA_READ,
    KPA_READING,
    KPA_STATUS,
    POSITION,
    READ,
    SCAN,
    SCPI_GREETING,
    conex,
    kpa,
    quadrant,
    read,
)

# As cubes send it that leave both addresses at zero.
UNADDRESSED = bytes.fromhex("72 08 0C 00 80 00 03 00 CD 0C 9A F9 66 66 00 00 00 00")
each_protocol = pytest.mark.parametrize(
    ("driver", "query", "frame"),
    [
        (conex, GP, POSITION),
        (kpa, KPA_READ, KPA_READING),
        (kpa, KPA_READ, UNADDRESSED),
        (quadrant, READ, SCAN),
    ],
    ids=["conex", "kpa", "unaddressed kpa", "quadrant"],
)


def playing(driver, query, reply):
    # Only a silent CONEX gets as far as the second exchange.
    return driver((query, reply), (b"1TE\r\n", b""))


@st.composite
def damaged(draw, frame):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(frame)))
        words = st.sampled_from([b"\n", b",", b"nan", b"E308", b"-", b"\0", b"9" * 200, frame])
        patch = draw(st.binary(max_size=6) | words)
        frame = frame[:start] + patch + frame[start + draw(st.integers(0, 4)) :]
    cuts = sorted(draw(st.lists(st.integers(0, len(frame)), max_size=3)))
    return [frame[start:end] for start, end in pairwise([0, *cuts, len(frame)])]


@each_protocol
def test_a_reply_may_arrive_in_any_pieces(driver, query, frame):
    whole = read(playing(driver, query, frame))
    for cut in range(len(frame)):
        assert read(playing(driver, query, [frame[:cut], frame[cut:]])) == whole
    assert read(playing(driver, query, [bytes([byte]) for byte in frame])) == whole


@each_protocol
def test_a_reply_cut_at_any_byte_is_no_reading(driver, query, frame):
    for cut in range(len(frame)):
        with pytest.raises(InstrumentError, match="broke off" if cut else "no reply"):
            playing(driver, query, frame[:cut]).signals()


@each_protocol
def test_a_cut_reply_is_never_joined_to_the_next(driver, query, frame):
    for cut in range(1, len(frame)):
        with pytest.raises(InstrumentError):
            playing(driver, query, frame[:cut] + frame).signals()


def addressed(frame, addresses):
    return frame and frame[:4] + bytes.fromhex(addresses) + frame[6:]


@pytest.mark.parametrize("addresses", ["81 50", "80 00"])
def test_a_cut_kpa_reading_is_never_filled_up_by_a_status_update(addresses):
    reading, status = addressed(KPA_READING, addresses), addressed(KPA_STATUS, addresses)
    for cut in range(1, len(reading)):
        with pytest.raises(InstrumentError):
            kpa((KPA_READ, reading[:cut] + status)).signals()


@pytest.mark.parametrize("addresses", ["80 00", "80 50", "81 00"])
def test_a_cube_may_leave_its_addresses_at_zero(addresses):
    exchanges = [*KPA_GREETING, (KPA_READ, KPA_READING)]
    cube = kpa(*((query, addressed(reply, addresses)) for query, reply in exchanges))
    cube.greet()
    assert cube.identity == "Thorlabs KPA101, serial 69251231, firmware 1.2.3"
    assert cube.signals() == [pytest.approx((1.0, -0.5, 4.0), abs=2e-4)]


@pytest.mark.parametrize(
    "reply", [addressed(KPA_READING, "82 50"), addressed(KPA_READING, "80 21"), bytes(6)]
)
def test_other_addresses_and_mere_zeros_are_no_header(reply):
    with pytest.raises(InstrumentError, match="not the header"):
        kpa((KPA_READ, reply)).signals()


@each_protocol
@given(data=st.data())
def test_damaged_readings(driver, query, frame, data):
    reply = data.draw(damaged(frame) | st.binary(max_size=400))
    with suppress(InstrumentError):
        assert all(map(math.isfinite, read(playing(driver, query, reply))[1:]))


@pytest.mark.parametrize(
    ("driver", "greeting"),
    [(conex, CONEX_GREETING), (kpa, KPA_GREETING), (quadrant, SCPI_GREETING)],
)
@given(data=st.data())
def test_damaged_greetings(driver, greeting, data):
    replies = {query: [reply] for query, reply in greeting}
    query, reply = data.draw(st.sampled_from([pair for pair in greeting if pair[1]]))
    replies[query] = data.draw(damaged(reply))
    detector = driver()
    link = detector._link
    link.send = lambda request: link.arriving.extend(filter(None, replies[request]))
    with suppress(InstrumentError):
        detector.greet()
        assert detector.identity.isprintable()


@each_protocol
def test_an_endless_frame_is_refused_at_its_limit(driver, query, frame):
    detector = playing(driver, query, [b"1" * 100] * 1000)
    with pytest.raises(InstrumentError, match=r"longer than|not the header"):
        detector.signals()
    assert len(detector._link.arriving) > 990


def test_a_flood_of_other_frames_does_not_put_off_the_deadline():
    detector = kpa((KPA_READ, b""), timeout=0.02)
    detector._link.receive = lambda _: KPA_STATUS
    with pytest.raises(InstrumentError, match="no reply"):
        detector.signals()
