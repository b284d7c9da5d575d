"""From a station file and a dropped file to a finding, with no daemon between."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from acquisition.instrument import Order, RefusedError
from service import jobs
from service.config.instruments import driver_of
from service.config.station import load_station
from tests.acquisition.roundness.bench import Bench
from tests.evaluation.assembly.parts import SLOPE
from tests.evaluation.inspection.parts import SHAFT_FILE, cylinder, face, posed, stepped_shaft
from tests.line import OFFSET, RING_DIAMETER, trace

CMM = 'driver = "folder"\nmpe = 0.001'
TALYROND = f"""driver = "talyrond"
ring_diameter = {RING_DIAMETER}
ring_uncertainty = 0.001
tip_diameter = 0"""
COAXIALITY = 'kind = "coaxiality"\ndatum_mmvs = 20.0\nfeature_mmvs = 15.04'
SHAFT = 'kind = "inspection"\nfile = "stepped-shaft.toml"'


class Station(Bench):
    def open(self, instrument, part):
        shutil.copy(SHAFT_FILE, self.folder.parent)
        shutil.copy(Path(__file__).parents[3] / "config/process-chart.toml", self.folder.parent)
        path = self.folder.with_name("station.toml")
        path.write_text(
            f'[instruments.m]\n{instrument}\nfolder = "exports"\nsettle_seconds = 0.04\n'
            f'poll_seconds = 0.02\npatience_seconds = 60\n[parts.p]\ninstrument = "m"\n{part}'
        )
        self.config = load_station(path)
        settings = self.config.instruments["m"]
        self.run(driver_of(settings).build("m", settings, self.config.plans_of("m"), self))

    def finding(self, count=1):
        return jobs.evaluate(self.config.parts["p"].model_dump(mode="json"), self.wait(count))[0]


@pytest.fixture
def station(tmp_path):
    station = Station(tmp_path / "exports")
    yield station
    station.stop()
    station.journal.close()


def table(points):
    return "x,y,z\n" + "".join(f"{x:.9f},{y:.9f},{z:.9f}\n" for x, y, z in points)


def with_features(clouds):
    rows = (f"{name},{row}\n" for name in clouds for row in table(clouds[name]).split()[1:])
    return "feature,x,y,z\n" + "".join(rows)


def two_steps(grown=0.0):
    return {
        "datum": cylinder(19.99999 + grown, (0, 40)),
        "feature": cylinder(15 + grown, (50, 70), (0.01, 0)),
    }


def as_read(points):
    """What a roundness instrument makes of them."""
    radii = np.hypot(points[:, 0], points[:, 1])
    return points * np.column_stack([1 + OFFSET / radii] * 2 + [np.ones(len(points))])


def test_a_drawing_in_any_pose(station):
    clouds, truths = stepped_shaft(count=24)
    station.open(CMM, SHAFT)
    station.write("p_7.csv", with_features(posed(clouds, 1) | {"thread": clouds["end"]}))
    finding = station.finding()
    assert {check.name: check.value for check in finding.checks} == pytest.approx(truths, abs=2e-5)
    assert finding.values["read"]["body"]["rows"] == len(clouds["body"])
    assert any("also holds thread" in warning for warning in finding.warnings)
    with pytest.raises(RefusedError, match=r"export to .* as p_8"):
        station.instrument.measure(Order("p", "8"))


def test_tip_centres_in_a_folder_with_a_file_for_each_feature(station):
    station.open(f"{CMM}\nprobe_radius = 1.5", COAXIALITY)
    clouds = two_steps(grown=3)
    station.write("p_1/DATUM.csv", table(clouds["datum"]))
    assert station.settled() == []
    station.write("p_1/feature.csv", table(clouds["feature"]))
    values = station.finding().values
    assert (values["limit_equivalent_size"], values["mpe"]) == pytest.approx(
        (15.02, 0.001), abs=2e-4
    )


def test_one_surface_needs_no_ring_and_no_name(station):
    station.open(CMM, 'kind = "global_sizes"\nside = "hole"\nlimits = { GG = [50.9, 51.1] }')
    station.write("p_1.csv", table(posed({"a": cylinder(51.02, (0, 20))}, 2)["a"]))
    finding = station.finding()
    assert (finding.verdict, finding.values["sizes"]["GG"]) == ("pass", pytest.approx(51.02))


def test_a_cone_s_seat(station):
    seat = "{ apex_angle = 10, socket_radius = 23.8517, socket_length = 39.971 }"
    station.open(CMM, f'kind = "assembly"\nseat = {seat}')
    plug = cylinder(2, (4, 32))
    radii = 27.36 - SLOPE * plug[:, 2]
    station.write("p_1.csv", table(plug * np.column_stack([radii, radii, np.ones(len(plug))])))
    assert station.finding().values["z"] == pytest.approx((27.36 - 23.8517) / SLOPE, abs=1e-4)


def test_a_blank_s_faces(station):
    station.open(CMM, 'kind = "process_dimensions"\nchart = "process-chart.toml"')
    heights = {1: 0.0, 4: 12.8, 11: 32.4, 15: 82.4}
    station.write(
        "p_1.csv", with_features({f"face{n}": face(z, (40,)) for n, z in heights.items()})
    )
    finding = station.finding()
    assert finding.verdict == "pass"
    assert finding.values["blank"]["A0.3"]["measured"] == pytest.approx(50)


def test_a_file_that_stops_before_its_last_feature_is_waited_for(station):
    station.open(CMM, COAXIALITY)
    whole = with_features(two_steps())
    start = whole[: whole.index("\nfeature,") + 1]
    station.write("p_1.csv", start)
    assert station.settled() == []
    station.append("p_1.csv", whole.removeprefix(start))
    assert list(station.wait(1).clouds) == ["datum", "feature"]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("p_1.csv", table(two_steps()["datum"]), "give it a column `feature`, of datum, feature"),
        ("p_1.csv", with_features({"bore": two_steps()["datum"]}), "none of datum, feature"),
        ("ring.csv", table(two_steps()["datum"]), "the name is not {part}_{serial}"),
    ],
    ids=range(3),
)
def test_what_cannot_be_used_says_why(station, name, text, cause):
    station.open(CMM, COAXIALITY)
    station.write(name, text)
    assert cause in station.wait(1).fault


@pytest.mark.parametrize("named", [True, False], ids=["a feature column", "by height"])
def test_a_roundness_export_with_several_features(station, named):
    clouds, truths = stepped_shaft(count=24)
    readings = {name: as_read(points) for name, points in clouds.items()}
    station.open(TALYROND, SHAFT)
    station.write("ring.csv", table(trace(RING_DIAMETER, 1)), age=10)
    text = with_features(readings) if named else table(np.concatenate([*readings.values()]))
    station.write("p_1.csv", text)
    finding = station.finding(2)
    assert finding.verdict != "error", finding.cause
    assert {check.name: check.value for check in finding.checks} == pytest.approx(truths, abs=2e-5)


def test_profiles_counts_those_of_named_features(station):
    steps = two_steps()
    sections = sum(len(set(points[:, 2])) for points in steps.values())
    station.open(CMM, f"{COAXIALITY}\nexport = {{ profiles = {sections - 1} }}")
    station.write("p_7.csv", with_features(steps))
    assert f"{sections} profiles were read, and {sections - 1} are" in station.wait(1).fault
