import time
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from unittest.mock import Mock

import pytest

from acquisition.roundness.alternatives import Alternative
from acquisition.wire import header_of
from service import jobs
from service.config.station import load_station
from service.reevaluation import pools
from service.store.folder import DataFolder
from service.store.log import LogQuery
from tests.line import RING_DIAMETER, ring, sleeve


def widen_limits(line):
    line.config.write_text(line.config.read_text().replace("51.1]", "51.3]"))


def sizes(line):
    current = sorted(line.stored(current=True), key=lambda result: result.serial)
    return [result.values["sizes"]["GG"] for result in current]


def test_a_changed_plan_adds_revisions_and_keeps_the_old_results(line, gaugeline):
    old = line.stored()
    assert gaugeline("reevaluate", line.config, "--json").json["skipped"] == {"up to date": 3}
    widen_limits(line)
    run = gaugeline("reevaluate", line.config, "--processes", 1, "--json")
    assert run.json == {"revised": 3, "changed_verdicts": {"fail to pass": 1}, "skipped": {}}
    kept = line.stored(revision=0)
    assert {result.standing for result in kept} == {"superseded"}
    standing = {"standing", "withdrawal"}
    assert [r.model_dump(exclude=standing) for r in kept] == [
        r.model_dump(exclude=standing) for r in old
    ]
    assert {(result.revision, result.verdict) for result in line.stored(current=True)} == {
        (1, "pass")
    }


@pytest.mark.usefixtures("_in_threads")
def test_another_calibration_moves_the_sizes_and_stays_in_force(line, gaugeline):
    gaugeline("reevaluate", line.config, "--ring-diameter", RING_DIAMETER + 0.002)
    assert sizes(line) == pytest.approx([50.952, 51.002, 51.202], abs=1e-7)
    other = ring(RING_DIAMETER + 0.01)
    with DataFolder(line.data).journal() as journal:
        journal.append(other)
    gaugeline("reevaluate", line.config, "--calibration", other.id)
    widen_limits(line)
    gaugeline("reevaluate", line.config)
    assert sizes(line) == pytest.approx([50.94, 50.99, 51.19], abs=1e-7)
    assert {result.calibration.id for result in line.stored(revision=3)} == {other.id}
    assert gaugeline("reevaluate", line.config, "--calibration", "none").status == 2


def measure_on(line, serial, gauge):
    capture = sleeve(serial, calibration=gauge)
    plan = load_station(line.config).parts["sleeve"].model_dump(mode="json")
    with DataFolder(line.data).journal() as journal, DataFolder(line.data).results() as store:
        journal.append(capture)
        store.add(header_of(capture), "global_sizes", plan, *jobs.evaluate(plan, capture))


@pytest.mark.usefixtures("_in_threads")
def test_a_certificate_corrects_its_own_gauge_alone(line, gaugeline):
    run = gaugeline("reevaluate", line.config, "--plug-diameter", 30)
    assert (run.status, "calibrated on a plug" in run.err) == (2, True)
    measure_on(line, "4", replace(ring(30.0), artefact="plug", diameter=30.0))
    run = gaugeline("reevaluate", line.config, "--ring-diameter", 44.957, "--json")
    assert (run.json["revised"], run.json["skipped"]) == (3, {"of another instrument or gauge": 1})
    measure_on(line, "5", replace(ring(60.0), diameter=60.0))
    run = gaugeline("reevaluate", line.config, "--ring-diameter", 44.958)
    assert (run.status, "44.955 mm on roundness and 60.0 mm on" in run.err) == (2, True)
    assert len(line.stored()) == 8


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"instrument": "other"}, "is of a ring on other, and suits none"),
        ({"artefact": "plug"}, "is of a plug on roundness, and suits none"),
        ({}, "used 2 set-ups"),
    ],
)
def test_a_calibration_is_not_applied_to_what_it_cannot_describe(line, gaugeline, change, cause):
    measure_on(line, "4", ring(RING_DIAMETER + 0.5))
    other = replace(ring(), **change)
    with DataFolder(line.data).journal() as journal:
        journal.append(other)
    run = gaugeline("reevaluate", line.config, "--calibration", other.id)
    assert (run.status, cause in run.err, len(line.stored())) == (2, True, 4)


@pytest.mark.usefixtures("_in_threads")
def test_an_error_is_tried_again_and_stored_only_if_it_changes(line, gaugeline, monkeypatch):
    measure_on(line, "uncalibrated", None)
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "stored_plan", Mock(side_effect=MemoryError))
        measure_on(line, "starved", line.ring)
    run = gaugeline("reevaluate", line.config, "--json")
    assert (run.status, run.json["changed_verdicts"]) == (0, {"error to pass": 1})
    assert run.json["skipped"] == {"up to date": 3, "the same error again": 1}


@pytest.mark.usefixtures("_in_threads")
@pytest.mark.parametrize("mishap", [KeyboardInterrupt, BrokenExecutor])
def test_it_resumes_after_an_interruption_or_a_crash(line, gaugeline, monkeypatch, mishap):
    def run(order, clouds, run=jobs.run):
        if b'"serial":"2"' in order:
            raise mishap
        return run(order, clouds)

    widen_limits(line)
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "run", run)
        assert gaugeline("reevaluate", line.config).status != 0
    done = [result.serial for result in line.stored(revision=1)]
    assert done == (["1"] if mishap is KeyboardInterrupt else ["1", "3"])
    assert gaugeline("reevaluate", line.config, "--json").json["revised"] == 3 - len(done)
    assert len(line.stored()) == 6


def test_it_runs_on_a_dask_cluster(line, gaugeline, dask_cluster):
    widen_limits(line)
    run = gaugeline("reevaluate", line.config, "--scheduler", dask_cluster.address, "--json")
    assert run.json["revised"] == 3, run.err
    assert sizes(line) == pytest.approx([50.95, 51.0, 51.2], abs=1e-7)


@pytest.mark.usefixtures("_in_threads")
def test_a_part_between_two_rings_passes_only_once_its_calibration_is_named(line, gaugeline):
    other = Alternative(id="other", name="ring_2.csv", artefact="ring", shift=0.5)
    part = replace(sleeve("between"), details={"alternatives": [other.model_dump()]})
    plan = load_station(line.config).parts["sleeve"].model_dump(mode="json")
    with DataFolder(line.data).journal() as journal, DataFolder(line.data).results() as store:
        journal.append(part)
        store.add(header_of(part), "global_sizes", plan, jobs.evaluate(plan, part)[0])
    widen_limits(line)
    command = ["reevaluate", line.config, "--serial", "between", "--by", "Ann"]
    gaugeline(*command)
    gaugeline(*command, "--calibration", part.calibration.id)
    line.config.write_text(line.config.read_text().replace("51.3]", "51.2]"))
    gaugeline(*command)
    verdicts = [result.verdict for result in line.stored(serial="between")]
    assert verdicts == ["undecided", "undecided", "pass", "pass"]
    with DataFolder(line.data).results() as store:
        assert [entry.by for entry in store.log.find(LogQuery(action="reevaluate"))] == ["Ann"] * 3


def test_jobs_end_when_the_dask_scheduler_dies(dask_cluster):
    with pools.cluster_pool(dask_cluster.address) as (executor, _):
        assert executor.submit(abs, -1).result(60) == 1
        job = executor.submit(time.sleep, 600)
        dask_cluster.scheduler.kill()
        with pytest.raises(pools.ClusterLostError, match="same command goes on"):
            job.result(60)
        with pytest.raises(pools.ClusterLostError):
            executor.submit(abs, -1)
