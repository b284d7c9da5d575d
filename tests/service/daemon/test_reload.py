import pytest

from service.config import template
from service.config.source import Source
from tests.line import RING_DIAMETER, sleeve, trace, wait_for


def edit(line, old, new):
    text = line.config.read_text()
    assert old in text
    line.config.write_text(text.replace(old, new))


def test_edited_limits_are_reported_and_then_used(line, gaugeline, scripted_worker):
    with line.in_process() as daemon:
        early, late = scripted_worker(line), scripted_worker(line)
        daemon.intake.submit(sleeve("1"))
        early.take()
        assert not daemon.status().config_differs
        edit(line, "51.1]", "51.05]")
        wait_for(lambda: daemon.status().config_differs)
        status = gaugeline("status", line.config)
        assert (status.status, "on disk differs" in status.out) == (1, True)
        run = gaugeline("reload", line.config, "--by", "Ana", "--json")
        assert run.json == {"changed": ["parts.sleeve.limits.GX.upper"]}
        assert not line.control.status().config_differs
        daemon.intake.submit(sleeve("2"))
        assert late.take()["plan"]["limits"]["GX"]["upper"] == 51.05
        early.answer("pass")
        line.await_results(1)
        late.answer("pass")
        plans = [line.control.plan(result.plan) for result in line.await_results(2)]
        (entry,) = line.control.log(action="reload")
    # Each result names the plan that it was evaluated under.
    assert [plan["limits"]["GX"]["upper"] for plan in plans] == [51.1, 51.05]
    assert entry.by == "Ana"
    assert entry.details == {"parts.sleeve.limits.GX.upper": [51.1, 51.05]}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('side = "hole"', 'sdie = "hole"', "parts.sleeve.sdie: unknown key"),
        ('side = "hole"', "side = [[", "line"),
        ('data_dir = "data"', 'data_dir = "other"', "data_dir needs a restart"),
        ("count = 0", "count = 3", "workers.count needs a restart"),
    ],
)
def test_a_bad_file_leaves_the_old_one_in_force(line, gaugeline, scripted_worker, old, new, cause):
    with line.in_process() as daemon:
        edit(line, "51.1]", "51.05]")
        edit(line, old, new)
        run = gaugeline("reload", line.config)
        assert (run.status, cause in run.err, "in force is unchanged" in run.err) == (2, True, True)
        wait_for(lambda: gaugeline("status", line.config, "--json").json["config_differs"])
        daemon.intake.submit(sleeve())
        assert scripted_worker(line).take()["plan"]["limits"]["GX"]["upper"] == 51.1
        assert line.control.log(action="reload") == []


def test_a_new_part_a_moved_folder_and_exports_begin_without_a_restart(line, scripted_worker):
    with line.in_process():
        edit(line, 'folder = "exports"', 'folder = "moved"')
        edit(line, "[parts.sleeve]", '[exports]\nfolder = "drop"\n[parts.bush]')
        line.control.reload()
        assert list(line.control.status().parts) == ["bush"]
        wait_for((line.folder / "moved").is_dir)
        line.export("bush_1.csv", trace(RING_DIAMETER))
        (line.folder / "exports/bush_1.csv").replace(line.folder / "moved/bush_2.csv")
        worker = scripted_worker(line)
        assert worker.take()["capture"]["serial"] == "2"
        worker.answer("fail")
        wait_for(lambda: list((line.folder / "drop").glob("*bush_2*.csv")))


def test_a_file_that_the_station_file_names_is_watched_too(tmp_path):
    station, chart = tmp_path / "station.toml", tmp_path / "chart.toml"
    station.write_text('[parts.blank]\nchart = "chart.toml"')
    chart.write_text(template("process-chart.toml"), encoding="utf-8")
    source = Source.of(station)
    assert not source.has_changed()
    chart.write_text("")
    assert source.has_changed()
