"""Change the tool at a place where neither the old tip nor the new one can strike anything."""

import numpy as np

from acquisition.capture import Cloud
from acquisition.cmm.latch import Latch
from acquisition.cmm.motion import Motion
from acquisition.cmm.plan.steps import SAME_PLACE
from acquisition.cmm.settings import CmmSettings
from drivers.errors import InstrumentError
from drivers.ipp.machine import Machine


def mount(
    machine: Machine, tool: str, settings: CmmSettings, motion: Motion, changing: Latch
) -> None:
    """Begin and end with the tip at the safe height or above it, and set the tool's speed.

    `changing` stays set if the change is cut short, even by a power cut.
    """
    if machine.tool() != tool:
        if way := way_to_change(machine, tool, settings, machine.position()):
            motion.set_for_moves()
        for point in way:
            machine.go_to(point)
        changing.set()
        machine.change_tool(tool)
        changing.clear()
        if (mounted := machine.tool()) not in (tool, None):
            raise InstrumentError(f"the CMM holds {mounted} after a change to {tool}")
    motion.set_for_moves()
    rise(machine, settings.safe_height)


def rise(machine: Machine, safe_height: float) -> None:
    if machine.position()[2] < safe_height - SAME_PLACE:
        machine.go_to_height(safe_height)


def way_to_change(machine: Machine, tool: str, settings: CmmSettings, tip: Cloud) -> list[Cloud]:
    """The moves that make room for a change, from a tip at the safe height. Nothing moves."""
    action, safe_height = machine.change_action(tool), settings.safe_height
    if action and action.kind in ("MoveAuto", "MoveMan"):
        # The machine goes to its check-in point in a straight line, so that must lead down.
        x, y, z = action.vector
        return [np.array([x, y, tip[2]])] if z < safe_height else []
    if settings.tool_change_position:
        x, y, z = settings.tool_change_position
        crossing = max(tip[2], z)
        corners = (*tip[:2], crossing), (x, y, crossing), (x, y, z)
        return [np.array(corner) for corner in dict.fromkeys(corners)]
    if action is None:
        raise _no_place(f"does not say how it changes to {tool}")
    depth = -action.vector[2]
    if action.kind == "Rotate":
        if (swing := machine.swing_depth()) is None:
            raise _no_place(f"turns its head for {tool}, and does not say how far that swings")
        depth = max(depth, swing)
    height = safe_height + depth
    if height <= tip[2]:
        return []
    if settings.travel and height > settings.travel.z[1]:
        raise _no_place(f"would have to rise to {height:g}, past its travel, to change to {tool}")
    return [np.array([*tip[:2], height])]


def _no_place(cause: str) -> InstrumentError:
    return InstrumentError(
        f"the CMM {cause}: state a place with room for that as tool_change_position = [x, y, z], "
        "or mount the tool by hand"
    )
