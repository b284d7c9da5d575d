"""Send a machine every query and setting that an order would, without moving it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from acquisition.cmm.departure import unhomed_position
from acquisition.cmm.inspection import part_temperature
from acquisition.cmm.motion import Motion
from acquisition.cmm.plan.probing import Probing
from acquisition.cmm.plan.route import visits
from acquisition.cmm.probe import Probe
from acquisition.cmm.settings import CmmSettings
from acquisition.cmm.tool_change import way_to_change
from drivers.errors import InstrumentError
from drivers.ipp.errors import MachineError
from drivers.ipp.machine import Machine

_CANNOT_PROBE = (None, "NoTool", "UnDefTool")


def rehearse(machine: Machine, settings: CmmSettings, plans: Mapping[str, Probing]) -> list[str]:
    """Give what was learnt, or raise InstrumentError for an answer that would fail an order."""
    machine.recover()
    machine.is_in_error()
    facts = [
        f"{machine.machine_class()} speaking I++ DME {machine.version() or 'older than 1.4'}",
        "homed" if (homed := machine.is_homed()) else "not homed",
        f"tools {', '.join(machine.tools()) or 'none'}",
    ]
    if (temperature := part_temperature(machine, settings)) is not None:
        facts.append(f"part at {temperature:.1f} °C")
    machine.use_machine_coordinates()
    if homed:
        machine.position()
    else:
        unhomed_position(machine)
    mounted = machine.tool()
    for part, probing in plans.items():
        with _naming(part):
            _rehearse_changes(machine, settings, probing, mounted)
    try:
        machine.tip_radius()
        machine.swing_depth()
        for part, probing in plans.items():
            with _naming(part):
                facts += _rehearse_settings(machine, settings, probing, mounted)
    except MachineError as error:
        # These states end with the first order, and a server may refuse questions in them.
        if homed and mounted not in _CANNOT_PROBE:
            raise
        machine.clear_errors()
        facts.append(f"check again once it is homed and holds a probe, because {error}")
    if plans and settings.travel is None:
        facts.append("no `travel` is stated, so paths are not checked against it")
    return list(dict.fromkeys(facts))


def _rehearse_changes(
    machine: Machine, settings: CmmSettings, probing: Probing, mounted: str | None
) -> None:
    for tool in dict.fromkeys(visit.tip.tool for visit in visits(probing)):
        if tool != mounted:
            way_to_change(machine, tool, settings, np.array([0, 0, settings.safe_height]))


def _rehearse_settings(
    machine: Machine, settings: CmmSettings, probing: Probing, mounted: str | None
) -> list[str]:
    # Another tool has other ranges, and perhaps no scanning.
    own = [v for v in visits(probing) if mounted in _CANNOT_PROBE or v.tip.tool == mounted]
    if own and own[0].tip.tool == mounted:
        Probe(settings, []).use_tip(machine, own[0].tip)
    motion = Motion(machine, probing)
    motion.set_for_moves()
    motion.set_for_probing(any(visit.feature.method == "scan" for visit in own))
    for visit in own:
        motion.set_distances(visit)
    return [*motion.warnings, *map(str, machine.client.warnings)]


@contextmanager
def _naming(part: str) -> Iterator[None]:
    try:
        yield
    except InstrumentError as error:
        error.args = (f"for {part}, {error}",)
        raise
