"""`gaugeline pair`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from rich.console import Group, RenderableType
from rich.text import Text

from drivers.errors import InputError
from evaluation.assembly.forecast import Place, Seating
from evaluation.decision import Limits
from service.cli.assemble.batches import Files, Stored, in_progress
from service.cli.assemble.options import (
    AngleLimitOption,
    ClearanceOption,
    FaceOption,
    FitOption,
    HeightOption,
    LengthOption,
    MethodOption,
    SmoothingOption,
    seat_settings,
)
from service.cli.evaluate.point_options import PointOptions
from service.cli.options import VERDICT, Number, option, switch, validated, with_options
from service.cli.output import JsonFlag, PlotOption, cell, conclude, table
from service.cli.records.filters import SinceOption, UntilOption
from service.config.site import load_site
from service.kinds.assembly.pairing import Paired, pair_cones, pair_cylinders, pairing_outcome
from service.kinds.assembly.plan import Plan
from service.kinds.assembly.settings import FitSettings
from service.store.folder import DataFolder
from service.store.query import build_query

_PARTS = "Parts"
_QUANTITIES = {"clearance": "Clearance, mm", "z": "Face height z, mm"}
Source = Annotated[
    str | None, option(_PARTS, "SOURCE", "A folder or quoted pattern; with --station, a part.")
]


@with_options
def pair(
    holes: Source = None,
    shafts: Source = None,
    sockets: Source = None,
    plugs: Source = None,
    station: Annotated[
        Path | None, option(_PARTS, "CONFIG", "Take this station's stored parts.")
    ] = None,
    since: SinceOption = None,
    until: UntilOption = None,
    with_failed: Annotated[
        bool, switch(_PARTS, "--with-failed", "Also use stored parts that failed.")
    ] = False,
    fit: FitOption = None,
    clearance: ClearanceOption = None,
    z: HeightOption = None,
    target: Annotated[
        Number,
        option(VERDICT, "MM", "The ideal clearance or height. Default: the middle of the limits."),
    ] = None,
    rule: Annotated[
        Literal["guard-band", "simple"], option(VERDICT, None, "The decision rule.")
    ] = "guard-band",
    apex_angle: Annotated[Number, option(None, "DEG", "The cones' full angle.")] = None,
    method: MethodOption = "section",
    smoothing: SmoothingOption = None,
    angle_limit: AngleLimitOption = None,
    socket_face: FaceOption = None,
    socket_length: LengthOption = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    options: PointOptions,
) -> None:
    """Choose the pairs that give the most good assemblies, and then the least deviation.

    Give --holes and --shafts with --fit or --clearance,
    or --sockets and --plugs with --apex-angle and --z.
    """
    stored = None
    if station is not None:
        if options != PointOptions():
            raise InputError("--mpe and the like are for files: stored parts have their own plans")
        folder = DataFolder(load_site(station).data_dir).require_data()
        stored = Stored(folder, build_query(since, until), with_failed)
    elif since or until or with_failed:
        raise InputError("--since, --until and --with-failed need --station")
    elif (holes or sockets) and (holes or sockets) == (shafts or plugs):
        raise InputError(f"{holes or sockets} is given for both parts; each needs its own files")

    if holes and shafts and not (sockets or plugs or z):
        of_cones = apex_angle, smoothing, angle_limit, socket_face, socket_length
        if method != "section" or any(value is not None for value in of_cones):
            raise InputError(
                "holes and shafts are paired by mating size: leave out the options for cones"
            )
        fitted = validated(FitSettings, code=fit, clearance=clearance)
        if (limits := fitted.limits()) is None:
            raise InputError("say what a good assembly is, by --fit or by --clearance")
        plan = options.plan(Plan, ("hole", "shaft"), fit=fitted, rule=rule)
        batches = stored or Files(options, plan)
        sizes = dict(batches.sizes(holes, "hole")), dict(batches.sizes(shafts, "shaft"))
        paired = pair_cylinders(*sizes, limits, rule, target)
    elif sockets and plugs and not (holes or shafts or fit or clearance):
        if z is None or apex_angle is None:
            raise InputError("cones need --apex-angle, and --z for the heights of a good seat")
        ends = socket_face, socket_length
        seat = seat_settings(apex_angle, angle_limit, method, smoothing, ends, limits={"z": z})
        plan = options.plan(Plan, ("plug", "socket"), seat=seat, rule=rule)
        limits, batches = Limits(*seat.limits.z or ()), stored or Files(options, plan)
        inner = list(batches.surfaces(plugs, "plug"))
        centre = next((own.centres[0] for _, _, own in inner if own), (0.0, 0.0))
        outer = {
            name: (_seating(plan.seating(), own, centre), bore)
            for name, bore, own in batches.surfaces(sockets, "socket")
        }
        bar = partial(in_progress, what="Seating every pair")
        paired = pair_cones(
            outer, {name: plug for name, plug, _ in inner}, limits, rule, target, bar
        )
    else:
        raise InputError(
            "give --holes and --shafts with --fit or --clearance, or --sockets and --plugs with --z"
        )
    outcome = pairing_outcome(paired, limits)
    tables = Group(*_tables(outcome.values, paired))
    conclude(options.recorded(outcome), tables, as_json=as_json, plot=plot)


def _seating(asked: Seating, stored: Seating | None, plug_centre: Place) -> Seating:
    """A stored socket keeps the ends that its plan gave it, unless the options give others."""
    if stored is None:
        return asked
    return replace(
        asked,
        socket_face=stored.socket_face if asked.socket_face is None else asked.socket_face,
        socket_length=asked.socket_length or stored.socket_length,
        centres=(plug_centre, stored.centres[1]),
    )


def _tables(values: Mapping[str, Any], paired: Paired) -> Iterator[RenderableType]:
    if values["pairs"]:
        headers = *map(str.capitalize, paired.roles), _QUANTITIES[paired.quantity], "U (95 %)"
        yield table(headers, (row.values() for row in values["pairs"]))
    for role, names in values["unpaired"].items():
        if names:
            yield cell(f"Unpaired {role}: {', '.join(names)}")
    yield Text(
        f"{values['good']} of {values['possible']} assemblies are good: a yield of "
        f"{values['yield']:.1%}, against {values['random_yield']:.1%} by random pairing.",
        style="bold",
    )
