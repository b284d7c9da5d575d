"""Re-evaluation of a part between two rings, and on a cluster that dies."""

import time
from dataclasses import replace

import pytest

from acquisition.roundness.alternatives import Alternative
from acquisition.wire import header_of
from service import jobs
from service.config.station import load_station
from service.reevaluation import pools
from service.store.folder import DataFolder
from service.store.log import LogQuery
from tests.line import sleeve
from tests.service.store.test_reevaluate import widen_limits


@pytest.mark.usefixtures("_in_threads")
def test_only_a_named_calibration_settles_a_doubt(line, gaugeline):
    other = Alternative(id="other", name="ring_2.csv", artefact="ring", shift=0.5)
    part = replace(sleeve("doubtful"), details={"alternatives": [other.model_dump()]})
    plan = load_station(line.config).parts["sleeve"].model_dump(mode="json")
    with DataFolder(line.data).journal() as journal, DataFolder(line.data).results() as store:
        journal.append(part)
        store.add(header_of(part), "global_sizes", plan, jobs.evaluate(plan, part)[0])
    widen_limits(line)
    command = ["reevaluate", line.config, "--serial", "doubtful", "--by", "Ann"]
    gaugeline(*command)
    gaugeline(*command, "--calibration", part.calibration.id)
    line.config.write_text(line.config.read_text().replace("51.3]", "51.2]"))
    gaugeline(*command)
    verdicts = [result.verdict for result in line.stored(serial="doubtful")]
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
