"""The whole station file."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    ConfigDict,
    Field,
    PlainValidator,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from acquisition.cmm.settings import CmmSettings
from acquisition.folder.settings import WatchSettings
from drivers.errors import InputError
from drivers.files.toml import load_toml
from drivers.settings import Settings
from service.config.instruments import DRIVERS, driver_name, driver_of
from service.config.site import Site
from service.config.source import Source
from service.exports.drop import ExportSettings
from service.kinds import plan_model
from service.kinds.base import PartPlan

FORMAT = 1


def _name(name: str) -> str:
    if not re.fullmatch(r"\w([\w .+-]{0,62}\w)?", name):
        raise ValueError("a name is up to 64 letters and digits, with . + - _ or spaces between")
    return name


def _choice(table: Any, key: str) -> Any:
    if not isinstance(table, dict):
        raise ValueError("must be a table")
    if key not in table:
        raise ValueError(f"the key {key} is missing")
    return table[key]


def _instrument(table: Any, info: ValidationInfo) -> Settings:
    driver = _choice(table, "driver")
    if driver not in list(DRIVERS):
        raise ValueError(f"driver must be one of {', '.join(DRIVERS)}, not {driver!r}")
    return DRIVERS[driver].settings.model_validate(table, context=info.context)


def _plan(table: Any, info: ValidationInfo) -> PartPlan:
    return plan_model(_choice(table, "kind")).model_validate(table, context=info.context)


Name = Annotated[str, AfterValidator(_name)]


class Workers(Settings):
    count: int = Field(2, ge=0, le=256)
    lease_seconds: float = Field(60.0, gt=0)
    attempts: int = Field(3, ge=1)


class Retention(Settings):
    raw_days: float | None = Field(None, gt=0, le=36_500)


class StationConfig(Site):
    model_config = ConfigDict(extra="forbid")

    format: int = Field(FORMAT, ge=1)
    workers: Workers = Workers()
    retention: Retention = Retention()
    exports: ExportSettings | None = None
    instruments: dict[Name, Annotated[Settings, PlainValidator(_instrument)]] = Field({})
    parts: dict[Name, Annotated[PartPlan, PlainValidator(_plan)]] = Field({})

    _source: Source | None = PrivateAttr(None)

    @property
    def source(self) -> Source | None:
        """None unless it came from `load_station`."""
        return self._source

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number > FORMAT:
            raise ValueError(f"the file is for a newer gaugeline; this one reads format {FORMAT}")
        return number

    @field_validator("instruments")
    @classmethod
    def _names_differ(cls, instruments: dict[str, Settings]) -> dict[str, Settings]:
        # Each may have a file of its name, and Windows ignores case.
        if sys.platform == "win32" and len({n.lower() for n in instruments}) < len(instruments):
            raise ValueError("two names differ only in letter case")
        return instruments

    @model_validator(mode="after")
    def _parts_suit_their_instruments(self) -> Self:
        for part, plan in self.parts.items():
            settings = self.instruments.get(plan.instrument)
            if settings is None:
                raise ValueError(
                    f"parts.{part}.instrument: there is no [instruments.{plan.instrument}]"
                )
            driver, named = driver_of(settings), f"driver {driver_name(settings)}"
            if plan.kind not in driver.kinds:
                raise ValueError(f"parts.{part}.kind: {named} gives {', '.join(driver.kinds)} only")
            if driver.takes_orders and getattr(plan, driver.table) is None:
                raise ValueError(f"parts.{part}.{driver.table}: {named} needs this table")
            for table in {other.table for other in DRIVERS.values()} - {driver.table}:
                if getattr(plan, table) is not None:
                    raise ValueError(f"parts.{part}.{table}: {named} does not use this table")
            if isinstance(settings, CmmSettings) and plan.probing:
                try:
                    settings.check_plan(plan.probing, part)
                except InputError as error:
                    raise ValueError(f"instruments.{plan.instrument}.{error}") from None
        return self

    @model_validator(mode="after")
    def _exports_are_not_read_back(self) -> Self:
        for name, settings in self.instruments.items():
            watched = isinstance(settings, WatchSettings) and settings.folder.resolve()
            if self.exports and self.exports.folder.resolve() == watched:
                raise ValueError(
                    f"exports.folder: {name} watches it, and would take each export for a part"
                )
        return self

    def plan(self, part: str) -> PartPlan:
        if part not in self.parts:
            raise InputError(f"no part {part!r}; the station has {', '.join(self.parts) or 'none'}")
        return self.parts[part]

    def plans_of(self, instrument: str) -> dict[str, Any]:
        """How an instrument measures each of its parts."""
        driver = driver_of(self.instruments[instrument])
        return {
            part: driver.instructions(plan)
            for part, plan in self.parts.items()
            if plan.instrument == instrument
        }


def load_station(path: Path) -> StationConfig:
    # First, so that an edit while it is being parsed shows as a difference.
    source = Source.of(path)
    station = load_toml(path, StationConfig)
    station._source = source
    return station
