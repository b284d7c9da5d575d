"""Polar columns, deviations, closing points and one file for each profile."""

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.files import read_points
from drivers.files.layout import Layout
from drivers.files.points.profiles import unfinished
from tests.drivers.files.samples import EXACT, POINTS, POLAR, read, rows


def polar(form, table=POLAR):
    return "".join(
        form.format(a=a, rad=np.radians(a), gon=a / 0.9, r=r, d=(r - 25.5) * 1000, z=z, p=1 + z / 5)
        + "\n"
        for a, r, z in table
    )


COUNTING_ON = [(a + 72 * z, r, z) for a, r, z in POLAR]


def closed(again=0.0):
    ends = {23: POLAR[0], 47: POLAR[24], 71: POLAR[48]}
    table = []
    for index, row in enumerate(POLAR):
        table.append(row)
        if index in ends:
            table.append((360.0, ends[index][1] + again, row[2]))
    return table


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("angle,radius,z\n" + polar("{a},{r},{z}"), {}),
        ("Height;R [mm];θ (°)\n" + polar("{z};{r};{a}"), {}),
        ("angle [gon],r,z\n" + polar("{gon},{r},{z}"), {}),
        ("phi_rad r z\n" + polar("{rad} {r} {z}"), {}),
        ("angle,radius\n" + polar("{a},{r}"), {"spacing": 5}),
        ("profile,angle,radius\n" + polar("{p},{a},{r}"), {"spacing": 5, "profiles": 3}),
        (polar("{a},{r},{z}"), {"columns": ("angle", "radius", "z")}),
        (polar("{a}\t{d}\t{z}"), {"radius": 25.5, "unit": "um"}),
        ("Angle,Deviation (µm),Z\n" + polar("{a},{d},{z}"), {"radius": 25.5}),
        ("angle,radius,z\n" + polar("{a},{r},{z}", closed()), {}),
        ("angle,radius\n" + polar("{a},{r}", closed(again=0.0002)), {"spacing": 5}),
    ],
    ids=range(11),
)
def test_polar_forms(tmp_path, text, layout):
    result = read(tmp_path, text, **layout)
    assert result.points == pytest.approx(EXACT, abs=1e-12)
    assert result.deviations_only == ("radius" in layout)


@pytest.mark.parametrize("again", [0.0, 0.0002])
def test_a_closing_point_is_left_out_with_a_note(tmp_path, again):
    points = [
        (r * np.cos(np.radians(a)), r * np.sin(np.radians(a)), z) for a, r, z in closed(again)
    ]
    result = read(tmp_path, "x,y,z\n" + rows(points=points))
    assert result.points == pytest.approx(POINTS, abs=1e-12)
    assert result.notes == (
        "part.csv, line 26 repeats its profile's start, and is left out, as are 2 more",
    )


@pytest.mark.parametrize(
    ("text", "layout", "cause"),
    [
        (polar("{a},{r},{z}"), {}, "looks like angles"),
        (polar("{z},{a},{r}"), {}, "looks like angles"),
        (polar("{r},{z},{a}"), {}, "looks like angles"),
        (polar("{rad:.5f},{r}"), {}, "looks like angles"),
        ("angle,radius,z\n" + polar("{rad},{r},{z}"), {}, "radians or degrees"),
        (polar("{a},{r},{z}", [((a + 90) % 360, r, z) for a, r, z in POLAR]), {}, "like angles"),
        (polar("{a:.2f},{r}", [(n * 360 / 4096, 25, 0) for n in range(4096)]), {}, "like angles"),
        (polar("{a},{r},{z}", COUNTING_ON), {}, "looks like angles"),
        ("angle,radius,z\n" + polar("{rad},{r},{z}", COUNTING_ON), {}, "radians or degrees"),
        ("angle (grad),radius,z\n" + polar("{gon},{r},{z}"), {}, "gon or degrees"),
        ("angle,radius,dev,z\n" + polar("{a},25.5,{d},{z}"), {}, "the radius never changes"),
        ("angle,radius,level\n" + polar("{a},{r},{z}"), {"spacing": 5}, "not numbered 1, 2, 3"),
        ("angle,radius\n" + polar("{a},{r}"), {}, "line 26: a second profile has no height"),
        ("angle,radius,z\n" + polar("{a},{d},{z}"), {}, "line 4: the radius is not positive"),
        ("angle,deviation,z\n" + polar("{a},{d},{z}"), {}, "give the nominal radius"),
        (polar("{a},{d},{z}"), {"radius": 25.5}, "unit of deviation is not given"),
        (polar("{a},{r},{z}"), {"radius": 25.5, "unit": "mm"}, "line 1: .* over a quarter"),
        (rows("{x},{y}"), {"radius": 25.5, "unit": "um"}, "should be angle, deviation"),
        (rows(), {"profiles": 4}, "3 profiles were read, and 4 are expected"),
    ],
    ids=range(19),
)
def test_what_is_ambiguous_is_refused(tmp_path, text, layout, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, **layout)


def test_headings_settle_that_a_grid_360_long_is_not_angles(tmp_path):
    grid = [(x, y, 0.001 * (x % 3)) for y in (0, 10) for x in range(0, 360, 10)]
    assert len(read(tmp_path, "x,y,z\n" + rows(points=grid)).points) == 72


@pytest.mark.parametrize("xs", [range(0, 510, 10), range(10), np.arange(13) / 2])
def test_other_grids_need_no_headings(tmp_path, xs):
    grid = [(x, y, 0.001 * (n % 3)) for y in (0, 10, 20) for n, x in enumerate(xs)]
    assert read(tmp_path, rows(points=grid)).points == pytest.approx(np.array(grid))


@pytest.mark.parametrize("lowest", [0, -180])
def test_a_turn_that_ends_at_its_mean_angle_has_no_summary_row(tmp_path, lowest):
    angles = np.roll(lowest + np.arange(3600) / 10, 1800)
    text = "angle,radius\n" + "".join(f"{angle:.1f},25.5\n" for angle in angles)
    assert len(read(tmp_path, text).points) == 3600


def test_several_turns_without_heights_are_noted(tmp_path):
    assert "goes round 3 times with no z" in read(tmp_path, rows("{x},{y}")).notes[0]


def test_the_public_trace(shared):
    path = shared / "data/talyrond/profile-3600.txt"
    result = read_points(path, Layout(radius=25, unit="µm"))
    x, y, _ = result.points.T
    angles, deviations = np.loadtxt(path).T
    assert result.deviations_only
    assert np.degrees(np.arctan2(y, x)) % 360 == pytest.approx(angles, abs=1e-9)
    assert (np.hypot(x, y) - 25) * 1000 == pytest.approx(deviations, abs=1e-9)
    with pytest.raises(InputError, match="looks like angles"):
        read_points(path)


def write_profiles(folder, form, numbers=(9, 10, 11)):
    for number, profile in zip(numbers, np.split(POINTS, 3), strict=True):
        (folder / f"profile{number}.csv").write_text(rows(form, profile))
    (folder / "report.pdf").write_text("%PDF")


@pytest.mark.parametrize(("form", "spacing"), [("{x},{y},{z}", None), ("{x},{y}", 5)])
def test_a_folder_of_profiles_in_counting_order(tmp_path, form, spacing):
    write_profiles(tmp_path, form)
    assert read_points(tmp_path, Layout(spacing=spacing)).points == pytest.approx(POINTS)


def test_each_kind_of_note_on_a_folder_of_profiles_is_given_once(tmp_path):
    for number in range(3):
        profile = POINTS[24 * number :][:24]
        title = "# Temperature: 31\n" if number == 2 else ""
        text = title + rows("{x},{y},{z}", [*profile, profile[0]])
        (tmp_path / f"p{number}.csv").write_text(text)
    closing, warm = read_points(tmp_path).notes
    assert closing.startswith("p0.csv, line 25 repeats")
    assert closing.endswith("likewise in 2 more files")
    assert warm.startswith("p2.csv: it was measured at 31.0 °C")


@pytest.mark.parametrize(("spacing", "cause"), [(None, "no height"), (5, r"profile2.csv.*missing")])
def test_profiles_whose_heights_are_unknown(tmp_path, spacing, cause):
    write_profiles(tmp_path, "{x},{y}", numbers=(1, 2, 4))
    with pytest.raises(InputError, match=cause):
        read_points(tmp_path, Layout(spacing=spacing))


@pytest.mark.parametrize(
    ("names", "form", "cause"),
    [
        (("p1_v2", "p2_v2", "p4_v2"), "{x},{y}", "p2_v2.csv.*missing"),
        (("lower", "middle", "high"), "{x},{y}", "their names need numbers"),
        (("p1", "p1 - Copy"), "{x},{y},7", "the same heights as p1"),
    ],
)
def test_files_that_are_no_series(tmp_path, names, form, cause):
    for name in names:
        (tmp_path / f"{name}.csv").write_text(rows(form, POINTS[:24]))
    with pytest.raises(InputError, match=cause):
        read_points(tmp_path, Layout(spacing=5))


def test_a_point_taken_out_of_the_last_profile_is_no_cut():
    assert unfinished(np.delete(POINTS, 60, axis=0)) is None


@pytest.mark.parametrize("waver", [0.0, 1e-4])
def test_an_export_is_unfinished_unless_it_stops_at_a_profiles_end(waver):
    points = POINTS + np.random.default_rng(1).normal(size=(72, 3)) * [0, 0, waver]
    whole = [count for count in range(25, 73) if unfinished(points[:count]) is None]
    # Where the height wavers, one more point could be a closing one.
    assert whole == ([25, 48, 49, 72] if waver else [48, 72])
    assert unfinished(POINTS[:24]) is None
    assert unfinished(POINTS[:18]) == "its last profile covers only 270.0°"


def test_a_helix_and_unordered_points_may_end_anywhere():
    angles = np.arange(100) / 7
    assert unfinished(np.column_stack([np.cos(angles), np.sin(angles), angles])) is None
    assert unfinished(np.random.default_rng(1).permutation(POINTS)[:50]) is None
