from datetime import UTC, datetime

import numpy as np
import pytest

from acquisition.capture import Capture
from acquisition.orders import Order
from acquisition.wire import header_of
from service import jobs
from service.kinds import assembly, global_sizes
from service.store.folder import DataFolder
from tests.evaluation.assembly.iges_reader import read_with_pyiges
from tests.evaluation.assembly.parts import SLOPE, cone, cylinder, lobes, moved, random_form

CONE = ("--apex-angle", 10, "--socket-radius", 23.85)
HEIGHT = (27.405 - 23.85) / SLOPE


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write(tmp_path):
    def to_file(name, points):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(name, points, delimiter=",", header="x,y,z", comments="")
        return name

    return to_file


@pytest.fixture
def plug(write):
    return write("plug.csv", moved(cone(lobes(3, 0.045), count=120), shift=(0.01, -0.02, 0)))


@pytest.mark.parametrize("method", ["section", "surface"])
@pytest.mark.parametrize("heights", [[7.0], [2.0, 34.0]])
def test_mate_needs_only_the_cone(gaugeline, write, method, heights):
    points = moved(cone(lobes(3, 0.045), heights), shift=(0.01, -0.02, 0))
    run = gaugeline("mate", write("p.csv", points), *CONE, "--method", method, "--json")
    assert run.status == 0
    assert [run.json[key] for key in "xyz"] == pytest.approx([0.01, -0.02, HEIGHT], abs=1e-7)
    assert run.json["direction"] == pytest.approx([0, 0, 1], abs=1e-9)
    assert len(run.out) < 6000


def test_mate_writes_its_files(gaugeline, plug, tmp_path):
    files = ("--iges", "plug.igs", "--gaps", "gaps.csv", "--plot", "seat.png")
    run = gaugeline("mate", plug, *CONE, "--runout", 0.389, "--smoothing", 0.99, *files)
    assert run.status == 0 and "0.3890" in run.out and "Friction" in run.out
    corner = read_with_pyiges("plug.igs").evaluate_single((0, 0))
    assert corner == pytest.approx([27.415 - 2 * SLOPE, -0.02, 2], abs=1e-5)
    gaps = np.loadtxt("gaps.csv", delimiter=",", skiprows=1)[:, 3]
    assert (len(gaps), np.ptp(gaps)) == pytest.approx((600, 0.09 * np.cos(np.radians(5))), abs=1e-5)
    assert (tmp_path / "seat.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("limits", "status"),
    [(("--z", 40.5, 40.7), 0), (("--z", 40, 40.5), 1), (("--max-offset", 0.02), 1)],
)
def test_mate_exits_by_its_verdict(gaugeline, plug, limits, status):
    assert gaugeline("mate", plug, *CONE, *limits).status == status


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--apex-angle", 10), "--socket-radius"),
        (("--apex-angle", 5, "--socket-radius", 23), "full angles"),
        (("--apex-angle", "nan", "--socket-radius", 23), "--apex-angle"),
        (("--apex-angle", 10, "--socket-radius", -1), "--socket-radius"),
        (("--apex-angle", 10, "--socket-radius", 30), "no overlap"),
        ((*CONE, "--smoothing", 2), "--smoothing"),
        ((*CONE, "--max-form", "inf"), "--max-form"),
        ((*CONE, "--z", 2, 1), "--z: the lower limit"),
        ((*CONE, "--mpe", -1), "--mpe"),
        ((*CONE, "--gaps", "plug.csv"), "overwritten"),
    ],
)
def test_mate_names_what_is_wrong(gaugeline, plug, options, cause):
    run = gaugeline("mate", plug, *options)
    assert (run.status, run.out) == (2, "") and cause in run.err


@pytest.mark.parametrize(
    ("shaft", "status", "note"),
    [(19.985, 0, ""), (20.002, 1, "its own class"), (19.995, 0, "its own class")],
)
def test_clearance_against_a_fit(gaugeline, write, shaft, status, note):
    files = write("h.csv", cylinder(20.012, lobes(3, 0.002))), write("s.csv", cylinder(shaft))
    run = gaugeline("clearance", *files, "--fit", "20 H7/g6", "--mpe", 0.001, "--json")
    assert run.status == status and note in run.err and bool(note) == bool(run.err)
    assert run.json["clearance"] == pytest.approx(20.008 - shaft, abs=1e-7)
    # One tip reads the hole too small and the shaft too large, so the two errors add in full.
    assert run.json["expanded_uncertainty"] == pytest.approx(0.004 / np.sqrt(3), rel=0.02)
    assert [run.json["checks"][0][key] for key in ("lower", "upper")] == [0.007, 0.041]


def test_a_fit_needs_its_nominal_size(gaugeline):
    run = gaugeline("clearance", "h.csv", "s.csv", "--fit", "H7/g6")
    assert run.status == 2 and "nominal size" in run.err


def test_an_interference_is_named_and_drawn(gaugeline, write, tmp_path):
    files = write("h.csv", cylinder(20.01, count=36)), write("s.csv", cylinder(20.03, count=36))
    run = gaugeline("clearance", *files, "--clearance", -0.03, -0.01, "--plot", "fit.svg")
    assert run.status == 0 and "interference" in run.out and "-0.0200" in run.out
    assert (tmp_path / "fit.svg").exists()


HOLES, SHAFTS = (
    {"a": 20.0, "b": 20.02, "c": 20.04},
    {"x": 20.015, "y": 19.975, "z": 20.2, "w": 20.0},
)


def test_pair_from_files(gaugeline, write, tmp_path):
    for folder, sizes in (("holes", HOLES), ("shafts", SHAFTS)):
        for name, size in sizes.items():
            write(f"{folder}/{name}.csv", cylinder(size, count=24))
    sources = ("--holes", "holes", "--shafts", "shafts/*.csv")
    run = gaugeline("pair", *sources, "--fit", "20H7/g6", "--json", "--plot", "pairs.svg")
    pairs = [(pair["hole"], pair["shaft"]) for pair in run.json["pairs"]]
    assert pairs == [("a.csv", "y.csv"), ("b.csv", "w.csv"), ("c.csv", "x.csv")]
    assert run.json["unpaired"] == {"holes": [], "shafts": ["z.csv"]}
    assert (run.status, run.json["yield"]) == (0, 1)
    assert run.json["random_yield"] == pytest.approx(4 / 12)
    assert "100.0%" in gaugeline("pair", *sources, "--fit", "20H7/g6").out
    assert gaugeline("pair", *sources, "--clearance", 1, 2).status == 1


@pytest.mark.parametrize("method", ["section", "surface"])
def test_pair_cones_from_files(gaugeline, write, method):
    for name, extra in {"1": 0.0, "2": 0.04}.items():
        write(f"sockets/{name}.csv", cone(heights=(0, 20, 40), radius=27.36 + extra, count=24))
    for name, extra in {"a": 0.03, "b": -0.01}.items():
        write(f"plugs/{name}.csv", cone(lobes(3, 0.01), radius=27.36 + extra, count=24))
    write("plugs/c.csv", cone(apex=14, count=24))
    sources = ("--sockets", "sockets", "--plugs", "plugs", "--apex-angle", 10)
    run = gaugeline("pair", *sources, "--z", 39.9, 40.1, "--method", method, "--json")
    pairs = [(pair["socket"], pair["plug"], round(pair["z"], 4)) for pair in run.json["pairs"]]
    assert pairs == [("1.csv", "b.csv", 40), ("2.csv", "a.csv", 40)]
    assert "2 of the pairs cannot mate" in run.err


def test_pair_gives_the_seat_and_the_uncertainty_that_mate_gives(gaugeline, write):
    write("sockets/1.csv", cone(lobes(3, 0.002), (0, 20, 40), count=36))
    write("plugs/a.csv", cone(random_form(4, 0.02), count=36))
    common = ("--apex-angle", 10, "--mpe", 0.001, "--json")
    seat = gaugeline("mate", "plugs/a.csv", "--socket", "sockets/1.csv", *common).json
    sources = ("pair", "--sockets", "sockets", "--plugs", "plugs", *common)
    (pair,) = gaugeline(*sources, "--z", 39, 41).json["pairs"]
    assert seat["gap"]["min"] < -0.002
    assert (pair["z"], pair["expanded_uncertainty"]) == pytest.approx(
        (seat["z"], seat["uncertainty"]["z"])
    )
    too_near = seat["z"] + 0.9 * seat["uncertainty"]["z"]
    assert gaugeline(*sources, "--z", 39, too_near).json["good"] == 0


def test_pair_tells_files_of_several_folders_apart_and_lists_them_by_number(gaugeline, write):
    for lot, size in (("lot10", 20.0), ("lot9", 20.1)):
        write(f"{lot}/hole.csv", cylinder(size + 0.02, count=24))
        write(f"{lot}/shaft.csv", cylinder(size, count=24))
    options = ("pair", "--holes", "lot*/hole.csv", "--clearance", 0.01, 0.03, "--json", "--shafts")
    run = gaugeline(*options, "lot*/shaft.csv")
    assert [(pair["hole"], pair["shaft"]) for pair in run.json["pairs"]] == [
        (f"{lot}/hole.csv", f"{lot}/shaft.csv") for lot in ("lot9", "lot10")
    ]
    assert "uncertainty is not given" in run.err
    assert "both parts" in gaugeline(*options, "lot*/hole.csv").err
    assert (
        "leave out the options for cones"
        in gaugeline(*options, "lot*/shaft.csv", "--smoothing", 0.5).err
    )


PLANS = {
    "bush": (global_sizes, {"side": "hole", "limits": {"GX": [19.9, 20.03]}}),
    "pin": (assembly, {"fit": {"hole": "master.csv"}}),
    "arbor": (assembly, {"seat": {"apex_angle": 10, "socket_radius": 23.85}}),
    "sleeve": (assembly, {"seat": {"apex_angle": 10, "plug": "plug.csv", "socket_face": 40}}),
}


@pytest.fixture
def stored(tmp_path, write, plug):
    write("master.csv", cylinder(20.01, count=24))
    (tmp_path / "station.toml").write_text('data_dir = "data"')
    folder = DataFolder(tmp_path / "data")

    def add(part, serial, points, **fields):
        kind, table = PLANS[part]
        plan = kind.Plan(instrument="cmm", **table).model_dump(mode="json")
        capture = Capture(
            instrument="cmm",
            part=part,
            serial=serial,
            clouds={"surface": points},
            details={"tip_radius": 1.0},
            **fields,
        )
        with folder.locked(), folder.journal() as journal, folder.results() as store:
            journal.append(capture)
            store.add(header_of(capture), plan["kind"], plan, *jobs.evaluate(plan, capture))

    return add


def test_pair_takes_each_stored_serial_as_it_was_last_measured(gaugeline, stored):
    stored("bush", "a", cylinder(19.95, count=24))
    for part, sizes in (("bush", HOLES), ("pin", SHAFTS)):
        for serial, size in sizes.items():
            stored(part, serial, cylinder(size, count=24))
    options = ("pair", "--station", "station.toml", "--fit", "20H7/g6", "--json")
    run = gaugeline(*options, "--holes", "bush", "--shafts", "pin")
    assert [(pair["hole"], pair["shaft"]) for pair in run.json["pairs"]] == [("a", "y"), ("b", "w")]
    assert "1 of bush left out" in run.err
    run = gaugeline(*options, "--holes", "bush", "--shafts", "pin", "--with-failed")
    assert run.json["good"] == 3
    assert (
        "no mating size of a hole" in gaugeline(*options, "--holes", "pin", "--shafts", "pin").err
    )
    assert "no usable results" in gaugeline(*options, "--holes", "cap", "--shafts", "pin").err


def test_pair_until_a_date_knows_what_happened_since(gaugeline, stored, tmp_path):
    then = datetime(2020, 1, 1, tzinfo=UTC)
    for serial in ("failed since", "on the machine", "good"):
        stored("bush", serial, cylinder(20.01, count=24), time=then)
    stored("pin", "w", cylinder(19.99, count=24), time=then)
    stored("bush", "failed since", cylinder(20.05, count=24))
    with DataFolder(tmp_path / "data").journal() as journal:
        journal.orders.add("cmm", Order("bush", "on the machine"))
    options = "--holes", "bush", "--shafts", "pin", "--until", "2020-06-01", "--json"
    run = gaugeline("pair", "--station", "station.toml", "--fit", "20H7/g6", *options)
    assert [pair["hole"] for pair in run.json["pairs"]] == ["good"]
    assert run.err.count("1 of bush left out") == 2


def test_pair_leaves_out_a_part_that_failed_later_under_another_spelling(gaugeline, stored):
    stored("bush", "a1", cylinder(20.01, count=24))
    stored("bush", "A1", cylinder(20.05, count=24))
    stored("pin", "w", cylinder(19.99, count=24))
    parts = "--holes", "bush", "--shafts", "pin"
    run = gaugeline("pair", "--station", "station.toml", "--fit", "20H7/g6", *parts)
    assert run.status == 2 and "no usable results" in run.err


def test_pair_seats_stored_cones_by_the_face_that_their_plan_gives(gaugeline, stored):
    for serial, extra in {"1": 0.0, "2": 0.04}.items():
        stored("sleeve", serial, cone(heights=(0, 20, 38), radius=27.36 + extra, count=24))
        stored("arbor", serial, cone(radius=27.4 - extra, count=24))
    sources = ("--station", "station.toml", "--sockets", "sleeve", "--plugs", "arbor")
    run = gaugeline("pair", *sources, "--apex-angle", 10, "--z", 39.9, 40.1, "--json")
    pairs = run.json["pairs"]
    assert [(pair["socket"], pair["plug"]) for pair in pairs] == [("1", "2"), ("2", "1")]
