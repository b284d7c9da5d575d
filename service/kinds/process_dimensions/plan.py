"""The plan of a blank whose faces the CMM probes."""

import math
from dataclasses import asdict, replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from acquisition.cmm.plan.features import Plane
from drivers.files.toml import or_its_file
from evaluation.part import MeasuredPart, Thermal
from evaluation.process import dimension_process
from evaluation.process.blank import measure_face, with_blank
from evaluation.process.graph import graph_of
from service.kinds.base import Surface, SurfacePlan, corrections_of
from service.kinds.outcome import Outcome
from service.kinds.process_dimensions.chart import ChartFile
from service.kinds.process_dimensions.outcome import process_outcome

_FEW_POINTS = 6


class Plan(SurfacePlan):
    kind: Literal["process_dimensions"]
    chart: Annotated[ChartFile, or_its_file(ChartFile)]
    # This kind has always stored these, set or not.
    mpe: Annotated[float, Field(ge=0, le=1)] | None = None
    thermal: Thermal | None = None

    @model_validator(mode="after")
    def _probes_every_face(self) -> Self:
        if self.probing is None:
            return self
        for name, surface in self.surfaces().items():
            plane, face = self.probing.features[name], name.removeprefix("face")
            if not isinstance(plane, Plane) or plane.normal[:2] != (0, 0):
                raise ValueError(f"probing needs a plane across the z axis named face{face}")
            if surface.normal and surface.normal[2] * plane.normal[2] < 0:
                raise ValueError(
                    f"the chart's cuts move face {face} along its normal, which would put metal "
                    "back; z must grow with the face's number"
                )
        return self

    def surfaces(self) -> dict[str, Surface]:
        chart = self.chart.chart()
        advances = {s.faces[0]: s.advance for s in graph_of(chart).surfaces.values()}
        # A cut moves a face into the metal, against its outward normal.
        return {
            f"face{face}": Surface("plane", normal=(0, 0, -math.copysign(1, advances[face])))
            for face in chart.raw_faces
        }

    def judge(self, part: MeasuredPart) -> Outcome:
        chart = self.chart.chart()
        faces = {n: measure_face(n, part[f"face{n}"].points) for n in chart.raw_faces}
        warnings = [note for face in part.values() for note in face.corrections.warnings]
        first = next(iter(part.values()))
        if first.conditions.mpe is None:
            warnings.append("the CMM's own error is not counted: state its `mpe`")
        warnings += [
            f"{face.points} points are too few to show the flatness of face {number}"
            for number, face in faces.items()
            if face.points < _FEW_POINTS
        ]
        chart = with_blank(chart, faces, first.conditions.mpe or 0.0, first.corrections.scale_error)
        outcome = process_outcome(chart, dimension_process(chart))
        measured = {"faces": {str(n): asdict(face) for n, face in faces.items()}}
        return replace(
            outcome,
            found={**outcome.found, **measured, **corrections_of(part)},
            warnings=list(dict.fromkeys([*warnings, *outcome.warnings])),
        )
