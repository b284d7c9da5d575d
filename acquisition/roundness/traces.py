"""What is known of each trace of a ring or plug, without its points."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Self

import numpy as np

from acquisition.capture import Cloud
from acquisition.folder.instrument import describe_record
from acquisition.folder.settings import Artefact
from acquisition.folder.taken import arrival_of
from acquisition.wire import Header


@dataclass(frozen=True, kw_only=True)
class TraceTimes:
    """When a gauge was traced. `dated` is its file's time, which `time` cuts off at the present."""

    name: str
    time: datetime
    dated: datetime
    arrived: datetime


@dataclass(frozen=True, kw_only=True)
class Trace(TraceTimes):
    """A journalled calibration. One with a corrected certificate keeps its `first_id`."""

    id: str
    first_id: str
    artefact: Artefact
    certificate: tuple[float, float]
    expires: datetime | None
    fault: str | None
    header: Header

    @classmethod
    def of(cls, header: Header, position: int) -> Self:
        details, time = header["details"], datetime.fromisoformat(header["time"])
        # Release 0.1 noted no arrival. Its traces keep the journal's order, before all others.
        unnoted = datetime(1900, 1, 1, tzinfo=UTC) + timedelta(hours=2 * position)
        return cls(
            name=describe_record(header),
            time=time,
            dated=datetime.fromisoformat(details["dated"]) if "dated" in details else time,
            arrived=arrival_of(header) or unnoted,
            id=header["id"],
            first_id=details.get("corrects", header["id"]),
            artefact=header["artefact"],
            certificate=(header["diameter"], header["uncertainty"]),
            expires=header["expires"] and datetime.fromisoformat(header["expires"]),
            fault=header["fault"],
            header=header,
        )


def offset_of(points: Cloud, diameter: float) -> float | None:
    """The instrument's offset by a gauge's trace, in mm on the radius, to compare traces by.

    A gauge of radius R that stands e off the table's axis reads, on average, e² / 4R too small.
    """
    if len(points) < 8:
        return None
    radii, angles = np.hypot(points[:, 0], points[:, 1]), np.arctan2(points[:, 1], points[:, 0])
    heights, around = points[:, 2] - points[:, 2].mean(), (np.cos(angles), np.sin(angles))
    terms = np.column_stack([np.ones(len(points)), *around, *(heights * wave for wave in around)])
    weights = np.linalg.lstsq(terms, radii, rcond=1e-9)[0]
    squared = (weights[1:3] ** 2).sum() + (weights[3:] ** 2).sum() * heights.var()
    offset = float(weights[0] - diameter / 2 + squared / (2 * diameter))
    return offset if math.isfinite(offset) else None
