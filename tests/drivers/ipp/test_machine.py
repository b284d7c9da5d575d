import re

import numpy as np
import pytest

from drivers.ipp.codec import Call, Word
from drivers.ipp.errors import LinkError, MachineError, ProtocolError, StoppedError
from drivers.ipp.scans import Arc, Scan
from tests.drivers.ipp.script import after, answering, dcx_contacts, scripted


@pytest.mark.parametrize("piece", [1, 1 << 16])
def test_the_recorded_session_is_replayed_line_for_line(shared, piece):
    with scripted((shared / "reference/ipp-transcript.txt").read_text(), piece) as machine:
        call = machine.client.call
        call(Call("StartSession"))
        assert machine.version() == "1.4"
        assert machine.machine_class() == "CartCMMWithRotaryTable"
        assert not machine.is_homed()
        machine.home()
        assert machine.is_homed()
        call(Call("IsUserEnabled"))
        assert machine.tools() == ["NoTool", "RefTool", "Probe1"]
        machine.change_tool("Probe1")
        assert machine.tool() == "Probe1"
        asked = ["Tool.GoToPar.Speed.Max", "Tool.PtMeasPar.Speed", "Tool.PtMeasPar.Approach"]
        assert call(Call("GetProp", *map(Call, asked))) == [tuple(map(Call, asked, [500, 20, 10]))]
        distances = {"Approach": 2, "Search": 3, "Retract": 2}
        machine.set_properties({f"Tool.PtMeasPar.{key}": mm for key, mm in distances.items()})
        machine.set_properties({"Tool.GoToPar.Speed": 50})
        call(Call("SetCsyTransformation", Word("PartCsy"), 10, 20, 30, 0, 0, 0))
        call(Call("SetCoordSystem", Word("PartCsy")))
        machine.go_to((0, 0, 5))

        call(Call("OnPtMeasReport", *map(Call, ["X", "Y", "Z", "IJK", "ER"])))
        for x, y in [(1, 0), (0, 1), (-1, 0)]:
            contact = machine.touch((10 * x, 10 * y, 5), (-x, -y, 0))
            assert (contact.centre.tolist(), contact.radius) == ([7 * x, 7 * y, 5], 3)

        machine.choose_scan_report()
        call(Call("ScanOnCircleHint", 0.01, 0.001))
        scan = Scan(Arc(*np.array([[0.0, 0, 5], [10, 0, 5], [0, 0, 1]]), 360, 180, 30), reach=9)
        machine.scan(scan)
        centres, quality = scan.read()
        scan.check_whole(centres)
        angles = np.radians(np.arange(30, 361, 30))
        truth = np.column_stack([7 * np.cos(angles), 7 * np.sin(angles), np.full(12, 5)])
        assert centres == pytest.approx(truth, abs=2e-4) and quality == 0

        with pytest.raises(MachineError, match=r"out of machine volume \(error 1008\) during GoTo"):
            call(Call("GoTo", Call("X", 1e7)))
        assert machine.is_in_error()
        with pytest.raises(MachineError, match="0514"):
            machine.position()
        machine.clear_errors()
        machine.go_to((0, 0, 5))

        machine.set_properties({"Tool.GoToPar.Speed": 5})
        machine.client.stopping = after(3)
        with pytest.raises(StoppedError):
            machine.go_to_height(100)
        machine.client.stopping = lambda: False
        with pytest.raises(MachineError, match="0514"):
            machine.position()
        call(Call("ClearAllErrors"))
        assert machine.position().tolist() == [0, -0.00002, 9.695]
        machine.use_machine_coordinates()
        assert machine.position().tolist() == [-10, -20.00002, -20.305]
        machine.end_session()


def test_all_56_points_of_a_real_inspection_are_read(shared):
    contacts = dcx_contacts(shared)
    text = (shared / "data/ipp-nist/DCXpart.res").read_text()
    written = re.findall(r"X\((\S+)\), Y\((\S+)\), Z\((\S+)\), IJK", text)
    assert len(contacts) == 56
    assert [c.centre.tolist() for c in contacts] == [list(map(float, xyz)) for xyz in written]
    assert contacts[0].centre.tolist() == [-43.0052, 14.9967, 30.4056]
    assert {contact.radius for contact in contacts} == {0.995606}


@pytest.mark.parametrize("reply", ["GetMachineClass(CartCMM)", '"CartCMM"', "CartCMM"])
def test_each_spelling_of_the_machine_class(reply):
    with scripted(answering("GetMachineClass()", f"# {reply}")) as machine:
        assert machine.machine_class() == "CartCMM"


def test_point_fields_are_read_by_name():
    reply = "# Q(7), Z(3), Tool.A(90), ER(1.5), IJKAct(2), X(1), Y(2)"
    with scripted(answering("PtMeas(X(1), Y(2), Z(1.5), IJK(0, 0, 1))", reply)) as machine:
        contact = machine.touch((1, 2, 1.5), (0, 0, 1))
    assert (contact.centre.tolist(), contact.radius, contact.quality) == ([1, 2, 3], 1.5, 7)


@pytest.mark.parametrize(
    "replies",
    [
        [],
        ["# X(1), Y(2)"],
        ["# X(1), Y(2), Z(nan)"],
        ["# X(1), Y(2), Z(3,5)"],
        ["# X(1), X(4), Y(2), Z(3)"],
        ["# X(1), Y(2), Z(3)"] * 2,
    ],
)
def test_an_incomplete_or_repeated_point_is_refused(replies):
    script = answering("PtMeas(X(1), Y(2), Z(3), IJK(0, 0, 1))", *replies)
    with scripted(script) as machine, pytest.raises(ProtocolError):
        machine.touch((1, 2, 3), (0, 0, 1))


def test_events_and_warnings_do_not_end_a_command():
    with scripted("""
        C> 00001 SetProp(Tool.GoToPar.Speed(900))
        S> E0000 # KeyPress("Done")
        S> 00001 &
        S> E0000 # PtMeas(X(1), Y(2), Z(3))
        S> 00001 ! Error(1, 0504, "SetProp", "Argument out of range")
        S> 00001 %
    """) as machine:
        machine.set_properties({"Tool.GoToPar.Speed": 900})
        assert [warning.number for warning in machine.client.warnings] == [504]


def test_a_warning_that_leaves_a_move_whole_does_not_end_it():
    with scripted("""
        C> 00001 Home()
        S> 00001 &
        S> 00001 ! Error(1, 1009, "Home", "Air pressure out of range")
        S> 00001 ! Error(1, 8001, "Home", "Service is due")
        S> 00001 %
    """) as machine:
        machine.home()
        assert [warning.number for warning in machine.client.warnings] == [1009, 8001]


def test_recovery_waits_for_a_server_that_is_not_ready():
    with scripted("""
        C> 00001 ClearAllErrors()
        S> 00001 &
        S> 00001 ! Error(3, 1000, "ClearAllErrors", "Machine in error state")
        S> 00001 %
        C> 00002 ClearAllErrors()
        S> 00002 &
        S> 00002 %
        C> E0003 GetErrStatusE()
        S> E0003 &
        S> E0003 # ErrStatus(1)
        S> E0003 %
        C> 00004 ClearAllErrors()
        S> 00004 &
        S> 00004 %
        C> E0005 GetErrStatusE()
        S> E0005 &
        S> E0005 # ErrStatus(0)
        S> E0005 %
    """) as machine:
        machine.clear_errors()


def test_part_temperature_is_the_mean_of_the_working_part_sensors():
    with scripted("""
        C> 00001 GetTemperatureSensors()
        S> 00001 &
        S> 00001 # Name("x"), Kind(CMM), CMMTempCorrection(1), Scale("X")
        S> 00001 # Name("a"), Kind(Part), CMMTempCorrection(0)
        S> 00001 # Name("b"), Kind(Part), CMMTempCorrection(0)
        S> 00001 # Name("c"), Kind(Part), CMMTempCorrection(0)
        S> 00001 %
        C> 00002 ReadAllTemperatures()
        S> 00002 &
        S> 00002 # Name("x"), Temperature(30)
        S> 00002 # Name("a"), Temperature(21)
        S> 00002 # Name("b"), Temperature(-273)
        S> 00002 # Name("c"), Temperature(22)
        S> 00002 %
    """) as machine:
        assert machine.part_temperature() == 21.5


@pytest.mark.parametrize(
    ("event", "error", "cause"),
    [
        ('S> E0000 ! Error(3, 500, Check, "Emergency stop")', MachineError, "Emergency stop"),
        ('S> 00001 ! Error(1, 0504, "Home", "Out of range")', MachineError, "Out of range"),
        ('S> 00001 ! Error(1, 2000, "Home", "Not calibrated")', MachineError, "Not calibrated"),
        ("S> 00001 # X(1", ProtocolError, "ends too soon"),
        ("S> 00077 %", LinkError, "did not finish Home within 1 s"),
    ],
)
def test_a_move_that_goes_wrong_is_aborted(event, error, cause):
    script = f"""
        C> 00001 Home()
        S> 00001 &
        {event}
        C> E0002 AbortE()
        S> E0002 &
        S> E0002 %
    """
    with scripted(script, timeout=1) as machine, pytest.raises(error, match=cause):
        machine.home()


def test_ctrl_c_aborts_the_move():
    asked = after(2)

    def interrupt():
        if asked():
            raise KeyboardInterrupt

    with scripted("C> 00001 Home()\nC> E0002 AbortE()\nS> E0002 &\nS> E0002 %") as machine:
        machine.client.stopping = interrupt
        with pytest.raises(KeyboardInterrupt):
            machine.home()


def test_a_dropped_connection_is_told_from_silence():
    with scripted("C> 00001 Home()\nS> 00001 &\nhang up") as machine:
        with pytest.raises(LinkError, match="closed the connection"):
            machine.home()
        assert machine.client.closed


def test_an_answer_may_not_grow_without_end():
    names = f'S> 00001 # "{"x" * 60_000}"\n' * 18
    script = f"C> 00001 EnumTools()\n{names}C> E0002 AbortE()\nS> E0002 %"
    with scripted(script) as machine, pytest.raises(ProtocolError, match="over 1,048,576 bytes"):
        machine.tools()


def test_a_session_is_opened_on_a_server_that_was_left_in_its_error_state():
    with scripted("""
        C> 00001 EndSession()
        S> 00001 ! Error(2, 0514, "EndSession", "Use ClearAllErrors to continue")
        S> 00001 %
        C> 00002 ClearAllErrors()
        S> 00002 %
        C> E0003 GetErrStatusE()
        S> E0003 # ErrStatus(0)
        S> E0003 %
        C> 00004 EndSession()
        S> 00004 %
        C> 00005 StartSession()
        S> 00005 %
    """) as machine:
        machine.start_session()


def test_a_session_is_opened_on_a_server_that_will_not_end_what_has_not_begun():
    with scripted("""
        C> 00001 EndSession()
        S> 00001 ! Error(3, 0008, "EndSession", "Protocol error")
        S> 00001 %
        C> 00002 StartSession()
        S> 00002 %
    """) as machine:
        machine.start_session()


def test_report_fields_are_given_up_one_by_one_however_mildly_they_are_refused():
    with scripted("""
        C> 00001 OnPtMeasReport(X(), Y(), Z(), ER(), Q())
        S> 00001 ! Error(1, 0506, "OnPtMeasReport", "Argument not supported")
        S> 00001 %
        C> 00002 ClearAllErrors()
        S> 00002 %
        C> E0003 GetErrStatusE()
        S> E0003 # ErrStatus(0)
        S> E0003 %
        C> 00004 OnPtMeasReport(X(), Y(), Z(), ER())
        S> 00004 ! Error(3, 0506, "OnPtMeasReport", "Argument not supported")
        S> 00004 %
        C> 00005 ClearAllErrors()
        S> 00005 %
        C> E0006 GetErrStatusE()
        S> E0006 # ErrStatus(0)
        S> E0006 %
        C> 00007 OnPtMeasReport(X(), Y(), Z(), Q())
        S> 00007 %
    """) as machine:
        machine.choose_point_report()
        assert not machine.client.warnings


def test_a_refused_coordinate_system_is_no_mere_warning():
    script = answering("SetCoordSystem(MachineCsy)", '! Error(1, 0509, "x", "Bad argument")')
    with scripted(script) as machine, pytest.raises(MachineError, match="0509"):
        machine.use_machine_coordinates()


def test_a_property_may_come_back_under_its_full_name():
    script = answering("GetProp(Tool.PtMeasPar.Retract())", "# Tool.PtMeasPar.Retract.Act(2)")
    with scripted(script) as machine:
        assert machine.get_property("Tool.PtMeasPar.Retract") == 2


def test_tags_wrap_round_and_skip_zero():
    script = """
        C> 99999 Home()
        S> 99999 %
        C> E0001 GetErrStatusE()
        S> E0001 # ErrStatus(0)
        S> E0001 %
    """
    with scripted(script) as machine:
        machine.client._count = 99_998
        machine.home()
        assert not machine.is_in_error()
