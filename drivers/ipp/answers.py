"""The values in a server's data lines, in each of the forms that servers use."""

from dataclasses import dataclass
from typing import Literal, cast, get_args

import numpy as np

from drivers.arrays import Floats
from drivers.ipp.client import Line
from drivers.ipp.codec import Call, Value, Word, format_number
from drivers.ipp.errors import ErrorReport, ProtocolError

ChangeKind = Literal["Switch", "Rotate", "MoveAuto", "MoveMan"]


@dataclass(frozen=True, eq=False)
class ChangeAction:
    """What a tool change will do.

    To `Switch` to another tip or `Rotate` the head, `vector` leads from the present tip to the
    new one. For a rack (`MoveAuto`) or a person (`MoveMan`) it is the check-in point, to which
    the machine goes in one straight move.
    """

    kind: ChangeKind
    vector: Floats


def read_number(lines: list[Line], name: str) -> float:
    """The answer to a question about one number, which some servers give without its name."""
    match _only(lines):
        case (float(number),):
            return number
    return read_field(lines, name)


def read_field(lines: list[Line], name: str) -> float:
    """A number of a one-line answer, by name, because servers order fields as they like."""
    match _named(_only(lines), name):
        case [Call(arguments=(float(number),))]:
            return number
    raise ProtocolError(f"the CMM's answer does not give one number for {name}")


def read_optional(lines: list[Line], name: str) -> float | None:
    return read_field(lines, name) if _named(_only(lines), name) else None


def read_position(lines: list[Line]) -> Floats:
    return np.array([read_field(lines, axis) for axis in "XYZ"])


def read_name(lines: list[Line]) -> str:
    """One name, be it quoted or bare, alone or inside a call."""
    values: tuple[Value, ...] = lines[0] if len(lines) == 1 else ()
    match values:
        case (Call(arguments=inner),):
            return read_name([inner])
        case (str(text),) | (Word(text=text),):
            return text
        case (float(number),) if abs(number) < 1e9:
            return format_number(number)
    raise ProtocolError("the CMM did not answer with one name")


def read_label(line: Line, name: str) -> str | None:
    """A field that holds a name, if the line has it."""
    fields = _named(line, name)
    return read_name([(fields[0],)]) if fields else None


def read_change_action(lines: list[Line]) -> ChangeAction:
    """`ChangeToolAction(Rotate, X(), Y(), Z())`, or version 2.5's `Argument(Rotate), X(), ...`."""
    line = _unwrapped(lines, "ChangeToolAction")
    kind = read_name([line[:1]])
    if kind not in get_args(ChangeKind):
        raise ProtocolError(f"the CMM names an unknown way to change tools, {kind}")
    return ChangeAction(cast(ChangeKind, kind), read_position([line]))


def read_swing_depth(lines: list[Line]) -> float | None:
    """How far below the tip an alignment volume reaches. It is a list of `SPH, x, y, z, r`."""
    line = _unwrapped(lines, "Tool.AlignmentVolume")
    depths = []
    for start in range(0, len(line), 5):
        match line[start : start + 5]:
            case (Word(text="SPH") | "SPH", float(), float(), float(z), float(r)) if r >= 0:
                depths += [r - z] if r else []
            case _:
                raise ProtocolError("the CMM's alignment volume is not a list of spheres")
    return max(depths, default=None)


def read_active_errors(lines: list[Line]) -> list[ErrorReport]:
    """Those that version 2.5 lists as data. Older servers list them as errors, or not at all."""
    return [
        ErrorReport(int(read_optional([line], "Severity") or 2), int(number), "", "an active error")
        for line in lines
        if (number := read_optional([line], "ActiveError")) is not None
    ]


def _only(lines: list[Line]) -> Line:
    if len(lines) != 1:
        raise ProtocolError(f"the CMM answered with {len(lines)} lines where one was expected")
    return lines[0]


def _unwrapped(lines: list[Line], name: str) -> Line:
    calls = _named(_only(lines), name)
    return calls[0].arguments if calls else lines[0]


def _named(line: Line, name: str) -> list[Call]:
    """A server may leave out the start of a property's name, or add `.Act` for its actual value."""
    return [
        value
        for value in line
        if isinstance(value, Call) and f".{name}".endswith(f".{value.name.removesuffix('.Act')}")
    ]
