"""Seeded parts like those of the papers, each with the true values that a result should show.

The truths are closed forms, and owe nothing to the code that evaluates.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Generic, Literal, TypeVar

from simulators.cmm import Solid
from simulators.detectors import Casing
from simulators.surfaces import Lobe, Pose, Revolved

T = TypeVar("T")

TURBINE = {"HP front": 0.0, "HP rear": 2400.0, "IP front": 4300.0, "IP rear": 7100.0, "LP": 9600.0}
DIESEL = {str(number + 1): 2000.0 * number for number in range(5)}
AXLE_ORIGIN = (0.0, 200.0, 10.0)
CONE_SLOPE = math.tan(math.radians(10))


@dataclass(frozen=True)
class Specimen(Generic[T]):
    """`truth` maps a path into a result's `values`, or ("balloon", number), to its true value."""

    body: T
    truth: Mapping[tuple[str | int, ...], float]


def round_part(
    draw: Random, good: bool, side: Literal["hole", "shaft"]
) -> Specimen[tuple[Revolved, Pose, int]]:
    """A Ø51 part for the Talyrond, its pose, and its number of profiles, 5 mm apart."""
    profiles, middle = (21, 51.015) if side == "hole" else (25, 50.975)
    diameter = middle + draw.uniform(-0.002, 0.002) + (0.0 if good else 0.022)
    lobe = Lobe(draw.choice((3, 5, 7)), draw.uniform(0.001, 0.002), draw.uniform(0, math.tau))
    taper = draw.uniform(-0.004, 0.004)
    surface = Revolved(
        side=side, diameter=diameter, bottom=0, top=5 * (profiles - 1), taper=taper, lobes=(lobe,)
    )
    # Odd lobes hold an enveloping cylinder on the true axis.
    form = abs(taper) / 2 + 2 * lobe.amplitude
    sizes = {"GG": diameter, "GN": diameter + form, "GX": diameter - form, "GC": diameter}
    pose = _near(draw, (0, 0, 10), shift=0.02, tilt=1e-4)
    return Specimen((surface, pose, profiles), {("sizes", k): v for k, v in sizes.items()})


def stepped_shaft(draw: Random, good: bool) -> Specimen[Solid]:
    """A Ø20 datum probed from z = 4 to 48, and an eccentric Ø15 step from z = 53."""
    datum, feature = draw.uniform(19.989, 19.993), draw.uniform(14.982, 14.992)
    offset = draw.uniform(0.012, 0.024) if good else draw.uniform(0.045, 0.06)
    angle = draw.uniform(0, math.tau)
    eccentricity = offset * math.cos(angle), offset * math.sin(angle)
    surfaces = (
        Revolved(side="shaft", diameter=datum, bottom=0, top=50),
        Revolved(side="shaft", diameter=feature, bottom=50, top=75, eccentricity=eccentricity),
    )
    # The datum tilts across its play, and the step's nearest section gains the least by that.
    relief = (20.0 - datum) / 2 * (53 - 26) / (48 - 26)
    return Specimen(
        Solid(surfaces, _near(draw, (-200, 0, 10))),
        {("limit_equivalent_size",): feature + 2 * (offset - relief)},
    )


def axle(draw: Random, good: bool) -> Specimen[Solid]:
    """The axle of config/demo.toml. Its truths are by balloon.

    Its body is oval and runs out, and its shoulder and its end are a little out of square.
    """
    journal, body = draw.uniform(19.988, 19.992), draw.uniform(29.99, 30.01)
    offset = draw.uniform(0.012, 0.017) if good else draw.uniform(0.045, 0.055)
    oval, length = draw.uniform(0.002, 0.003), draw.uniform(20.0, 20.05)
    shoulder, end = draw.uniform(3e-4, 5e-4), draw.uniform(1e-4, 2e-4)
    shaft = partial(Revolved, side="shaft")
    surfaces = (
        shaft(diameter=journal, bottom=0, top=20),
        shaft(
            diameter=body,
            bottom=20,
            top=80,
            eccentricity=(offset, 0),
            lobes=(Lobe(2, oval),),
            top_slope=shoulder,
        ),
        shaft(diameter=journal, bottom=79, top=80 + length, top_slope=end),
    )
    # In the gauge the journal tilts across its play, to bring the body's ends near the axis.
    # The heights are those of the outer sections that a 3 mm tip probes.
    (first, last), (near, far), play = (2.5, 17.5), (22.5, 79), (20 - journal) / 2
    tilt = min(2 * (offset - play) / (near + far - 2 * last), 2 * play / (last - first))
    remaining = offset - play - tilt * (near - last)
    truths = {
        "1": journal,
        "2": body,
        "3": 2 * oval,
        "4": 2 * oval,
        "5": 2 * offset,
        "6": 2 * offset,
        "7": 2 * offset,
        "8": 27 * shoulder,
        "9": 0.0,
        "10": 16 * (shoulder - end),
        "11": length,
        "12": body + 2 * (oval + remaining) - 30.05,
    }
    return Specimen(
        Solid(surfaces, _near(draw, AXLE_ORIGIN)),
        {("balloon", number): value for number, value in truths.items()},
    )


def cone_plug(draw: Random, good: bool) -> Specimen[Solid]:
    """A 20° plug with 0.09 of three-lobed form, for a socket whose upper radius is 20.3."""
    height, radius = 36.295, 27.36 + draw.uniform(-0.008, 0.008) + (0.0 if good else 0.06)
    lobe = Lobe(3, 0.045, draw.uniform(0, math.tau))
    cone = Revolved(
        side="shaft",
        diameter=2 * radius - height * CONE_SLOPE,
        taper=-2 * height * CONE_SLOPE,
        bottom=0,
        top=height,
        lobes=(lobe,),
    )
    bore = Revolved(side="hole", diameter=20, bottom=0, top=height)
    seat = (radius + lobe.amplitude - 20.3) / CONE_SLOPE
    solid = Solid((cone, bore), _near(draw, (0, 0, 20)))
    return Specimen(solid, {("x",): 0.0, ("y",): 0.0, ("z",): seat})


def blank(draw: Random, good: bool) -> Specimen[Solid]:
    """A flanged blank on a thin pedestal, which lets the tip pass beneath it."""
    low, high = 12.8 + draw.uniform(-0.3, 0.3), 32.4 + draw.uniform(-0.3, 0.3)
    length = (82.4 if good else 74.5) + draw.uniform(-0.4, 0.4)
    steps = [(12, -40, 0), (44, 0, low), (80, low, high), (44, high, length)]
    surfaces = tuple(Revolved(side="shaft", diameter=d, bottom=a, top=b) for d, a, b in steps)
    lengths = {"A0.1": high - low, "A0.2": high, "A0.3": length - high}
    return Specimen(
        Solid(surfaces, _near(draw, (200, 0, 40))),
        {("blank", name, "measured"): value for name, value in lengths.items()},
    )


def casing(
    draw: Random, good: bool, stations: Mapping[str, float], tolerance: float
) -> Specimen[Casing]:
    worst = tolerance * (draw.uniform(0.4, 0.7) if good else draw.uniform(1.4, 1.8))
    body = Casing.random(stations, worst, draw.getrandbits(32))
    inner = list(enumerate(body.deviations().values()))[1:-1]
    return Specimen(body, {("bores", n, "deviation"): math.hypot(*xy) for n, xy in inner})


def cmm_table(draw: Random) -> dict[str, Solid]:
    """A good part in each of the CMM's four fixtures."""
    makers = {"shaft": stepped_shaft, "plug": cone_plug, "blank": blank, "axle": axle}
    return {name: make(draw, True).body for name, make in makers.items()}


def _near(
    draw: Random, place: tuple[float, float, float], shift: float = 0.8, tilt: float = 0.008
) -> Pose:
    x, y, z = (value + draw.uniform(-shift, shift) for value in place)
    return Pose((x, y, z), (draw.uniform(-tilt, tilt), draw.uniform(-tilt, tilt), 0.0))
