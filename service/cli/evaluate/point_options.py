"""The options that say how points are corrected and judged."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated

from drivers.errors import InputError
from drivers.files import PointFile
from drivers.files.layout import Layout
from evaluation.decision import Rule
from evaluation.features.sampling import Sector
from evaluation.part import Conditions, Gauge, MeasuredPoints, Thermal
from evaluation.part.calibration import Artefact
from service.cli.evaluate.file_options import FileOptions
from service.cli.options import VERDICT, M, Number, option, switch, validated

_GAUGE, _FORM, _HEAT = "Calibration", "Filtering", "Correction to 20 °C"
_SECTOR = re.compile(r"(?:([^=]+)=)?(-?[0-9]+\.?[0-9]*):(-?[0-9]+\.?[0-9]*)")

RuleOption = Annotated[
    Rule | None,
    option(VERDICT, "RULE", "The decision rule: guard-band (default), probability-95 or simple."),
]


@dataclass(frozen=True, kw_only=True)
class CorrectionOptions(FileOptions):
    """For every command that evaluates points."""

    ring: Annotated[
        Path | None, option(_GAUGE, "FILE", "A ring gauge's trace. The points are then raw radii.")
    ] = None
    ring_diameter: Annotated[Number, option(_GAUGE, "MM", "The ring's certified diameter.")] = None
    ring_uncertainty: Annotated[Number, option(_GAUGE, "MM", "Its uncertainty, k = 2.")] = None
    plug: Annotated[
        Path | None, option(_GAUGE, "FILE", "A plug gauge's trace, in place of a ring's.")
    ] = None
    plug_diameter: Annotated[Number, option(_GAUGE, "MM", "The plug's certified diameter.")] = None
    plug_uncertainty: Annotated[Number, option(_GAUGE, "MM", "Its uncertainty, k = 2.")] = None
    drift: Annotated[
        Number, option(_GAUGE, "MM", "The most that a diameter may have drifted since that trace.")
    ] = None
    tip_diameter: Annotated[
        Number,
        option(
            _GAUGE, "MM", "The effective tip diameter, for a shaft on a ring or a hole on a plug."
        ),
    ] = None
    tip_uncertainty: Annotated[Number, option(_GAUGE, "MM", "Its uncertainty, k = 2.")] = None
    doubled_offset: Annotated[
        bool,
        switch(
            _GAUGE, "--doubled-offset", "Give a shaft twice the ring's offset, as Zhao et al. do."
        ),
    ] = False

    upr: Annotated[
        Number, option(_FORM, "N", "The Gaussian filter's cut-off, in undulations per revolution.")
    ] = None
    outliers: Annotated[
        Number,
        option(_FORM, "SIGMAS", "Remove points this many standard deviations off the surface."),
    ] = None
    exclude: Annotated[
        list[str] | None,
        option(
            _FORM,
            "FROM:TO",
            "Leave out a slot, in degrees from x: 170:190 or datum=170:190. May be repeated.",
        ),
    ] = None

    temperature: Annotated[Number, option(_HEAT, "°C", "The part's temperature.")] = None
    expansion: Annotated[
        Number, option(_HEAT, "1/K", "The part's expansion coefficient; steel has 11.5e-6.")
    ] = None
    gauge_temperature: Annotated[
        Number, option(_HEAT, "°C", "The ring's or plug's temperature when it was traced.")
    ] = None
    gauge_expansion: Annotated[
        Number, option(_HEAT, "1/K", "The ring's or plug's coefficient, if it is not steel.")
    ] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ring and self.plug:
            raise InputError("calibrate on --ring or on --plug, not on both")
        if self.doubled_offset and self.tip_diameter is not None:
            raise InputError("--doubled-offset takes the place of --tip-diameter: give one of them")
        of_gauge = self.tip_diameter or self.tip_uncertainty or self.drift
        if not self.gauge and (of_gauge or self.gauge_temperature is not None):
            raise InputError("the tip's and the gauge's options need --ring or --plug")
        if self.gauge and self.probe_radius:
            raise InputError(
                "--probe-radius is for a CMM's points; with a gauge, give --tip-diameter"
            )

    @cached_property
    def layout(self) -> Layout:
        layout = super().layout
        # The gauge is traced with the same tip, so calibration takes the tip away.
        return layout.model_copy(update={"probe_radius": 0.0}) if self.ring or self.plug else layout

    @cached_property
    def gauge(self) -> Gauge | None:
        ring, plug = self._gauge("ring"), self._gauge("plug")
        return ring or plug

    @cached_property
    def thermal(self) -> Thermal | None:
        keys = "temperature", "expansion", "gauge_temperature", "gauge_expansion"
        stated = {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
        if stated and None in (self.temperature, self.expansion):
            raise InputError("a correction to 20 °C needs --temperature and --expansion")
        return Thermal(**stated) if stated else None

    def sectors(self, *features: str) -> dict[str, tuple[Sector, ...]]:
        """What `--exclude` takes from each of the command's features."""
        found: dict[str, tuple[Sector, ...]] = dict.fromkeys(features, ())
        for text in self.exclude or ():
            written = _SECTOR.fullmatch(text.replace(" ", ""))
            if not written or not (float(written[3]) - float(written[2])) % 360:
                raise InputError(f"--exclude takes two different angles, as 170:190; not {text!r}")
            if written[1] not in (None, *features):
                raise InputError(
                    f"--exclude: the features are {', '.join(features)}, not {written[1]!r}"
                )
            for name in [written[1]] if written[1] else features:
                found[name] += ((float(written[2]), float(written[3])),)
        return found

    def points(self, read: PointFile) -> MeasuredPoints:
        if radius := read.probe_radius:
            self._note(f"tip centres are compensated by {radius:.6f} mm")
        conditions = Conditions(
            readings="deviations"
            if read.deviations_only
            else "raw radii"
            if self.gauge
            else "surface",
            probe_radius=radius,
            gauge=None if read.deviations_only else self.gauge,
            drift=self.drift,
            tip_diameter=self.tip_diameter,
            tip_uncertainty=self.tip_uncertainty,
        )
        return MeasuredPoints(read.points, conditions)

    def _gauge(self, artefact: Artefact) -> Gauge | None:
        file, diameter, uncertainty = (
            getattr(self, artefact + key) for key in ("", "_diameter", "_uncertainty")
        )
        if file is None and diameter is None and uncertainty is None:
            return None
        if file is None or diameter is None:
            raise InputError(f"--{artefact} and --{artefact}-diameter go together")
        read = self.file(file, "cylinder", name=artefact)
        if read.deviations_only:
            raise InputError(f"{file}: a trace of deviations has no radius, so it cannot calibrate")
        return Gauge(artefact, diameter, uncertainty or 0.0, read.points)


@dataclass(frozen=True, kw_only=True)
class PointOptions(CorrectionOptions):
    """For a command that also gives a verdict."""

    mpe: Annotated[
        Number, option(VERDICT, "MM", "The instrument's maximum permissible error, in mm.")
    ] = None
    max_lobes: Annotated[
        int | None, option(VERDICT, "N", "The most lobes that the process can make. Default: 9.")
    ] = None

    def plan(self, model: type[M], features: tuple[str, ...], **keys: object) -> M:
        """A kind's plan, from these options and the command's own."""
        return validated(
            model,
            instrument="file",
            mpe=self.mpe,
            thermal=self.thermal,
            upr=self.upr,
            outliers=self.outliers,
            exclude=self.sectors(*features),
            max_lobes=self.max_lobes,
            doubled_offset=self.doubled_offset,
            **keys,
        )
