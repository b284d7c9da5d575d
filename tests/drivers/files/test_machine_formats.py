"""DMIS, PC-DMIS, Mitutoyo contours, point clouds, and the formats that are refused by name."""

import io
import struct
import zipfile

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.files import read_features, read_points
from drivers.files.text import IncompleteError
from tests.drivers.files.machines import DMIS_POINTS, HIT, dmis, gws, measured, pcd, ply
from tests.drivers.files.samples import EXACT, POINTS, POLAR, read, rows

FACE = POINTS[:24] * [0.5, 0.5, 0] + [0, 0, 20]
RESULT = "FA(BORE)=FEAT/CYLNDR,INNER,CART,0,0,0,0,0,1,51.002,10\n"
TIP = "S(T1)=SNSDEF/PROBE,INDEX,POL,0,0,0,0,-1,100,3.0\nSNSLCT/S(T1)\n"
OF_BORE = "FA(BORE)[{n}]=FEAT/CYLNDR,PTDATA,CART,{x},{y},{z},0,0,1"
RAW = "FA(BORE)=FEAT/CYLNDR,RAWDAT\n" + rows("/{x},{y},{z}") + "ENDAT\n"
CIRCLES = "".join(
    measured(f"CIR{n}", POINTS[24 * n :][:24], "CIRCLE,CARTESIAN,IN") for n in range(3)
)


def in_meas(points):
    return f"MEAS/CYLNDR,F(BORE),72\n{rows(DMIS_POINTS, points)}ENDMES\n{RESULT}"


SAME = {
    "DMIS": dmis(rows(DMIS_POINTS)),
    "DMIS in inches": dmis(rows(DMIS_POINTS, POINTS / 25.4), "INCH"),
    "DMIS continued": dmis(rows("FA(P{n}) = FEAT/POINT, CART, $\n  {x}, {y}, $\n  {z}, 0,0,1")),
    "DMIS in UTF-16": dmis(rows(DMIS_POINTS)).replace("\n", "\r\n").encode("utf-16"),
    "DMIS with tolerances": dmis(
        rows("OUTPUT/FA(P{n}),TA(T{n})\n" + DMIS_POINTS + "\nTA(T{n})=TOL/PROFP,0.01,INTOL")
    ),
    "DMIS polar": dmis(
        "".join(
            f"FA(P{a}{z:02.0f})=FEAT/POINT,POL,{r},{a},{z}\n".replace(".0", "", 1)
            for a, r, z in POLAR
        )
    ),
    "DMIS of a feature": dmis(RESULT + rows(OF_BORE)),
    "DMIS within MEAS": dmis(in_meas(POINTS)),
    "PC-DMIS": "PART NAME  : sleeve\nA1 =ALIGNMENT/START,RECALL:STARTUP\n" + measured("CYL1"),
    "PC-DMIS without brackets": rows("HIT/BASIC,NORMAL,1,2,3,0,0,1,{x},{y},{z},USE THEO = YES"),
    "PC-DMIS in inches": measured("CYL1", POINTS / 25.4)
    + "DIM LOC1= LOCATION OF CYLINDER CYL1  UNITS=IN ,$\nGRAPH=OFF  TEXT=OFF\nD 2.008 0.001\n",
    "PC-DMIS scan": "SCN1 =FEAT/SCAN,LINEAROPEN,NUMBER OF HITS=72\nMEAS/SCAN\nBASICSCAN/LINE\n"
    + rows("HIT/VECTOR,<1,2,3>,<0,0,1>,<{x},{y},{z}>,T=0.004")
    + "ENDSCAN\nENDMEAS/\n",
    "PC-DMIS points": rows(
        "PNT{n} =FEAT/CONTACT/VECTOR POINT/DEFAULT,CARTESIAN\nTHEO/<1,2,3>,<0,0,1>\n"
        "ACTL/<{x},{y},{z}>,<0,0,1>\nTARG/<1,2,3>,<0,0,1>"
    ),
    "gws": gws(),
    "gws in YZ and inches": "#04:YZ(X)\n#06:Inch\n" + rows("#03: {y} {z} {x}", POINTS / 25.4),
    "gws in ZX": "#04:ZX(Y)\n" + rows("#03: {z} {x} {y}"),
    **{form: ply(form=form) for form in ("ascii", "binary_little_endian", "binary_big_endian")},
    "PLY without faces": ply(more="element face 0\nproperty list uchar int vertex_indices\n"),
    "PLY in metres": ply(POINTS / 1000, "binary_big_endian", "comment units: m\n"),
    **{f"PCD {form}": pcd(form=form) for form in ("ascii", "binary", "binary_compressed")},
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_the_measured_points_without_a_note(tmp_path, content):
    result = read(tmp_path, content)
    assert result.points == pytest.approx(EXACT, abs=2e-5)
    assert (result.notes, result.probe_radius) == ((), 0)


@pytest.mark.parametrize(
    "text",
    [
        dmis(
            RESULT
            + rows(OF_BORE)
            + "FA(FACE)=FEAT/PLANE,CART,0,0,20,0,0,1\n"
            + rows("FA(FACE)[{n}]=FEAT/POINT,CART,{x},{y},{z}", FACE)
        ),
        dmis(
            rows(DMIS_POINTS, [*POINTS, *FACE])
            + f"CONST/CYLNDR,F(BORE),BF,{','.join(f'FA(P{n})' for n in range(1, 73))}\n{RESULT}"
            + f"CONST/PLANE,F(FACE),BF,{','.join(f'FA(P{n})' for n in range(73, 97))}\n"
            + "FA(FACE)=FEAT/PLANE,CART,0,0,20,0,0,1\n"
        ),
        measured("BORE") + measured("FACE", FACE, "PLANE,CARTESIAN,TRIANGLE"),
        CIRCLES
        + "BORE =FEAT/CYLINDER,CARTESIAN,IN\nCONSTR/CYLINDER,BF,CIR0,CIR1,CIR2,,\n"
        + measured("FACE", FACE, "PLANE,CARTESIAN"),
    ],
    ids=range(4),
)
def test_features_with_their_shapes_and_sides(tmp_path, text):
    (path := tmp_path / "part.txt").write_text(text)
    features = read_features(path, shapes={"bore": "cylinder", "face": "plane"})
    assert features["bore"].points == pytest.approx(POINTS)
    assert features["face"].points == pytest.approx(FACE, abs=1e-6)
    assert (features["bore"].side, features["face"].normal.tolist()) == ("hole", [0, 0, 1])
    only = read_points(path, shape="cylinder").source
    assert (only.feature, only.rows) == ("BORE", 72)
    assert "'FACE' (plane)" in only.left_out[-1]


def test_single_points_belong_to_features_by_their_names(tmp_path):
    form = "FA(@_{n})=FEAT/POINT,CART,{x},{y},{z},0,0,1"
    text = dmis(rows(form.replace("@", "BORE1")) + rows(form.replace("@", "FACE"), FACE))
    with pytest.raises(InputError, match="from 'BORE1', 'FACE'"):
        read(tmp_path, text)
    assert len(read(tmp_path, text, feature="bore1").points) == 72


@pytest.mark.parametrize("body", [rows(OF_BORE), RAW])
def test_dmis_tip_centres_have_the_selected_sensors_radius(tmp_path, body):
    other = "S(T2)=SNSDEF/PROBE,FIXED,CART,0,0,-80,0,0,-1,8\n"
    result = read(tmp_path, dmis(TIP + other + "PRCOMP/OFF\n" + RESULT + body))
    assert (result.probe_radius, result.side, len(result.points)) == (1.5, "hole", 72)


def test_a_nominal_point_that_was_not_measured_is_named(tmp_path):
    text = dmis(rows(DMIS_POINTS) + "F(P73)=FEAT/POINT,CART,1,2,3,0,0,1\n")
    assert read(tmp_path, text).notes == ("part.csv: no measured value is given for 'P73'",)


def test_a_feature_in_another_coordinate_system_is_not_judged_with_the_rest(tmp_path):
    text = measured("A") + "A2 =ALIGNMENT/START,RECALL:A1\n" + measured("B") + measured("C")
    (tmp_path / "part.txt").write_text(text)
    features = read_features(tmp_path / "part.txt")
    assert list(features) == ["B", "C"]
    assert "another coordinate system" in features.faults["A"]


def test_points_that_a_scanner_did_not_see_are_left_out(tmp_path):
    result = read(tmp_path, pcd([(np.nan,) * 3, *POINTS], "binary"))
    assert np.array_equal(result.points, POINTS)
    assert "did not see" in result.source.left_out[0]


PERFECT = [(25 * np.cos(a), 25 * np.sin(a), z) for z in (0, 5) for a in np.arange(8) * np.pi / 4]
REFUSED = [
    (dmis(rows("F(P{n})=FEAT/POINT,CART,{x},{y},{z},0,0,1")), "no measured points"),
    (dmis(RESULT + rows("PTMEAS/CART,{x},{y},{z},0,0,1")), "PTMEAS are nominal"),
    (dmis(rows(DMIS_POINTS) + rows(DMIS_POINTS, POINTS + 0.01)), "is given twice"),
    (dmis(rows(OF_BORE) * 2), "given twice"),
    (dmis(in_meas(POINTS * 1.001) + in_meas(POINTS * 0.999)), "its points are given twice"),
    (dmis(TIP + RAW), "'RAWDAT', and not whether .* --probe-radius 1.5"),
    (dmis("PRCOMP/OFF\n" + rows(DMIS_POINTS)), "no probe radius"),
    (dmis(rows(DMIS_POINTS) + "PRCOMP/OFF\nFA(P99)=FEAT/POINT,CART,1,2,3\n"), "differ in probe"),
    (
        dmis(rows(DMIS_POINTS) + "UNITS/INCH,ANGDEC\nFA(P99)=FEAT/POINT,CART,1,2,3\n"),
        "unit changes",
    ),
    (
        dmis(rows(DMIS_POINTS) + "D(B)=TRANS/XORIG,5\nFA(P99)=FEAT/POINT,CART,1,2,3\n"),
        "coordinate system changes",
    ),
    (dmis(rows(DMIS_POINTS) + "FA(P99)=FEAT/POINT,CART,1,***,3\n"), r"line 148: '\*\*\*' is not"),
    (
        dmis(rows(DMIS_POINTS) + "FA(P99=FEAT/POINT,CART,1,2,3\n"),
        "line 148: .* not a DMIS statement",
    ),
    (rows("HIT/BASIC,<{x},{y},{z}>,<0,0,1>"), "line 1: a hit has 9 values"),
    (rows("HIT/BASIC,<{x},{y},{z}>,<0,0,1>,<{x},{y},{z}>", PERFECT), "equals its nominal"),
    (measured("A").replace(",72", ",73"), "73 points are announced, and 72 follow"),
    (measured("A", kind="CYLINDER,POLAR,IN"), "its hits are polar"),
    ("PROBECOMP/OFF\n" + rows(HIT), "no probe radius"),
    (gws().replace("XY(Z)", "RZ(P)"), "line 2: its plane is"),
    (gws() + "#07:1.5\n", "line 77: .* not known"),
    (ply(more="element face 2\nproperty list uchar int vertex_indices\n"), "PLY mesh"),
    (ply() + b"1 2 3 4\n", "more than the 72 points"),
    (ply().replace(b" 255\n", b" x\n", 1), "line 10: .* is not 4 numbers"),
    (ply().replace(b"vertex 72", b"vertex 72000000000"), "which is the limit"),
    (pcd(POINTS / 1000), "may be in metres"),
    (pcd().replace(b"SIZE 8 8 8 4", b"SIZE 8 8 8"), "do not agree"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_refused_with_file_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"part.csv.*{cause}"):
        read(tmp_path, content)


def test_a_cylinder_is_not_constructed_from_a_circle_that_lacks_a_hit(tmp_path):
    cylinder = "CYL1 =FEAT/CYLINDER,CARTESIAN,IN\n  CONSTR/CYLINDER,BF,CIR0,CIR1,CIR2,,\n"
    assert len(read(tmp_path, CIRCLES + cylinder, feature="CYL1").points) == 72
    with pytest.raises(InputError, match="'CIR0': 25 points are announced, and 24 follow"):
        read(tmp_path, CIRCLES.replace("CIRCLE,24", "CIRCLE,25", 1) + cylinder, feature="CYL1")


def test_a_unit_that_contradicts_the_file(tmp_path):
    with pytest.raises(InputError, match="its unit is mm, and `unit` says inch"):
        read(tmp_path, gws(), unit="inch")


@pytest.mark.parametrize(
    "content",
    [
        dmis(rows(DMIS_POINTS)).encode(),
        measured("A").encode(),
        ply(),
        ply(form="binary_little_endian"),
        pcd(form="binary_compressed"),
    ],
    ids=range(5),
)
def test_a_file_that_is_still_being_written_is_incomplete(tmp_path, content):
    for end in range(len(content) - 150, len(content) - 12, 7):
        with pytest.raises(IncompleteError):
            read(tmp_path, content[:end])


def archive(*names):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as packed:
        for name in names:
            packed.writestr(name, "<a/>")
    return stream.getvalue()


FOREIGN = {
    "STL": b"solid made as binary".ljust(80) + struct.pack("<I", 2) + bytes(100),
    "STL mesh": "solid a\n facet normal 0 0 1\n  outer loop\n   vertex 1 2 3\n",
    "OBJ": "# a\n" + rows("v {x} {y} {z}") + "f 1 2 3\n",
    "OFF": "OFF\n72 1 0\n" + rows("{x} {y} {z}") + "3 0 1 2\n",
    "3MF": archive("[Content_Types].xml", "3D/3dmodel.model"),
    "STEP": "ISO-10303-21;\nHEADER;\n#12=CARTESIAN_POINT('',(1.,2.,3.));\n",
    "IGES": "a model".ljust(72) + "S      1\n",
    "DXF": "  0\r\nSECTION\r\n  2\r\nHEADER\r\n",
    "PRF": "1 2\r\nsleeve 0.000000e+000 PRF\r\nCX M 2.240100e+004 MM 1.0e+000 D\r\nEOR\r\n",
    "SMD": "ISO 5436 - 2000\0sleeve\0\r\nPRF\0 1 ISO5436\0\r\nCX\0 I\0 22401 mm\0 1.0e0 D\0\r\n",
    "X3P": archive("main.xml", "bindata/data.bin", "md5checksum.hex"),
    "Q-DAS": "K0100 1\nK1001 sleeve\nK2002/1 bore\n51.002\n51.004\n",
    "E57": b"ASTM-E57" + bytes(40),
    "OpenDocument": archive("mimetype", "content.xml"),
}


@pytest.mark.parametrize(("name", "content"), FOREIGN.items(), ids=FOREIGN)
def test_a_format_that_is_not_read_is_named(tmp_path, name, content):
    with pytest.raises(InputError, match=f"it is an? {name}.*not read; .*(export|save)"):
        read(tmp_path, content)


def test_a_suffix_names_what_the_bytes_do_not(tmp_path):
    with pytest.raises(InputError, match="an STL mesh"):
        read(tmp_path, bytes(999), name="cut.STL")
    assert len(read(tmp_path, rows(), name="points.prf").points) == 72


def test_the_public_q_das_files(shared):
    for path in (paths := sorted(shared.glob("data/qdas-dfq/*.dfq"))):
        with pytest.raises(InputError, match="Q-DAS"):
            read_points(path)
    assert paths
