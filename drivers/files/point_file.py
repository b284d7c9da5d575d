"""What the reader of point files returns."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from drivers.files.source import Source

Side = Literal["hole", "shaft"]


@dataclass(frozen=True, kw_only=True)
class PointFile:
    """`points` is (n, 3), in mm.

    With `deviations_only` they stand on a nominal radius, and give form but no size. With a
    `probe_radius` they are the centres of a tip of that radius. `side` and a plane's outward
    `normal` then tell where the material is, if the file does. `notes` are for the user.
    `source` is for the result. `frame` numbers the coordinate systems within one file.
    `states_tip_centres` is whether the file itself says that it holds tip centres.
    """

    points: NDArray[np.float64]
    deviations_only: bool = False
    probe_radius: float = 0.0
    side: Side | None = None
    normal: NDArray[np.float64] | None = None
    states_tip_centres: bool = False
    frame: int = 0
    notes: tuple[str, ...] = ()
    source: Source = field(default_factory=Source)


class Features(dict[str, PointFile]):
    """What was read, by the feature's name.

    `faults` has the cause for each feature that could not be read, and `unused` names those that
    were not asked for.
    """

    def __init__(self) -> None:
        super().__init__()
        self.faults: dict[str, str] = {}
        self.unused: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for read in self.values() for note in read.notes))
