"""What the intervals cost: a worker's whole job with them, and the same job without."""

from unittest.mock import patch

import numpy as np

from acquisition.capture import Calibration
from benchmarks.bench_sizes import export
from benchmarks.coverage.surfaces import lobed
from benchmarks.coverage.trial import Trial, worker_job
from benchmarks.harness import Figure, best_seconds, mean_seconds
from evaluation.decision import Estimate
from evaluation.uncertainty import Simulation

LIMITS = {"envelope": [10, 60], "roundness": 0.1, "cylindricity": 0.1}
SIZES = {"kind": "global_sizes", "side": "shaft", "limits": LIMITS}
GAUGE = {"kind": "coaxiality", "datum_mmvs": 20.02, "feature_mmvs": 15.06}


def _shaft(points, sections):
    trial = Trial(0, lobed, points, form=0.008)
    datum = trial.cylinder("shaft", 20, (0, 40))
    feature = trial.cylinder("shaft", 15, (45, 59), (0.01, 0))
    return {"datum": trial.probe(datum, sections[0]), "feature": trial.probe(feature, sections[1])}


def _without_intervals(job):
    return patch.multiple(
        Simulation,
        _estimate=lambda self, measurand: Estimate.of(measurand.value(self.part)),
        size_sensitivity=lambda *_: 0.0,
        scale_sensitivity=lambda *_: 0.0,
    )(lambda: job())


def _ratio(work, job):
    job()
    bare = _without_intervals(job)
    rounds = np.array([(mean_seconds(job, 2), mean_seconds(bare, 2)) for _ in range(5)])
    whole, without = 1000 * np.median(rounds, axis=0)
    ratio = float(np.median(rounds[:, 0] / rounds[:, 1]))
    note = f"{whole:.0f} ms against {without:.0f} ms"
    return Figure(work, "the same job without intervals", ratio, at_most=2, note=note)


def figures():
    plug = Calibration(
        instrument="i", artefact="plug", diameter=51.06, uncertainty=0.001, points=export(1)
    )
    stated = {"readings": "raw radii", "mpe": 0.001, "drift": 0.0005}
    yield _ratio(
        "Sizes and form, 450,000 points", worker_job(SIZES, {"surface": export(25)}, stated, plug)
    )
    yield _ratio("Gauge, 360,000 + 90,000 points", worker_job(GAUGE, _shaft(18_000, (20, 5))))
    small = _shaft(24, (7, 5))
    for work, job in (
        ("Sizes and form, 168 points", worker_job(SIZES, {"surface": small["datum"]})),
        ("Gauge, 168 + 120 points", worker_job(GAUGE, small)),
    ):
        seconds = best_seconds(job)
        yield Figure(work, "0.2 s", seconds / 0.2, at_most=1.25, note=f"{1000 * seconds:.0f} ms")
