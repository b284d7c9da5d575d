"""Plans with the solids that they measure, and an instrument that runs orders on them."""

import math
import queue
import re
import shutil
import tempfile
import threading
import tomllib
import weakref
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from acquisition.cmm.instrument import Cmm
from acquisition.cmm.plan.probing import Probing
from acquisition.cmm.settings import CmmSettings
from acquisition.instrument import Order
from evaluation.assembly.basing import to_machine
from service.config import template
from simulators.cmm import CmmSimulator, Solid
from simulators.surfaces import Lobe, Pose, Revolved

PLANS = tomllib.loads("""
[shaft]
tool = "Probe1"
tip_diameter = 3
origin = [-200, 0, 10]
clearance = 90
basing = { face = "end", circle = "neck" }
features.end = { shape = "plane", z = 75, diameters = [8], points = 6 }
features.neck = { shape = "circle", side = "shaft", diameter = 15, z = 69, points = 6 }

[shaft.features.datum]
shape = "cylinder"
side = "shaft"
diameter = 20
z = [48, 4]
sections = 13
points = 161
method = "scan"

[shaft.features.feature]
shape = "cylinder"
side = "shaft"
diameter = 15
z = [73, 53]
sections = 7
points = 64
method = "scan"

[plug]
tool = "Probe1"
tip_diameter = 3
origin = [0, 0, 20]
clearance = 50
basing = { face = "end", circle = "bore", best_fit = "plug" }
features.end = { shape = "plane", z = 36.295, diameters = [31], points = 12 }
features.bore = { shape = "circle", side = "hole", diameter = 20, z = 30, points = 12 }

[plug.features.plug]
shape = "cone"
side = "shaft"
z = [4, 32]
diameters = [53.309, 43.435]
sections = 5
points = 360
method = "scan"

[blank]
tool = "Probe1"
tip_diameter = 3
origin = [200, 0, 40]
clearance = 100
approach = 3
search = 12
basing = { face = "face11", circle = "stem" }
features.face15 = { shape = "plane", z = 82.4, diameters = [30] }
features.stem = { shape = "circle", side = "shaft", diameter = 44, z = 50 }
features.face11 = { shape = "plane", z = 32.4, diameters = [64] }

[blank.features.face4]
shape = "plane"
normal = [0, 0, -1]
z = 12.8
diameters = [64]
via = [[50, 0, 8]]

[blank.features.face1]
shape = "plane"
normal = [0, 0, -1]
z = 0
diameters = [30]
via = [[50, 0, -5]]
""")

SLOPE = math.tan(math.radians(10))
# The stepped shaft's drawing, and the least that its probing table needs.
AXLE = tomllib.loads(template("demo.toml"))["parts"]["axle"]
SHAFT = {key: value for key, value in AXLE.items() if key not in ("instrument", "probing")}
TABLE = {"tool": "Probe1", "tip_diameter": 3, "origin": [0, 200, 10]}


def plan(name, **changes):
    return Probing.model_validate(PLANS[name] | changes)


def shaft(pose=Pose((-199.2, 0.6, 10.4), (0.004, -0.006, 0.2))):  # noqa: B008
    datum = Revolved(side="shaft", diameter=19.99, bottom=0, top=50)
    feature = Revolved(side="shaft", diameter=14.98, bottom=50, top=75, eccentricity=(0.01, 0))
    return Solid((datum, feature), pose)


def plug(pose=Pose((1.2, -0.8, 20.5), (0.012, -0.017, 0.0)), bore=(0.0, 0.0)):  # noqa: B008
    """A 20° cone, 36.295 high on a radius of 27.36, with three lobes and a bore."""
    cone = Revolved(
        side="shaft",
        diameter=2 * 27.36 - 36.295 * SLOPE,
        taper=-2 * 36.295 * SLOPE,
        bottom=0,
        top=36.295,
        lobes=(Lobe(3, 0.045),),
    )
    hole = Revolved(side="hole", diameter=20, bottom=0, top=36.295, eccentricity=bore)
    return Solid((cone, hole), pose)


def blank(pose=Pose((200.7, -0.5, 40.3), (0.005, 0.003, 0.0)), length=82.4):  # noqa: B008
    """A flanged blank on a thin pedestal, which lets the tip pass beneath it."""
    steps = [(12, -40, 0), (44, 0, 12.8), (80, 12.8, 32.4), (44, 32.4, length)]
    return Solid(
        tuple(Revolved(side="shaft", diameter=d, bottom=low, top=high) for d, low, high in steps),
        pose,
    )


class Bench:
    """A Cmm, and the intake that it submits to. Benches with one `data` folder are one station."""

    def __init__(self, port, plans, data=None, name="cmm", **settings):
        self.data = data or Path(tempfile.mkdtemp())
        if not data:
            weakref.finalize(self, shutil.rmtree, self.data)
        settings = CmmSettings(**{"driver": "ipp", "port": port, "safe_height": 200} | settings)
        self.captures = queue.Queue()
        self.cmm = Cmm(name, settings, plans, self)

    def checkpoint_path(self, instrument):
        return self.data / f"draft-{instrument}.npz"

    def submit(self, record, source=None):
        self.captures.put(record)

    def order(self, part, serial="1"):
        order = Order(part, serial)
        self.cmm.measure(order)
        return order

    def capture(self):
        return self.captures.get(timeout=200)

    def measure(self, part, serial="1"):
        self.order(part, serial)
        return self.capture()


@contextmanager
def running(port, plans, **settings):
    bench = Bench(port, plans, **settings)
    thread = threading.Thread(target=bench.cmm.run, daemon=True)
    thread.start()
    try:
        yield bench
    finally:
        bench.cmm.close()
        thread.join(60)
        assert not thread.is_alive()


def measured(solid, probing, **options):
    with (
        CmmSimulator({"part": solid}, **{"noise": 0} | options) as simulator,
        running(simulator.port, {"part": probing}) as bench,
    ):
        capture = bench.measure("part")
    assert capture.fault is None
    return capture


def on_part(capture, name, solid):
    """A cloud in the frame in which the solid was made."""
    frame = np.array(capture.details["transform"])
    return solid.pose.to_part(to_machine(capture.clouds[name], frame))


def radial_errors(points, wall):
    x, y = wall.centre(points[:, 2])
    x, y = points[:, 0] - x, points[:, 1] - y
    return np.abs(np.hypot(x, y) - wall.radius(np.arctan2(y, x), points[:, 2]))


def motions(simulator):
    return [
        line for line in list(simulator.heard) if re.match("GoTo|PtM|Scan|Home|Change", line[6:])
    ]
