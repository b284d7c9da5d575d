"""Each driver against literal bytes, and against values that follow from its formulas."""

import math

import pytest
from pydantic import TypeAdapter, ValidationError
from scipy.integrate import dblquad

from drivers.detectors import DetectorSettings
from drivers.errors import InstrumentError
from tests.drivers.detectors.transcript import (
    CONEX_GREETING,
    GP,
    KPA_GREETING,
    KPA_MODE,
    KPA_READ,
    KPA_READING,
    KPA_STATUS,
    READ,
    SCAN,
    SCPI_GREETING,
    conex,
    kpa,
    quadrant,
    read,
)

hexes = bytes.fromhex


@pytest.mark.parametrize(
    ("driver", "greeting", "identity"),
    [
        (conex, CONEX_GREETING, "Newport CONEX-PSD10-GE, firmware CONEX-PSD revision 1.0.2"),
        (kpa, KPA_GREETING, "Thorlabs KPA101, serial 69251231, firmware 1.2.3"),
        (quadrant, SCPI_GREETING, "HEWLETT-PACKARD,34970A,0,13-2-2"),
    ],
)
def test_greetings(driver, greeting, identity):
    detector = driver(*greeting)
    detector.greet()
    assert detector.identity == identity
    assert not detector._link.exchanges


@pytest.mark.parametrize(
    ("driver", "greeting", "step", "stale", "fresh"),
    [
        (conex, CONEX_GREETING, 0, b"50,48\r\n1GP9,9,48\r\n", (GP, b"1GP1,2,48\r\n")),
        (kpa, KPA_GREETING, 1, KPA_STATUS + KPA_READING[:8] + bytes(10), (KPA_READ, KPA_READING)),
        (
            quadrant,
            SCPI_GREETING,
            0,
            b"E+00,+9.0E+00,+9.0E+00,+9.0E+00\n+9,+9,+9,+9\n",
            (READ, SCAN),
        ),
    ],
)
def test_a_greeting_skips_the_late_replies_of_an_earlier_session(
    driver, greeting, step, stale, fresh
):
    greeting = list(greeting)
    greeting[step] = (greeting[step][0], [stale, greeting[step][1]])
    detector = driver(*greeting, fresh)
    detector.greet()
    assert "9.0" not in detector.identity
    assert read(detector) == read(driver(fresh))


@pytest.mark.parametrize("ending", [b"\r\n", b"\n"])
def test_conex_position(ending):
    assert read(conex((GP, b"1GP0.250,-1.500,48" + ending))) == ("good", 0.25, -1.5, 48)


def test_conex_at_another_address():
    assert read(conex((b"12GP\r\n", b"12GP1,2,50\r\n"), address=12)).y == 2


@pytest.mark.parametrize(
    ("payload", "beam"),
    [(b"1.2,0.3,0", "lost"), (b"1.2,0.3,100", "clipped"), (b"0.1,-4.500,50", "clipped")],
)
def test_conex_gives_coordinates_without_usable_light(payload, beam):
    assert read(conex((GP, b"1GP" + payload + b"\r\n"))).beam == beam


@pytest.mark.parametrize(
    "reply",
    [
        b"1GP1.0,2.0,5",
        b"1GP1.0,2.0\r\n",
        b"1GP1.0,2.0,5,2\r\n",
        b"1GP1.0,2.1GP1.0,2.0,52\r\n",
        b"1GP1.0,2.0,5\n2\r\n",
        b"1GP1,2,52\r\n1GP3,4,52\r\n",
        b"1GPnan,2.0,52\r\n",
        b"1GP1e999,2.0,52\r\n",
        b"1GP1_0,2.0,52\r\n",
        b"11GP1.0,2.0,52\r\n",
        b"1RA1.0,2.0,52\r\n",
        GP,
    ],
)
def test_conex_refuses_what_is_not_one_whole_position(reply):
    with pytest.raises(InstrumentError):
        conex((GP, reply)).signals()


def test_conex_is_asked_for_its_error_after_silence():
    with pytest.raises(InstrumentError, match="no reply within 2 s; its last error is I"):
        conex((GP, b""), (b"1TE\r\n", b"1TEI\r\n")).signals()


def test_a_late_conex_position_is_not_used():
    with pytest.raises(InstrumentError, match=r"no reply within 2 s$"):
        conex((GP, b""), (b"1TE\r\n", b"1GP1,2,50\r\n1TE@\r\n")).signals()


def test_conex_in_its_configuration_state():
    with pytest.raises(InstrumentError, match="configuration state"):
        conex((b"1TS\r\n", b"1TS000014\r\n")).ping()


def test_a_detectors_text_cannot_steer_a_terminal():
    detector = conex((b"1VE\r\n", b"1VE\x1b[2J\xff\r\n"), *CONEX_GREETING[1:])
    detector.greet()
    assert detector.identity.endswith("firmware ?[2J?")


def test_pdp90a_position():
    spot = read(kpa((KPA_READ, KPA_READING)))
    assert spot.beam == "good"
    assert spot[1:] == pytest.approx((1.25, -0.625, 4.0), abs=2e-4)


def test_kpa_dark_offsets_come_off_before_the_ratio():
    spot = read(kpa((KPA_READ, KPA_READING), dark=(0.2, -0.1, 2.0)))
    assert spot[1:3] == pytest.approx((5 * 0.8 / 2, 5 * -0.4 / 2), abs=5e-4)


def test_pdq80a_gives_left_minus_right():
    spot = read(kpa((KPA_READ, KPA_READING), head="PDQ80A", spot_radius=2.0))
    # The normal quantiles of 0.375 and 0.4375, for a sigma of 1 mm.
    assert spot[1:3] == pytest.approx((-0.3186, -0.1573), abs=1e-4)


@pytest.mark.parametrize(
    ("signals", "beam"),
    [
        ("05 00 FB FF 00 00", "lost"),
        ("00 00 00 00 FF FF", "clipped"),
        ("FF 7F 00 00 66 66", "clipped"),
    ],
)
def test_kpa_without_usable_light(signals, beam):
    reply = hexes(f"72 08 0C 00 81 50 03 00 {signals} 00 00 00 00")
    assert read(kpa((KPA_READ, reply))).beam == beam


def test_kpa_status_updates_are_passed_over():
    reply = [KPA_STATUS + KPA_READING + KPA_STATUS[:9], KPA_STATUS[9:]]
    assert read(kpa((KPA_READ, reply))) == read(kpa((KPA_READ, KPA_READING)))


@pytest.mark.parametrize("mode", ["03", "04"])
def test_a_kpa_that_steers_the_beam_is_refused(mode):
    steering = KPA_MODE, hexes(f"72 08 04 00 81 50 07 00 {mode} 00")
    with pytest.raises(InstrumentError, match="monitor mode"):
        kpa(*KPA_GREETING[:2], steering).greet()
    detector = kpa(*KPA_GREETING, steering)
    detector.greet()
    with pytest.raises(InstrumentError, match="monitor mode"):
        detector.ping()


def test_a_kpa_that_does_not_tell_its_mode_is_read_all_the_same():
    detector = kpa(*KPA_GREETING[:2], (KPA_MODE, b""), *[(KPA_READ, KPA_READING)] * 2)
    detector.greet()
    detector.ping()
    assert read(detector).x == pytest.approx(1.25, abs=2e-4)


def test_a_conex_need_not_tell_its_model_but_may_not_break_off():
    first, (question, _), last = CONEX_GREETING
    detector = conex(first, (question, b""), last)
    detector.greet()
    assert detector.identity == "Newport CONEX-PSD, firmware CONEX-PSD revision 1.0.2"
    with pytest.raises(InstrumentError, match="broke off"):
        conex(first, (question, b"1IDCON")).greet()


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (hexes("80 00 00 00 01 50"), r"fault \(0x0080\)"),
        (hexes("81 00 44 00 81 50 71 08 01 00") + b"Overheated".ljust(64, b"\0"), "Overheated"),
        (hexes("72 08 FF FF 81 50"), "not the header"),
        (KPA_READING[:6] + b"\x05" + KPA_READING[7:], "not a reading"),
        (KPA_READ, "not the header"),
    ],
)
def test_kpa_faults(reply, cause):
    with pytest.raises(InstrumentError, match=cause):
        kpa((KPA_READ, reply)).signals()


@pytest.mark.parametrize(("x", "y"), [(0.0, 0.0), (0.01, -0.02), (-0.6, 0.9)])
def test_quadrant_position_against_an_integrated_spot(x, y):
    def intensity(v, u):
        return math.exp(-2 * ((u - x) ** 2 + (v - y) ** 2) / 1.5**2)

    corners = [(0, 9, 0, 9), (-9, 0, 0, 9), (-9, 0, -9, 0), (0, 9, -9, 0)]
    scan = ",".join(f"{dblquad(intensity, *corner)[0]:+.8E}" for corner in corners)
    spot = read(quadrant((READ, f"{scan}\n".encode()), spot_radius=1.5))
    assert spot[1:3] == pytest.approx((x, y), abs=1e-7)


def test_a_scan_runs_upward_whatever_the_wiring():
    detector = quadrant(
        (READ, b"+1,+2,+3,+4,+5,+6,+7,+8\n"), channels=(203, 101, 204, 102), scans=2
    )
    assert detector.signals() == [(3, 1, 4, 2), (7, 5, 8, 6)]


def test_quadrant_dark_offsets_and_inverting_amplifiers():
    detector = quadrant(
        (READ, b"-1.15,-0.55,-0.075,-0.85\n"), dark=(0.1, 0.2, 0.3, 0.4), gains=(-1, -1, -2, -1)
    )
    assert read(detector)[1:] == pytest.approx(read(quadrant((READ, SCAN)))[1:])


@pytest.mark.parametrize(
    ("scan", "beam"),
    [
        (b"+9.90000000E+37,+9.90000000E+37,+9.90000000E+37,+9.90000000E+37", "clipped"),
        (b"+1.0E+00,-9.90000000E+37,+1.0E+00,+1.0E+00", "clipped"),
        (b"+2.0E+00,+1.0E-03,+1.0E-03,+2.0E+00", "clipped"),
        (b"+0.0E+00,+0.0E+00,+0.0E+00,+0.0E+00", "lost"),
    ],
)
def test_quadrant_without_usable_light(scan, beam):
    assert read(quadrant((READ, scan + b"\n"))).beam == beam


def test_a_scanners_errors_are_drained_in_a_bounded_loop():
    errors = [(b"SYST:ERR?\n", b'-113,"Undefined header"\n')] * 20
    with pytest.raises(InstrumentError, match='refused its set-up: -113,"Undefined header"'):
        quadrant(*SCPI_GREETING[:5], *errors).greet()


def test_a_scan_list_that_someone_changed_is_noticed():
    with pytest.raises(InstrumentError, match="5 channels"):
        quadrant((b"ROUT:SCAN:SIZE?\n", b"+5\n")).ping()


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"driver": "conex-psd"}, "either port or usb_serial"),
        ({"driver": "conex-psd", "port": "COM4", "rate": 50_001}, "50000"),
        ({"driver": "conex-psd", "port": "COM4", "rate": math.nan}, "finite"),
        ({"driver": "conex-psd", "port": "COM4", "scale": [1, 0]}, "zero"),
        ({"driver": "kpa101", "port": "COM4", "head": "PDQ80A"}, "needs spot_radius"),
        ({"driver": "scpi-quadrant", "resource": "x", "spot_radius": 1, "scans": 1001}, "1000"),
        (
            {"driver": "scpi-quadrant", "resource": "x", "spot_radius": 1, "channels": [101] * 4},
            "its own",
        ),
    ],
)
def test_settings_that_cannot_work(table, cause):
    with pytest.raises(ValidationError, match=cause):
        TypeAdapter(DetectorSettings).validate_python(table)
