"""What each I++ command does to the simulated machine, and what it answers."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from drivers.ipp.codec import Call
from simulators.cmm import arguments as read
from simulators.cmm import scan_paths
from simulators.cmm.arguments import Arguments
from simulators.cmm.carriage import LOWER, UPPER, Carriage, check_volume
from simulators.cmm.errors import CommandError
from simulators.cmm.head import Head
from simulators.cmm.misbehaviour import Misbehaviour
from simulators.cmm.reports import Reports
from simulators.cmm.tools import Tool
from simulators.surfaces import Floats

# Data lines, and warnings, which do not end a command.
Answer = Iterable[str | CommandError]

_NEWER_COMMANDS = {"GetDMEVersion", "GetTemperatureSensors", "ReadAllTemperatures", "ScanOnHelix"}
# A tip within this distance, in mm, of a solid has been left at it.
_AT_A_PART = 60.0


class Controller:
    """The machine's state, which outlives sessions and connections."""

    def __init__(
        self,
        carriage: Carriage,
        misbehaviours: Collection[Misbehaviour],
        seed: int,
        noise: float,
        temperature: float,
    ) -> None:
        self.carriage = carriage
        self.reports = Reports(misbehaviours)
        self.homed = False
        self.jog_box = False
        # An error that lasts until a person mends its cause.
        self.fault: CommandError | None = None
        self._driven = False
        self._misbehaviours = misbehaviours
        self._random = np.random.default_rng(seed)
        self._noise = noise
        self._temperature = temperature
        self._head = Head(carriage, misbehaviours)
        self._system = "MachineCsy"
        self._part_system = [0.0] * 6
        self._plain: dict[str, Callable[[], Answer | None]] = {
            "GetDMEVersion": lambda: ['DMEVersion("1.5")'],
            "GetMachineClass": lambda: [self._name("GetMachineClass", "CartCMM")],
            "GetCoordSystem": lambda: [self._name("CoordSystem", self._system)],
            "IsHomed": lambda: [self.reports.flag("IsHomed", self.homed)],
            "IsUserEnabled": lambda: [f"IsUserEnabled({self.jog_box:d})"],
            "GetXtdErrStatus": lambda: [
                f"IsHomed({self.homed:d})",
                f"IsUserEnabled({self.jog_box:d})",
            ],
            "EnableUser": self._enable_user,
            "DisableUser": partial(setattr, self, "jog_box", False),
            "EnumTools": self._head.list_tools,
            "Home": self._home,
            "GetTemperatureSensors": lambda: [
                'Name("Scale"), Kind(CMM), CMMTempCorrection(1), Scale("X")',
                'Name("Part"), Kind(Part), CMMTempCorrection(0)',
            ],
            "ReadAllTemperatures": lambda: [
                'Name("Scale"), Temperature(20)',
                f'Name("Part"), Temperature({self._temperature:.3f})',
            ],
        }
        self._commands: dict[str, Callable[[Arguments], Answer | None]] = {
            "GetErrorInfo": lambda a: [f'"{CommandError(int(read.numbers(a, 1)[0])).text}"'],
            "ChangeTool": self._change_tool,
            "GetChangeToolAction": lambda a: [self._head.change_action(Tool(read.string(a)))],
            "SetTool": lambda a: self._head.mount(Tool(read.string(a))),
            "GetProp": self._head.get_properties,
            "GetPropE": self._head.get_properties,
            "SetProp": self._head.set_properties,
            "SetCoordSystem": self._set_system,
            "SetCsyTransformation": self._set_transformation,
            "GetCsyTransformation": self._get_transformation,
            "Get": lambda a: [self.position(read.names(a, ("X", "Y", "Z")))],
            "GoTo": self._go_to,
            "OnPtMeasReport": lambda a: self.reports.choose_point(a),
            "OnScanReport": lambda a: self.reports.choose_scan(a),
            "PtMeas": self._measure_point,
            "ScanOnCircleHint": _take_hint,
            "ScanOnLineHint": _take_hint,
            "ScanOnCircle": lambda a: self._scan(*scan_paths.circle(a)),
            "ScanOnHelix": lambda a: self._scan(*scan_paths.helix(a)),
            "ScanOnLine": lambda a: self._scan(*scan_paths.line(a)),
        }

    @property
    def _tool(self) -> Tool:
        return self._head.tool

    def start_session(self) -> None:
        self.reports = Reports(self._misbehaviours)
        self._driven = False

    def end_session(self) -> None:
        if Misbehaviour.FORGETS_HOMING in self._misbehaviours:
            self.homed = False

    def execute(self, command: Call) -> Answer:
        if Misbehaviour.OLD_VERSION in self._misbehaviours and command.name in _NEWER_COMMANDS:
            raise CommandError(501)
        if command.name in self._commands:
            return self._commands[command.name](command.arguments) or ()
        if command.name not in self._plain:
            raise CommandError(501)
        read.numbers(command.arguments, 0)
        return self._plain[command.name]() or ()

    def position(self, axes: Iterable[str]) -> str:
        tip = self._to_client(self.carriage.position)
        return self.reports.named({axis: [tip["XYZ".index(axis)]] for axis in axes})

    def _name(self, field: str, name: str) -> str:
        return name if Misbehaviour.BARE_NAMES in self._misbehaviours else f"{field}({name})"

    def _enable_user(self) -> None:
        """Handed a tip that an earlier session left at a part, the operator jogs it clear."""
        self.jog_box = True
        if not self._driven:
            self.carriage.jog_clear_of(self.carriage.solids.values(), _AT_A_PART)

    def _home(self) -> None:
        self.jog_box, self._driven = False, True
        self._head.home()
        self.homed = True

    def _change_tool(self, arguments: Arguments) -> None:
        tool = Tool(read.string(arguments))
        self._begin_move()
        self._head.change(tool)

    def _set_system(self, arguments: Arguments) -> None:
        if (system := read.word(arguments)) not in ("MachineCsy", "PartCsy"):
            raise CommandError(506)
        self._system = system

    def _set_transformation(self, arguments: Arguments) -> None:
        if read.word(arguments[:1]) != "PartCsy":
            raise CommandError(506)
        x, y, z, theta, psi, phi = read.numbers(arguments[1:], 6)
        if not 0 <= theta <= 180:
            raise CommandError(1007)
        self._part_system = [x, y, z, theta, psi % 360, phi % 360]

    def _get_transformation(self, arguments: Arguments) -> Answer:
        if read.word(arguments) != "PartCsy":
            raise CommandError(506)
        return [self.reports.named({"GetCsyTransformation": self._part_system})]

    def _axes(self) -> tuple[Floats, Floats]:
        """The rotation and the origin of the coordinate system in which the client speaks."""
        if self._system == "MachineCsy":
            return np.eye(3), np.zeros(3)
        *origin, theta, psi, phi = self._part_system
        rotation = Rotation.from_euler("ZXZ", [psi, theta, phi], degrees=True)
        return rotation.as_matrix(), np.array(origin)

    def _to_client(self, points: Floats) -> Floats:
        rotation, origin = self._axes()
        return (points - origin) @ rotation

    def _to_machine(self, points: Floats) -> Floats:
        rotation, origin = self._axes()
        return points @ rotation.T + origin

    def _begin_move(self) -> None:
        if not self.homed:
            raise CommandError(1011, "the machine is not homed")
        self.jog_box, self._driven = False, True

    def _travel(self, target: Floats) -> None:
        self.carriage.travel(target, self._tool["GoToPar.Speed"])

    def _go_to(self, arguments: Arguments) -> None:
        axes = read.fields(arguments, ("X", "Y", "Z"))
        target = self._to_machine(read.position(axes, self._to_client(self.carriage.position)))
        self._begin_move()
        self._travel(target)

    def _measure_point(self, arguments: Arguments) -> Answer:
        given = read.fields(arguments, ("X", "Y", "Z", "IJK"))
        if list(given) == ["IJK"]:
            raise CommandError(502)
        tip = self._to_client(self.carriage.position)
        point = read.position(given, tip)
        normal = read.unit(
            np.array(read.numbers(given["IJK"], 3)) if "IJK" in given else tip - point
        )
        normal = self._axes()[0] @ normal
        start = self._touch(self._to_machine(point), normal)
        centres, normals = self._read(self.carriage.position[None])
        retract = self._tool["PtMeasPar.Retract"]
        self._travel(start if retract < 0 else self._backed_off(normal, retract))
        return [self.reports.point(centres[0], normals[0], self._tool.radius)]

    def _scan(self, points: Floats, normals: Floats) -> Iterator[str]:
        points, normals = self._to_machine(points), normals @ self._axes()[0].T
        if Misbehaviour.SHORT_SCANS in self._misbehaviours:
            points, normals = (part[: len(part) * 2 // 3] for part in (points, normals))
        if Misbehaviour.THIN_SCANS in self._misbehaviours:
            kept = np.unique([*range(0, len(points), 5), len(points) - 1])
            points, normals = points[kept], normals[kept]
        standoff, length = self._stroke()
        starts = points + standoff * normals
        check_volume(starts)
        self._touch(points[0], normals[0])
        # A closed path's last point is its first, and is reported once.
        left = len(points) - int(len(points) > 1 and np.allclose(points[0], points[-1], rtol=0))
        for centres in self.carriage.follow(starts, normals, length, self._tool["ScanPar.Speed"]):
            if left > 0:
                yield self.reports.scan(*self._read(centres[:left]), self._tool.radius)
            left -= len(centres)
        self._travel(self._backed_off(normals[-1], self._tool["ScanPar.Retract"]))

    def _stroke(self) -> tuple[float, float]:
        """How far off the nominal surface the tip's centre starts to probe, and how far it goes."""
        approach = self._tool["PtMeasPar.Approach"]
        return approach + self._tool.radius, approach + self._tool["PtMeasPar.Search"]

    def _touch(self, point: Floats, normal: Floats) -> Floats:
        """Leave the tip on the surface, and give the point from which it approached."""
        self._begin_move()
        if not self._tool.radius:
            raise CommandError(2002)
        standoff, length = self._stroke()
        start = point + standoff * normal
        self._travel(start)
        self.carriage.probe(-normal, length, self._tool["PtMeasPar.Speed"])
        return start

    def _backed_off(self, normal: Floats, distance: float) -> Floats:
        return np.asarray(np.clip(self.carriage.position + distance * normal, LOWER, UPPER))

    def _read(self, centres: Floats) -> tuple[Floats, Floats]:
        """Tip centres and normals as the client is told them. Noise lies along the normal."""
        normals = self.carriage.normals(centres)
        noisy = centres + self._random.normal(0, self._noise, (len(centres), 1)) * normals
        return self._to_client(noisy), normals @ self._axes()[0]


def _take_hint(arguments: Arguments) -> None:
    read.numbers(arguments, 2)
