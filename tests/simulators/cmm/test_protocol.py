"""The simulator as another client sees it: literal lines over a plain socket."""

import re
import socket
import time
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulators.cmm import CmmSimulator, Solid
from simulators.surfaces import Pose, Revolved
from tests.drivers.ipp.script import messages
from tests.line import wait_for

RING = Solid(
    (
        Revolved(side="shaft", diameter=80, bottom=0, top=30),
        Revolved(side="hole", diameter=40, bottom=0, top=30),
    ),
    Pose((100, 0, 0)),
)


class Peer:
    def __init__(self, port):
        self.link = socket.create_connection(("127.0.0.1", port), 30)
        self.reader = self.link.makefile("rb")

    def close(self):
        self.reader.close()
        self.link.close()

    def send(self, *lines):
        self.link.sendall("".join(f"{line}\r\n" for line in lines).encode("latin-1"))

    def until(self, last):
        lines = []
        while not lines or not lines[-1].startswith(last):
            line = self.reader.readline()
            assert line.endswith(b"\r\n")
            lines.append(line[:-2].decode("ascii"))
        return lines

    def ask(self, command, tag="00001"):
        """The lines between the & and the %, without their tag."""
        self.send(f"{tag} {command}")
        first, *lines, _ = self.until(f"{tag} %")
        assert first == f"{tag} &"
        return [line[6:] for line in lines]

    def error(self, command, tag="00001"):
        (line,) = self.ask(command, tag)
        return int(re.fullmatch(r'! Error\(\d, (\d{4}), "[^"]+", "[^"]+"\)', line)[1])


@contextmanager
def connected(*opening, **options):
    with CmmSimulator({"ring": RING}, **{"noise": 0} | options) as simulator:
        peer = Peer(simulator.port)
        peer.simulator = simulator
        for command in opening:
            assert peer.ask(command) == []
        yield peer
        peer.close()


def ready(**options):
    opening = "StartSession()", "Home()", 'ChangeTool("Probe1")', "GoTo(X(100), Y(0), Z(50))"
    return connected(*opening, **options)


def test_session_rules():
    with connected() as peer:
        assert peer.error("IsHomed()") == 8
        assert peer.ask("EndSession()") == peer.ask("StartSession()") == []
        assert peer.error("StartSession()") == 8
        assert peer.ask("EndSession()") == peer.ask("StartSession()") == []
        assert peer.ask("IsHomed()") == ["# IsHomed(0)"]
        assert peer.error("GoTo(X(0))") == 1011


def test_the_error_state_lasts_until_it_is_cleared():
    with ready() as peer:
        assert peer.error("GoTo(X(10000000))") == 1008
        assert peer.ask("GetErrStatusE()", "E0001") == ["# ErrStatus(1)"]
        assert peer.error("Get(X())") == 514
        assert peer.ask("ClearAllErrors()") == []
        assert peer.ask("Get(Z(), X())") == ["# Z(50), X(100)"]


@pytest.mark.parametrize(
    ("command", "number"),
    [
        ("Dance()", 501),
        ("GoTo(X(1)", 502),
        ("GoTo(X(1), X(2))", 502),
        ("GoTo(X(0.30000000000000004))", 502),
        ("Home(1)", 502),
        ("PtMeas(IJK(0, 0, 1))", 502),
        ("GoTo(X(1\xb5))", 7),
        ("AbortE()", 1),
        ('ChangeTool("Hammer")', 1502),
        ("GetProp(Tool.Colour())", 510),
        ("SetProp(Tool.GoToPar.Speed.Max(1))", 510),
        ("PtMeas(X(0), IJK(0, 0, 0))", 1010),
        ("PtMeas(X(100), Y(0), Z(45), IJK(0, 0, 1))", 1006),
        ("SetCsyTransformation(PartCsy, 0, 0, 0, 181, 0, 0)", 1007),
        ("ScanOnCircle(100, 0, 9, 120, 0, 9, 1, 0, 1, 360, 180, 1)", 509),
        ("ScanOnCircle(100, 0, 9, 120, 0, 9, 0, 0, 1, 360, 180, 1E-9)", 509),
        ("StopDaemon(E0001)", 513),
    ],
)
def test_a_bad_command_gets_its_own_error(command, number):
    with ready() as peer:
        assert peer.error(command) == number


@pytest.mark.parametrize("line", ["1 Home()", "00000 Home()", "E0000 AbortE()"])
def test_a_bad_tag_is_answered_under_the_servers_own(line):
    with ready() as peer:
        peer.send(line)
        assert peer.until("E0000")[0].startswith("E0000 ! Error(2, 0001, ")


def test_properties_are_clamped_and_reset_by_a_tool_change():
    with ready() as peer:
        assert peer.error("SetProp(Tool.GoToPar.Speed(9000))") == 504
        ask = "GetProp(Tool.GoToPar.Speed(), Tool.AvrRadius())"
        assert peer.ask(ask) == ["# Tool.GoToPar.Speed(500), Tool.AvrRadius(1.5)"]
        peer.ask('ChangeTool("Probe2")')
        assert peer.ask(ask) == ["# Tool.GoToPar.Speed(200), Tool.AvrRadius(0.5)"]


def test_the_contact_comes_from_the_part_and_not_from_the_command():
    with ready() as peer:
        peer.ask("OnPtMeasReport(ER(), X(), Y(), Z(), IJK())")
        peer.ask("GoTo(Z(10))")
        assert peer.ask("PtMeas(X(119), Y(0), Z(10), IJK(-2, 0, 0))") == [
            "# ER(1.5), X(118.5), Y(0), Z(10), IJK(-1, 0, 0)"
        ]
        assert peer.ask("Get(X())") == ["# X(116.5)"]
        # Off the centre line the ball meets the wall sooner: 17.76² + 5.18² = 18.5².
        (line,) = peer.ask("PtMeas(X(119), Y(5.18), Z(10), IJK(-1, 0, 0))")
        numbers = [float(number) for number in re.findall(r"-?[\d.]+", line)]
        assert numbers == pytest.approx([1.5, 117.76, 5.18, 10, -0.96, -0.28, 0], abs=1e-8)


def scan(peer, command):
    lines = peer.ask(command)
    return np.array([float(n) for line in lines for n in line[2:].split(",")]).reshape(-1, 4)


def test_the_specifications_bore_of_radius_20_scans_as_18_5():
    with ready() as peer:
        peer.ask("GoTo(Z(10))")
        rows = scan(peer, "ScanOnCircle(100, 0, 10, 120, 0, 10, 0, 0, 1, 360, 180, 1)")
        angles = np.radians(np.arange(360))
        truth = [100 + 18.5 * np.cos(angles), 18.5 * np.sin(angles), 10 + 0 * angles, 0 * angles]
        assert rows == pytest.approx(np.transpose(truth), abs=1e-8)

        rows = scan(peer, "ScanOnHelix(100, 0, 10, 120, 0, 10, 0, 0, 1, 720, 180, 90, 4)")
        assert rows[:, 2] == pytest.approx(np.arange(10, 19))
        rows = scan(peer, "ScanOnLine(120, 0, 5, 120, 0, 25, -1, 0, 0, 10)")
        assert rows.tolist() == [[118.5, 0, z, 0] for z in (5, 15, 25)]


def test_the_part_system_follows_the_specifications_formula():
    with ready() as peer:
        # Rz(90) Rx(90) takes the part's (x, y, z) to the machine's (z, x, y).
        peer.ask("SetCsyTransformation(PartCsy, 10, 20, 30, 90, 90, 0)")
        peer.ask("SetCoordSystem(PartCsy)")
        peer.ask("GoTo(X(1), Y(102), Z(3))")
        assert peer.simulator.position == pytest.approx((13, 21, 132))


def test_a_move_through_the_part_is_a_collision():
    with ready() as peer:
        assert peer.ask("GoTo(Z(10))") == []
        assert peer.error("GoTo(X(200))") == 2504
        assert 118 < peer.simulator.position[0] <= 118.501
        peer.ask("ClearAllErrors()")
        assert peer.error("GoTo(X(100), Z(0.5))") == 2504


def test_a_part_is_never_put_down_on_the_tip():
    with ready() as peer:
        peer.ask("GoTo(Z(10))")
        peer.simulator.place("far", Solid(RING.surfaces, Pose((-100, 0, 0))))
        assert peer.simulator.position == (100, 0, 10)
        peer.simulator.place("ring", Solid(RING.surfaces[:1], RING.pose))
        assert peer.ask("GoTo(Z(100))") == []


def test_queued_commands_answer_in_order_and_an_error_aborts_the_rest():
    with ready(speed=100) as peer:
        peer.ask("SetProp(Tool.GoToPar.Speed(1))")
        peer.send("00011 GoTo(Z(80))", "00012 Get(Z())", "00013 GoTo(Z(900))", "00014 Home()")
        lines = [line[:22] for line in peer.until("00014 %") if not line.endswith("&")]
        assert lines == [
            "00011 %",
            "00012 # Z(80)",
            "00012 %",
            "00013 ! Error(3, 1008,",
            "00013 %",
            "00014 ! Error(2, 0006,",
            "00014 %",
        ]


def test_abort_stops_the_move_and_empties_the_queue():
    with ready(speed=1000) as peer:
        peer.ask("SetProp(Tool.GoToPar.Speed(0.01))")
        peer.ask("OnMoveReportE(Time(0.1), Z())", "E0001")
        peer.send("00011 GoTo(Z(500))", "00012 Home()")
        peer.until("00012 &")
        peer.until("E0001 # Z(")
        peer.send("E0002 AbortE()")
        assert [line[:22] for line in peer.until("E0002 %") if line[:5] != "E0001"] == [
            "E0002 &",
            "00011 ! Error(2, 0006,",
            "00011 %",
            "00012 ! Error(2, 0006,",
            "00012 %",
            "E0002 %",
        ]
        assert 50 <= peer.simulator.position[2] < 400
        assert peer.error("Home()") == 514


def test_a_tag_in_use_is_illegal():
    with ready(speed=1000) as peer:
        peer.ask("SetProp(Tool.GoToPar.Speed(0.01))")
        peer.send("00011 GoTo(Z(500))", "00011 Get(Z())")
        assert peer.until("E0000")[-1].startswith("E0000 ! Error(2, 0001, ")


def test_a_second_client_is_turned_away_and_the_first_goes_on():
    with ready() as peer:
        other = Peer(peer.simulator.port)
        assert "another client is connected" in other.until("E0000")[0]
        other.close()
        assert peer.ask("IsHomed()") == ["# IsHomed(1)"]


@pytest.mark.parametrize(
    ("misbehaviour", "command", "answer"),
    [
        ("reordered-fields", "", "# ER(1.5), IJK(-1, 0, 0), X(118.5)"),
        ("unrequested-q", "", "# X(118.5), IJK(-1, 0, 0), ER(1.5), Q(0)"),
        ("useless-normals", "", "# X(118.5), IJK(0, 0, 1), ER(1.5)"),
        ("short-numbers", "Get(X())", "# X(1.00000E002)"),
        ("rejects-q", "OnPtMeasReport(Q())", "! Error(3, 0506, "),
        ("old-version", "GetDMEVersion()", "! Error(3, 0501, "),
        ("hidden-tools", "EnumTools()", '# "UnDefTool"'),
        ("bare-numbers", "IsHomed()", "# 1"),
        ("short-properties", "GetProp(Tool.AvrRadius())", "# AvrRadius(1.5)"),
        ("mean-radius-differs", "GetProp(Tool.AvrRadius())", "# Tool.AvrRadius(1.506)"),
        ("mean-radius-differs", "", "# X(118.5), IJK(-1, 0, 0), ER(1.5)"),
        ("no-scan-radius", "OnScanReport(X(), ER())", "! Error(3, 0506, "),
        ("silent-tool-change", 'GetChangeToolAction("Probe2")', "! Error(3, 0501, "),
        ("no-alignment-volume", "GetProp(Tool.AlignmentVolume())", "! Error(3, 0510, "),
        (
            "low-rack",
            'GetChangeToolAction("Probe2")',
            "# ChangeToolAction(MoveAuto, X(-450), Y(-450), Z(20))",
        ),
        ("bare-names", "GetCoordSystem()", "# MachineCsy"),
        ("command-as-origin", 'SetTool("x")', '! Error(3, 1502, "00001 SetTool("x")", '),
    ],
)
def test_it_misbehaves_when_told_to(misbehaviour, command, answer):
    with ready(misbehaviours=[misbehaviour]) as peer:
        peer.ask("OnPtMeasReport(X(), IJK(), ER())")
        peer.ask("GoTo(Z(10))")
        assert peer.ask(command or "PtMeas(X(120))")[0].startswith(answer)


def test_it_says_what_a_tool_change_will_do_and_does_that():
    with ready() as peer:
        assert peer.ask('GetChangeToolAction("Probe1.Star")') == [
            "# ChangeToolAction(Switch, X(20), Y(0), Z(30))"
        ]
        assert peer.ask('GetChangeToolAction("Probe1.PlusX")') == [
            "# ChangeToolAction(Rotate, X(100), Y(0), Z(100))"
        ]
        peer.ask('ChangeTool("Probe1.PlusX")')
        assert peer.ask("Get(X(), Z())") == ["# X(200), Z(150)"]
        assert peer.ask("GetProp(Tool.AlignmentVolume())") == [
            "# Tool.AlignmentVolume(SPH, -100, 0, 0, 101.5)"
        ]
        # Both tips are 75 above the ring, and the swing between them goes 100 down.
        peer.ask("GoTo(Z(105))")
        assert peer.error('ChangeTool("Probe1.MinusX")') == 2504


def test_it_can_take_nothing_but_clear_all_errors_after_an_abort():
    with ready(misbehaviours=["strict-abort"]) as peer:
        peer.ask("AbortE()", "E0001")
        assert peer.error("EndSession()") == 514
        assert peer.ask("ClearAllErrors()") == peer.ask("EndSession()") == []


def test_a_breakdown_cannot_be_cleared_before_it_is_repaired():
    with ready() as peer:
        peer.simulator.break_down(2503)
        assert peer.until("E0000") == [
            'E0000 ! Error(9, 2503, "Server", "Scale read head failure")'
        ]
        assert peer.error("ClearAllErrors()") == 2503
        peer.simulator.repair()
        assert peer.ask("ClearAllErrors()") == []


def test_it_can_be_slow_to_recover_from_an_abort():
    with ready(misbehaviours=["slow-recovery"]) as peer:
        peer.send("E0002 AbortE()", "00002 ClearAllErrors()")
        assert peer.until("00002 %")[-2].startswith("00002 ! Error(3, 1000, ")
        while peer.ask("ClearAllErrors()"):
            time.sleep(0.05)
        assert peer.ask("GetErrStatusE()", "E0003") == ["# ErrStatus(0)"]


@pytest.mark.parametrize(
    ("misbehaviour", "second", "last", "missing"),
    [
        ("no-queue", "00012 Home()", "00012 ! Error(3, 0008", "00012 ! Error(2, 0006"),
        ("drops-aborted", "E0012 AbortE()", "E0012 %", "00011 %"),
        ("ignores-abort", "E0012 AbortE()", "00011 %", "00011 !"),
    ],
)
def test_it_can_mishandle_its_queue(misbehaviour, second, last, missing):
    with ready(speed=100, misbehaviours=[misbehaviour]) as peer:
        peer.ask("SetProp(Tool.GoToPar.Speed(1))")
        peer.send("00011 GoTo(Z(80))", second)
        assert not any(line.startswith(missing) for line in peer.until(last))


def test_the_same_seed_gives_the_same_noise():
    def points(seed):
        with ready(seed=seed, noise=0.001) as peer:
            return scan(peer, "ScanOnCircle(100, 0, 30, 130, 0, 30, 0, 0, 1, 360, 90, 0.5)")[:, 2]

    first = points(1)
    assert np.array_equal(first, points(1)) and not np.array_equal(first, points(2))
    assert (first.mean(), first.std()) == pytest.approx((31.5, 0.001), abs=1.5e-4)


def test_every_nist_command_is_answered(shared):
    with ready() as peer:
        for line in messages(shared / "data/ipp-nist/allCmdOK.prg"):
            peer.ask(line[6:].decode(), line[:5].decode())
            peer.ask("EndSession()", "99998")
            assert peer.ask("StartSession()", "99999") == []


@pytest.fixture(scope="module")
def lasting_peer():
    with ready() as peer:
        yield peer


NUMBER = st.sampled_from(["0", "1", "-1", "100", "90", "360", "1E300", "1E-300", '"a"', "X()"])
COMMAND = st.builds(
    lambda name, values: name.format(*values),
    st.sampled_from(
        [
            "GoTo(X({}), Z({}))",
            "PtMeas(X({}), Y({}), Z({}), IJK({}, {}, {}))",
            "ScanOnCircle(100, 0, {}, {}, 0, 30, 0, 0, {}, {}, {}, {})",
            "ScanOnLine({}, {}, 30, {}, {}, 30, 0, 0, {}, {})",
            "SetProp(Tool.PtMeasPar.Approach({}), Tool.PtMeasPar.Retract({}))",
            "GetErrorInfo({})",
            "SetCsyTransformation(PartCsy, {}, {}, {}, {}, {}, {})",
        ]
    ),
    st.lists(NUMBER, min_size=6, max_size=6),
)


@settings(max_examples=200)
@given(COMMAND | st.text(st.characters(max_codepoint=255, exclude_characters="\n"), max_size=30))
def test_no_command_brings_the_simulator_down(lasting_peer, command):
    assert all(line[0] in "#!" for line in lasting_peer.ask(command))
    assert lasting_peer.ask("ClearAllErrors()") == []


def test_a_dropped_connection_has_no_last_word(monkeypatch):
    shutdown = socket.socket.shutdown

    def after_every_other_thread(link, how):
        time.sleep(0.2)
        shutdown(link, how)

    monkeypatch.setattr(socket.socket, "shutdown", after_every_other_thread)
    with connected("StartSession()", "Home()", 'ChangeTool("Probe1")', speed=0.001) as peer:
        start = peer.simulator.position
        peer.send("00001 GoTo(X(100), Y(0), Z(50))")
        peer.until("00001 &")
        wait_for(lambda: peer.simulator.position != start)
        peer.simulator.hang_up()
        assert peer.reader.read() == b""
