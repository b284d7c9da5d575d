"""Each form of an answer, and the errors that wait for a person, against literal lines."""

import pytest

from drivers.ipp.errors import HaltedError, MachineError, ProtocolError, StoppedError
from tests.drivers.ipp.script import after, answering, messages, scripted


@pytest.mark.parametrize("reply", ["Tool.AvrRadius(1.5)", "AvrRadius(1.5)", "1.5"])
def test_each_spelling_of_a_property(reply):
    with scripted(answering("GetProp(Tool.AvrRadius())", f"# {reply}")) as machine:
        assert machine.tip_radius() == 1.5


@pytest.mark.parametrize("reply", ["Tool.GoToPar.Speed(5)", "Speed.Max(5)", "eed(5)", "5, 6"])
def test_another_property_is_not_taken_for_the_one_asked(reply):
    script = answering("GetProp(Tool.PtMeasPar.Speed())", f"# {reply}")
    with scripted(script) as machine, pytest.raises(ProtocolError, match="one number"):
        machine.get_property("Tool.PtMeasPar.Speed")


@pytest.mark.parametrize(("reply", "state"), [("0", False), ("1", True), ("ErrStatus(1)", True)])
def test_each_spelling_of_the_error_state(reply, state):
    with scripted(f"C> E0001 GetErrStatusE()\nS> E0001 # {reply}\nS> E0001 %") as machine:
        assert machine.is_in_error() is state


def test_one_number_is_no_position():
    script = answering("Get(X(), Y(), Z())", "# 5")
    with scripted(script) as machine, pytest.raises(ProtocolError):
        machine.position()


def test_nists_four_tool_changes_and_the_form_of_version_2_5(shared):
    lines = messages(shared / "data/ipp-nist/GetChangeToolAction.res")
    replies = [line[6:].decode() for line in lines if b"#" in line]
    kinds = ["Switch", "Rotate", "MoveAuto", "MoveMan", "Rotate"]
    for reply, kind in zip([*replies, "# Argument(Rotate), X(1), Y(2), Z(3)"], kinds, strict=True):
        with scripted(answering('GetChangeToolAction("Probe1")', reply)) as machine:
            action = machine.change_action("Probe1")
        assert (action.kind, action.vector.tolist()) == (kind, [1, 2, 3])


@pytest.mark.parametrize(
    ("reply", "depth"),
    [
        ("Tool.AlignmentVolume(SPH, -100, 0, 0, 103)", 103),
        ("AlignmentVolume(SPH, 0, 0, 100, 103)", 3),
        ("SPH, 0, 0, 100, 103, SPH, 0, 0, 20, 40", 20),
        ("Tool.AlignmentVolume()", None),
    ],
)
def test_the_alignment_volume_tells_how_low_a_head_swings(reply, depth):
    with scripted(answering("GetProp(Tool.AlignmentVolume())", f"# {reply}")) as machine:
        assert machine.swing_depth() == depth


@pytest.mark.parametrize(
    "lines",
    [
        ['00001 ! Error(9, 8123, "Home", "Drive failed")', "00001 %"],
        ['00001 ! Error(3, 0500, "Home", "Emergency stop")', "00001 %"],
        ['00001 ! Error(1, 0500, "Home", "Emergency stop")', "00001 %"],
        ['00001 ! Error(3, 2503, "Home", "Scale read head failure")', "00001 %"],
        [
            '00001 ! Error(2, 0006, "Home", "Aborted")',
            '00001 ! Error(9, 0503, "Home", "Lost")',
            "00001 %",
        ],
        [
            '00001 ! Error(2, 0006, "Home", "Aborted")',
            "00001 %",
            'E0000 ! Error(3, 0500, "x", "Stop")',
        ],
    ],
)
def test_nothing_is_sent_after_an_error_that_needs_a_person(lines):
    with scripted("\nS> ".join(["C> 00001 Home()", *lines])) as machine:
        with pytest.raises(MachineError):
            machine.home()
        while not machine.client.halted:
            machine.client.listen()
        for command in machine.clear_errors, machine.start_session, machine.home:
            with pytest.raises(HaltedError):
                command()


@pytest.mark.parametrize(
    "listed", ["# ActiveError(500), Severity(3)", '! Error(9, 0503, "Server", "Controller lost")']
)
def test_an_earlier_error_is_looked_at_before_it_is_cleared(listed):
    script = f"""
        C> E0001 GetErrStatusE()
        S> E0001 # ErrStatus(1)
        S> E0001 %
        C> 00002 GetXtdErrStatus()
        S> 00002 # IsHomed(1)
        S> 00002 {listed}
        S> 00002 %
    """
    with scripted(script) as machine, pytest.raises(HaltedError):
        machine.recover()


def test_an_abort_is_cleared_before_the_session_ends():
    with scripted("""
        C> 00001 Home()
        S> 00001 &
        C> E0002 AbortE()
        S> E0002 &
        S> 00001 ! Error(2, 0006, "Home", "Transaction aborted")
        S> 00001 %
        S> E0002 %
        C> 00003 ClearAllErrors()
        S> 00003 %
        C> E0004 GetErrStatusE()
        S> E0004 # ErrStatus(0)
        S> E0004 %
        C> 00005 EndSession()
        S> 00005 %
    """) as machine:
        machine.client.stopping = after(2)
        with pytest.raises(StoppedError):
            machine.home()
        machine.client.stopping = lambda: False
        machine.end_session()
