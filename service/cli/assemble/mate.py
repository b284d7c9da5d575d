"""`gaugeline mate`."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import RenderableType
from rich.text import Text

from acquisition.capture import now
from drivers import iges as iges_format
from drivers.errors import InputError
from evaluation.assembly.forecast import Forecast
from evaluation.assembly.nurbs import loft
from service.cli.assemble.options import (
    SOCKET,
    AngleLimitOption,
    FaceOption,
    HeightOption,
    LengthOption,
    MethodOption,
    SmoothingOption,
    read_part,
    seat_settings,
)
from service.cli.evaluate.point_options import PointOptions, RuleOption
from service.cli.options import VERDICT, Number, option, refuse_overwriting, with_options
from service.cli.output import JsonFlag, PlotOption, conclude, length_table
from service.exports.spreadsheet import csv_text
from service.kinds.assembly.plan import Plan

_TURNING = "Turning the socket"


@with_options
def mate(
    plug_file: Annotated[
        Path, typer.Argument(metavar="PLUG", help="The plug's points. It must narrow toward +z.")
    ],
    apex_angle: Annotated[float, option(None, "DEG", "The cone's full angle.")],
    socket_radius: Annotated[
        Number, option(SOCKET, "R", "A perfect socket: the radius at its narrow, upper face.")
    ] = None,
    socket: Annotated[
        Path | None, option(SOCKET, "FILE", "A measured socket, in its own frame like the plug.")
    ] = None,
    socket_face: FaceOption = None,
    socket_length: LengthOption = None,
    method: MethodOption = "section",
    smoothing: SmoothingOption = None,
    angle_limit: AngleLimitOption = None,
    runout: Annotated[
        Number, option(_TURNING, "MM", "The run-out of a perfect socket's outer surface.")
    ] = None,
    runout_angle: Annotated[
        Number,
        option(_TURNING, "DEG", "The angle of that surface's high side, from the socket's x axis."),
    ] = None,
    clocking: Annotated[
        Number, option(_TURNING, "DEG", "Turn the socket by this angle before seating it.")
    ] = None,
    turns: Annotated[
        int | None,
        option(_TURNING, "N", "The number of clockings for the run-out circle. Default: 20."),
    ] = None,
    z: HeightOption = None,
    max_offset: Annotated[
        str | None, option(VERDICT, "MM", "The limit on the seat's offset from the z axis.")
    ] = None,
    max_tilt: Annotated[Number, option(VERDICT, "DEG", "The limit on the socket's tilt.")] = None,
    max_form: Annotated[
        str | None, option(VERDICT, "MM", "The limit on the plug's form, peak to valley.")
    ] = None,
    max_runout: Annotated[
        str | None, option(VERDICT, "MM", "The limit on the run-out circle's diameter.")
    ] = None,
    rule: RuleOption = None,
    iges: Annotated[Path | None, option(None, "FILE", "Write the plug's surface as IGES.")] = None,
    gaps: Annotated[Path | None, option(None, "FILE", "Write every point's gap as CSV.")] = None,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    options: PointOptions,
) -> None:
    """Find where a socket seats on a measured cone: the centre of its narrow face, and its axis.

    Friction and deformation are not modelled.
    """
    if (socket is None) == (socket_radius is None):
        raise InputError("give either --socket-radius, for a perfect socket, or --socket FILE")
    refuse_overwriting((iges, gaps, plot), (plug_file, socket, options.ring, options.plug))
    settings = seat_settings(
        apex_angle,
        angle_limit,
        method,
        smoothing,
        (socket_face, socket_length),
        socket_radius=socket_radius,
        runout=runout,
        runout_angle=runout_angle,
        clocking=clocking,
        turns=turns,
        limits=dict(z=z, offset=max_offset, tilt=max_tilt, form=max_form, runout=max_runout),  # noqa: C408
    )
    files = {"plug": plug_file} | ({"socket": socket} if socket else {})
    plan = options.plan(Plan, tuple(files), seat=settings, rule=rule)
    part = plan.measured_part(
        {role: read_part(file, role, options) for role, file in files.items()}
    )
    outcome, forecast = plan.outcome(part), part.once(plan.seating())
    if iges is not None:
        surface = loft(forecast.plug)
        text = iges_format.surface_text(
            surface.degrees, surface.knots, surface.poles, iges.name, now()
        )
        iges.write_text(text, encoding="ascii")
    if gaps is not None:
        gaps.write_text(csv_text(_gap_rows(forecast)), encoding="ascii", newline="")
    conclude(options.recorded(outcome), *_tables(outcome.values), as_json=as_json, plot=plot)


def _gap_rows(forecast: Forecast) -> Iterator[tuple[object, ...]]:
    yield "x", "y", "z", "gap"
    for point, gap in zip(forecast.plug.points.tolist(), forecast.seat.gaps.tolist(), strict=True):
        if not math.isnan(gap):
            yield *point, gap


def _tables(values: Mapping[str, Any]) -> Iterator[RenderableType]:
    plug, uncertainty, (low, high) = values["plug"], values["uncertainty"], values["overlap"]
    sections = plug["sections"]
    facts = [
        f"{values['method'].capitalize()} method",
        f"{plug['points']:,} points in {sections or 'no'} section{'s' * (sections != 1)}",
        f"smoothed with p = {values['smoothing']:g}" if values["smoothing"] else "unsmoothed",
    ]
    yield Text(f"{', '.join(facts)}.\nMeasured points overlap from z = {low:z.2f} to {high:z.2f}.")
    tilts, deepest = values["method"] == "surface", -values["gap"]["min"]
    rows = [
        ("Face centre x", values["x"], uncertainty["offset"], "mm"),
        ("Face centre y", values["y"], uncertainty["offset"], "mm"),
        ("Face height z", values["z"], uncertainty["z"], "mm"),
        ("Tilt", values["tilt_deg"] if tilts else None, uncertainty["tilt"] or None, "°"),
        ("Deepest point in the wall", deepest if deepest >= 5e-5 else None, None, "mm"),
        ("Widest gap", values["gap"]["max"], None, "mm"),
        ("Plug's form", plug["form"], uncertainty["form"], "mm"),
        ("Plug's apex angle", plug["apex_angle_deg"], None, "°"),
    ]
    if socket := values["socket"]:
        rows += [
            ("Socket's face, in its own z", socket["face_z"], None, "mm"),
            ("Socket's form", socket["form"], None, "mm"),
            ("Socket's apex angle", socket["apex_angle_deg"], None, "°"),
        ]
    if runout := values["runout"]:
        rows += [
            ("Run-out", runout["diameter"], uncertainty["runout"] or None, "mm"),
            ("Best clocking", runout["best_clocking_deg"], None, "°"),
            ("Outer centre's offset there", runout["best_offset"], None, "mm"),
        ]
    yield length_table(
        values, ("Seat", "Value", "U (95 %)", ""), (row for row in rows if row[1] is not None)
    )
    yield length_table(
        values,
        ("Contact", "x", "y", "z"),
        ((n, *point) for n, point in enumerate(values["contacts"], 1)),
    )
    yield Text("Friction and deformation are not modelled.", style="dim")
