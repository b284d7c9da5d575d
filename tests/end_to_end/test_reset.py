from simulators.cmm import CmmSimulator
from tests.line import Line, wait_for

STATION = """
[instruments.cmm]
driver = "ipp"
port = {port}
safe_height = 200
"""


def test_reset_says_whether_the_machine_is_ready_again(tmp_path, gaugeline):
    with (
        CmmSimulator() as cmm,
        Line(tmp_path, STATION.format(port=cmm.port), workers="count = 0") as line,
        line.in_process(),
    ):
        wait_for(lambda: line.control.status().instruments["cmm"].state == "idle")
        assert gaugeline("reset", line.config, "cmm").status == 2
        cmm.break_down(2503)
        wait_for(lambda: line.control.status().instruments["cmm"].state == "error")
        too_soon = gaugeline("reset", line.config, "cmm")
        assert too_soon.status == 1 and "Scale read head failure" in too_soon.out
        cmm.repair()
        mended = gaugeline("reset", line.config, "cmm", "--by", "setter")
        assert (mended.status, mended.out.strip()) == (0, "cmm is ready")
        assert wait_for(lambda: line.control.log(by="setter"))
