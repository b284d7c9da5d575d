"""Whatever a file holds, the reader gives finite points or an InputError, and stays in bounds."""

import subprocess
import sys
import tracemalloc
from contextlib import suppress
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.files import limits, read_features, read_points, read_toml
from drivers.files.layout import Layout
from drivers.files.named_columns import read_readings
from drivers.files.tables.plain import read_cells
from tests.drivers.files.machines import DMIS_POINTS, dmis, gws, measured, pcd, ply
from tests.drivers.files.samples import CLEAN, POINTS, npy, qif, read, repacked, rows, workbook

BOOK = workbook({"Data": POINTS[:9].tolist()})
QIF = qif(
    "<Points>1 2 3 4 5 6</Points><Compensated>false</Compensated><ProbeRadius>1</ProbeRadius>"
)
SOUND = [
    CLEAN.encode(),
    rows("P{n};{x};{y};{z}", POINTS[:9], decimal=",").encode("utf-16"),
    b"Unit: um\nangle deviation\n0 1.5\n90 2\n180 -1\n270 0\n360 1.5\n",
    b"station,z,x,y\nA,0,1,2\nB,5,1,2\n",
    b'[parts.a]\nlimits = { GX = [50.9, 51.1] }\nside = "hole"\n',
    npy(POINTS[:9]),
    BOOK,
    QIF.encode(),
]
WORDS = [*',;\t |"#\n\n\n-.e\0', "x", "y", "z", "angle", "r", "[um]", "1", "2.5", "1e400", "nan"]
LAYOUTS = st.sampled_from(
    [Layout(), Layout(radius=25, unit="um", spacing=1), Layout(columns={"x": 2, "y": "y"})]
)
PATCHES = st.binary(max_size=4) | st.sampled_from(WORDS).map(str.encode)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("broken") / "part.csv"


def read_every_way(path, content, layout):
    path.write_bytes(content)
    with suppress(InputError):
        points = read_points(path, layout).points
        assert points.shape[1] == 3
        assert len(points)
        assert np.isfinite(points).all()
    with suppress(InputError):
        for feature in read_features(path, layout).values():
            assert np.isfinite(feature.points).all()
    with suppress(InputError):
        assert read_cells(path)
    with suppress(InputError):
        columns = read_readings(path)
        assert len({len(column) for column in columns.values()}) == 1
    with suppress(InputError):
        assert isinstance(read_toml(path), dict)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=120)
@given(
    st.sampled_from(SOUND),
    st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 30), PATCHES), max_size=4),
    LAYOUTS,
)
def test_a_damaged_file(path, content, edits, layout):
    for place, length, patch in edits:
        place %= len(content) + 1
        content = content[:place] + patch + content[place + length :]
    read_every_way(path, content, layout)


FEW = POINTS[::8]
PARSERS = {
    "DMIS": dmis(
        "S(T)=SNSDEF/PROBE,FIXED,CART,0,0,-80,0,0,-1,3\nSNSLCT/S(T)\nPRCOMP/OFF\nD(A)=TRANS/XORIG,5\n"
        + rows(DMIS_POINTS, FEW)
        + "CONST/PLANE,F(A),BF,FA(P1),FA(P2),$\nFA(P3)\nFA(A)=FEAT/PLANE,CART,0,0,0,0,0,1\n"
        + "FA(B)=FEAT/CIRCLE,RAWDAT\n/1,2,3\nENDAT\nFA(C)[1]=FEAT/CIRCLE,PTDATA,POL,1,2,3\n"
    ).encode(),
    "PC-DMIS": (
        "A1 =ALIGNMENT/START\nP1 =FEAT/POINT,CARTESIAN\nTHEO/<1,2,3>\nACTL/<1,2,4>\n"
        + measured("A", FEW)
        + "B =FEAT/PLANE\nCONSTR/PLANE,BF,P1,,\nDIM D= FLATNESS OF PLANE B  UNITS=MM\n"
    ).encode(),
    "gws": gws(FEW).encode(),
    "PLY": ply(FEW),
    "binary PLY": ply(FEW, "binary_little_endian"),
    "PCD": pcd(FEW),
    "binary PCD": pcd(FEW, "binary"),
    "compressed PCD": pcd(FEW, "binary_compressed"),
    "report": (
        "Tip radius: 1\nCompensation: off\nCIRCLE A\n,,Nominal,,Actual,\nUse,Group,X,Y,X,Y,R,dX\n"
        + rows("1,g,{x},{y},{x},{y},1,0.{n}", FEW)
        + "Max error = 1\nCIRCLE B\n"
        + rows("1,h,{y},{x},{y},{x},1,0.1", FEW)
    ).encode(),
    "readings": rows("#{n} {z} {x} {y}", FEW).encode(),
    "trace": rows("{n} {x}", FEW).encode(),
}
DAMAGE = [*(word.encode() for word in WORDS), b"", b"$", b"(", b"\xff" * 4, b"9" * 30, b"inf"]


def damaged(content, random):
    for _ in range(random.randint(1, 3)):
        place, source = random.randrange(len(content) + 1), random.randrange(len(content) + 1)
        patch = random.choice([*DAMAGE, random.randbytes(3), content[source : source + 40]])
        content = content[:place] + patch + content[place + random.choice([0, 1, 1, 4, 60]) :]
    return content


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", PARSERS)
def test_each_parser_on_damaged_bytes_in_little_memory(path, name):
    random = Random(name)
    layout = Layout(radius=25, unit="um", columns={"deviation": 2}) if name == "trace" else Layout()
    read_every_way(path, PARSERS[name], layout)
    assert read_features(path, layout), "a sample that is refused whole would exercise no parser"
    for trial in range(40):
        if trial == 30:
            tracemalloc.start()
        read_every_way(path, damaged(PARSERS[name], random), layout)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * limits.MIB


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=120)
@given(st.lists(st.sampled_from(WORDS), max_size=40), LAYOUTS)
def test_a_jumble(path, words, layout):
    read_every_way(path, "".join(words).encode(), layout)


@settings(max_examples=120)
@given(st.sampled_from(["", "x,y,z\n"]), st.integers(0, 3000), st.sampled_from('?O ",;e\t'))
def test_one_bad_character_never_costs_a_row(path, headings, place, character):
    text = rows()
    place %= len(text)
    with suppress(InputError):
        damaged = headings + text[:place] + character + text[place + 1 :]
        assert len(read(path.parent, damaged).points) == len(POINTS)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        npy(POINTS),
        qif(f"<Points>{'1 ' * 216}</Points>", 72),
        gws(),
        measured("A"),
        ply(),
        pcd(),
    ],
    ids=range(7),
)
def test_the_limit_on_points(tmp_path, monkeypatch, content):
    monkeypatch.setattr(limits, "POINTS", 71)
    with pytest.raises(InputError, match="more than 71 points"):
        read(tmp_path, content)


def sparse(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def huge_array(path):
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**10, 3)}
        np.lib.format.write_array_header_1_0(file, header)


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
ENTITIES = f'<!DOCTYPE a [<!ENTITY e0 "ha">{LAUGHS}]>'
OVERSIZE = {
    "limit is 1024 MiB": sparse,
    "line 74: longer than 10,000": lambda path: path.write_text(CLEAN + "1" * 10**7),
    "line 3001: longer than": lambda path: path.write_text("1.5,2\n" * 3000 + "1," * 6000 + "\n"),
    "more than 20,000,000 points": lambda path: path.write_bytes(b"1,2\n" * 21_000_000),
    "points, which is the limit": huge_array,
    "DOCTYPE or entities": lambda path: path.write_text(ENTITIES + "<a>&e10;</a>"),
    "XML elements": lambda path: path.write_text(qif("<a/>" * (limits.XML_ELEMENTS + 1))),
    "no measured points": lambda path: path.write_text(
        qif("<a>" * 100_000 + "</a>" * 100_000).replace("MeasuredPointSet", "Other")
    ),
    "a namespace of more": lambda path: path.write_text(qif(f'<a xmlns="{"n" * 999}"/>')),
    "unpacked, it is over": lambda path: path.write_bytes(
        repacked(BOOK, b"<sheetData>", b"<sheetData>" + b" " * limits.XML_BYTES)
    ),
    "too many cells": lambda path: path.write_bytes(
        repacked(BOOK, b"</row>", b"<c/>" * limits.XML_ELEMENTS + b"</row>")
    ),
    "a row with more cells": lambda path: path.write_bytes(
        repacked(BOOK, b"</row>", b"<c/>" * 4_000_000 + b"</row>")
    ),
    "declares XML entities": lambda path: path.write_bytes(
        repacked(BOOK, b"<worksheet", ENTITIES.encode() + b"<worksheet")
    ),
}
UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
from drivers.files import read_points
for path in sys.argv[1:]:
    try:
        print(read_points(path).points.shape)
    except ValueError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
def test_oversize_files_are_refused_under_a_memory_cap(tmp_path):
    paths = [tmp_path / str(index) for index in range(len(OVERSIZE))]
    for path, write in zip(paths, OVERSIZE.values(), strict=True):
        write(path)
    command = [sys.executable, "-c", UNDER_A_CAP, *paths]
    answers = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    for path, cause, answer in zip(paths, OVERSIZE, answers.splitlines(), strict=True):
        path.unlink()
        assert cause in answer
