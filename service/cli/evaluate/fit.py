"""`gaugeline fit`: one feature, by one criterion."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import typer
from rich.text import Text

from drivers.errors import InputError
from evaluation import fitting
from evaluation.arrays import Floats, Indices
from evaluation.errors import EvaluationError
from evaluation.features.feature import Feature
from evaluation.fitting.cloud import cylindrical
from evaluation.fitting.features import associate
from evaluation.fitting.placement import Shape, place
from evaluation.fitting.results import CRITERIA
from evaluation.part import Preparation, prepare
from service.cli.evaluate.point_options import CorrectionOptions
from service.cli.options import with_options
from service.cli.output import JsonFlag, PlotOption, conclude, table
from service.kinds.outcome import Outcome
from service.plotting.thinning import keep_extremes, rounded

# Every point of a perfect part is a contact.
_CONTACTS_LISTED = 24
_POINTS_DRAWN = 4000
_FORMS = {"circle": "Roundness", "cylinder": "Cylindricity", "cone": "Form", "plane": "Flatness"}


@with_options
def fit(
    shape: Annotated[Shape, typer.Argument(metavar="SHAPE", help="What to fit.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Points as x,y,z, in any pose.")],
    criterion: Annotated[
        fitting.Criterion,
        typer.Option(
            help="Least squares, minimum circumscribed, maximum inscribed or minimum zone. "
            "Cones and planes have ls and mz."
        ),
    ] = "ls",
    along: Annotated[
        tuple[float, float, float] | None,
        typer.Option(
            metavar="X Y Z",
            help="The axis's rough direction, where several fit; or a plane's outward normal.",
        ),
    ] = None,
    side: Annotated[
        Literal["hole", "shaft"] | None,
        typer.Option(help="Needed only for tip centres, where the file does not say."),
    ] = None,
    residuals: Annotated[
        bool, typer.Option("--residuals", help="Add every point's residual to the JSON.")
    ] = False,
    as_json: JsonFlag = False,
    plot: PlotOption = None,
    *,
    options: CorrectionOptions,
) -> None:
    """Fit a circle, cylinder, cone or plane by exact distances. No starting guess is needed."""
    if along is not None and (shape == "circle" or (shape == "plane" and not options.probe_radius)):
        raise InputError("--along is for a cylinder or a cone, or for a plane's tip centres")
    if residuals and not as_json:
        raise InputError("--residuals needs --json")
    read = options.file(file, shape, side, "surface")
    given, conditions = options.points(read)
    if conditions.probe_radius and not (
        along or read.normal is not None if shape == "plane" else side or read.side
    ):
        need = (
            "--along X Y Z, its outward normal"
            if shape == "plane"
            else "--side hole or --side shaft"
        )
        raise InputError(f"{file}: it holds tip centres; give {need}")
    feature = prepare(
        Feature(
            given, shape, side or read.side, along or read.normal if shape == "plane" else along
        ),
        conditions,
        Preparation(
            thermal=options.thermal,
            upr=options.upr,
            outliers=options.outliers,
            exclude=options.sectors("surface")["surface"],
            doubled_offset=options.doubled_offset,
        ),
        criterion,
    )
    points = feature.points
    found = associate(place(points, shape, along), criterion).require_converged()
    warnings = [*found.warnings, *feature.corrections.warnings]
    with suppress(EvaluationError):
        warnings += filter(None, [feature.slot or feature.wrong_shape])
        # The fit itself tells of one wide gap, and not of several.
        if getattr(found, "arc_deg", 360) < 360 and len(feature.sampling.gaps) > 1:
            warnings.append(f"the points cover only {feature.sampling.covered_deg:.0f}° of a turn")
    sized = not read.deviations_only
    contacts = found.contacts[:_CONTACTS_LISTED]
    values = {
        "shape": shape,
        "criterion": criterion,
        "point": found.point.tolist(),
        "direction": found.direction.tolist(),
        "diameter": getattr(found, "diameter", None) if sized else None,
        "form": found.form,
        "apex_angle_deg": getattr(found, "apex_angle_deg", None),
        "rms": float(np.sqrt(np.mean(found.residuals**2))),
        "arc_deg": getattr(found, "arc_deg", None),
        "points": len(points),
        "contact_count": len(found.contacts),
        "contacts": [{"index": int(i), "point": points[i].tolist()} for i in contacts],
        "converged": found.converged,
        "iterations": found.iterations,
    }
    if residuals:
        values["residuals"] = found.residuals.tolist()
    title = f"{CRITERIA[criterion].capitalize()} {shape}"
    plot_data = _plot_data(shape, title, found, points, contacts) if plot else {}
    outcome = Outcome(found=values, warnings=warnings, plot_data=plot_data, judged=False)
    summary = table(("Quantity", "Value"), _rows(values), title)
    conclude(options.recorded(outcome), summary, as_json=as_json, plot=plot)


def _rows(values: Mapping[str, Any]) -> Iterator[tuple[str, Text]]:
    shape = values["shape"]
    if values["diameter"] is not None:
        name = "Diameter at the point" if shape == "cone" else "Diameter"
        yield name, Text(f"{values['diameter']:.6f} mm")
    if shape == "cone":
        yield "Apex angle", Text(f"{values['apex_angle_deg']:.6f}°")
    yield _FORMS[shape], Text(f"{values['form']:.6f} mm")
    yield "RMS residual", Text(f"{values['rms']:.6f} mm")
    yield "Point", Text(", ".join(f"{value:z.6f}" for value in values["point"]))
    yield "Direction", Text(", ".join(f"{value:z.8f}" for value in values["direction"]))
    touching = f", of which {values['contact_count']:,} touch" if values["contacts"] else ""
    yield "Points", Text(f"{values['points']:,}{touching}")


def _plot_data(
    shape: Shape, title: str, found: fitting.Fit, points: Floats, contacts: Indices
) -> dict[str, Any]:
    radius, angle, height = cylindrical(points, found.point, found.direction)
    order = np.arange(len(points)) if shape == "plane" else np.argsort(angle, kind="stable")
    kept = np.union1d(order[keep_extremes(found.residuals[order], _POINTS_DRAWN)], contacts)
    return {
        "picture": "fit",
        "shape": shape,
        "title": f"{title}: {_FORMS[shape].lower()} {1000 * found.form:.2f} µm",
        "radius": rounded(radius[kept], 3),
        "angle": rounded(angle[kept], 4),
        "height": rounded(height[kept], 3),
        "residual": rounded(found.residuals[kept], 7),
        "contacts": np.searchsorted(kept, contacts).tolist(),
    }
