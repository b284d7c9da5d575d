"""From the simulated CMM, through the store, to a gauge study."""

import itertools
import json
import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from pytest import approx

from acquisition import wire
from service import jobs
from service.kinds.inspection.plan import Plan
from service.store.folder import DataFolder
from simulators import catalogue
from simulators.cmm import CmmSimulator
from tests.acquisition.cmm.parts import SHAFT, TABLE, running
from tests.service.findings import add, capture

NOISE = 0.0008


@pytest.fixture
def station(tmp_path):
    (tmp_path / "data").mkdir()
    (path := tmp_path / "station.toml").write_text('data_dir = "data"\n', "utf-8")
    with DataFolder(tmp_path / "data").results() as store:
        yield path, store


def test_a_study_of_the_stepped_shaft_recovers_the_simulators_noise(station, gaugeline, tmp_path):
    """Its 90 measurements fix the repeatability to 8 %. Fewer could miss a factor of √2."""
    config, store = station
    # The body's diameter and the length of the right journal: their repeatability is known.
    balloons = {number: SHAFT["characteristics"][number] for number in ("2", "11")}
    probing = TABLE | {"method": "scan", "points": 24, "sections": 2}
    plan = Plan.model_validate(
        SHAFT | {"characteristics": balloons, "instrument": "cmm", "probing": probing}
    )
    stored, random = plan.model_dump(mode="json"), Random(0)
    shafts = [catalogue.axle(Random(seed), good=True) for seed in range(10)]
    with (
        CmmSimulator({"axle": shafts[0].body}, noise=NOISE, seed=1) as cmm,
        running(cmm.port, {"axle": plan.probing}, mpe=0.002) as bench,
    ):
        for trial, operator, (serial, shaft) in itertools.product("123", "ABC", enumerate(shafts)):
            # The part never sits in exactly the same place.
            cmm.place("axle", replace(shaft.body, pose=catalogue.axle(random, True).body.pose))
            tags = {"operator": operator, "trial": trial, "order": "GRR-1"}
            measured = replace(bench.measure("axle", str(serial)), tags=tags)
            store.add(
                wire.header_of(measured), "inspection", stored, jobs.evaluate(stored, measured)[0]
            )

    report = tmp_path / "study.pdf"
    run = gaugeline("study", "grr", config, "--tag", "order=GRR-1", "--json", "--report", report)
    diameter, length = map(json.loads, run.out.splitlines())
    counts = {name: len(points) for name, points in measured.clouds.items()}
    expected = {
        "2": (diameter, 0.1, 2 * NOISE / math.sqrt(counts["body"])),
        "11": (length, 0.15, NOISE * math.sqrt(1 / counts["end"] + 1 / counts["shoulder"])),
    }
    for balloon, (study, tolerance, repeatability) in expected.items():
        deviations = {name: math.sqrt(each) for name, each in study["variances"].items()}
        truths = [shaft.truth["balloon", balloon] for shaft in shafts]
        assert deviations["repeatability"] == approx(repeatability, rel=0.25)
        assert deviations["operator"] < repeatability / 2
        assert deviations["part"] == approx(np.std(truths, ddof=1), rel=0.02)
        assert (study["tolerance"], study["trials"], study["verdict"]) == (tolerance, 3, "pass")
    assert run.status == 0 and report.read_bytes().startswith(b"%PDF")


def test_only_current_results_with_the_tags_count(station, gaugeline):
    config, store = station
    values = [51.0101, 51.0104, 51.0099, 51.0102]
    for value in values:
        add(store, capture("master", tags={"order": "T1"}), value)
    add(store, capture("master", tags={"order": "other"}), 51.02)
    wrong = add(store, capture("master", tags={"order": "T1"}), 51.025)
    store.void(wrong.id, "dirt on the tip", "Anna")
    found = gaugeline("study", "type1", config, "--tag", "order=T1", "--reference", 51.01, "--json")
    assert (found.json["count"], found.json["tolerance"]) == (4, approx(0.03))
    assert found.json["mean"] == approx(np.mean(values), abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "say which results"),
        (("--tag", "order=none"), "no current result"),
        (("--serial", "1"), "choose one with --part"),
        (("--serial", "1", "--part", "ring", "--characteristic", "7"), "they have GX"),
    ],
)
def test_results_that_make_no_study_are_refused(station, gaugeline, arguments, cause):
    config, store = station
    for part in ("sleeve", "ring"):
        add(store, capture("1", part), 51.01)
    run = gaugeline("study", "grr", config, *arguments)
    assert (run.status, cause in run.err) == (2, True)
