"""The hits of a PC-DMIS routine, saved as text from its Edit window after it has run."""

import re
from pathlib import Path

from drivers.errors import InputError
from drivers.files import limits
from drivers.files.choice import FileFeature
from drivers.files.cmm.lines import LineError, numbers, read_each, refuse_cut, statements_in
from drivers.files.cmm.run import Feature, Run
from drivers.files.layout import Layout
from drivers.files.point_file import Side
from drivers.files.probe import SURFACE, ProbeStatement, centres, probe_in
from drivers.files.tables.titles import title_unit
from drivers.files.text import IncompleteError, quoted

_FEATURE = re.compile(r"([^=]*?) *= ?(?:FEAT|(?:BASIC)?SCAN)/(.*)")
_SHAPE = re.compile(r"\b(CIRCLE|CYLINDER|CONE|PLANE|SPHERE|LINE|POINT)\b")
_SIDES: dict[str, Side] = {"IN": "hole", "OUT": "shaft"}
_NO_POINTS = (
    "it holds no hits. ACTL of a circle or a cylinder is only its result; "
    "show the hits in the Edit window, and save it as text again"
)


def read_pcdmis(path: Path, layout: Layout) -> list[FileFeature]:
    reader = _Reader(Run(path, layout, "the actual values of each hit"))
    read_each(path, statements_in(path), reader.read)
    if reader.is_measuring:
        raise IncompleteError(f"{path}: it is cut short, before ENDMEAS")
    unit = title_unit(reader.titles)
    if unit.doubt and not layout.unit:
        cause = f"it mentions {quoted(unit.doubt)}, which may be the unit of the hits or not"
        raise InputError(f"{path}: {cause}; state it with `unit` (--unit)")
    return reader.run.found(_NO_POINTS, unit.stated)


class _Reader:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.titles: dict[str, None] = {}
        self.is_measuring = False
        self._feature: Feature | None = None
        # The name of the point feature that is being read, and its THEO values.
        self._point: str | None = None
        self._nominal: list[float] = []
        self._polar = False
        self._frames: dict[str, int] = {}
        self._titled = ProbeStatement()

    def read(self, statement: str, ended: bool) -> None:
        run = self.run
        word, _, rest = statement.partition("/")
        if word.endswith("HIT"):
            self._hit(rest, ended)
        elif opening := _FEATURE.fullmatch(statement):
            self._open(opening[1], opening[2])
        elif word == "THEO" and self._point:
            self._nominal = numbers(_values(rest)[:3])
        elif word == "ACTL":
            self._actual(_values(rest))
        elif word == "MEAS" and self._feature:
            self.is_measuring = True
            if count := re.match(r"\w+, ?(\d{1,9})\b", rest):
                self._feature.announced = int(count[1])
        elif word.startswith(("ENDMEAS", "ENDSCAN")):
            self._feature, self._point, self.is_measuring = None, None, False
        elif word == "CONSTR" and self._point:
            run.drop_single(self._point)
        elif word == "CONSTR" and self._feature and re.match(r"\w+, ?BF", rest):
            self._feature.members = [name for name in re.split(r"\s*,\s*", rest)[2:] if name]
        elif word == "PROBECOMP":
            off = rest.strip() == "OFF"
            radius = next(iter(self._titled.radii), None)
            run.setup = run.setup._replace(probe=centres(radius, statement) if off else SURFACE)
        elif re.match(r"START\b", rest) and word.endswith("ALIGNMENT"):
            self._use_frame(word.partition("=")[0].strip(), new=True)
        elif word == "RECALL" and rest.startswith("ALIGNMENT"):
            self._use_frame(rest.rpartition(",")[2].strip(), new=False)
        elif re.search(r"<[-+.\d]+,[^<>]*>,<[^<>]*>,<", statement) and word not in ("THEO", "TARG"):
            raise LineError(f"{quoted(statement)} is not a hit, though it has a hit's values")
        elif len(self.titles) < limits.PREAMBLE_LINES and (not rest or "UNIT" in statement.upper()):
            self.titles[statement] = None
            if not self._feature and (said := probe_in([statement], "mm")) != ProbeStatement():
                self._titled |= said
                if self._titled.compensated:
                    run.setup = run.setup._replace(probe=self._titled)

    def _open(self, name: str, rest: str) -> None:
        words = [word.strip() for word in rest.split(",")]
        shape = found[1].lower() if (found := _SHAPE.search(words[0])) else None
        self._polar = bool({"POLAR", "POLR"} & set(words))
        self._feature, self._point, self._nominal = None, None, []
        if shape == "point":
            self._point = name
            return
        self._feature = feature = self.run.feature(name)
        if feature.coordinates:
            feature.fault = "it is given twice; save one run of the routine"
        feature.shape = shape
        feature.side = next((_SIDES[word] for word in words if word in _SIDES), None)

    def _actual(self, values: list[str]) -> None:
        if self._point:
            if self._polar or len(values) < 3:
                raise LineError("a point needs its x, y and z; set it to CARTESIAN")
            point = numbers(values[:3])
            self.run.add_single(self._point, point, point == self._nominal)
        elif self._feature and self._feature.shape == "plane" and len(values) >= 6:
            self._feature.normal = numbers(values[3:6])

    def _hit(self, rest: str, ended: bool) -> None:
        """Its values are the nominal point, the vector, and the measured point."""
        if len(values := _values(rest)) != 9:
            raise LineError(f"a hit has 9 values, the last 3 measured, and this has {len(values)}")
        if rest.endswith(values[-1]):
            refuse_cut(values[6:], ended)
        nominal, measured = numbers(values[:3]), numbers(values[6:])
        if self._point:
            if not self.run.has_single(self._point):
                self.run.add_single(self._point, measured, measured == nominal)
            return
        feature = self._feature or self.run.feature("")
        if self._polar:
            feature.fault = "its hits are polar; set it to CARTESIAN, and save it again"
        self.run.add(feature, measured, measured == nominal)

    def _use_frame(self, name: str, *, new: bool) -> None:
        if new or name not in self._frames:
            if len(self._frames) >= limits.FEATURES:
                raise LineError(f"more than {limits.FEATURES:,} alignments, which is the limit")
            self._frames[name] = 1 + max(self._frames.values(), default=0)
        self.run.setup = self.run.setup._replace(frame=self._frames[name])


def _values(text: str) -> list[str]:
    """What stands in angle brackets; or in the older form without them, all that is no word."""
    if bracketed := re.findall(r"<([^<>]*)>", text):
        return [value.strip() for triple in bracketed for value in triple.split(",")]
    values = (value.strip() for value in text.split(","))
    return [value for value in values if value and not value[0].isalpha()]
