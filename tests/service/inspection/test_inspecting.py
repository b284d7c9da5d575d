"""The `inspection` kind from a file, from a station's table, and from a roundness instrument."""

import json
import shutil

import numpy as np
import openpyxl
import pytest

from acquisition.capture import Calibration, Capture
from drivers.errors import InputError
from service import jobs
from service.config.instruments import capture_from_file
from service.config.station import load_station
from service.kinds import pictures, plan_model, stored_plan
from tests.evaluation.inspection.parts import (
    SHAFT_FILE,
    balloon,
    cylinder,
    drawing,
    posed,
    shaft,
    shaft_table,
    size,
    stepped_shaft,
)

STATION = """
[instruments.cmm]
driver = "folder"
folder = "drop"

[parts.shaft]
kind = "inspection"
instrument = "cmm"
file = "stepped-shaft.toml"
"""


def write_table(path, clouds):
    rows = (f"{name},{x},{y},{z}" for name, cloud in clouds.items() for x, y, z in cloud)
    path.write_text("\n".join(["feature,x,y,z", *rows]), "utf-8")
    return path


def finding(table, clouds, details, **fields):
    plan = plan_model(table["kind"]).model_validate({"instrument": "i", **table})
    capture = Capture(
        instrument="i", part="p", serial="1", clouds=clouds, details=details, **fields
    )
    found, plot_data = jobs.evaluate(plan.model_dump(mode="json"), capture)
    return found, json.loads(plot_data or "null")


def test_a_report_never_replaces_the_workbook_of_points(gaugeline, tmp_path):
    book, points = openpyxl.Workbook(), tmp_path / "0042.xlsx"
    book.active.append(["feature", "x", "y", "z"])
    for name, cloud in stepped_shaft(count=24)[0].items():
        for point in cloud.tolist():
            book.active.append([name, *point])
    book.save(points)
    before = points.read_bytes()
    run = gaugeline("inspect", SHAFT_FILE, points, "--report", points)
    assert points.read_bytes() == before
    assert run.status == 2 and "would be overwritten" in run.err


def test_a_cause_is_printed_once_and_advice_names_the_commands_options(gaugeline, tmp_path):
    points = write_table(tmp_path / "p.csv", stepped_shaft(count=24)[0])
    run = gaugeline("inspect", SHAFT_FILE, points, "--mpe", 0.02)
    assert (run.out + run.err).count("datum feature 'left' might not enter") == 1
    assert "state --mpe\n" in gaugeline("inspect", SHAFT_FILE, points).err


def test_the_command_meets_the_truth_and_writes_its_report(gaugeline, tmp_path):
    clouds, truths = stepped_shaft(count=24, offset=0.035)
    points = write_table(tmp_path / "p.csv", posed(clouds | {"collar": clouds["end"]}, 2))
    report, plot = tmp_path / "report.html", tmp_path / "part.svg"
    run = gaugeline("inspect", SHAFT_FILE, points, "--json", "--report", report, "--plot", plot)
    checks = {check["name"]: check for check in run.json["checks"]}
    assert {name: check["value"] for name, check in checks.items()} == pytest.approx(
        truths, abs=2e-5
    )
    assert (run.status, run.json["verdict"], run.json["unevaluated"]) == (1, "fail", [])
    assert [each["balloon"] for each in run.json["balloons"] if each["verdict"] == "fail"] == [
        "5",
        "6",
    ]
    expected = {
        "balloon": "11",
        "type": "distance",
        "feature": "end",
        "nominal": 20,
        "datums": None,
    }
    assert checks["11 distance"].items() >= expected.items()
    assert "'collar' is probed and never used" in run.err
    assert all(text in report.read_text("utf-8") for text in ("4711-B", "Left journal"))
    assert plot.read_bytes().startswith(b"<?xml")


def test_a_file_that_names_no_feature_is_refused(gaugeline, tmp_path):
    np.savetxt(tmp_path / "p.csv", cylinder(20, (0, 20)), delimiter=",")
    run = gaugeline("inspect", SHAFT_FILE, tmp_path / "p.csv")
    assert run.status == 2 and "feature" in run.err


def test_an_option_that_chooses_one_feature_is_refused(gaugeline):
    run = gaugeline("inspect", SHAFT_FILE, "points.csv", "--feature", "body")
    assert run.status == 2 and "the part file names the features" in run.err


def test_a_station_holds_its_part_file_whole(tmp_path):
    shutil.copy(SHAFT_FILE, tmp_path)
    (station := tmp_path / "station.toml").write_text(STATION + "mpe = 0.003", "utf-8")
    plan = load_station(station).parts["shaft"]
    stored = json.loads(plan.model_dump_json())
    assert "file" not in stored and (len(plan.characteristics), plan.mpe) == (12, 0.003)
    assert stored_plan(stored) == plan
    station.write_text(STATION + 'standard = "ASME"', "utf-8")
    with pytest.raises(InputError, match=r"standard: it differs from that in stepped-shaft"):
        load_station(station)


def test_the_example_meets_the_truth_from_a_dropped_file(tmp_path):
    shutil.copy(SHAFT_FILE, tmp_path)
    (tmp_path / "station.toml").write_text(STATION, "utf-8")
    station, (clouds, truths) = load_station(tmp_path / "station.toml"), stepped_shaft(count=24)
    file, plan = write_table(tmp_path / "shaft_7.csv", posed(clouds, 6)), station.parts["shaft"]
    capture = capture_from_file(file, station.instruments["cmm"], plan, "shaft", "7")
    found, _ = jobs.evaluate(plan.model_dump(mode="json"), capture)
    assert {check.name: check.value for check in found.checks} == pytest.approx(truths, abs=2e-5)
    assert (found.verdict, found.checks[0].label) == ("pass", "Left journal")


def test_check_refuses_an_impossible_characteristic_by_its_balloon(gaugeline, tmp_path):
    wrong = SHAFT_FILE.read_text("utf-8").replace(
        'ness", feature = "end"', 'ness", feature = "body"'
    )
    (tmp_path / SHAFT_FILE.name).write_text(wrong, "utf-8")
    (tmp_path / "station.toml").write_text(STATION, "utf-8")
    run = gaugeline("check", tmp_path / "station.toml")
    assert run.status == 2 and "balloon 9: flatness is for a plane" in run.err


@pytest.mark.parametrize("with_plug", [False, True])
def test_one_roundness_export_needs_a_gauge_only_for_its_sizes(with_plug):
    def raw(points):
        return points * (1 + np.outer(0.7 / np.hypot(*points.T[:2]), [1, 1, 0]))

    table, (clouds, truths) = shaft_table(), stepped_shaft(count=180)
    table["characteristics"] = {n: table["characteristics"][n] for n in ("2", "3", "6", "10")}
    # The part stands off the table's axis.
    export = np.vstack([raw(np.add(cloud, [0.03, -0.02, 0])) for cloud in clouds.values()])
    trace = raw(cylinder(25, (0, 0), count=180, sections=1))
    plug = Calibration(instrument="i", artefact="plug", diameter=25, uncertainty=5e-4, points=trace)
    found, _ = finding(
        table,
        {"surface": export},
        {"readings": "raw radii"},
        calibration=plug if with_plug else None,
    )
    values = {check.name: check.value for check in found.checks}
    assert values == pytest.approx({name: truths[name] for name in values}, abs=2e-5)
    assert len(values) == 3 + with_plug
    assert ["no calibration" in each.cause for each in found.unevaluated] == [True] * (
        not with_plug
    )


def test_each_balloon_with_a_value_has_a_picture():
    features = {
        "pin": shaft(1, [0, 2]),
        "head": shaft(2, [2, 3]),
        "top": {"shape": "plane", "z": 3},
    }
    table = drawing(
        features,
        {"A": "pin"},
        size("pin", "1 ±0.002", "LP"),
        balloon("coaxiality", "head", "A", 0.002, label="Cost in $ and <b>"),
        balloon("flatness", "top"),
        kind="inspection",
        unit="inch",
    )
    clouds = {"PIN": cylinder(25.4, (2, 48)), "head": cylinder(50.8, (52, 74), (0.01, 0))}
    found, plot_data = finding(table, clouds, {"readings": "surface"})
    assert (found.values["unit"], [each.balloon for each in found.unevaluated]) == ("inch", ["3"])
    assert pictures.balloons(plot_data) == ["1", "2"]
    images = {pictures.render(plot_data, dpi=30, balloon=each) for each in (None, "1", "2")}
    assert len(images) == 3
    with pytest.raises(InputError, match="no picture of balloon 3"):
        pictures.render(plot_data, balloon="3")


def test_every_kind_warns_of_a_feature_that_is_probed_and_never_used():
    table = {"kind": "global_sizes", "side": "shaft", "limits": {"GG": ["0.9 in", "1.1 in"]}}
    clouds = {"surface": cylinder(25.4, (0, 30)), "collar": cylinder(30, (30, 40))}
    found, _ = finding(table | {"drawing": "12-A"}, clouds, {"readings": "surface"})
    assert any("'collar' is probed and never used" in warning for warning in found.warnings)
    assert (found.verdict, found.values["unit"], found.values["drawing"]) == (
        "pass",
        "inch",
        "12-A",
    )
