"""The table of formats. A file's first bytes decide its format, whatever it is called."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZipFile

from drivers.errors import InputError
from drivers.files import limits
from drivers.files.arrays.clouds import read_pcd, read_ply
from drivers.files.arrays.npy import read_npy
from drivers.files.choice import FileFeature
from drivers.files.cmm.dmis import read_dmis
from drivers.files.cmm.gws import read_gws
from drivers.files.cmm.pcdmis import read_pcdmis
from drivers.files.cmm.qif import read_qif
from drivers.files.layout import Layout
from drivers.files.tables import read_text_table, read_workbook
from drivers.files.tables.columns import Wanted
from drivers.files.tables.table import Table
from drivers.files.text import opened

_START = 1 << 15
_ZIP = b"PK\x03\x04"


@dataclass(frozen=True)
class Start:
    """A file's first bytes. `text` has them without the zeros of UTF-16, and after a line feed."""

    data: bytes
    text: bytes
    size: int
    members: tuple[str, ...]


Test = Callable[[Start], object]


@dataclass(frozen=True)
class Format:
    """It is read as a `table` or as `features`; or it is refused, with what to do `instead`."""

    name: str
    suffixes: str
    recognises: Test
    table: Callable[[Path, Wanted, Layout], Table] | None = None
    features: Callable[[Path, Layout], list[FileFeature]] | None = None
    instead: str = ""

    def refusal(self, path: Path) -> InputError:
        return InputError(f"{path}: it is {self.name}, which is not read; {self.instead}")


def _magic(*signatures: bytes) -> Test:
    return lambda start: start.data.startswith(signatures)


def _opens(pattern: bytes) -> Test:
    return lambda start: re.match(rb"\s*" + pattern, start.text)


def _has(*patterns: bytes) -> Test:
    return lambda start: all(re.search(pattern, start.text) for pattern in patterns)


def _member(pattern: str) -> Test:
    return lambda start: any(re.search(pattern, name) for name in start.members)


def _is_stl(start: Start) -> object:
    triangles = int.from_bytes(start.data[80:84], "little")
    binary = triangles and start.size == 84 + 50 * triangles
    return binary or re.match(rb"\s*solid\b[^\n]*\s+facet\s", start.text)


_POINTS = "export the measured points as x, y, z text"
_CLOUD = "export the point cloud as x, y, z text, PLY or PCD"
_MESH = f"a mesh's corners are not the measured points, so {_CLOUD}"
_MODEL = f"it holds nominal geometry; {_POINTS}"
_TRACE = "export the profile as text, with columns of angle and radius, or of x, y and z"
_RESULTS = f"it holds results and no points; {_POINTS}"
_SAVE_AS = "save it as .csv or .xlsx"

TEXT = Format("text", ".csv .tsv .txt .dat .asc .xyz .prn .ds", lambda _: True, read_text_table)
WORKBOOK = Format("workbook", ".xlsx", _magic(_ZIP), read_workbook)
# The first that recognises a file has it.
FORMATS = (
    Format("NumPy array", ".npy", _magic(b"\x93NUMPY"), read_npy),
    Format("PLY", ".ply", _opens(rb"ply\s+(format|comment)\s"), read_ply),
    Format("PCD", ".pcd", _has(rb"\nFIELDS\s", rb"\nSIZE\s"), read_pcd),
    Format("an X3P surface", ".x3p", _member(r"(^|/)main\.xml$"), instead=_CLOUD),
    Format("a 3MF mesh", ".3mf", _member(r"\.model$"), instead=_MESH),
    Format("an OpenDocument file", ".ods", _member(r"^content\.xml$"), instead=_SAVE_AS),
    Format("a binary workbook", ".xlsb", _member(r"^xl/workbook\.bin$"), instead=_SAVE_AS),
    Format(
        "a zip archive",
        ".zip",
        lambda start: start.members and "[Content_Types].xml" not in start.members,
        instead="unpack it",
    ),
    WORKBOOK,
    Format(
        "an old or password-protected Office file",
        ".xls",
        _magic(b"\xd0\xcf\x11\xe0"),
        instead=_SAVE_AS,
    ),
    Format("compressed with gzip", ".gz", _magic(b"\x1f\x8b"), instead="unpack it"),
    Format("a PDF document", ".pdf", _magic(b"%PDF"), instead=_POINTS),
    Format("an E57 scan", ".e57", _magic(b"ASTM-E57"), instead=_CLOUD),
    Format("a LAS scan", ".las .laz", _magic(b"LASF"), instead=_CLOUD),
    Format("an STL mesh", ".stl", _is_stl, instead=_MESH),
    Format("an OBJ mesh", ".obj", _has(rb"\nv +[-\d]", rb"\n(f +\d|v[nt] +[-\d])"), instead=_MESH),
    Format("an OFF mesh", ".off", _opens(rb"[CN]?OFF\s+(#.*\s+)?\d+ \d+ \d+\s"), instead=_MESH),
    Format("a glTF mesh", ".glb .gltf", _magic(b"glTF"), instead=_MESH),
    Format("a VTK mesh", ".vtk", _opens(rb"# vtk DataFile"), instead=_MESH),
    Format("a STEP model", ".step .stp", _opens(rb"ISO-10303-21"), instead=_MODEL),
    Format("an IGES model", ".igs .iges", _has(rb"\A\n.{72}S[ 0]{6}1\s"), instead=_MODEL),
    Format("a DXF drawing", ".dxf", _opens(rb"(999\s+.*\s+)?0\s+SECTION\s"), instead=_MODEL),
    Format(
        "an SMD profile (ISO 5436-2)", ".smd", _opens(rb"ISO ?5436\b.*\s+(PRF|SUR)"), instead=_TRACE
    ),
    Format("a PRF profile", ".prf", _opens(rb"1 2\s+\S.* PRF\s"), instead=_TRACE),
    Format("a Q-DAS file", ".dfq .dfd .dfx", _has(rb"\nK(0100|[12]00[12]/\d+) "), instead=_RESULTS),
    Format("a CALYPSO table of results", "", _opens(rb"planid\tpartnb\t"), instead=_RESULTS),
    Format("QIF", ".qif", _opens(rb"<(\?xml|!|(\w+:)?QIFDocument)"), features=read_qif),
    Format("PC-DMIS hits", "", _has(rb"HIT/[A-Z]+ ?,|ACTL/"), features=read_pcdmis),
    Format("DMIS output", ".dmo", _has(rb"(?:FEAT|feat) ?/ ?[A-Za-z]+ ?,"), features=read_dmis),
    Format("Mitutoyo contour", ".gws", _has(rb"\n#(?:03|12): *[-+.\d]"), features=read_gws),
    TEXT,
)
SUFFIXES = tuple(suffix for f in FORMATS if not f.instead for suffix in f.suffixes.split())


def format_of(path: Path) -> Format:
    """Raises InputError for a format that is known, and not read."""
    with opened(path, limits.FILE_BYTES) as stream:
        data, members = stream.read(_START), list[str]()
        if data.startswith(_ZIP):
            # The reader of workbooks says what is wrong with a damaged archive.
            with suppress(Exception), ZipFile(stream) as archive:
                members = archive.namelist()
        text = b"\n" + data.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        start = Start(data, text.replace(b"\r", b"\n"), path.stat().st_size, tuple(members))
    found = next(candidate for candidate in FORMATS if candidate.recognises(start))
    if found.instead:
        raise found.refusal(path)
    return found


def read_table(path: Path, found: Format, wanted: Wanted, layout: Layout) -> Table:
    if found.table is None:
        raise InputError(f"{path}: it is {found.name}, and a table of {wanted} is needed")
    try:
        return found.table(path, wanted, layout)
    except InputError:
        # Where the bytes tell nothing, the file's name tells more than a line that is no row.
        for named in FORMATS:
            if found is TEXT and named.instead and path.suffix.lower() in named.suffixes.split():
                raise named.refusal(path) from None
        raise
