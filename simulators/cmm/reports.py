"""Write the simulator's data lines, correctly or with the chosen misbehaviours."""

from collections.abc import Collection, Mapping, Sequence

from drivers.ipp.codec import format_number
from simulators.cmm.arguments import Arguments, names
from simulators.cmm.errors import CommandError
from simulators.cmm.misbehaviour import Misbehaviour
from simulators.surfaces import Floats

_FIELDS = ("Q", "ER", "IJK", "X", "Y", "Z")


class Reports:
    """The fields that one session has chosen for its points and scans."""

    def __init__(self, misbehaviours: Collection[Misbehaviour]) -> None:
        self._misbehaviours = misbehaviours
        self._point = ["X", "Y", "Z"]
        self._scan = ["X", "Y", "Z", "Q"]

    def choose_point(self, arguments: Arguments) -> None:
        self._point = self._choose(arguments)

    def choose_scan(self, arguments: Arguments) -> None:
        chosen = self._choose(arguments)
        if "ER" in chosen and Misbehaviour.NO_SCAN_RADIUS in self._misbehaviours:
            raise CommandError(506)
        self._scan = chosen

    def point(self, centre: Floats, normal: Floats, radius: float) -> str:
        values = self._values(centre, normal, radius)
        return self.named({name: values[name] for name in self._order(self._point)})

    def scan(self, centres: Floats, normals: Floats, radius: float) -> str:
        order = self._order(self._scan)
        points = (self._values(*point, radius) for point in zip(centres, normals, strict=True))
        return ",".join(self._number(n) for point in points for name in order for n in point[name])

    def flag(self, name: str, value: bool) -> str:
        bare = Misbehaviour.BARE_NUMBERS in self._misbehaviours
        return f"{value:d}" if bare else f"{name}({value:d})"

    def named(self, values: Mapping[str, Sequence[float]]) -> str:
        return ", ".join(
            f"{name}({', '.join(map(self._number, numbers))})" for name, numbers in values.items()
        )

    def _choose(self, arguments: Arguments) -> list[str]:
        lacking = {"Q": Misbehaviour.REJECTS_Q, "ER": Misbehaviour.NO_RADIUS}
        return names(
            arguments, [name for name in _FIELDS if lacking.get(name) not in self._misbehaviours]
        )

    def _order(self, chosen: list[str]) -> list[str]:
        if Misbehaviour.UNREQUESTED_Q in self._misbehaviours and "Q" not in chosen:
            chosen = [*chosen, "Q"]
        if Misbehaviour.REORDERED_FIELDS in self._misbehaviours:
            return sorted(chosen, key=_FIELDS.index)
        return chosen

    def _values(self, centre: Floats, normal: Floats, radius: float) -> dict[str, Sequence[float]]:
        x, y, z = centre.tolist()
        worst = 9 if Misbehaviour.Q_TO_NINE in self._misbehaviours else 100
        return {
            "X": [x],
            "Y": [y],
            "Z": [z],
            "IJK": [0, 0, 1]
            if Misbehaviour.USELESS_NORMALS in self._misbehaviours
            else normal.tolist(),
            "ER": [radius],
            "Q": [worst if Misbehaviour.BAD_POINTS in self._misbehaviours else 0],
        }

    def _number(self, number: float) -> str:
        if Misbehaviour.SHORT_NUMBERS in self._misbehaviours:
            digits, exponent = f"{number:.5E}".split("E")
            return f"{digits}E{'-' * (int(exponent) < 0)}{abs(int(exponent)):03d}"
        return format_number(number)
