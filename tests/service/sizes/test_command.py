import numpy as np
import pytest
from pytest import approx

from tests.evaluation.sizes.parts import on_table

RING = ("--ring", "ring.csv", "--ring-diameter", 44.955)


@pytest.fixture(autouse=True)
def exports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "ring": on_table(44.955, -0.4),
        "plug": on_table(30, 1.6),
        "hole": on_table(51.01, -0.4, heights=[0, 20, 40]),
        "shaft": on_table(50.98, 1.6, heights=[0, 20, 40]),
        "circle": on_table(12, 0)[:, :2],
    }
    for name, points in files.items():
        np.savetxt(f"{name}.csv", points, fmt="%.9f", delimiter=",")


@pytest.mark.parametrize(
    ("arguments", "diameter"),
    [
        (("hole.csv", *RING), 51.01),
        (("hole.csv", *RING, "--upr", 50), 51.01),
        (("shaft.csv", *RING, "--side", "shaft", "--tip-diameter", 2), 50.98),
        (("shaft.csv", "--side", "shaft", "--plug", "plug.csv", "--plug-diameter", 30), 50.98),
    ],
)
def test_the_keys_that_integrators_read(gaugeline, arguments, diameter):
    run = gaugeline("size", *arguments, "--json")
    assert run.status == 0
    sizes = dict.fromkeys(["GG", "GN", "GX", "GC", "CC", "CA", "CV"], diameter)
    assert run.json["sizes"] == approx(sizes, abs=1e-7)
    assert run.json["cylindricity"] == approx(dict.fromkeys(["ls", "mc", "mi", "mz"], 0), abs=1e-7)


def test_a_circle_is_printed_with_what_it_cannot_give(gaugeline):
    run = gaugeline("size", "circle.csv", "--temperature", 30, "--expansion", 1e-4)
    assert run.status == 0
    assert "11.9880" in run.out
    assert "No CV, cylindricity: the points are a single section." in run.out


@pytest.mark.parametrize(
    ("limit", "status", "verdict"),
    [
        ("51 H7", 0, "pass"),
        ("GX=51:", 0, "pass"),
        ("roundness=0.001", 0, "pass"),
        ("GN=50.9:51.0105", 1, "undecided"),
        ("envelope=51F7", 1, "fail"),
        ("E=51H7", 0, "pass"),
    ],
)
def test_limits_set_the_exit_status(gaugeline, limit, status, verdict):
    run = gaugeline(
        "size", "hole.csv", *RING, "--ring-uncertainty=1e-3", "--limit", limit, "--json"
    )
    assert (run.status, run.json["verdict"]) == (status, verdict)


def test_an_envelope_says_when_it_takes_the_side_for_granted(gaugeline):
    arguments = "size", "circle.csv", "--limit", "envelope=11.9:12.1"
    assert "give --side shaft" in gaugeline(*arguments).err
    assert "give --side shaft" not in gaugeline(*arguments, "--side", "hole").err


def test_a_limit_that_cannot_be_checked_does_not_exit_as_conforming(gaugeline):
    run = gaugeline("size", "circle.csv", "--limit", "cylindricity=0.01")
    assert run.status == 1
    assert "Cylindricity not evaluated" in run.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*RING, "--side", "shaft"), "tip diameter"),
        (("--ring", "ring.csv"), "--ring-diameter"),
        (("--ring-diameter", 44.955), "--ring"),
        (("--ring", "ring.csv", "--ring-diameter", "nan"), "finite"),
        (("--ring", "ring.csv", "--ring-diameter", 0), "positive"),
        (("--tip-diameter", 2), "--ring or --plug"),
        (("--temperature", 25), "--expansion"),
        (("--upr", 0), "upr"),
        (("--mpe", -1), "negative"),
        (("--limit", "GX=a:b"), "limits.GX"),
        (("--limit", "51 Q7"), "Q7"),
        (("--limit", "GZ=51H7"), "--limit GZ: "),
    ],
)
def test_bad_usage_is_named(gaugeline, arguments, cause):
    run = gaugeline("size", "hole.csv", *arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_a_real_trace_gives_roundness_and_no_size(gaugeline, shared):
    file = shared / "data/talyrond/profile-3600.txt"
    values = gaugeline("size", file, "--radius", 1000, "--unit", "um", "--json").json
    assert values["sizes"] == {}
    # At so great a radius, a circle fit is the removal of the first harmonic: 23.837 µm.
    assert values["roundness"]["ls"] == approx(0.023837, abs=2e-5)


@pytest.mark.parametrize("limit", ["51e8", "GG=51e8"])
def test_a_code_with_an_e_is_no_number(gaugeline, limit):
    run = gaugeline("size", "shaft.csv", "--side", "shaft", "--limit", limit, "--json")
    assert (run.json["checks"][0]["lower"], run.json["checks"][0]["upper"]) == (50.894, 50.94)


def test_details_list_the_sections_and_the_budget(gaugeline):
    run = gaugeline("size", "hole.csv", *RING, "--ring-uncertainty=1e-3", "--details")
    rows = [line.split() for line in run.out.splitlines()]
    assert ["20.0000", "0.0000", *["51.0100"] * 4] in rows
    assert ["ring's", "certificate", *["0.50"] * 7] in rows
