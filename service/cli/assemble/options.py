"""The options and the reading that `mate`, `clearance` and `pair` share."""

from pathlib import Path
from typing import Annotated

from evaluation.assembly.seating.seat import Method
from evaluation.part import MeasuredPoints
from service.cli.evaluate.point_options import PointOptions
from service.cli.options import VERDICT, Number, option, validated
from service.kinds.assembly.plan import SURFACES
from service.kinds.assembly.settings import SeatSettings

Range = tuple[str, str] | None
SOCKET = "The socket"

MethodOption = Annotated[
    Method, option(None, None, "Seat the socket upright on one section, or free to tilt.")
]
SmoothingOption = Annotated[
    Number, option(None, "P", "Smooth each section. P is over 0 and up to 1; less smooths more.")
]
AngleLimitOption = Annotated[
    Number, option(None, "DEG", "Refuse apex angles that differ by more than this. Default: 1.")
]
FaceOption = Annotated[
    Number,
    option(SOCKET, "Z", "The z of a measured socket's narrow face. Default: its top section."),
]
LengthOption = Annotated[
    Number, option(SOCKET, "MM", "The socket's length, from its narrow face to its mouth.")
]
FitOption = Annotated[str | None, option(VERDICT, "CODE", "An ISO 286 fit, such as 20H7/g6.")]
ClearanceOption = Annotated[
    Range, option(VERDICT, "MIN MAX", "Limits of the clearance; negative is interference.")
]
HeightOption = Annotated[Range, option(VERDICT, "MIN MAX", "Limits of the seat's height.")]


def seat_settings(
    apex_angle: float,
    angle_limit: Number,
    method: Method,
    smoothing: Number,
    socket_ends: tuple[Number, Number],
    **others: object,
) -> SeatSettings:
    """From the options of every command that seats cones. The ends are the face and the length."""
    ends = dict(zip(("socket_face", "socket_length"), socket_ends, strict=True))
    angles = {"apex_angle": apex_angle, "angle_limit": angle_limit}
    return validated(SeatSettings, method=method, smoothing=smoothing, **angles, **ends, **others)


def read_part(path: Path, role: str, options: PointOptions, name: str = "") -> MeasuredPoints:
    """A plug, socket, hole or shaft. `name` tells it from the others of its batch."""
    return options.points(options.sized_file(path, *SURFACES[role][:2], f"{role} {name}".strip()))
