"""Files that the first release misread or refused, through the commands that users give them to."""

import json
from functools import reduce
from pathlib import Path

import pytest

FOLDER = Path(__file__).with_name("cases")
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))
# What each refusal names, and the options that then settle it.
REFUSALS = {
    "nominal_and_deviation.csv": (
        "nominal and deviation columns",
        "--columns x=2,y=3,z=4,dx=5,dy=6,dz=7",
    ),
    "turn_headed_angle.csv": ("'angle' holds 0 and 180", "--columns turn=5"),
    "probe_radius_column.csv": ("'Probe radius: 1.5'", "--probe-radius 1.5"),
    "two_traces.txt": ("second trace", "--columns angle=1,deviation=2"),
    "sample_index_256.csv": ("counts from 0 to 255", "--columns deviation=2"),
    "mesh.stl": ("STL mesh", None),
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["command"])
def test_the_true_value_or_a_refusal_that_leads_to_it(gaugeline, monkeypatch, case):
    monkeypatch.chdir(FOLDER)
    command = [*case["command"].split(), "--json"]
    run = gaugeline(*command)
    for cause, options in (REFUSALS[word] for word in command if word in REFUSALS):
        assert run.status == 2
        assert cause in run.err
        if options is None:
            return
        assert options in run.err
        run = gaugeline(*command, *options.split())
    if "key" in case:
        value = reduce(dict.get, case["key"].split("."), run.json)
        assert value == pytest.approx(case["true_value"], abs=0.002 if value > 0.1 else 1e-5)
    else:
        assert run.json["verdict"] != "pass"
