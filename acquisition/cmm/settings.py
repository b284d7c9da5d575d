"""A CMM's table in the station file."""

from typing import Literal, Self

from pydantic import Field, model_validator

from acquisition.cmm.plan.extent import Travel, check_safe_height, check_travel
from acquisition.cmm.plan.features import Coordinate, Point
from acquisition.cmm.plan.probing import Probing
from acquisition.cmm.plan.route import nominal_path
from drivers.settings import Settings


class CmmSettings(Settings):
    """`safe_height` is a machine Z at which the tip clears everything on the table.

    `mpe` is the machine's error limit in mm. A point whose quality is worse than `worst_quality`
    (0 is best, 100 worst) fails its measurement; `quality_scale` is the server's own worst Q.
    `send_abort` is for servers that mishandle AbortE: without it, a stop takes effect when the
    running move ends. `use_mean_radius` is for servers that report no effective tip radius.
    """

    driver: Literal["ipp"]
    host: str = Field(default="127.0.0.1", min_length=1, max_length=253, pattern=r"^[!-~]+$")
    port: int = Field(default=1294, ge=1, le=65535)
    safe_height: Coordinate
    mpe: float | None = Field(default=None, gt=0, le=1)
    worst_quality: float = Field(default=50, ge=0, le=100)
    timeout: float = Field(default=10, ge=0.1, le=600)
    motion_timeout: float = Field(default=600, ge=0.1, le=86_400)
    send_abort: bool = True
    read_temperature: bool = True
    travel: Travel | None = None
    tool_change_position: Point | None = None
    quality_scale: float | None = Field(default=None, gt=0, le=10_000)
    use_mean_radius: bool = False

    def check_plan(self, probing: Probing, part: str) -> None:
        """Raise InputError if a part, in its nominal place, does not suit this machine."""
        check_safe_height(self.safe_height, probing, part)
        if self.travel:
            for visit, steps in nominal_path(probing, self.safe_height):
                what = f"travel: the path for {visit.name} of {part}"
                check_travel(self.travel, steps, visit.approach, what)

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        if travel := self.travel:
            places = {
                "safe_height": (travel.x[0], travel.y[0], self.safe_height),
                "tool_change_position": self.tool_change_position,
            }
            for key, place in places.items():
                if place and (violation := travel.violation(place)):
                    raise ValueError(f"{key} is at {violation}")
        return self
