"""Delimited text: every usual way of saving gives the clean file's points, or a named refusal."""

from contextlib import suppress

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.files import read_columns, read_points, read_toml
from tests.drivers.files.samples import CLEAN, EXACT, POINTS, read, rows

MICRONS = rows(points=POINTS * 1000)
SAME = {
    "no headings": rows(),
    "no last line end": CLEAN.rstrip(),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": "x;y;z\n" + rows("{x};{y};{z}"),
    "bars": rows("{x}|{y}|{z}"),
    "tabs": "x\ty\tz\n" + rows("{x}\t{y}\t{z}"),
    "aligned": "  X [mm]  Y [mm]  Z [mm]\n ------ ------ ------\n" + rows("{x:>12}{y:>12}{z:>12}"),
    "comma and space": rows("{x}, {y}, {z}"),
    "trailing delimiter": "x;y;z;\n" + rows("{x};{y};{z};"),
    "decimal commas": "sep=;\nx;y;z\n" + rows("{x};{y};{z}", decimal=","),
    "decimal commas and tabs": rows("{x}\t{y}\t{z}", decimal=","),
    "decimal commas and spaces": rows("{x} {y} {z}", decimal=","),
    "quoted decimal commas": '"x","y","z"\n' + rows('"{x}","{y}","{z}"', decimal=","),
    "decimal commas and dates": "date;x;y;z\n" + rows("5.1.2026;{x};{y};{z}", decimal=","),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "titles": "Sleeve 42, bore\nDate,2026-01-05\nFilter,1,500\n\n" + CLEAN,
    "titles and no headings": "Sleeve 42\nOperator: B\n3600 points a turn\n" + rows(),
    "comments": "# run 7\n" + CLEAN.replace("\n", " # ok\n", 5).replace("\n-", "\n// a\n\n,,\n-"),
    "commented headings": "# x y z\n" + rows(),
    "repeated headings": "x,y,z\n"
    + rows(points=POINTS[:24])
    + "x,y,z\n"
    + rows(points=POINTS[24:]),
    "closing word": CLEAN + "END\n",
    "other order": "Z,x,Y\n" + rows("{z},{x},{y}"),
    "long headings": "Point No.,Measured X (mm),MeasuredY,z_mm\n" + rows("{n},{x},{y},{z}"),
    "nominals beside": "X nominal,X actual,Y actual,Z actual\n" + rows("1.5,{x},{y},{z}"),
    "index": rows("{n},{x},{y},{z}"),
    "unheaded index": "x,y,z\n" + rows("{n},{x},{y},{z}"),
    "labels": rows("P{n} {x} {y} {z}"),
    "ijk": rows("{x},{y},{z},0.6,-0.8,0"),
    "index and ijk": "#,X,Y,Z,I,J,K\n" + rows("{n},{x},{y},{z},0,0,1"),
    "remarks": "x,y,z,note\n" + rows().replace("\n", ',"dent, small"\n', 1),
    "count": "72\n" + rows("{x}\t{y}\t{z}"),
    "microns": "x (µm),y [um],z/μm\n" + MICRONS,
    "row of units": "x,y,z\nµm,µm,µm\n" + MICRONS,
    "unit in a title": "Units: microns\n" + MICRONS,
    "unit in a comment": "x,y,z\n# All values in µm\n" + MICRONS,
    "another quantity's unit": "Tip 2 µm\n" + CLEAN,
    "a number for a title": "51.000\n" + CLEAN,
    "counts for a title": "3 24\n" + CLEAN,
    "a meter for a title": "Roundness meter\n" + CLEAN,
    "comments in capitals": CLEAN.replace("\n-", "\n#TODO 3 more\n### 2\n#Mean,a,b\n-"),
    "unit in a column": "x,y,z,Unit\n" + rows("{x},{y},{z},um", POINTS * 1000),
    "unit of measure": "Unit of measure: um\n" + MICRONS,
    "unit said again": "Units: um\n" + MICRONS + "# Units: µm\n",
    "thousands": "x um;y um;z um\n"
    + "".join(";".join(f"{v:,.3f}" for v in p * 1000) + "\n" for p in POINTS),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_the_same_points(tmp_path, text):
    assert read(tmp_path, text).points == pytest.approx(POINTS, abs=1e-12)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"],
)
def test_encodings(tmp_path, encoding):
    text = "Prüfstück Ø51\nx [µm],y [µm],z [µm]\n" + MICRONS
    assert read(tmp_path, text.encode(encoding)).points == pytest.approx(POINTS, abs=1e-12)


@pytest.mark.parametrize(
    ("encoding", "unit"), [("cp1251", "мкм"), ("cp866", "мкм"), ("gbk", "μm"), ("cp932", "μm")]
)
def test_units_in_other_code_pages(tmp_path, encoding, unit):
    text = f"x [{unit}],y [{unit}],z [{unit}]\n" + MICRONS
    assert read(tmp_path, text.encode(encoding)).points == pytest.approx(POINTS, abs=1e-12)


@pytest.mark.parametrize(
    ("rest", "decimal", "expected"),
    [
        ("55,504\t30,000", ".", [55.504, 30]),
        ("55.504;300", ",", [55.504, 0.3]),
        ("55,504\t300", ",", [0.055504, 0.3]),
        ("55 504,5;1 300", None, [55.5045, 1.3]),
        ("12,5 300,2", None, [0.0125, 0.3002]),
    ],
)
def test_thousands(tmp_path, rest, decimal, expected):
    points = read(tmp_path, f"{rest}\n" * 3, unit="um", decimal=decimal).points
    assert points[0, :2] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "layout"),
    [('x (in),y (inch),z ["]\n1,2,3\n', {}), ("1,2,3\n", {"unit": "in"}), ("XYZIJK\n1,2,3\n", {})],
)
def test_inches(tmp_path, text, layout):
    assert read(tmp_path, text, **layout).points[0] == pytest.approx([25.4, 50.8, 76.2])


@pytest.mark.parametrize(
    "columns", [("z", "skip", "x um", "y"), {"x [um]": "pos 1", "y": 4, "z": "Lift"}]
)
def test_a_mapping(tmp_path, columns):
    text = "Lift (mm);T;Pos 1;Pos 2 [mm]\n5;20,1;1500;2,5\n"
    assert read(tmp_path, text, columns=columns).points.tolist() == [[1.5, 2.5, 5.0]]


def damaged(line, text=CLEAN, at=30):
    lines = text.split("\n")
    lines[at - 1] = line
    return "\n".join(lines)


POLAR = "angle,radius,z\n" + "".join(f"{angle},25.5,0\n" for angle in range(0, 360, 30))
INDEXED = "n,x,y,z\n" + rows("{n},{x},{y},{z}")
REFUSED = [
    ("", "the file is empty"),
    ("x,y,z\n", "line 1: no numbers"),
    (damaged("1.5,nan,2"), "line 30: y is 'nan', not a number"),
    (damaged("1.5,1e999,2"), "line 30: y is '1e999', too large"),
    (damaged("1.5,1_0,2"), "line 30: y is '1_0', not a number"),
    (damaged("1.5,,2"), "line 30: y is empty"),
    (damaged("1.5,2"), "line 30: '1.5,2' has only 2 of 3"),
    (damaged("1.5,2,3,4"), "line 30: .* 4 values for 3 columns"),
    (damaged("1.5,2\n1,2,3,4"), "line 30: .* only 2"),
    (damaged("#N/A,#N/A,#N/A"), "line 30: x is '#N/A'"),
    (damaged("#REF!,1,2"), "line 30: x is '#REF!'"),
    (damaged("#####,1,2"), "line 30: x is '#####'"),
    (damaged("#ЗНАЧ!,1,2"), "line 30: x is '#ЗНАЧ!'"),
    (damaged("#Н/Д,#Н/Д,#Н/Д"), "line 30: x is '#Н/Д'"),
    (damaged("#HIÁNYZIK,1,2"), "line 30: x is '#HIÁNYZIK'"),
    (damaged("##### 1.5 2.5", rows("{x} {y} {z}")), "line 30: x is '#####'"),
    ("x y z\n**** **** ****\n" + rows("{x} {y} {z}"), r"line 2: x is '\*"),
    (damaged("# Units: inch"), "line 30: a comment gives the unit inch"),
    ("x,y,z\npt,pt,mm\n" + rows(), "x is in 'pt'"),
    ("x,y,z # in µm\n" + rows(), "a title mentions 'µm'"),
    ("x,y,z,(µm)\n" + rows(), "a title mentions 'µm'"),
    ("in,in,in\n" + CLEAN, "a title mentions 'in'"),
    ("Scale: um\n" + CLEAN, "a title mentions 'um'"),
    ("Units: 0.001 mm\n" + CLEAN, "a title mentions '0.001'"),
    ("x um\ty um\n55,504\t30,000\n", "line 2: the comma in 55,504 .* or thousands"),
    ("x um;y um\n55.504;300\n", "line 2: the point in 55.504 .* or thousands"),
    ("x,y,x2,y2\n" + rows("{x},{y},{x},{y}"), "more than one column is headed x"),
    (rows("{n},{x},{y}").replace("\n9,", "\n10,"), "may be x, an index or an angle"),
    (rows("{n},{x},{y}", POINTS[:24:4]), "may be x, an index or an angle"),
    (damaged("overload"), "line 30: 'overload' is not a row"),
    (damaged("END"), "line 31: .* follows the end"),
    (damaged("x [um],y [um],z [um]"), "line 30: x is"),
    (damaged("l.5,2.5,0", rows(), at=1), "line 1: x is 'l.5'"),
    (damaged("1.5,2.5", rows(), at=1), "line 1: .* only 2"),
    (damaged("1.5;2.5;0", rows(), at=1), "line 1: "),
    (damaged("1,5;2.5;0", rows("{x};{y};{z}")), "line 30: .* decimal mark is a point"),
    (damaged("1.234;2,5;0", rows("{x};{y};{z}", decimal=",")), "line 30: .* mark is a comma"),
    (INDEXED + "Mean,0.0,0.0,5.0\n", "line 74: .* not a measured row"),
    (rows("P{n},{x},{y},{z}") + "Total,0.0,0.0,5.0\n", "line 73: .* not a measured row"),
    (CLEAN + "0.000,0.000,360.000\n", "line 74: it is the total of the rows above"),
    (CLEAN + "0.000,0.000,5.000\n", "line 74: it is the mean of the rows above"),
    (POLAR + "1980,306,0\n", "line 14: it is the total of the rows above"),
    (POLAR + "165,25.5,0\n", "line 14: it is the mean of the rows above"),
    (rows("{x},{y},{n}"), "the last column may be a coordinate or an index"),
    (CLEAN[:-4], "line 73: the file is cut short"),
    ("73\n" + rows(), "73 rows are announced, and 72 follow"),
    ("x,y,z\n" + rows(decimal=","), "decimal commas need semicolons"),
    (rows(decimal=","), "no headings"),
    ("987\t12\n1,234\t15\n", "line 2: .* decimals or thousands"),
    (rows("{x},{y},{z},0.5"), "no headings"),
    (rows("{n},{x},{y}"), "may be x, an index or an angle"),
    ("a,b,c\n" + rows(), "line 1: the headings 'a, b, c'"),
    ("x,y,lift\n" + rows(), "'lift' may be the height z"),
    ("x,y,x\n" + rows(), "more than one column is headed x"),
    ("x [px],y [px],z [px]\n" + rows(), "x is in 'px'"),
    ("x [um],y [um],z\n" + rows(), "the unit of z is not given"),
    ("Roundness (µm)\n" + CLEAN, "a title mentions 'µm'"),
    ("Form unit: microns\n" + CLEAN, "a title mentions 'microns'"),
    ("Units: counts\n" + CLEAN, "a title mentions 'counts'"),
    ("Unit: mm\nUnit: inch\n" + CLEAN, "a title mentions 'inch'"),
    ("x_px,y_px,z_px\n" + rows(), "the headings"),
    (CLEAN + "\0" * 100, "NUL bytes"),
    (CLEAN.encode("utf-16")[:-1], "damaged or cut short"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as .csv"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_refused_with_file_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"part.csv.*{cause}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ({"unit": "inch"}, "headings say mm, and `unit` says inch"),
        ({"columns": ("x", "y")}, "names 2 columns, and the file has 3"),
        ({"columns": ("x", "y", "zed")}, "names x, y, zed"),
        ({"columns": ("x um", "y", "z")}, "x is headed 'mm'"),
        ({"columns": {"x": 1, "y": 1}}, "twice"),
        ({"columns": {"x": 1, "y": 4}}, "column 4"),
        ({"columns": {"x": 1, "y": "Pos"}}, "no column is headed 'Pos'"),
        ({"radius": 25}, "`radius` is for deviations"),
    ],
)
def test_a_layout_that_contradicts_the_file(tmp_path, layout, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, "x [mm],y [mm],z [mm]\n" + rows(), **layout)


@pytest.mark.parametrize("form", ["{x},{y},{z}", "P{n}; {x}; {y}; {z}"])
def test_a_long_file_is_exact_and_its_lines_are_counted(tmp_path, form):
    points = np.random.default_rng(1).uniform(-99, 99, (12_000, 3))
    text = rows(form, points).replace("\n", "\n\n", 3).replace("\n", "\r\n")
    expected = [[float(f"{value:.6f}") for value in point] for point in points]
    assert read(tmp_path, text).points.tolist() == expected
    with pytest.raises(InputError, match="line 11000: y is 'x'"):
        read(tmp_path, damaged(form.format(n=1, x=1, y="x", z=1), text, at=11_000))


def test_a_row_that_was_made_a_comment_is_noted(tmp_path):
    result = read(tmp_path, damaged("! 1.5,2.5,0"))
    assert result.notes == ("part.csv, line 30 is commented out, and is left out",)


@pytest.mark.parametrize("form", ["{0:.6f},{1:.6f},{2:.0f}", "{2:.1f} {0:.4e} {1:.4e}"])
def test_a_file_cut_at_any_byte_gives_no_wrong_number(tmp_path, form):
    text = "".join(form.format(*point) + "\n" for point in POINTS + 120.5)
    whole = read(tmp_path, text).points
    for end in range(len(text) - 70, len(text)):
        with suppress(InputError):
            points = read(tmp_path, text[:end]).points
            assert np.array_equal(points, whole[: len(points)]), text[end - 20 : end]


def test_a_cut_that_cannot_be_proved_is_noted(tmp_path):
    text = "".join(f"{x!r},{y!r}\n" for x, y, _ in EXACT[1:11].tolist())
    text = text[: text.rindex(".") + 2]
    assert "line 10 has no line end, and its '12.7' may be cut" in read(tmp_path, text).notes[0]


def test_an_unclosed_quote_swallows_no_rows(tmp_path):
    text = "x,y,z,note\n" + damaged('1,2,3,"dent', rows("{x},{y},{z},ok"))
    assert len(read(tmp_path, text).points) == 72


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv"):
        read_points(tmp_path / "absent.csv")


def test_nist_data_sets_are_read_to_the_digit(shared):
    paths = sorted(shared.glob("data/nist-lsq/*/*.ds"))
    assert len(paths) > 30
    for path in paths:
        assert np.array_equal(read_points(path).points, np.loadtxt(path, skiprows=1))


def readings(folder, content):
    (folder / "bores.csv").write_bytes(content)
    columns = read_columns(
        folder / "bores.csv",
        ("station", "z", "x", "y"),
        optional=("turn",),
        text=("station",),
        unitless=("turn",),
    )
    return {name: column.tolist() for name, column in columns.items()}


@pytest.mark.parametrize(
    "content",
    [
        "Bühne 1,0,0.5,0.25\nBühne\u00a01 ,1500,-0.5,0\n".encode(),
        "Y (µm);X (µm);Bore;Z (m)\n250;500;Bühne 1;0\n0;-500;Bühne 1;1,5\n".encode("cp1252"),
        "station,z,x,y\n,-,-,-\nBühne 1,0,0.5,0.25\nBühne 1,1500,-0.5,0\n".encode(),
        b"station,z,x,y\nB\xfchne 1,0,0.5,0.25\nB\xc3\xbchne 1,1500,-0.5,0\n",
    ],
)
def test_named_columns(tmp_path, content):
    expected = {"station": ["Bühne 1"] * 2, "z": [0, 1500], "x": [0.5, -0.5], "y": [0.25, 0]}
    assert readings(tmp_path, content) == expected


def test_station_numbers_stay_text_and_turns_are_not_scaled(tmp_path):
    columns = readings(tmp_path, b"Unit: um\nstation,z,x,y,turn (deg)\n01,0,500,0,180\n")
    assert (columns["station"], columns["x"], columns["turn"]) == (["01"], [0.5], [180])


def test_a_reading_that_was_made_a_comment_is_warned_of(tmp_path, caplog):
    assert readings(tmp_path, b"station,z,x,y\n1,0,1,1\n#2,5,1,1\n3,9,1,1\n")["z"] == [0, 9]
    assert caplog.messages == ["bores.csv, line 3 is commented out, and is left out"]


def test_a_last_point_at_the_centre_stands_on_a_plane_or_before_an_end(tmp_path):
    assert len(read(tmp_path, CLEAN + "0,0,5\nEND\n").points) == 73
    (face := tmp_path / "face.csv").write_text(rows(points=[*POINTS[:24], (0, 0, 0)]))
    assert len(read_points(face, shape="plane").points) == 25
    face.write_text(rows(points=[*POINTS[24:48], (0, 0, 120)]))
    with pytest.raises(InputError, match="line 25: it is the total"):
        read_points(face, shape="plane")


def test_a_total_is_no_station(tmp_path):
    with pytest.raises(InputError, match=r"line 4: .* not a measured row"):
        readings(tmp_path, b"station,z,x,y\n1,0,1,1\n2,5,1,1\nTotal,5,2,2\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_toml_in_any_encoding(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('# Ø51\r\nname = "Hülse"\r\n'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"name": "Hülse"}


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Größe Ø51"),
        ("cp850", "Hülse"),
        ("cp1251", "Втулка"),
        ("cp1251", "Опора 1"),
        ("cp866", "Втулка"),
        ("gbk", "套筒"),
        ("gbk", "轴承孔"),
        ("cp932", "スリーブ表"),
    ],
)
def test_names_in_a_code_page_are_read_with_a_warning(
    tmp_path, caplog, monkeypatch, encoding, name
):
    monkeypatch.setattr("drivers.files.text.local_page", lambda: None)
    (tmp_path / "a.toml").write_bytes(f'[parts."{name}"]\n'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"parts": {name: {}}}
    assert readings(tmp_path, f"{name},0,1.5,1\n".encode(encoding))["station"] == [name]
    assert [f"If {name!r} is not what it says" in line for line in caplog.messages] == [True] * 2


@pytest.mark.parametrize("content", ['a = "Втулка"'.encode(), "a = 1 # Втулка".encode("cp1251")])
def test_no_warning_where_no_name_is_guessed(tmp_path, caplog, content):
    (tmp_path / "a.toml").write_bytes(content)
    assert (list(read_toml(tmp_path / "a.toml")), caplog.messages) == (["a"], [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('\nfolder = "C:\\exports"', "line 2.*single quotes"),
        ("name = “a”", "left double quotation mark"),
        ("size = 44,955", "decimals with a point"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a" + ".a" * 20_000 + " = 1", "line 1: longer than"),
    ],
    ids=range(5),
)
def test_toml_mistakes(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"a.toml.*{cause}"):
        read_toml(tmp_path / "a.toml")
