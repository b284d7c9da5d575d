"""One order, from the first command to the clouds and details of its capture."""

from collections.abc import Callable
from typing import Any

import numpy as np

from acquisition.capture import Cloud
from acquisition.cmm.basing import PartFrame
from acquisition.cmm.geometry import compensate
from acquisition.cmm.latch import Latch
from acquisition.cmm.motion import Motion
from acquisition.cmm.plan.extent import check_travel
from acquisition.cmm.plan.probing import Probing
from acquisition.cmm.plan.route import Visit, overhead, route, visits
from acquisition.cmm.plan.steps import Move, Step, Sweep
from acquisition.cmm.probe import Probe
from acquisition.cmm.settings import CmmSettings
from acquisition.cmm.tool_change import mount
from drivers.errors import InputError, InstrumentError
from drivers.ipp.errors import MachineError, ProtocolError
from drivers.ipp.machine import Machine
from evaluation.assembly.basing import to_machine, to_part


def part_temperature(machine: Machine, settings: CmmSettings) -> float | None:
    """The commands for this are the least standard, so a failure says how to do without."""
    try:
        return machine.part_temperature() if settings.read_temperature else None
    except (MachineError, ProtocolError) as error:
        raise InstrumentError(f"{error}; set read_temperature = false to do without it") from None


class Inspection:
    """Measures one part. Whatever ends `run`, `clouds` and `details` give what was measured.

    `steps` are those since the tip was last at the safe height.
    """

    def __init__(
        self,
        settings: CmmSettings,
        probing: Probing,
        tool_change: Latch,
        on_progress: Callable[[str, int], None],
    ) -> None:
        self.steps: list[Step] = []
        self.feature: str | None = None
        self.warnings: list[str] = []
        self._settings = settings
        self._probing = probing
        self._tool_change = tool_change
        self._on_progress = on_progress
        self._part = PartFrame(probing)
        self._probe = Probe(settings, self.warnings)
        self._temperature: float | None = None
        self._points = 0
        # In machine coordinates until the end, because basing keeps moving the part's frame.
        self._surfaces: dict[str, Cloud] = {}

    def run(self, machine: Machine) -> None:
        """Begin and end with the tip at the safe height."""
        motion = Motion(machine, self._probing)
        try:
            self._temperature = part_temperature(machine, self._settings)
            self._visit_all(machine, motion)
        except (ValueError, InputError) as error:
            raise InstrumentError(str(error)) from None
        finally:
            self.warnings += motion.warnings

    def clouds(self) -> dict[str, Cloud]:
        """Each finished feature's surface points, and the tip centres of an unfinished one."""
        clouds = dict(self._surfaces)
        if self._probe.centres:
            clouds[f"{self.feature}.tip_centres"] = np.concatenate(self._probe.centres)
        return {name: to_part(cloud, self._part.frame) for name, cloud in clouds.items()}

    def details(self) -> dict[str, Any]:
        probing, radii = self._probing, self._probe.mean_radii()
        tools = {name: probing.tip_of(feature).tool for name, feature in probing.features.items()}
        details = {
            "readings": "surface",
            "temperature": self._temperature,
            "tool": probing.tool,
            "tip_radius": radii.get(probing.tool) or next(iter(radii.values()), None),
            "tip_radii": radii or None,
            "mpe": self._settings.mpe,
            "warnings": list(dict.fromkeys(self.warnings)) or None,
            "basing": self._part.passes or None,
            "transform": self._part.frame.tolist(),
            "features": {
                name: {"shape": feature.shape, "side": getattr(feature, "side", None)}
                | ({"tip": tools[name]} if set(tools.values()) != {probing.tool} else {})
                for name, feature in probing.features.items()
            },
        }
        return {key: value for key, value in details.items() if value is not None}

    def _visit_all(self, machine: Machine, motion: Motion) -> None:
        planned, tip = visits(self._probing), None
        for visit in planned:
            if visit.tip != tip:
                tip = visit.tip
                self._leave(machine)
                mount(machine, tip.tool, self._settings, motion, self._tool_change)
                self._probe.use_tip(machine, tip)
                scans = any(each.feature.method == "scan" for each in planned if each.tip == tip)
                motion.set_for_probing(scans)
            self.feature = visit.name
            if visit.repeated:
                self._part.fit_best()
            motion.set_distances(visit)
            surface = self._visit(machine, visit)
            if not visit.rough:
                self._surfaces[visit.name] = surface
            self._part.update(visit, surface)
        self._leave(machine)
        self._probe.check_quality_scale()
        self._part.fit_best()

    def _leave(self, machine: Machine) -> None:
        """From the clearance plane to the safe height."""
        self.feature = None
        if self.steps:
            last = self.steps[-1]
            assert isinstance(last, Move)
            self._take(machine, overhead(last.to, self._settings.safe_height), 0.0)
            self.steps = []

    def _visit(self, machine: Machine, visit: Visit) -> Cloud:
        frame = self._part.frame
        steps = route(visit, self._probing, frame)
        if not self.steps:
            assert isinstance(steps[0], Move)
            steps.insert(0, overhead(steps[0].to, self._settings.safe_height))
        if travel := self._settings.travel:
            # Basing has moved the path since the plan was checked.
            check_travel(travel, steps, visit.approach, "the path")
        reach = visit.tip.diameter + max(visit.approach, visit.search)
        for step in steps:
            points = self._take(machine, step, reach)
            self._points += 0 if visit.rough else points
            self._on_progress(visit.name, self._points)
        centres = to_part(np.concatenate(self._probe.centres), frame)
        surface = compensate(visit.feature, centres, np.concatenate(self._probe.radii))
        self._probe.end_feature()
        return to_machine(surface, frame)

    def _take(self, machine: Machine, step: Step, reach: float) -> int:
        """Run a step, and count its points."""
        self.steps.append(step)
        if isinstance(step, Move):
            machine.go_to(step.to)
            return 0
        if isinstance(step, Sweep):
            return self._probe.scan(machine, step, reach)
        self._probe.touch(machine, step, reach)
        return 1
