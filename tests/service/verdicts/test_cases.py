"""Nine small parts on which the first release gave a wrong verdict, or no warning."""

import shlex
from pathlib import Path

import pytest
from pytest import approx


@pytest.fixture
def run(gaugeline, monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "cases")
    return lambda line: gaugeline(*shlex.split(line), "--json")


def verdicts(result):
    return {check["name"]: check["verdict"] for check in result.json["checks"]}


def test_eight_points_cannot_see_seven_lobes(run):
    limits = "--limit envelope=20h7 --limit roundness=0.006"
    result = run(f"size seven_lobes.csv --side shaft --mpe 0.002 {limits}")
    assert (result.status, set(verdicts(result).values())) == (1, {"undecided"})
    assert "cannot see 7, 8 or 9 lobes: take at least 12 points" in result.json["reason"]


def test_eight_points_are_enough_for_a_process_that_makes_few_lobes(run):
    limits = "--limit roundness=0.006 --max-lobes 3"
    assert run(f"size seven_lobes.csv --side shaft --mpe 0.002 {limits}").status == 0


def test_a_good_datum_does_not_fail_by_noise(run):
    drawing = "--datum-size 20h7 --feature-size 15h8 --coaxiality 0.04"
    result = run(f"coaxiality good_datum.csv good_feature.csv {drawing} --mpe 0.002")
    [datum] = (check for check in result.json["checks"] if check["name"] == "datum GN")
    assert datum["interval"][0] < 19.9985 < 20 < datum["value"]
    assert result.json["verdict"] == "undecided"


@pytest.mark.parametrize(
    "line",
    [
        "size arc_60.csv --side shaft --limit roundness=0.008",
        "size oval_190.csv --side shaft --limit LP=20h7",
        "coaxiality short_datum_two_arcs.csv short_feature.csv --datum-mmvs 7.756 "
        "--feature-mmvs 6.03",
    ],
)
def test_what_was_not_probed_is_not_vouched_for(run, line):
    result = run(f"{line} --mpe 0.002")
    assert (result.status, result.json["verdict"]) == (1, "undecided")
    assert "probe the rest" in result.json["reason"]


def test_a_press_fit_that_is_loose_along_most_of_its_length_fails(run):
    result = run("clearance press_hole.csv press_shaft.csv --fit 20H7/s6 --mpe 0.002")
    assert verdicts(result) == {"clearance": "pass", "loosest clearance": "fail"}


def test_a_slot_is_named_until_it_is_excluded(run):
    line = "size keyway.csv --mpe 0.002 --upr 50 --limit GG=20H7"
    named, excluded = run(line).json, run(f"{line} --exclude 160:200").json
    assert named["verdict"] != "pass"
    assert any("slot" in warning and "exclude" in warning for warning in named["warnings"])
    assert (excluded["verdict"], excluded["sizes"]["GG"]) == ("pass", approx(20.010, abs=5e-4))
    assert excluded["roundness"]["mz"] < 0.003


def test_a_limit_in_inches_must_say_so(run):
    bare, marked = (run(f"size inch_hole.csv --unit inch --limit GX=1.005{u}:") for u in ("", "in"))
    assert (bare.json["verdict"], marked.json["verdict"]) == ("undecided", "fail")
    assert "looks like inches" in bare.json["reason"]


def test_three_steps_are_not_a_cylinder(run):
    result = run("size stepped.csv --side shaft")
    assert "not a cylinder" in result.out + result.err


def test_a_shaft_whose_lobes_cannot_be_seen_is_not_paired(run):
    line = "pair --holes press_hole.csv --shafts seven_lobes.csv --clearance -1 1 --mpe 0.002"
    assert run(line).json["good"] == 0
    assert run(f"{line} --max-lobes 3").json["good"] == 1
