"""A capture whose calibration is ambiguous, and the other ways in which it could be read."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

from acquisition.capture import Capture


class Alternative(BaseModel):
    """Another calibration that may be a capture's own. These are listed in its `details`.

    By it, diameters are larger by `shift`, in mm. That is None if it could not be read.
    """

    id: str
    name: str
    artefact: Literal["ring", "plug"]
    shift: float | None


def alternatives_of(capture: Capture) -> Iterator[tuple[Alternative, Capture]]:
    """A trace only gives an offset, so the capture's own can stand in for the other one."""
    if (own := capture.calibration) is None:
        return
    for other in map(Alternative.model_validate, capture.details.get("alternatives", ())):
        if other.shift is None:
            calibration = replace(own, fault=f"{other.name} is faulty")
        else:
            calibration = replace(own, artefact=other.artefact, diameter=own.diameter + other.shift)
        yield other, replace(capture, calibration=calibration)
