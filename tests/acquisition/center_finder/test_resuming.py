"""A survey that the daemon's death cut short keeps its readings, and can be carried on."""

from datetime import timedelta

import numpy as np
import pytest

from acquisition.capture import Capture
from acquisition.center_finder import finder
from acquisition.center_finder.checkpoint import Checkpoint
from simulators.detectors import Bench, Casing, ConexSimulator, walk_casing
from tests.acquisition.center_finder.rig import means, running, survey_of

CASING = Casing.random({name: 2000.0 * n for n, name in enumerate("ABCDE")}, worst=0.08, seed=1)
SURVEY = survey_of(CASING, reversal=True, take_readings=8, take_seconds=0.005, settle_seconds=0.004)
SIGHT = {"air": 0, "lost": 0, "sight_tilt": (0, 0)}


@pytest.fixture(scope="module")
def killed():
    """A detector, and the order and checkpoint of a survey that had got half way through E."""
    with ConexSimulator(Bench(CASING, **SIGHT)) as detector:
        with running(detector.settings, SURVEY) as rig:
            order = rig.begin()
            for _ in range(9):
                detector.bench.carry(**rig.status()["progress"]["next"])
                rig.take()
            checkpoint = rig.checkpoint_path("finder").read_bytes()
        yield detector, order, checkpoint


def taken(rig):
    return "".join(s["name"] for s in rig.status()["progress"]["stations"] if s["taken"])


@pytest.mark.parametrize(("beam", "carried_on"), [(0.12, True), (0.14, False)])
def test_earlier_stations_stand_only_if_the_beam_has_not_moved(
    killed, monkeypatch, beam, carried_on
):
    detector, order, checkpoint = killed
    bench = Bench(CASING, sight_shift=(beam, -0.08), **SIGHT)
    monkeypatch.setattr(detector.bench, "sample", bench.sample)
    with running(detector.settings, SURVEY, checkpoint) as rig:
        cut = rig.capture()
        assert (cut.id, cut.fault) == (order.id, "the daemon stopped; not taken: E at 180°")
        assert len(means(cut)) == 9
        rig.begin()
        assert taken(rig) == "BC"
        walk_casing(bench, rig.status, rig.act)
        capture = rig.capture()
    assert capture.fault is None
    assert any("interrupted" in line for line in capture.details["warnings"]) == carried_on
    read = means(capture)
    for name in "ABCDE":
        assert (read[name, 0] - read[name, 180]) / 2 == pytest.approx(bench.offset(name), abs=1e-3)


@pytest.mark.parametrize(
    ("serial", "changes", "hours"), [("7", {}, 1), ("0042", {"scale": [-1, 1]}, 1), ("0042", {}, 0)]
)
def test_another_casing_or_set_up_or_a_late_order_starts_again(
    killed, monkeypatch, serial, changes, hours
):
    detector, _, checkpoint = killed
    monkeypatch.setattr(finder, "_RESUME_WITHIN", timedelta(hours=hours))
    with running(detector.settings, SURVEY, checkpoint, **changes) as rig:
        rig.begin(serial)
        assert taken(rig) == ""
        rig.finder.stop()
        rig.wait_for("idle")
        assert not rig.checkpoint_path("finder").exists()


def test_a_damaged_checkpoint_does_not_keep_the_finder_from_working(killed):
    detector, _, checkpoint = killed
    with running(detector.settings, SURVEY, checkpoint[:-40]) as rig:
        rig.begin()
        assert taken(rig) == "" and rig.captures.empty()


def test_a_flipped_bit_never_changes_a_checkpoints_readings(tmp_path):
    # Large enough that a reader could stop before the end, where the CRC is checked.
    readings = np.random.default_rng(0).normal(size=(900, 6))
    checkpoint = Checkpoint(path := tmp_path / "draft.npz")
    checkpoint.save(Capture(instrument="finder", part="casing", serial="1", clouds={"r": readings}))
    whole = path.read_bytes()
    assert np.array_equal(checkpoint.load().clouds["r"], readings)
    for place in [*range(200), *range(len(whole) - 600, len(whole))]:
        for bit in (1, 8):
            damaged = bytearray(whole)
            damaged[place] ^= bit
            path.write_bytes(damaged)
            loaded = checkpoint.load()
            assert loaded is None or np.array_equal(loaded.clouds["r"], readings)
