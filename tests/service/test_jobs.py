import gc
import tracemalloc

from service import jobs
from tests.golden.parts import PARTS


def test_a_job_leaves_no_arrays_behind():
    plan, capture = max(PARTS.values(), key=lambda part: sum(map(len, part[1].clouds.values())))
    order, clouds = jobs.encode(plan, capture)
    frames = [cloud.tobytes() for cloud in clouds]
    jobs.run(order, frames)
    gc.disable()
    tracemalloc.start()
    try:
        jobs.run(order, frames)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert kept < peak / 20
