"""Process control, from stored results to the API and the wall."""

import numpy as np
import pytest

from acquisition.wire import header_of
from service.messages import Finding
from tests.line import wait_for
from tests.service.findings import add, capture, check, finding
from tests.service.web.reading import card
from tests.service.web.stage import worn_sleeves


def test_one_drifting_diameter_raises_one_alarm_while_its_parts_still_pass(stage, web):
    worn_sleeves(stage)
    studies = web.get("/api/statistics?part=sleeve").json()
    assert sum(study["drift"] == "up" for study in studies) == 9
    [lead] = [study for study in studies if study["alarm"]]
    assert sum(study["follows"] == lead["name"] for study in studies) == 8
    assert web.get("/charts").text.count("Drifting up") == 2, "in the list, and above its chart"
    assert web.get("/api/results?verdict=pass").json()["results"][39]

    with web.stream("GET", "/live/wall"):
        wait_for(lambda: "is drifting up" in card(web), 20)
        tile = card(web)
    assert tile.count("drifting") == 1 and "headline pass" in tile
    # The last part is at 51.0197, and 51.028 is the limit less guard band and 2σ.
    assert 22 <= int(tile.split("about ")[1].split()[0]) <= 33


def test_two_diameters_that_drift_raise_an_alarm_each(stage, web):
    random = np.random.default_rng(2)
    for n in range(30):
        sizes = 51.008 + 0.0003 * n + random.normal(0, 0.0005, 2)
        names = ("datum GN", "feature GN")
        stage.produce(
            str(n), finding(*(check(x, name=k) for x, k in zip(sizes, names, strict=True)))
        )
    assert all(study["alarm"] for study in web.get("/api/statistics?part=sleeve").json())


def test_charts_by_tag_by_subgroup_and_of_one_batch(stage, web):
    values = 51.015 + np.random.default_rng(3).normal(0, 0.001, 40) + np.tile([0, 0.004], 20)
    for n, value in enumerate(values):
        stage.produce(str(n), float(value), tags={"machine": "AB"[n % 2], "batch": str(n // 20)})

    def study(**conditions):
        return web.get("/api/statistics", params={"part": "sleeve", **conditions}).json()[0]

    machines = study(by="machine")["subgroups"]
    assert [(group["label"], group["mean"]["value"]) for group in machines["groups"]] == [
        ("A", pytest.approx(values[::2].mean())),
        ("B", pytest.approx(values[1::2].mean())),
    ]
    high = values[1::2]
    assert machines["groups"][1]["ppk"] == pytest.approx(
        (51.03 - high.mean()) / 3 / high.std(ddof=1)
    )
    assert machines["p_value"] < 1e-6
    ranges = [group["spread"]["value"] for group in study(by=5)["subgroups"]["groups"]]
    assert ranges == pytest.approx(np.ptp(values.reshape(8, 5), axis=1))
    chosen = study(tag=["batch=1", "machine=A"])
    assert chosen["individuals"]["points"] == pytest.approx(values[20::2])
    assert sum(chosen["histogram"]["counts"]) == 10
    assert [group["label"] for group in study(by="order")["subgroups"]["groups"]] == ["(none)"]
    for bad, cause in (
        ("by=1", "2 to 25"),
        ("by=" + "9" * 5000, "2 to 25"),
        ("tag=B17", "NAME=VALUE"),
    ):
        assert cause in web.get(f"/api/statistics?part=sleeve&{bad}").json()["detail"]


def test_a_form_error_gets_the_index_of_its_own_distribution(stage, web):
    shares = np.random.default_rng(4).permutation((np.arange(60) + 0.5) / 60)
    for n, value in enumerate(0.001 * np.sqrt(-2 * np.log(shares))):
        stage.produce(str(n), finding(check(value, None, 0.003881, "roundness")))
    [study] = web.get("/api/statistics?part=sleeve").json()
    assert (study["distribution"], study["cpk"]) == ("Rayleigh", pytest.approx(1.10, abs=0.01))
    assert study["confidence"]["cpk"][0] < 1.0
    assert "fitted Rayleigh distribution" in web.get("/charts").text


def test_a_coaxiality_is_charted_on_the_drawings_scale_and_a_part_in_inches_in_inches(stage, web):
    for serial, size in (("1", 15.01), ("2", 15.02)):
        checks = check(size, None, 15.04, "DC"), check(14.99, 14.973, 15.0, "feature LP max")
        header = {"part": "shaft", "instrument": "cmm"}
        stage.store.add(header_of(capture(serial, **header)), "coaxiality", {}, finding(*checks))
        stage.produce(
            serial,
            finding(check(25.4 + int(serial) * 0.0254, 25.4, 25.654), values={"unit": "inch"}),
        )
    shaft, sleeve = (web.get(f"/charts?part={part}").text for part in ("shaft", "sleeve"))
    assert "at most 0.0400 mm" in shaft and "mean 0.0150" in shaft
    assert "1.0000 to 1.0100 in" in sleeve and "mean 1.00150" in sleeve
    assert web.get("/api/statistics?part=shaft").json()[0]["upper"] == 15.04


def test_equal_values_and_errors_are_charted_without_fault(stage, web):
    for serial in "123":
        stage.produce(serial, 51.015 + int(serial) * 1e-13, tags={"batch": serial})
    add(stage.store, capture("4"), Finding(verdict="error", cause="no ring"))
    for by in ("", "2", "batch"):
        assert "Histogram" in web.get(f"/charts?by={by}").text
    assert web.get("/api/statistics?part=sleeve").json()[0]["cpk"] is None
