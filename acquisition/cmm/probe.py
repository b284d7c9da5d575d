"""Take points with the mounted tip, each with its effective radius, and refuse bad ones."""

import math
from contextlib import suppress
from statistics import fmean

import numpy as np

from acquisition.capture import Cloud
from acquisition.cmm.plan.probing import Tip
from acquisition.cmm.plan.steps import Sweep, Touch
from acquisition.cmm.settings import CmmSettings
from drivers.errors import InstrumentError
from drivers.ipp.errors import ProtocolError
from drivers.ipp.machine import Machine
from drivers.ipp.scans import Scan

# Some servers' Q ends here, and not at 100.
_SHORT_SCALE = 9
# A scan with less than this share of the points that were ordered has been thinned.
_THINNED = 0.8


class Probe:
    """`centres` and `radii` gather one feature's points, in machine coordinates."""

    def __init__(self, settings: CmmSettings, warnings: list[str]) -> None:
        self.centres: list[Cloud] = []
        self.radii: list[Cloud] = []
        self._settings = settings
        self._warnings = warnings
        self._tip = Tip("NoTool", 0.0)
        self._stated_radius: float | None = None
        self._touched_radius: float | None = None
        self._radii_by_tool: dict[str, list[float]] = {}
        self._worst_quality = 0.0

    def use_tip(self, machine: Machine, tip: Tip) -> None:
        """Go on with a tip that has just been mounted, if it is the size that the plan says."""
        self._tip, self._stated_radius = tip, machine.tip_radius()
        if self._stated_radius:
            self._check_radius(self._stated_radius)

    def touch(self, machine: Machine, touch: Touch, reach: float) -> None:
        centre, radius = self._contact(machine, touch, reach)
        self.centres.append(centre[None])
        self.radii.append(np.array([radius]))

    def scan(self, machine: Machine, sweep: Sweep, reach: float) -> int:
        scan = Scan(sweep.path, reach, self._tip.radius_range)
        try:
            machine.scan(scan)
        except InstrumentError:
            with suppress(ProtocolError):
                self.centres.append(scan.read()[0])
            raise
        centres, quality = scan.read()
        self.centres.append(centres)
        self._check_quality(quality)
        scan.check_whole(centres)
        if len(centres) < _THINNED * sweep.path.count:
            self._warnings.append(
                f"the CMM gave {len(centres)} points for a scan of {sweep.path.count}"
            )
        if (radii := scan.radii()) is None:
            # The effective radius varies with direction, so each feature gets a touch of its own.
            if self._touched_radius is None:
                self._touched_radius = self._contact(machine, sweep.closing, reach)[1]
            radii = np.full(len(centres), self._touched_radius)
        self.radii.append(radii)
        return len(centres)

    def end_feature(self) -> None:
        mean = float(np.concatenate(self.radii).mean())
        self._radii_by_tool.setdefault(self._tip.tool, []).append(mean)
        self.centres, self.radii, self._touched_radius = [], [], None

    def mean_radii(self) -> dict[str, float]:
        """The effective radius of each tool that has finished a feature."""
        return {tool: round(fmean(radii), 9) for tool, radii in self._radii_by_tool.items()}

    def check_quality_scale(self) -> None:
        """Raise if the order's worst Q is bad on a scale that ends at 9, and this may be one."""
        worst, limit = self._worst_quality, self._settings.worst_quality
        unknown = self._settings.quality_scale is None and worst <= _SHORT_SCALE <= limit
        if unknown and 100 * worst / _SHORT_SCALE > limit:
            raise InstrumentError(
                f"the CMM gives a point the quality {worst:g}, which is bad if its Q ends at 9 and "
                "good if it ends at 100: state quality_scale = 9 or 100 for this instrument"
            )

    def _contact(self, machine: Machine, touch: Touch, reach: float) -> tuple[Cloud, float]:
        contact = machine.touch(touch.point, touch.normal)
        self._check_quality(contact.quality)
        if math.dist(contact.centre, touch.point) > reach:
            raise ProtocolError(f"the CMM reports a point over {reach:g} mm from the one ordered")
        if contact.radius is not None:
            self._check_radius(contact.radius)
            return contact.centre, contact.radius
        if self._stated_radius is None:
            raise ProtocolError("the CMM gives no tip radius, so its points cannot be compensated")
        if not self._settings.use_mean_radius:
            raise ProtocolError(
                "the CMM gives no effective tip radius (ER), and its mean radius may be several µm "
                "off: set use_mean_radius = true, and prove it on a ring gauge"
            )
        return contact.centre, self._stated_radius

    def _check_radius(self, radius: float) -> None:
        least, most = self._tip.radius_range
        if not least <= radius <= most:
            raise InstrumentError(
                f"the tip of {self._tip.tool} has a diameter of {2 * radius:g} mm, "
                f"and the plan is for {self._tip.diameter:g} mm"
            )

    def _check_quality(self, quality: float) -> None:
        self._worst_quality = max(self._worst_quality, quality)
        worst = self._settings.worst_quality * (self._settings.quality_scale or 100) / 100
        if quality > worst:
            raise InstrumentError(
                f"the CMM marks a point as bad: quality {quality:g}, over {worst:g}"
            )
