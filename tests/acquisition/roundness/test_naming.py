import pytest
from pydantic import ValidationError

from acquisition.folder.naming import Naming
from acquisition.folder.watcher import describe_folder
from acquisition.roundness.settings import TalyrondSettings
from drivers.errors import InstrumentError
from drivers.files import read_toml

BASE = {"driver": "talyrond", "folder": "x", "ring_diameter": 45, "ring_uncertainty": 0.001}


def named(name, is_folder=False, **settings):
    naming = Naming(TalyrondSettings(**BASE | settings), ["sleeve", "sleeve_long", "ring_gear"])
    return naming.identify(name, is_folder=is_folder)


@pytest.mark.parametrize(
    ("name", "pattern", "part", "serial"),
    [
        ("SLEEVE_0042.CSV", "{part}_{serial}", "sleeve", "0042"),
        ("sleeve_A_7.2.xlsx", "{part}_{serial}", "sleeve", "A_7.2"),
        ("sleeve_long_7.txt", "{part}_{serial}", "sleeve_long", "7"),
        ("ring_gear_1.csv", "{part}_{serial}", "ring_gear", "1"),
        ("2026 #17 (sleeve).csv", "* #{serial} ({part}).csv", "sleeve", "17"),
        ("sleeve_\x1b\udcfc.csv", "{part}_{serial}", "sleeve", r"\x1b\udcfc"),
    ],
    ids=range(6),
)
def test_parts(name, pattern, part, serial):
    identity = named(name, pattern=pattern)
    assert (identity.part, identity.serial) == (part, serial)
    assert (identity.artefact, identity.fault) == (None, None)


@pytest.mark.parametrize(
    ("name", "part", "cause"),
    [
        ("sleve_1.csv", "sleve", "no part 'sleve'; it has ring_gear, sleeve, sleeve_long"),
        ("export.sbf", "unknown", "fits neither {part}_{serial} nor ring*"),
        ("plug.csv", "unknown", "plug_diameter is not set"),
    ],
)
def test_a_name_that_fits_nothing_gives_a_fault_and_keeps_the_points(bench, name, part, cause):
    assert cause in named(name).fault
    bench.start()
    bench.write(name)
    capture = bench.wait(1)
    assert (capture.part, len(capture.clouds["surface"])) == (part, 108)
    assert name in capture.fault


@pytest.mark.parametrize(
    "name",
    ["~$sleeve_1.xlsx", ".sleeve_1.csv.a1B2", "ring.tmp.csv", "Thumbs.db", "sleeve_1.pdf", "a.SBF"],
)
def test_what_is_no_export(name):
    assert named(name, ignore=["*.sbf"]) is None


def test_an_archive_folder_is_no_ring():
    assert named("rings", is_folder=True) is None


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"pattern": "{part}"}, "needs {serial}"),
        ({"pattern": "{part}_{1st}_{serial}"}, "{1st} must begin with a letter"),
        ({"pattern": "{part}_{lot-no}_{serial}"}, "{lot-no} must begin with a letter"),
        ({"plug_diameter": 30}, "plug_diameter and plug_uncertainty go together"),
        ({"calibration_export": {"radius": 22}}, "needs real radii"),
        ({"calibration_export": {"unit": "furlong"}}, "not a unit of length"),
    ],
)
def test_mistaken_settings(settings, cause):
    with pytest.raises(ValidationError, match=cause):
        TalyrondSettings(**BASE | settings)


def test_the_example_station_is_checked_without_creating_anything(shared, tmp_path):
    table = read_toml(shared / "examples/station.toml")["instruments"]["roundness"]
    settings = TalyrondSettings.model_validate(table, context={"folder": tmp_path})
    assert "will be created" in describe_folder(settings)
    assert not any(tmp_path.iterdir())
    settings.folder.mkdir()
    (settings.folder / "ring.csv").touch()
    assert "calibrations: 1" in describe_folder(settings)
    with pytest.raises(InstrumentError, match="unmounted"):
        describe_folder(settings.model_copy(update={"folder": tmp_path / "unmounted" / "exports"}))
