"""Bring the machine from wherever it is to the safe height, homed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from acquisition.capture import Cloud
from acquisition.cmm.latch import Latch
from acquisition.cmm.motion import Motion
from acquisition.cmm.plan.extent import is_among_features
from acquisition.cmm.plan.probing import Probing
from acquisition.cmm.plan.steps import SAME_PLACE
from acquisition.cmm.tool_change import rise
from drivers.errors import InstrumentError
from drivers.ipp.errors import MachineError
from drivers.ipp.machine import Machine


@dataclass(frozen=True, eq=False)
class RetractPath:
    """Where a failed order left the tip, and the points that lead back from there."""

    tip: Cloud
    points: list[Cloud]


def depart(
    machine: Machine,
    probing: Probing,
    safe_height: float,
    plans: Mapping[str, Probing],
    retract_path: RetractPath | None,
    tool_change: Latch,
) -> None:
    """Make ready for `probing`. `plans` tell where the parts on the table stand."""
    machine.use_machine_coordinates()
    if cause := tool_change.cause():
        if (tip := unhomed_position(machine)) is None or tip[2] < safe_height - SAME_PLACE:
            home = ", home the machine" * (tip is None)
            raise InstrumentError(
                f"{cause}, and the tip may be in the rack: jog it clear{home}, raise it to "
                f"z = {safe_height:g} or higher, then ask again"
            )
        tool_change.clear()
    retract_points: list[Cloud] = []
    if not machine.is_homed():
        if (tip := unhomed_position(machine)) is not None:
            _require_clear(tip, plans)
        machine.home()
    elif (tip := machine.position())[2] < safe_height - SAME_PLACE:
        if retract_path and math.dist(tip, retract_path.tip) < SAME_PLACE:
            retract_points = retract_path.points
        else:
            _require_clear(tip, plans)
    # Homing may end anywhere, even on the table.
    if retract_points or machine.position()[2] < safe_height - SAME_PLACE:
        Motion(machine, probing).set_for_moves()
        for point in retract_points:
            machine.go_to(point)
        rise(machine, safe_height)


def _require_clear(tip: Cloud, plans: Mapping[str, Probing]) -> None:
    """Going straight up could strike a shoulder from below, and homing may take any path."""
    for part, probing in plans.items():
        if is_among_features(tip, probing):
            raise InstrumentError(
                f"the tip is among the features of {part}, and the way out is not known: "
                "jog it clear of the part, then ask again"
            )


def unhomed_position(machine: Machine) -> Cloud | None:
    """A server that forgets its homing with each session still knows where the tip is.

    A machine that has just been switched on refuses to say, or counts from zero.
    """
    try:
        tip = machine.position()
    except MachineError:
        machine.clear_errors()
        return None
    return tip if tip.any() else None
