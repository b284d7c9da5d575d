"""A CMM's commands and answers, in machine coordinates."""

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from drivers.arrays import Floats
from drivers.ipp.answers import (
    ChangeAction,
    read_active_errors,
    read_change_action,
    read_field,
    read_label,
    read_name,
    read_number,
    read_optional,
    read_position,
    read_swing_depth,
)
from drivers.ipp.client import Client, Line
from drivers.ipp.codec import Call, Word
from drivers.ipp.errors import MachineError, ProtocolError
from drivers.ipp.scans import Scan

_NO_SESSION = 8
_IN_ERROR_STATE = {511, 514, 1000}
_TOOL_NOT_DEFINED = 1503
_HIDDEN_TOOLS = {"BaseTool", "UnDefTool"}
_BROKEN_SENSOR = -273
_XYZ = Call("X"), Call("Y"), Call("Z")


@dataclass(frozen=True, eq=False)
class Contact:
    """One touch: the centre of the tip, its effective radius and the point's quality.

    The reported normal is not kept. Servers send the nominal one, the tool's direction or a
    constant, and do not reliably say which.
    """

    centre: Floats
    radius: float | None
    quality: float


def go_to_command(position: Iterable[float]) -> Call:
    return Call("GoTo", *_coordinates(position))


def touch_command(point: Iterable[float], normal: Iterable[float]) -> Call:
    return Call("PtMeas", *_coordinates(point), Call("IJK", *normal))


class Machine:
    """Typed commands over a client. One that moves may take `motion_timeout` seconds."""

    def __init__(self, client: Client, motion_timeout: float = 600.0) -> None:
        self.client = client
        self._motion_timeout = motion_timeout

    def start_session(self) -> None:
        """Open a session, whatever the last client left behind. Nothing moves."""
        try:
            self.end_session()
        except MachineError as error:
            if error.report.number in _IN_ERROR_STATE:
                self.clear_errors()
                self.end_session()
            elif error.report.number != _NO_SESSION or self.client.closed:
                raise
        self.client.call(Call("StartSession"))

    def end_session(self) -> None:
        # The specification allows only ClearAllErrors after an AbortE.
        if self.client.aborted:
            self.clear_errors()
        self.client.call(Call("EndSession"))

    def is_in_error(self) -> bool:
        return bool(read_number(self.client.call(Call("GetErrStatusE")), "ErrStatus"))

    def recover(self) -> None:
        """Clear an error from before this order, unless the server lists it as needing a person."""
        self.client.listen()
        if self.client.aborted or self.is_in_error():
            # A server may list its errors as errors, or lack the command.
            with suppress(MachineError):
                lines = [] if self.client.aborted else self.client.call(Call("GetXtdErrStatus"))
                for error in read_active_errors(lines):
                    if error.needs_person:
                        self.client.halted = error
            self.clear_errors()

    def clear_errors(self) -> None:
        """Leave the error state. Some servers are not ready for this straight after an abort.

        Raises HaltedError, and clears nothing, after an error that needs a person.
        """
        deadline = time.monotonic() + self.client.timeout
        while True:
            # The cause of an aborted command may follow it in a line of its own.
            self.client.listen()
            try:
                self.client.call(Call("ClearAllErrors"))
                if not self.is_in_error():
                    return
                if time.monotonic() > deadline:
                    raise ProtocolError("the CMM stays in its error state after ClearAllErrors")
            except MachineError:
                if time.monotonic() > deadline:
                    raise
            time.sleep(0.1)

    def version(self) -> str | None:
        """Servers older than 1.4 do not say."""
        lines = self._if_supported(Call("GetDMEVersion"))
        return None if lines is None else read_name(lines)

    def machine_class(self) -> str:
        return read_name(self.client.call(Call("GetMachineClass")))

    def is_homed(self) -> bool:
        return bool(read_number(self.client.call(Call("IsHomed")), "IsHomed"))

    def tools(self) -> list[str]:
        names = [read_name([line]) for line in self.client.call(Call("EnumTools"))]
        return [name for name in names if name not in _HIDDEN_TOOLS]

    def tool(self) -> str | None:
        """The active tool's name. A machine that has just been switched on may have none."""
        lines = self._if_supported(Call("GetProp", Call("Tool.Name")), also={_TOOL_NOT_DEFINED})
        return None if lines is None else read_name(lines)

    def tip_radius(self) -> float | None:
        """The active tip's mean radius, where the server gives it. It is not the effective one."""
        return self.find_property("Tool.AvrRadius") or None

    def change_action(self, tool: str) -> ChangeAction | None:
        """What changing to a tool would do, where the server says. Nothing moves."""
        lines = self._if_supported(Call("GetChangeToolAction", tool), also={_TOOL_NOT_DEFINED})
        return None if lines is None else read_change_action(lines)

    def swing_depth(self) -> float | None:
        """How far below the tip the tool can reach while the head turns, where the server says."""
        lines = self._if_supported(Call("GetProp", Call("Tool.AlignmentVolume")))
        return None if lines is None else read_swing_depth(lines)

    def part_temperature(self) -> float | None:
        """The mean of the working part sensors, in °C, where the server has any.

        `Part.Temperature` is no substitute: it is a setting, and reads 20 until someone sets it.
        """
        sensors = self._if_supported(Call("GetTemperatureSensors")) or []
        on_part = {
            read_label(line, "Name") for line in sensors if read_label(line, "Kind") == "Part"
        }
        lines = self._if_supported(Call("ReadAllTemperatures")) if on_part else None
        readings = [
            read_field([line], "Temperature")
            for line in lines or []
            if read_label(line, "Name") in on_part
        ]
        working = [reading for reading in readings if reading > _BROKEN_SENSOR]
        return sum(working) / len(working) if working else None

    def position(self) -> Floats:
        return read_position(self.client.call(Call("Get", *_XYZ)))

    def use_machine_coordinates(self) -> None:
        """Servers disagree on the sense of a part's transformation, so we never give them one."""
        self.client.call(Call("SetCoordSystem", Word("MachineCsy")))

    def set_properties(self, properties: Mapping[str, float]) -> None:
        """A value out of range is clamped by the server, with a warning."""
        self.client.call(_set_command(properties))

    def offer_properties(self, properties: Mapping[str, float]) -> bool:
        """Set properties that a server may lack, and say whether it has them."""
        return self._if_supported(_set_command(properties)) is not None

    def get_property(self, name: str) -> float:
        return read_number(self.client.call(Call("GetProp", Call(name))), name)

    def find_property(self, name: str) -> float | None:
        """A property that a server may lack."""
        lines = self._if_supported(Call("GetProp", Call(name)))
        return None if lines is None else read_number(lines, name)

    def choose_point_report(self) -> None:
        self._choose_report("OnPtMeasReport", ["ER", "Q"], ["ER"], ["Q"])

    def choose_scan_report(self, *, with_radius: bool = False) -> None:
        """Only Q tells that the probe left its range. `Scan` finds the columns from the data."""
        choices = [["Q", "ER"], ["Q"], ["ER"]] if with_radius else [["Q"]]
        self._choose_report("OnScanReport", *choices)

    def enable_jog_box(self) -> None:
        self._if_supported(Call("EnableUser"))

    def home(self) -> None:
        self._move(Call("Home"))

    def change_tool(self, name: str) -> None:
        self._move(Call("ChangeTool", name))

    def go_to(self, position: Iterable[float]) -> None:
        self._move(go_to_command(position))

    def go_to_height(self, z: float) -> None:
        self._move(Call("GoTo", Call("Z", z)))

    def touch(self, point: Iterable[float], normal: Iterable[float]) -> Contact:
        """Probe a nominal surface point, against its outward normal."""
        lines = self._move(touch_command(point, normal))
        quality = read_optional(lines, "Q") or 0.0
        return Contact(read_position(lines), read_optional(lines, "ER"), quality)

    def scan(self, scan: Scan) -> None:
        """Run a scan. What arrives stays in `scan`, even if this raises."""
        self.client.call(scan.path.command(), motion_timeout=self._motion_timeout, on_data=scan.add)

    def _choose_report(self, command: str, *choices: list[str]) -> None:
        """X, Y and Z, with the first choice of further fields that the server has."""
        for fields in choices:
            if self._if_supported(Call(command, *_XYZ, *map(Call, fields))) is not None:
                return
        self.client.call(Call(command, *_XYZ))

    def _move(self, command: Call) -> list[Line]:
        return self.client.call(command, motion_timeout=self._motion_timeout)

    def _if_supported(self, command: Call, also: Iterable[int] = ()) -> list[Line] | None:
        try:
            return self.client.call(command)
        except MachineError as error:
            if not (error.report.is_unsupported or error.report.number in also):
                raise
        self.clear_errors()
        return None


def _set_command(properties: Mapping[str, float]) -> Call:
    return Call("SetProp", *(Call(name, value) for name, value in properties.items()))


def _coordinates(position: Iterable[float]) -> list[Call]:
    return [Call(axis, value) for axis, value in zip("XYZ", position, strict=True)]
