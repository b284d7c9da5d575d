"""The `[instruments.NAME]` tables of the three detectors."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from drivers.settings import Settings

MAX_RATE = 50_000
MAX_SCANS = 1_000

Positive = Annotated[float, Field(gt=0, le=1000)]
Bounded = Annotated[float, Field(ge=-1000, le=1000)]
Channel = Annotated[int, Field(ge=101, le=9999)]


class _Detector(Settings):
    """`rate` is in readings a second. `scale` multiplies x and y, and may turn their signs."""

    rate: Annotated[float, Field(ge=0.1, le=MAX_RATE)] = 20.0
    timeout: Annotated[float, Field(gt=0, le=60)] = 2.0
    scale: tuple[Bounded, Bounded] = (1.0, 1.0)

    @field_validator("scale", "gains", check_fields=False)
    @classmethod
    def _keeps_the_signal(cls, factors: tuple[float, ...]) -> tuple[float, ...]:
        if 0 in factors:
            raise ValueError("a factor of zero would hide every offset")
        return factors


class SerialSettings(_Detector):
    """A port by its name or URL, or by its USB serial number, which survives a replug."""

    port: Annotated[str, Field(min_length=1)] | None = None
    usb_serial: Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)] | None = None

    @model_validator(mode="after")
    def _names_one_port(self) -> Self:
        if (self.port is None) == (self.usb_serial is None):
            raise ValueError("give either port or usb_serial")
        return self


class ConexSettings(SerialSettings):
    """A Newport CONEX-PSD. `min_light` is in percent, and `reach` in mm from the centre."""

    driver: Literal["conex-psd"]
    address: Annotated[int, Field(ge=1, le=31)] = 1
    min_light: Annotated[float, Field(gt=0, lt=100)] = 5.0
    reach: Positive = 4.5


class KpaSettings(SerialSettings):
    """A Thorlabs KPA101 or TPA101. `dark` is X, Y and Sum in volts, with the beam blocked."""

    driver: Literal["kpa101"]
    head: Literal["PDP90A", "PDQ80A"] = "PDP90A"
    spot_radius: Positive | None = None
    dark: tuple[Bounded, Bounded, Bounded] = (0.0, 0.0, 0.0)
    min_sum: Positive = 0.1
    max_sum: Annotated[float, Field(gt=0, lt=10)] = 4.0

    @model_validator(mode="after")
    def _can_locate_a_spot(self) -> Self:
        if self.head == "PDQ80A" and self.spot_radius is None:
            raise ValueError("a PDQ80A needs spot_radius, because its signals give only a ratio")
        if self.head == "PDP90A" and self.spot_radius is not None:
            raise ValueError("a PDP90A does not depend on spot_radius; leave it out")
        if self.min_sum >= self.max_sum:
            raise ValueError("min_sum must be below max_sum")
        return self


class QuadrantSettings(_Detector):
    """A quadrant diode on four channels of a 34970A or DAQ970A.

    `channels`, `dark` and `gains` list the quadrants from the top right, anticlockwise.
    """

    driver: Literal["scpi-quadrant"]
    resource: Annotated[str, Field(min_length=1)]
    library: str = "@py"
    baud_rate: Annotated[int, Field(ge=300, le=1_000_000)] = 57_600
    spot_radius: Positive
    channels: tuple[Channel, Channel, Channel, Channel] = (101, 102, 103, 104)
    dark: tuple[Bounded, Bounded, Bounded, Bounded] = (0.0, 0.0, 0.0, 0.0)
    gains: tuple[Bounded, Bounded, Bounded, Bounded] = (1.0, 1.0, 1.0, 1.0)
    min_sum: Positive = 0.1
    max_volts: Annotated[float, Field(gt=0, le=12)] = 10.0
    nplc: Annotated[float, Field(ge=0.001, le=200)] = 1.0
    scans: Annotated[int, Field(ge=1, le=MAX_SCANS)] = 1

    @field_validator("channels")
    @classmethod
    def _one_a_quadrant(cls, channels: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(channels)) < len(channels):
            raise ValueError("each quadrant needs a channel of its own")
        return channels


DetectorSettings = ConexSettings | KpaSettings | QuadrantSettings
