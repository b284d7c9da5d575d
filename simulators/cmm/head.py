"""The probe head: the mounted tool, its properties, and the moves of homing and of a change."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from drivers.ipp.codec import Call, Value, Word, format_values
from simulators.cmm import arguments as read
from simulators.cmm.arguments import Arguments
from simulators.cmm.carriage import HOME, Carriage
from simulators.cmm.errors import CommandError
from simulators.cmm.misbehaviour import Misbehaviour
from simulators.cmm.tools import TIPS, Tool
from simulators.surfaces import Floats

_LOW_HOME = np.array([450.0, 450.0, 5.0])
_LOW_RACK = np.array([-450.0, -450.0, 20.0])
# By how much, in mm, a mean radius may exceed the effective one, because the stylus bends.
_BENDING = 0.006


class Head:
    def __init__(self, carriage: Carriage, misbehaviours: Collection[Misbehaviour]) -> None:
        self.tool = Tool("NoTool")
        self._carriage = carriage
        self._misbehaviours = misbehaviours
        self._check_in = _LOW_RACK if Misbehaviour.LOW_RACK in misbehaviours else HOME

    def list_tools(self) -> list[str]:
        hidden = (
            ["UnDefTool", "BaseTool"] if Misbehaviour.HIDDEN_TOOLS in self._misbehaviours else []
        )
        quote = "" if Misbehaviour.BARE_NAMES in self._misbehaviours else '"'
        return [f"{quote}{name}{quote}" for name in [*hidden, *TIPS]]

    def home(self) -> None:
        """Straight up, then across to the corner that holds the switches."""
        x, y, _ = self._carriage.position
        end = _LOW_HOME if Misbehaviour.LOW_HOME in self._misbehaviours else HOME
        self._travel(np.array([[x, y, HOME[2]], [*end[:2], HOME[2]], end]))

    def change_action(self, tool: Tool) -> str:
        if Misbehaviour.SILENT_TOOL_CHANGE in self._misbehaviours:
            raise CommandError(501)
        kind = self.tool.tip.change_to(tool.tip)
        step = tool.tip.from_pivot - self.tool.tip.from_pivot
        vector = self._check_in if kind == "MoveAuto" else step
        return str(Call("ChangeToolAction", Word(kind), *map(Call, "XYZ", vector.tolist())))

    def change(self, tool: Tool) -> None:
        """Nothing is done to keep the tip clear: that is the client's task."""
        old, new = self.tool.tip, tool.tip
        pivot = self._carriage.position - old.from_pivot
        match old.change_to(new):
            case "MoveAuto":
                self._travel(self._check_in[None])
            case "Rotate":
                self._travel(pivot + old.swing_to(new))
            case _:
                self._travel(pivot + new.from_pivot[None])
        self.mount(tool)

    def mount(self, tool: Tool) -> None:
        self.tool, self._carriage.radius = tool, tool.radius

    def get_properties(self, arguments: Arguments) -> list[str]:
        paths = read.names(arguments)
        self._check_known(paths)
        short = Misbehaviour.SHORT_PROPERTIES in self._misbehaviours
        names = [path.rpartition(".")[2] if short else path for path in paths]
        return [format_values(Call(n, *self._get(p)) for n, p in zip(names, paths, strict=True))]

    def set_properties(self, arguments: Arguments) -> Iterator[CommandError]:
        values = read.fields(arguments)
        self._check_known(values)
        for path, value in values.items():
            ignored = path.endswith(".Speed") and Misbehaviour.IGNORES_SPEEDS in self._misbehaviours
            if not (ignored or self.tool.set(path, read.numbers(value, 1)[0])):
                yield CommandError(504, path)

    def _get(self, path: str) -> list[Value]:
        if path == "Tool.AlignmentVolume":
            return [Word("SPH"), *self.tool.tip.alignment_volume()]
        if path == "Tool.AvrRadius" and Misbehaviour.MEAN_RADIUS_DIFFERS in self._misbehaviours:
            return [self.tool.radius + _BENDING * bool(self.tool.radius)]
        return [self.tool.get(path)]

    def _check_known(self, paths: Iterable[str]) -> None:
        lacking: tuple[str, ...] = ()
        if Misbehaviour.OLD_VERSION in self._misbehaviours:
            lacking += "Tool.AvrRadius", "Tool.ScanPar"
        if Misbehaviour.NO_ALIGNMENT_VOLUME in self._misbehaviours:
            lacking += ("Tool.AlignmentVolume",)
        if any(path.startswith(lacking) for path in paths):
            raise CommandError(510)

    def _travel(self, points: Floats) -> None:
        for point in points:
            self._carriage.travel(point, self.tool["GoToPar.Speed"])
