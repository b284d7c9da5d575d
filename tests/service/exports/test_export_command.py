import pytest

from service.store.folder import DataFolder
from tests.service.exports.stored import add, check


@pytest.fixture
def config(tmp_path):
    (tmp_path / "data").mkdir()
    with DataFolder(tmp_path / "data").results() as store:
        add(store, check(value=51.01), again=add(store, check(value=51.02)))
        add(store, serial="0043", cause="no ring was measured")
    path = tmp_path / "station.toml"
    path.write_text('[exports]\nfolder = "spc"\ntimezone = "Asia/Tokyo"\n')
    return path


def test_csv_on_standard_output_leaves_out_what_was_superseded(gaugeline, config):
    run = gaugeline("export", config)
    assert (run.status, "51.01" in run.out, "51.02" in run.out) == (0, True, False)
    assert "51.02" in gaugeline("export", config, "--superseded").out
    assert "51.01" not in gaugeline("export", config, "--serial", "0043").out


def test_the_suffix_chooses_the_format_and_the_station_its_zone(gaugeline, config, tmp_path):
    run = gaugeline("export", config, "-o", tmp_path / "week.DFQ")
    assert run.status == 0
    assert "2 results" in run.err
    assert b"K0004/1 26.01.2026/08:30:05\r\n" in (tmp_path / "week.DFQ").read_bytes()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-o", "week.xlsx"], "'xlsx' is not a format"),
        (["-o", "absent/week.csv"], "a folder that exists"),
        (["--part", "shaft"], "no such result"),
        (["--verdict", "good"], "verdict"),
    ],
)
def test_bad_usage(gaugeline, config, options, cause):
    run = gaugeline("export", config, *options)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_an_export_does_not_replace_the_station_file_or_the_results(gaugeline, config):
    for path in (config, config.parent / "data/results.sqlite"):
        run = gaugeline("export", config, "--format", "csv", "-o", path)
        assert run.status == 2 and "would be overwritten" in run.err
    assert "51.01" in gaugeline("export", config).out
