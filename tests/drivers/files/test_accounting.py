"""Every column, row, title and mark is used, is harmless, or is named."""

import re

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.files import read_features, read_points
from tests.drivers.files.samples import CLEAN, POINTS, read, repacked, rows, workbook

NOMINAL = np.array(
    [
        (25.47 * np.cos(angle), 25.47 * np.sin(angle), z)
        for z in (0, 5, 10)
        for angle in np.radians(np.arange(0, 360, 15))
    ]
).round(6)
FACE = POINTS[:24] * [0.5, 0.5, 0] + [60, 0, 20]
INCHES = "".join(",".join(f"{value / 25.4:.12f}" for value in point) + "\n" for point in POINTS)


def both(form, decimal="."):
    """Rows with the measured x, y, z, the nominal X, Y, Z, and the deviations u, v, w."""
    text = ""
    for n, (point, nominal) in enumerate(zip(POINTS, NOMINAL, strict=True), 1):
        values = (f"{v:.6f}".replace(".", decimal) for v in (*point, *nominal, *(point - nominal)))
        text += form.format(n=n, **dict(zip("xyzXYZuvw", values, strict=True))) + "\n"
    return text


def marked(headings, form, usual, mark):
    """The points, and among them one that is far off and carries `mark`."""
    lines = rows(form.replace("@", usual)).splitlines(keepends=True)
    lines.insert(30, rows(form.replace("@", mark), [(40, 1, 5)]))
    return headings + "".join(lines)


def sections(form):
    return "".join(rows(form.replace("@", str(n + 1)), POINTS[24 * n :][:24]) for n in range(3))


CLEAR = {
    "actual": "X,Y,Z,Actual X,Actual Y,Actual Z\n" + both("{X},{Y},{Z},{x},{y},{z}"),
    "joined": "XNOM,YNOM,ZNOM,XACT,YACT,ZACT\n" + both("{X},{Y},{Z},{x},{y},{z}"),
    "theo": "Hit,THEO X,THEO Y,THEO Z,MEAS X,MEAS Y,MEAS Z\n" + both("{n},{X},{Y},{Z},{x},{y},{z}"),
    "bracketed": "X (nominal) [mm],Y (nominal),Z (nominal),X (measured) [mm],Y (meas),Z (meas)\n"
    + both("{X},{Y},{Z},{x},{y},{z}"),
    "german": "Nr;Soll X;Soll Y;Soll Z;Ist X;Ist Y;Ist Z;Abw. X\n"
    + both("{n};{X};{Y};{Z};{x};{y};{z};{u}", ","),
    "plain beside nominal": "X,Y,Z,Nom X,Nom Y,Nom Z\n" + both("{x},{y},{z},{X},{Y},{Z}"),
    "measured and deviations": "X,Y,Z,dX,dY,dZ\n" + both("{x},{y},{z},{u},{v},{w}"),
    "merged above": ",Nominal,,,Actual,,\nNo,X,Y,Z,X,Y,Z\n" + both("{n},{X},{Y},{Z},{x},{y},{z}"),
    "centred above": ",,Actual,,,Nominal,\nNo,X,Y,Z,X,Y,Z\n" + both("{n},{x},{y},{z},{X},{Y},{Z}"),
    "above, in blanks": "   Nominal    Measured\nX Y Z X Y Z\n" + both("{X} {Y} {Z} {x} {y} {z}"),
    "beneath": "X,,Y,,Z,\nNom,Act,Nom,Act,Nom,Act\n" + both("{X},{x},{Y},{y},{Z},{z}"),
    "two words": "Pt No Nom X Nom Y Nom Z Meas X Meas Y Meas Z\n"
    + both("{n} {X} {Y} {Z} {x} {y} {z}"),
    "two words, kind last": "X nom Y nom Z nom X act Y act Z act\n"
    + both("{X} {Y} {Z} {x} {y} {z}"),
    "two words, spaced": "Point ID   X Pos (mm)   Y Pos (mm)   Z Pos (mm)   RMS Error\n"
    + rows("{n} {x} {y} {z} 0.00{n}"),
    "harmless columns": "ID,X,Y,Z,I,J,K,Time,Operator,Temp,RMS,Lower Tol,Result,Probe\n"
    + rows("{n},{x},{y},{z},0,0,1,10:00:{n},Ann,20.{n},0.00{n},-0.1,PASS,1"),
    "colours": "X,Y,Z,R,G,B\n" + rows("{x},{y},{z},12,12,12"),
    "its own diameter": "X,Y,Z,Diameter\n" + rows("{x},{y},{z},51.0"),
    "all enabled": "X,Y,Z,Enabled,Status\n" + rows("{x},{y},{z},TRUE,OK"),
    "one feature": "Feature,X,Y,Z\n" + rows("Bore 1,{x},{y},{z}"),
    "a feature a point": "Feature,X,Y,Z\n" + rows("PNT{n},{x},{y},{z}"),
    "points named #": "Point,X,Y,Z\n" + rows("#{n},{x},{y},{z}"),
    "sections by label": sections("S@_P{n},{x},{y},{z}"),
    "sections by column": "Ring,X,Y,Z\n" + sections("@,{x},{y},{z}"),
    "sections by comment": "".join(
        f"# Circle {n}\n" + rows(points=POINTS[24 * n :][:24]) for n in range(3)
    ),
    "compensated": "Tip diameter: 3.0\nProbe compensation: ON\n" + CLEAN,
    "compensated by column": "X,Y,Z,Probe radius,Compensated\n" + rows("{x},{y},{z},1.5,yes"),
    "no tip": "X,Y,Z,Probe radius\n" + rows("{x},{y},{z},0.000"),
    "other compensation": "Temperature compensation: OFF\nProbe: TP20 3x20\n" + CLEAN,
    "a stylus described": "Probe: Ø3 x 20\nBall diameter check\nComp: 12\n" + CLEAN,
    "a summary": "Cylinder nominal 51\nNominal,Actual,Dev\n" + CLEAN,
    "the part": "X,Y,Z,Part No,Batch,Weight\n" + rows("{x},{y},{z},1234,7,1"),
    "a nominal size": "Nominal diameter: 51.000\nTemperature: 20.4 C\nMIL-STD-45662\n" + CLEAN,
    "a cylinder's title": "Cylindrical bore, measured points\nPoints: 72\n" + rows(),
    "inch marks": 'X ",Y ",Z "\n' + INCHES,
    "quoted inch marks": '"X""","Y""","Z"""\n' + INCHES,
    "DIM": "DIM LOC1= LOCATION OF CIRCLE CIR1 UNITS=IN ,$\nX,Y,Z\n" + INCHES,
    "ANGDEC": "CYLINDER C1 CART MCS INCH ANGDEC\nX,Y,Z\n" + INCHES,
    "axes": "// AXES = CARTESIAN: X,  Y,  Z (inches)\n" + INCHES,
    "a unit after each row": INCHES.replace("\n", ",inch\n"),
    "a unit under any heading": "X,Y,Z,UoM\n" + INCHES.replace("\n", ",Inches\n"),
    "a name typed twice": "Feature,X,Y,Z\n" + rows("Bore,{x},{y},{z}").replace("Bore", "BORE.", 1),
    "# in a heading": "Point # Z Y X\n" + rows("{n} {z} {y} {x}"),
    "mils": "x (mils),y (mil),z (thou)\n" + rows(points=POINTS / 0.0254),
    "footer": CLEAN + "\nDiameter = 51.002\nForm: 0.008\n72 points measured\n-----\nPage 1 of 1\n",
    "footer beneath a rule": "No X Y Z\n" + rows("{n} {x} {y} {z}") + "=====\nMax 25.5 25.5 10.0\n",
    "footer beneath labels": rows("P{n} {x} {y} {z}") + "Max error = 0.004 at P1\nEnd of list\n",
    "footer of extremes": "No,X,Y,Z\n"
    + rows("{n},{x},{y},{z}")
    + "\nMax,25.5,25.5,10\nMin,0,0,0\n",
    "footer of results": rows("{x} {y} {z}") + "Roundness 4.1 mm\nMean 0.001\n2026-01-05 10:00\n",
    "footer with a point": CLEAN + "Centre: 0.001, 0.002, 5.0\n",
    "footer apart from labels": rows("P{n},{x},{y},{z}") + "\nDiameter,51.002\n",
    "a long footer": rows("{x} {y} {z}") + "".join(f"Hit {n} is 0.{n} off 7\n" for n in range(40)),
    "pages": "Report 7\nX,Y,Z\n"
    + rows(points=POINTS[:30])
    + "Page 1\n\fReport 7\nX,Y,Z\n"
    + rows(points=POINTS[30:]),
}


@pytest.mark.parametrize("text", CLEAR.values(), ids=CLEAR)
def test_the_measured_points_without_a_note(tmp_path, text):
    result = read(tmp_path, text)
    assert result.points == pytest.approx(POINTS, abs=1e-7)
    assert (result.notes, result.probe_radius) == ((), 0)


LEFT_OUT = {
    "unchecked": marked("Use,X,Y,Z\n", "@,{x},{y},{z}", "Checked", "Unchecked"),
    "0 and 1": marked("X,Y,Z,Valid\n", "{x},{y},{z},@", "1", "0"),
    "excluded": marked("X;Y;Z;Excluded\n", "{x};{y};{z};@", "", "x"),
    "outlier": marked("X,Y,Z,Outlier\n", "{x},{y},{z},@", "FALSE", "TRUE"),
    "status": marked("X,Y,Z,Status\n", "{x},{y},{z},@", "OK", "INVALID"),
    "remark": marked("X,Y,Z,Comment\n", "{x},{y},{z},@", "", "deleted"),
    "no headings": marked("", "P{n} {x} {y} {z} @", "enabled", "disabled"),
    "kind of row": "Pt,Type,X,Y,Z\n"
    + both("{n},NOM,{X},{Y},{Z}\n{n},ACT,{x},{y},{z}\n{n},DEV,{u},{v},{w}"),
    "kind in a label": both("P{n}_NOM,{X},{Y},{Z}\nP{n}_ACT,{x},{y},{z}"),
    "group": rows("A::CAD::p{n} {x} {y} {z}", NOMINAL) + rows("A::Scan::p{n} {x} {y} {z}"),
    "target": rows("Target,{x},{y},{z}", NOMINAL) + rows("Measured,{x},{y},{z}"),
    "comments": "# nominal\n" + rows(points=NOMINAL) + "# measured\n" + rows(),
    "titles": "Actual points\nX,Y,Z\n"
    + rows()
    + "\nNominal points\nX,Y,Z\n"
    + rows(points=NOMINAL),
}


@pytest.mark.parametrize("text", LEFT_OUT.values(), ids=LEFT_OUT)
def test_rows_that_do_not_count_are_left_out_and_recorded(tmp_path, text):
    result = read(tmp_path, text)
    assert result.points == pytest.approx(POINTS, abs=1e-12)
    (what,) = result.source.left_out
    assert result.notes == (f"part.csv: left out: {what}",)


@pytest.mark.parametrize("decimal", ".,")
def test_a_mark_far_down_a_long_file_is_seen(tmp_path, decimal):
    points = np.random.default_rng(1).uniform(-99, 99, (22_000, 3))
    lines = rows("P.{n};{x};{y};{z};1", points, decimal).splitlines()
    lines[21_000] = lines[21_000][:-1] + "0"
    result = read(tmp_path, "Name;X;Y;Z;Active\n" + "\n".join(lines) + "\n")
    assert result.points == pytest.approx(np.delete(points, 21_000, axis=0), abs=1e-6)
    assert result.source.left_out[0].startswith("line 21002,")


@pytest.mark.parametrize(
    "text",
    [
        "Probe compensation: OFF\nTip diameter: 3.000\n" + CLEAN,
        "# probe comp = no; stylus radius = 1.5 mm\n" + CLEAN,
        "Uncompensated points, ball Ø3\n" + CLEAN,
        "Radiuskorrektur;aus\nTastkugeldurchmesser [mm];3,000\n" + rows("{x};{y};{z}", decimal=","),
        "Points are probe centres\nProbe radius (µm): 1500\n" + CLEAN,
        '"Probe compensation: OFF"\n"Tip diameter: 3.000"\n' + CLEAN,
        "Probe comp.: OFF\nTip rad. 1.5\n" + CLEAN,
        "Compensate probe: false\nKugel-Ø: 3 mm\n" + CLEAN,
        "Tastradius 1,5 nicht korrigiert\n" + CLEAN,
        "Compensated,False\nProbe_Radius,1.5\n" + CLEAN,
        "X,Y,Z,Tip Dia,Comp\n" + rows("{x},{y},{z},3,OFF"),
        "PROBECOMP/OFF\nX Y Z Probe radius\n" + rows("{x} {y} {z} 1.5"),
        CLEAN + "Note: not compensated for the probe radius of 1.5 mm\n",
        "Units: inch\nSMR center points\nSMR radius: 1.5 mm\n" + INCHES,
    ],
    ids=range(14),
)
def test_tip_centres_and_their_radius(tmp_path, text):
    result = read(tmp_path, text)
    assert result.points == pytest.approx(POINTS, abs=1e-9)
    assert result.probe_radius == pytest.approx(1.5)
    assert result.source.compensation == "centres of a tip of radius 1.5 mm, as the file says"


SKIP = {"columns": {"skip": 4}}
XYZ = {"columns": {"x": 4, "y": 5, "z": 6}}
# The file, what its refusal names, and the layout that settles it.
AMBIGUOUS = {
    "a tip": ("Stylus diameter 3 mm\n" + CLEAN, "whether the probe radius", {"probe_radius": 0}),
    "R": ("X,Y,Z,R\n" + rows("{x},{y},{z},1.5"), "'R: 1.5'", {"probe_radius": 1.5}),
    "offsets": (
        "X,Y,Z,Planar Offset,Radial Offset\n" + rows("{x},{y},{z},19.05,19.05"),
        "--probe-radius 19.05",
        {"probe_radius": 19.05},
    ),
    "a reflector": ('SMR: 1.5"\n' + CLEAN, "--probe-radius 19.05", {"probe_radius": 19.05}),
    "a word that we do not know": ("Compensated: F\n" + CLEAN, "whether", {"probe_radius": 0}),
    "off": ("Tip compensation: off\n" + CLEAN, "no probe radius", {"probe_radius": 1}),
    "a tip in inches or mm": (
        "Units: inch\nUncompensated\nTip diameter: 3\n" + INCHES,
        "no probe radius",
        {"probe_radius": 1.5},
    ),
    "a table of settings": (
        "Part,Probe radius,Operator\nA,1.5,Ann\n\n" + CLEAN,
        "whether the probe radius",
        {"probe_radius": 0},
    ),
    "a second set": (
        "X,Y,Z,Xm,Ym,Zm\n" + both("{X},{Y},{Z},{x},{y},{z}"),
        "'Xm', 'Ym' are a second set",
        XYZ,
    ),
    "nominal only": (
        "Nom X,Nom Y,Nom Z\n" + rows(),
        "of nominal values",
        {"columns": ("x", "y", "z")},
    ),
    "nominal title": (
        "Nominal points\n" + CLEAN,
        "none is measured",
        {"feature": "nominal points"},
    ),
    "perfect points": (
        "X,Y,Z,dX,dY,dZ\n" + both("{X},{Y},{Z},{u},{v},{w}"),
        "no error of form",
        {"columns": ("x", "y", "z", "dx", "dy", "dz")},
    ),
    "a flag": (
        marked("X,Y,Z,Flag\n", "{x},{y},{z},@", "0", "1"),
        "line 32: the column 'Flag' marks this row '1'",
        {"columns": {"disabled": 4}},
    ),
    "a star": (
        marked("X,Y,Z,M\n", "{x},{y},{z},@", "", "*"),
        r"marks this row '\*'",
        {"columns": {"disabled": "M"}},
    ),
    "true and false": (
        marked("", "{x} {y} {z} @", "True", "False"),
        "column 4 marks this row 'False'",
        {"columns": {"enabled": 4}},
    ),
    "a status": (
        "X,Y,Z,Status\n" + sections("{x},{y},{z},S@"),
        "may disable it",
        SKIP,
    ),
    "features": (
        "X,Y,Z,Element\n" + rows("{x},{y},{z},bore") + rows("{x},{y},{z},face", FACE),
        "from 'bore', 'face'",
        {"feature": "BORE"},
    ),
    "circles": (
        "Feature,X,Y,Z\n" + sections("CIR@,{x},{y},{z}"),
        "from 'CIR1', 'CIR2', 'CIR3'",
        {"feature": "CIR*"},
    ),
    "circles by name": (
        "Feature,X,Y,Z\n" + sections("CIR@,{x},{y},{z}") + rows("top,{x},{y},{z}", FACE),
        "several features",
        {"feature": "CIR1, CIR2,CIR3"},
    ),
    "a heading that we do not know": (
        "Teil,X,Y,Z\n" + rows("1,{x},{y},{z}") + rows("2,{x},{y},{z}", FACE),
        "from '1', '2'",
        {"feature": "1"},
    ),
    "kinds in letters": (
        "T,X,Y,Z\n" + both("N,{X},{Y},{Z}\nA,{x},{y},{z}"),
        "'N', 'A', which cover the same places",
        {"feature": "A"},
    ),
    "two runs by label": (
        rows("A{n},{x},{y},{z}") + rows("B{n},{x},{y},{z}", NOMINAL),
        "'A', 'B', which cover the same places",
        {"feature": "A"},
    ),
    "two runs appended": (
        CLEAN + "x,y,z\n" + rows(points=NOMINAL),
        "'line 2', 'line 75', which cover the same places",
        {"feature": "line 2"},
    ),
    "spherical": (
        "// AXES = SPHERICAL: R, Theta, Phi\n// export\n" + rows(),
        "SPHERICAL|headed angle",
        {"columns": ("x", "y", "z")},
    ),
}


@pytest.mark.parametrize(("text", "cause", "layout"), AMBIGUOUS.values(), ids=AMBIGUOUS)
def test_an_ambiguous_file_is_refused_until_a_layout_explains_it(tmp_path, text, cause, layout):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
    result = read(tmp_path, text, **layout)
    assert result.points == pytest.approx(POINTS, abs=1e-9)
    assert result.probe_radius == layout.get("probe_radius", 0)


@pytest.mark.parametrize(
    ("text", "layout", "cause"),
    [
        ("Probe compensation: on\n" + CLEAN, {"probe_radius": 1}, "compensate them again"),
        ("Uncompensated\nX,Y,Z,Tip radius\n" + sections("{x},{y},{z},@.5"), {}, "differ in probe"),
        ("Compensation: on\n" + CLEAN + "# Compensation: off\n" + rows(points=FACE), {}, "differ"),
        ("X,Y,Z,Unit\n" + rows("{x},{y},{z},mm") * 2 + "1.5,2,3,inch\n", {}, "'mm', 'inch'"),
        (rows("P{n},{x},{y},{z}") + "P73,lost,lost,lost\n", {}, "line 73"),
        (rows("Checked {x} {y} {z}") + "Chec", {}, "line 73"),
        (rows("{x},{y},none"), {}, "line 1"),
        (INCHES.replace("\n", ",in\n"), {}, "mentions 'in'"),
        ("Theoretical points of CYL1\n" + CLEAN, {}, "none is measured"),
        ("X,Y,Z,Dev\n" + rows("{x},{y},{z},0.03", NOMINAL.round(3)), {}, "no error of form"),
        (CLEAN + "Units: inch\n", {}, "gives the unit inch"),
        (CLEAN + "Measurement aborted\n", {}, "line 74"),
        (CLEAN + "Circle C2\nz,y,x\n" + rows(points=FACE), {}, "line 75"),
        (rows("P{n},{x},{y},{z}") + "Point,12.5\n", {}, "line 73: .* only 2"),
        ("Feature,X,Y,Z\n" + rows("bore,{x},{y},{z}"), {"feature": "face"}, "no feature is called"),
    ],
    ids=range(15),
)
def test_a_contradiction_or_a_loss_is_refused(tmp_path, text, layout, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, **layout)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("X,Y,Z,Korr2\n" + rows("{x},{y},{z},0.25"), "not used: 'Korr2'"),
        (rows("BORE_{n},{x},{y},{z}") + rows("FACE_{n},{x},{y},{z}", FACE), "'BORE', 'FACE'"),
        ("# bore\n" + rows() + "# face\n" + rows(points=FACE), "'bore', 'face'"),
        (marked("X,Y,Z,Note\n", "{x},{y},{z},@", "", "chip? ignore"), "line 32: .* as suspect"),
        (marked("", "{x},{y},{z} @", "", "# outlier"), "line 31 has a remark"),
        ("Part temperature: 27.5 °C\n" + CLEAN, "measured at 27.5 °C"),
        ("Scale factor: 1.001\n" + CLEAN, "a scale of 1.001"),
        ("No,X,Y,Z\n" + both("{n},{X},{Y},{Z}\n{n},{x},{y},{z}"), "come in pairs"),
        ("Number of points: 96\n" + CLEAN, "96 points, and holds 72"),
        (
            repacked(workbook({"a": POINTS.tolist()}), b'<row r="9"', b'<row r="9" hidden="1"'),
            "hidden rows",
        ),
    ],
    ids=range(10),
)
def test_what_is_read_in_spite_of_an_oddity_gets_a_note(tmp_path, text, note):
    (told,) = read(tmp_path, text).notes
    assert re.search(note, told)


SEVERAL = {
    "column": "feature,x,y,z\n" + rows("bore,{x},{y},{z}") + rows("#3,{x},{y},{z}", FACE),
    "first row only": "Feature;X;Y;Z\nbore"
    + rows(";{x};{y};{z}", decimal=",")
    + "#3"
    + rows(";{x};{y};{z}", FACE, ","),
    "tracker": "// Collection, Group, Point, X, Y, Z\n"
    + rows("Job, bore, p{n}, {x}, {y}, {z}")
    + rows("Job, bore nominal, p{n}, {x}, {y}, {z}", NOMINAL)
    + rows("Job, #3, p{n}, {x}, {y}, {z}", FACE),
    "tracker names": rows("Job::bore::p{n} {x} {y} {z}") + rows("Job::#3::p{n} {x} {y} {z}", FACE),
    "labels": rows("BORE.HIT[{n}],{x},{y},{z}") + rows("#3_P{n},{x},{y},{z}", FACE),
    "report": "CYLINDER bore CART MM ANGDEC\nPt X Y Z\n"
    + rows("{n} {x} {y} {z}")
    + "Max error = 0.004\n______\n\nFeature: #3\nD 12.0 12.0 0.0\nPt X Y Z\n"
    + rows("{n} {x} {y} {z}", FACE)
    + "Max error = 0.001\n",
    "sheets": workbook({"bore": POINTS.tolist(), "#3": FACE.tolist()}),
}


@pytest.mark.parametrize("content", SEVERAL.values(), ids=SEVERAL)
def test_several_features_by_name(tmp_path, content):
    (path := tmp_path / "part").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    features = read_features(path, shapes={"Bore": "cylinder", "#3": "plane", "cone": "cone"})
    assert (list(features), features.faults, features.unused) == (["Bore", "#3"], {}, ())
    assert features["Bore"].points == pytest.approx(POINTS)
    assert features["#3"].points == pytest.approx(FACE, abs=1e-6)
    assert len(read_features(path, shapes={"bore": None}).unused) == 1


def test_a_folder_of_features_loses_only_the_one_that_is_damaged(tmp_path):
    (tmp_path / "bore.csv").write_text(CLEAN)
    (tmp_path / "face.csv").write_text(CLEAN + "1,#N/A,2\n")
    features = read_features(tmp_path)
    assert list(features) == ["bore"]
    assert "face.csv, line 74" in features.faults["face"]


def test_a_point_that_a_slip_in_typing_takes_from_its_feature_is_named(tmp_path):
    text = "feature,x,y,z\n" + rows("bore,{x},{y},{z}").replace("bore,-", "boer,-", 1)
    assert "line 9 has a name that no other" in read(tmp_path, text, feature="bore").notes[0]


def test_each_feature_has_its_own_tip(tmp_path):
    text = rows("a,{x},{y},{z},1.5") + rows("b,{x},{y},{z},0.5", FACE)
    (tmp_path / "a.csv").write_text("Compensation: off\nfeature,x,y,z,tip radius\n" + text)
    assert [f.probe_radius for f in read_features(tmp_path / "a.csv").values()] == [1.5, 0.5]


def test_sections_are_no_one_circle(tmp_path):
    (path := tmp_path / "a.csv").write_text(sections("ring@,{x},{y},{z}"))
    assert len(read_points(path, shape="cylinder").points) == 72
    with pytest.raises(InputError, match="'ring1', 'ring2', 'ring3'; choose"):
        read_points(path, shape="circle")


TRACE = [f"{2 * np.cos(np.radians(15 * step)):.4f}" for step in range(72)]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("\n".join(TRACE), ("deviation",)),
        ("\n".join(TRACE).replace(".", ",").replace("2,0000", "2"), ("deviation",)),
        ("\n".join(TRACE).replace(".", ","), {"deviation": 1}),
        ("Deviation [µm]\n" + "\n".join([*TRACE, TRACE[0]]), {"deviation": 1}),
        ("Sample,Dev\n" + "\n".join(f"{n},{v}" for n, v in enumerate(TRACE)), {"deviation": 2}),
        ("\n".join(f"{n + 1} {v}" for n, v in enumerate(TRACE)), ("skip", "deviation")),
    ],
    ids=range(6),
)
def test_values_without_angles_go_once_round_if_the_user_says_so(tmp_path, text, columns):
    with pytest.raises(InputError, match="--columns"):
        read(tmp_path, text + "\n", radius=25, unit="um")
    x, y, _ = read(tmp_path, text + "\n", radius=25, unit="um", columns=columns).points.T
    assert np.degrees(np.arctan2(y, x)) % 360 == pytest.approx(np.arange(72) * 5)
    assert (np.hypot(x, y) - 25) * 1000 == pytest.approx(np.array(TRACE, float), abs=1e-9)
