import json
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from acquisition.capture import Capture
from evaluation.errors import EvaluationError
from service.kinds.bore_alignment import Plan
from tests.evaluation.alignment.surveys import NAMES, OFFSETS, Z, survey

CONFIG = Path(__file__).parents[3] / "config"
CHAIN = CONFIG / "center-finder.toml"
READINGS = survey(turns=(0, 180), error=0.02, count=50, sigma=0.001)


def write(path, readings, columns=5):
    rows = [("station", "z", "x", "y", "turn")]
    rows += [(NAMES[int(row[0])], *map(str, row[1:])) for row in readings]
    path.write_text("".join(",".join(row[:columns]) + "\n" for row in rows))
    return path


def plan(**keys):
    stations = [{"name": name, "z": z} for name, z in zip(NAMES, Z, strict=True)]
    table = {"kind": "bore_alignment", "instrument": "finder", "tolerance": 0.06}
    return Plan.model_validate(
        table | {"survey": {"stations": stations}} | keys, context={"folder": CONFIG}
    )


def capture(dropped=0):
    return Capture(
        instrument="finder",
        part="casing",
        serial="1",
        clouds={"readings": np.column_stack([READINGS, np.arange(len(READINGS))])},
        details={"stations": NAMES, "dropped": {"B": dropped}},
    )


@pytest.mark.parametrize(("tolerance", "verdict", "status"), [(0.06, "pass", 0), (0.04, "fail", 1)])
def test_align_gives_offsets_corrections_and_a_verdict(
    gaugeline, tmp_path, tolerance, verdict, status
):
    run = gaugeline(
        "align", write(tmp_path / "a.csv", survey(), 4), "--tolerance", tolerance, "--json"
    )
    assert (run.status, run.json["verdict"]) == (status, verdict)
    bore = run.json["bores"][1]
    assert bore["station"] == "B"
    assert (bore["dx"], bore["dy"], bore["deviation"]) == pytest.approx((0.03, -0.04, 0.05))
    assert bore["correction"] == pytest.approx({"x": -0.03, "y": 0.04})


def test_station_names_in_any_script_are_kept(gaugeline, tmp_path):
    path = write(tmp_path / "a.csv", survey(), 4)
    path.write_text(path.read_text().replace("B", "Опора 2"), "utf-8")
    run = gaugeline("align", path, "--tolerance", 0.1, "--json")
    assert run.json["bores"][1]["station"] == "Опора 2"


@pytest.mark.parametrize(
    ("style", "first", "names"),
    [
        ("%.18e", 1, ["1", "2", "3", "4", "5"]),
        ("%.3f", 8, ["8", "9", "10", "11", "12"]),
        ("%02d", 1, ["01", "02", "03", "04", "05"]),
        ("%.2f", 1.1, ["1.10", "2.10", "3.10", "4.10", "5.10"]),
    ],
)
def test_whole_numbers_written_as_floats_name_stations_plainly(
    gaugeline, tmp_path, style, first, names
):
    rows = survey()[:, :4] + (first, 0, 0, 0)
    np.savetxt(tmp_path / "a.csv", rows, [style, "%f", "%f", "%f"], ",", header="station,z,x,y")
    run = gaugeline("align", tmp_path / "a.csv", "--tolerance", 0.1, "--json")
    assert [bore["station"] for bore in run.json["bores"]] == names
    assert run.json["bores"][1]["deviation"] == pytest.approx(0.05)


def test_the_daemon_and_the_command_agree(gaugeline, tmp_path):
    sent = json.dumps(plan(chain=CHAIN.name, reference=["A", "D"]).model_dump(mode="json"))
    outcome = Plan.model_validate(json.loads(sent)).evaluate(capture())
    options = ("--tolerance", 0.06, "--reference", "A, D", "--chain", CHAIN, "--json")
    assert CHAIN.name not in sent
    printed = gaugeline("align", write(tmp_path / "a.csv", READINGS), *options).json
    assert printed.pop("read")["readings"]["rows"] == len(READINGS)
    assert printed == json.loads(json.dumps(outcome.values))


def test_a_capture_is_judged_and_its_dropped_readings_are_counted():
    outcome = plan().evaluate(capture(dropped=80))
    found = np.array([(bore["dx"], bore["dy"]) for bore in outcome.values["bores"]])
    assert found == pytest.approx(OFFSETS, abs=5e-4)
    assert [check.name for check in outcome.checks] == [f"deviation at {name}" for name in "BCD"]
    assert outcome.values["bores"][1]["dropped"] == 80
    assert "dropped 80 readings" in outcome.warnings[-1]
    with pytest.raises(EvaluationError, match="no center-finder readings"):
        plan().evaluate(Capture(instrument="cmm", part="casing", serial="1"))


def test_the_chain_enters_the_uncertainty(gaugeline, tmp_path):
    path = write(tmp_path / "a.csv", survey(), 4)
    run = gaugeline("align", path, "--tolerance", 0.055, "--chain", CHAIN, "--json")
    assert (run.status, run.json["verdict"]) == (1, "undecided")
    # IT5 links give a support σ = 4.71 µm, the centre √(2/3) of it, and the axis a lever of 1.306.
    assert run.json["bores"][1]["expanded_uncertainty"] == pytest.approx(0.01005, abs=2e-5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"reference": ["A", "Q"]}, "'Q' is not a station"),
        ({"reference": ["A", "A"]}, "two different bores"),
        ({"survey": {"stations": [{"name": 1, "z": 0}, {"name": 2, "z": 9}]}}, "three or more"),
        ({"chain": "absent.toml"}, "absent.toml"),
    ],
)
def test_a_plan_that_cannot_work_is_refused_before_anyone_measures(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        plan(**keys)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--tolerance", "nan"), "tolerance"),
        (("--tolerance", -1), "tolerance"),
        (("--tolerance", 1, "--chain", "absent.toml"), ": absent.toml: No such file"),
        (
            ("--tolerance", 1, "--reference", "A,Q"),
            "a.csv: the reference bore 'Q' is not a station",
        ),
        (("--tolerance", 1, "--reference", "best"), "must be ends, ls, mz"),
    ],
)
def test_align_refuses_bad_input(gaugeline, tmp_path, options, cause):
    run = gaugeline("align", write(tmp_path / "a.csv", survey()), *options)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_chain_reads_the_example_as_it_stands(gaugeline, shared):
    example = shared / "examples/center-finder.toml"
    diesel = gaugeline("chain", example, "--json")
    turbine = gaugeline("chain", example, "--tolerance", 0.1, "--json")
    for run, expected in ((diesel, (5.02, 5, 6, 0.035)), (turbine, (10.04, 6, 7, 0.0505))):
        values = run.json
        assert run.status == 0 and "the worst case" in run.err
        assert (round(values["units"], 2), values["grade"], values["relaxed_grade"]) == expected[:3]
        assert values["monte_carlo"]["mean"] == pytest.approx(expected[3], abs=2e-4)
        assert values["shift"]["worst"] == pytest.approx(values["resultant"]["worst"] * 2 / 3)
        sample = values["monte_carlo"]
        assert sample["resultant"]["worst"] == pytest.approx(sample["max"] - sample["min"])


def test_chain_fails_a_device_that_cannot_meet_its_tolerance(gaugeline):
    run = gaugeline("chain", CHAIN, "--grade", 8)
    assert run.status == 1 and "FAIL" in run.out


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("nominal = 60.0", "nominal = nan", "link[1].nominal"),
        ("nominal = 60.0", "nominal = -60.0", "link[1]: link 'A2'"),
        ("nominal = 60.0", "nominal = 60.0, uper = 1", "link[1].uper: unknown key"),
        ("supports = 3", "supports = 2", "3 to 36 supports"),
        ("samples = 10000", "samples = 0", "samples"),
    ],
)
def test_chain_names_the_file_and_the_mistake(gaugeline, tmp_path, old, new, cause):
    (tmp_path / "c.toml").write_text(CHAIN.read_text("utf-8").replace(old, new), "utf-8")
    run = gaugeline("chain", tmp_path / "c.toml")
    assert run.status == 2 and "c.toml" in run.err and cause in run.err


def test_tables_and_pictures(gaugeline, tmp_path):
    picture = tmp_path / "p.svg"
    assert "IT6" in gaugeline("chain", CHAIN, "--plot", picture).out
    assert "Closing link at IT5" in picture.read_text("utf-8")
    path = write(tmp_path / "a.csv", survey())
    assert "-0.0400" in gaugeline("align", path, "--tolerance", 0.1, "--plot", picture).out
    assert "axis through A and E" in picture.read_text("utf-8")
