"""A center-finder's readings."""

import pytest

from drivers.errors import InputError
from drivers.files.layout import Layout
from drivers.files.named_columns import read_readings

ROWS = [("A", 0, 0.0254, 0.0), ("B", 2000, 0.0508, -0.0254), ("C", 4000, 0.0, 0.0254)]


def lines(form="{s},{z},{x},{y}", names="ABC"):
    return "".join(
        form.format(s=name, z=z, x=x, y=y, h=x / 0.0254, v=y / 0.0254, t=turn) + "\n"
        for name, (_, z, x, y) in zip(names, ROWS, strict=True)
        for turn in (0, 180)
    )


def read(folder, text, **layout):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    return read_readings(folder / "a.csv", Layout(**layout))


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("Bore,Distance,V,H\n" + lines("{s},{z},{y},{x}"), {}),
        (
            "Location;Distance (mm);Horizontal (mils);Vertical (mils)\n" + lines("{s};{z};{h};{v}"),
            {},
        ),
        ("Station  Dist [mm]  H [thou]  V [thou]\n" + lines("{s} {z} {h} {v}"), {}),
        ("a,b,c,d\n" + lines("{y},{x},{z},{s}"), {"columns": ("y", "x", "z", "station")}),
        (
            "station,z,P1,P2\n" + lines("{s},{z},{h},{v}"),
            {"columns": {"z mm": 2, "x mil": "P1", "y mil": 4}},
        ),
        ("station,z,x,y,use\n" + lines("{s},{z},{x},{y},yes") + "C,4000,9,9,no\n", {}),
    ],
    ids=range(6),
)
def test_other_headings_and_units(tmp_path, text, layout):
    columns = read(tmp_path, text, **layout)
    for name, expected in zip(("station", "z", "x", "y"), zip(*ROWS, strict=True), strict=True):
        assert columns[name][::2].tolist() == pytest.approx(list(expected))


@pytest.mark.parametrize("headings", ["", "station,z,x,y\n"])
@pytest.mark.parametrize("names", [("#1", "#2", "#3"), ("#1 main", "B", "C"), ("A", "B", "#12")])
def test_a_name_may_begin_with_a_hash(tmp_path, headings, names):
    assert tuple(read(tmp_path, headings + lines(names=names))["station"][::2]) == names


@pytest.mark.parametrize("names", [("#A", "B", "C"), ("A", "# 2", "C")])
def test_a_hash_that_may_be_either_is_refused(tmp_path, names):
    with pytest.raises(InputError, match="may begin a name or a comment"):
        read(tmp_path, "station,z,x,y\n" + lines(names=names))


def test_one_reading_that_is_struck_out_is_no_station(tmp_path):
    columns = read(tmp_path, "station,z,x,y\n" + lines() + "#C,4000,9,9\n")
    assert len(columns["z"]) == 6
    assert columns.source.left_out == ("1 commented out, from line 8",)


@pytest.mark.parametrize("heading", ["angle", "Pos", "Lage (°)", "Clock", "Index", "Remark"])
def test_a_column_of_0_and_180_is_never_passed_over(tmp_path, heading):
    text = f"station,z,x,y,{heading}\n" + lines("{s},{z},{x},{y},{t}")
    with pytest.raises(InputError, match=r"holds 0 and 180.*turn=5"):
        read(tmp_path, text)
    assert read(tmp_path, text, columns={"turn": 5})["turn"].tolist() == [0, 180] * 3
    assert "turn" not in read(tmp_path, text, columns={"skip": 5})


def test_a_rotation_is_the_turn(tmp_path):
    text = "station,z,x,y,Rotation [deg]\n" + lines("{s},{z},{x},{y},{t}")
    assert read(tmp_path, text)["turn"].tolist() == [0, 180] * 3
