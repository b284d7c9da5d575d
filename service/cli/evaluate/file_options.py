"""The options that say how a file is read, and the reading itself."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

from drivers.errors import InputError
from drivers.files import Features, PointFile, read_features, read_points
from drivers.files.layout import Layout
from drivers.files.source import Source
from service.cli.options import Number, option, option_of, validated
from service.cli.output import notices

if TYPE_CHECKING:
    from evaluation.features.feature import Side
    from service.kinds.outcome import Outcome

FILE = "Reading the file"


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """For any table of numbers. Each field is an option of the command."""

    unit: Annotated[
        str | None,
        option(FILE, "UNIT", "mm, um, inch or mil, if the file states no unit. Default: mm."),
    ] = None
    columns: Annotated[
        str | None,
        option(FILE, "NAMES", "Name all the columns, as `skip,x,y,z`, or some, as `x=Pos1,y=3`."),
    ] = None
    decimal: Annotated[
        str | None, option(FILE, "MARK", "The decimal mark, '.' or ',', if it could be either.")
    ] = None
    sheet: Annotated[
        str | None, option(FILE, "NAME", "The sheet to read, also given as FILE#NAME.")
    ] = None

    def __post_init__(self) -> None:
        for each in fields(self):
            length = getattr(self, each.name) if get_args(each.type)[1].metavar == "MM" else None
            if length is not None and not 0 <= length <= 1e6:
                raise InputError(
                    f"{option_of(each.name)}: give a length in mm, finite, and not negative"
                )

    @cached_property
    def layout(self) -> Layout:
        keys = {key: getattr(self, key, None) for key in Layout.model_fields}
        return validated(Layout, **keys | {"columns": _columns(self.columns)})

    @cached_property
    def sources(self) -> dict[str, Source]:
        """How each file was read, by the name under which it is recorded."""
        return {}

    def recorded(self, outcome: "Outcome") -> "Outcome":
        """The outcome, with the record of all that these options have read."""
        record = {name: source.as_json() for name, source in self.sources.items()}
        return replace(outcome, found={**outcome.found, "read": record})


@dataclass(frozen=True, kw_only=True)
class FileOptions(TableOptions):
    """For a point file."""

    radius: Annotated[
        Number, option(FILE, "MM", "The file holds deviations from this radius. They give no size.")
    ] = None
    spacing: Annotated[
        Number, option(FILE, "MM", "The step in z between profiles that have no heights.")
    ] = None
    feature: Annotated[
        str | None,
        option(FILE, "NAME", "The feature to read, also as FILE#NAME. A,B or CIR* joins several."),
    ] = None
    probe_radius: Annotated[
        Number,
        option(FILE, "MM", "The file holds the centres of a tip of this radius; 0 if it does not."),
    ] = None

    def read(self, path: Path, shape: str | None = None) -> PointFile:
        """A file, a folder, a pattern or FILE#NAME."""
        paths, layout = [path], self.layout
        if not path.exists():
            file, _, name = str(path).rpartition("#")
            if file and Path(file).is_file():
                is_sheet = self.feature and file.lower().endswith(".xlsx")
                names = {"feature": self.feature if is_sheet else name, "sheet": self.sheet or name}
                paths, layout = [Path(file)], layout.model_copy(update=names)
            elif "*" in path.name or "?" in path.name:
                paths = list(path.parent.glob(path.name)) or paths
        return read_points(paths, layout, shape=shape)

    def file(
        self, path: Path, shape: str, side: "Side | None" = None, name: str | None = None
    ) -> PointFile:
        """As `read`, with notes to standard error. It is recorded as `name`, or as its file."""
        read = self.read(path, shape)
        self.sources[name or path.name] = read.source
        self._note(*read.notes)
        if side and read.side and side != read.side:
            raise InputError(f"{path}: the feature is a {read.side}; give --side {read.side}")
        stated = read.probe_radius and self.probe_radius is None
        if stated and shape != "plane" and not (side or read.side):
            raise InputError(f"{path}: it holds tip centres; give --side hole or --side shaft")
        return read

    def sized_file(self, path: Path, shape: str, side: "Side | None", name: str) -> PointFile:
        read = self.file(path, shape, side, name)
        if read.deviations_only:
            raise InputError(
                f"{path}: it holds deviations only, with no real radius, so it has no size"
            )
        return read

    def features(self, path: Path, shapes: Mapping[str, str | None]) -> Features:
        """Those of these features that a file or a folder has. Notes go to standard error."""
        reads = read_features(path, self.layout, shapes=shapes)
        self.sources.update({name or "surface": read.source for name, read in reads.items()})
        self._note(*reads.notes)
        return reads

    def _note(self, *notes: str) -> None:
        for note in notes:
            if note not in self._noted:
                self._noted.add(note)
                notices.print(f"note: {note}")

    @cached_property
    def _noted(self) -> set[str]:
        return set()


def _columns(text: str | None) -> list[str] | dict[str, int | str] | None:
    """`skip,x,y` names every column, and `x=Pos1,y=3,skip=4` only some."""
    if text is None or "=" not in text:
        return None if text is None else text.split(",")
    columns: dict[str, int | str] = {}
    for index, pair in enumerate(text.split(",")):
        name, _, place = (part.strip() for part in pair.partition("="))
        columns[f"skip{index}" if name == "skip" else name] = (
            int(place) if place.isdecimal() else place
        )
    return columns
