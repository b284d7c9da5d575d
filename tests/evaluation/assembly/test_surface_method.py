import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from evaluation.assembly.cones import MeasuredCone, Socket
from evaluation.assembly.seating.contact import Contact
from evaluation.assembly.seating.runout import forecast_runout
from evaluation.assembly.seating.seat import seat_cone
from evaluation.errors import EvaluationError
from tests.evaluation.assembly.parts import (
    APEX,
    SLOPE,
    cone,
    gaps_in_perfect_socket,
    lobes,
    moved,
    random_form,
    seat_by_slsqp,
)

# The rings of Pechenin, Bolotov and Ruzanov. They give no apex angle.
SOCKET_HEIGHT, SOCKET_MOUTH = 39.971, 27.3487
RADIUS = SOCKET_MOUTH - SOCKET_HEIGHT * SLOPE
PERFECT = Socket(apex_angle_deg=APEX, radius=RADIUS)
METHODS = pytest.mark.parametrize("method", ["section", "surface"])


def plug(points):
    return MeasuredCone(points, APEX)


def measured_socket(form=None, shift=(0, 0, 0), heights=(1, 11, 20, 29, 39), **options):
    points = moved(cone(form, heights, radius=SOCKET_MOUTH, **options), shift=shift)
    bore = MeasuredCone(points, APEX, name="socket")
    return Socket(apex_angle_deg=APEX, bore=bore, face_z=SOCKET_HEIGHT, length=SOCKET_HEIGHT)


def test_the_seat_is_the_lowest_that_slsqp_finds_from_any_side_and_nothing_penetrates():
    leans = [(0.002 * np.cos(k), 0.002 * np.sin(k)) for k in range(6)]
    rocking = 0
    for seed in range(12):
        points = moved(cone(random_form(seed), count=36), (2e-4, -1e-4, 0), (0.1, 0.05, 0))
        seat = seat_cone(plug(points), PERFECT, "surface")
        gaps, _ = gaps_in_perfect_socket(points, seat.centre, seat.direction, RADIUS)
        assert abs(gaps.min()) < 1e-8
        assert seat.gaps == pytest.approx(gaps * np.cos(np.radians(APEX / 2)), abs=1e-9)
        assert len(seat.contacts) == np.sum(gaps < 1e-6) >= 2
        found = np.array([seat_by_slsqp(points, RADIUS, lean=lean) for lean in leans])
        found = found[np.isfinite(found[:, 2])]
        pose = [*seat.centre, *seat.direction[:2] / seat.direction[2]]
        assert pose == pytest.approx(found[found[:, 2].argmin()], abs=1e-6)
        # SLSQP's other seats are the other corners of the swing.
        assert np.hypot(*(found - pose)[:, :2].T).max() <= 1.05 * seat.rocking + 1e-4
        rocking += seat.rocking > 0.001
    assert 3 <= rocking <= 10


def test_the_derivatives_against_a_measured_socket_are_those_of_the_violation():
    inner = plug(moved(cone(random_form(1), count=36), (0.01, 0.02, 0)))
    contact = Contact(inner, measured_socket(random_form(2), count=36), 0.7)
    pose, rows = np.array([0.1, 0.2, 31.0, 0.05, -0.08]), np.arange(len(contact.points))
    nudged = [
        contact.violation(pose + d, rows) - contact.violation(pose - d, rows)
        for d in 1e-7 * np.eye(5)
    ]
    assert contact.linearised(pose, rows)[1] == pytest.approx(np.transpose(nudged) / 2e-7, abs=1e-6)


@pytest.mark.parametrize("apex", [2.86, 10, 30, 90])
@pytest.mark.parametrize("form", [None, lobes(3, 0.045), lobes(5, 0.01)])
def test_the_socket_follows_a_tilted_plug(apex, form):
    slope, turn, shift = np.tan(np.radians(apex / 2)), (0.01, -0.02, 0), (0.3, -0.2, 0.1)
    points = moved(cone(form, radius=60, apex=apex, count=60), turn, shift)
    socket = Socket(apex_angle_deg=apex, radius=60 - 40 * slope)
    seat = seat_cone(MeasuredCone(points, apex), socket, "surface")
    height = 40 + (form(0, 0) if form else 0) / slope
    assert seat.centre == pytest.approx(moved([0, 0, height], turn, shift), abs=2e-5)
    assert seat.direction == pytest.approx(Rotation.from_rotvec(turn).apply([0, 0, 1]), abs=1e-6)
    assert seat.tilt_deg == pytest.approx(np.degrees(np.hypot(0.01, 0.02)), abs=1e-4)


@pytest.mark.parametrize("phase", [0.0, 0.7, 2.0])
def test_the_methods_agree_where_three_lobes_run_along_the_generator(phase):
    def form(angle, z):
        return 0.04 * np.cos(3 * angle + phase) + 0.008 * np.cos(2 * angle) + 0.01 * np.sin(angle)

    section, surface = (seat_cone(plug(cone(form)), PERFECT, m) for m in ("section", "surface"))
    assert np.hypot(*section.centre[:2]) > 0.003
    assert (section.centre - surface.centre) * (1, 1, SLOPE) == pytest.approx([0] * 3, abs=1e-4)


def test_an_oval_plug_holds_the_socket_on_two_generators():
    points = moved(cone(lobes(2, 0.03)), shift=(0.2, 0.1, 0))
    seat = seat_cone(plug(points), PERFECT, "surface")
    assert seat.centre == pytest.approx([0.2, 0.1, (27.39 - RADIUS) / SLOPE], abs=1e-6)
    assert seat.contacts[:, 1] == pytest.approx([0.1] * 10)


def test_a_symmetric_plug_tips_a_rocking_socket_to_no_side():
    points = cone(lambda angle, z: 0.02 * np.cos(3 * angle) + 0.01 * (z == 18))
    seat = seat_cone(plug(points), PERFECT, "surface")
    assert seat.centre[:2] == pytest.approx([0, 0], abs=1e-6)
    # The end sections, 16 mm from the ring, have 0.01 mm of play at their lobes.
    # Between two lobes it swings further, to twice as far were they sharp.
    assert 1 < seat.rocking / (0.01 / 16 * (seat.centre[2] - 18)) < 2
    assert "can rock" in seat.warnings[0]


def test_one_section_inside_the_socket_cannot_tilt_it():
    socket = Socket(apex_angle_deg=APEX, radius=27.38 - 20 * SLOPE)
    seat = seat_cone(plug(cone(lobes(3, 0.02), [2, 34], noise=1e-4)), socket, "surface")
    assert seat.centre == pytest.approx([0, 0, 20], abs=0.004)
    assert not seat.tilt_found and "too few" in seat.warnings[0]


def test_a_helix_has_no_sections_but_has_a_seat():
    angle, z = np.radians(np.arange(0, 3600, 3)), np.linspace(0, 36, 1200)
    radius = 27.36 - SLOPE * z + 0.02 * np.cos(3 * angle)
    helix = plug(np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z]))
    expected = [0, 0, (27.38 - RADIUS) / SLOPE]
    for socket in (PERFECT, measured_socket(count=36)):
        assert seat_cone(helix, socket, "surface").centre == pytest.approx(expected, abs=1e-6)
        upright = seat_cone(helix, socket, "section")
        assert upright.centre == pytest.approx(expected, abs=1e-6)
        assert "do not lie in sections" in upright.warnings[0]


def test_a_short_scattered_cloud_is_not_taken_for_one_section():
    angle, z = np.random.default_rng(0).uniform(0, (2 * np.pi, 8), (400, 2)).T

    def cloud(slope):
        return np.column_stack(
            [(100 - slope * z) * np.cos(angle), (100 - slope * z) * np.sin(angle), z]
        )

    socket = Socket(apex_angle_deg=APEX, radius=100 - 10 * SLOPE)
    seat = seat_cone(plug(moved(cloud(SLOPE), (0.003, 0, 0))), socket, "surface")
    assert seat.centre == pytest.approx(moved([0, 0, 10], (0.003, 0, 0)), abs=1e-6)
    with pytest.raises(EvaluationError, match="a cylinder, not a cone"):
        plug(cloud(0.0))


@pytest.mark.parametrize(("plug_tilt", "bore_tilt"), [(0.02, 0), (0, 0.002), (0.002, 0.002)])
def test_perfect_cones_mate_all_over_however_they_lean(plug_tilt, bore_tilt):
    # The sections lean with their cones, and the plug reaches beyond those of the socket.
    bore = moved(cone(heights=(12, 20, 28), radius=27.35, count=72), (bore_tilt, 0, 0))
    socket = Socket(
        apex_angle_deg=APEX, bore=MeasuredCone(bore, APEX, name="socket"), face_z=40, length=40
    )
    seat = seat_cone(plug(moved(cone(count=72), (plug_tilt, 0, 0))), socket, "surface")
    face = moved(np.array([0, 0, 40]), (-bore_tilt, 0, 0), (0, 0, 0.01 / SLOPE))
    assert seat.centre == pytest.approx(moved(face, (plug_tilt, 0, 0)), abs=2e-4)
    assert np.nanmax(seat.gaps) < 2e-5


def test_measured_lobes_nest_or_clash_by_the_clocking():
    lobed, socket = plug(cone(lobes(3, 0.03))), measured_socket(lobes(3, 0.02, np.radians(-90)))
    nested, clashing = (seat_cone(lobed, socket, "surface", clocking_deg=c) for c in (-30, 30))
    assert nested.centre == pytest.approx([0, 0, (27.37 - RADIUS) / SLOPE], abs=1e-5)
    assert clashing.centre == pytest.approx([0, 0, (27.41 - RADIUS) / SLOPE], abs=1e-5)
    # Circles know nothing of lobes, so the section method gives the clash at any clocking.
    by_circles = seat_cone(lobed, socket, clocking_deg=-30)
    assert by_circles.centre == pytest.approx(clashing.centre, abs=1e-5)
    assert by_circles.nesting == pytest.approx(0.04 / SLOPE, abs=1e-5)
    assert "nest" in by_circles.warnings[0]
    assert not seat_cone(lobed, socket, clocking_deg=30).warnings


@METHODS
def test_a_short_socket_between_two_sections_is_refused(method):
    bore = MeasuredCone(
        cone(heights=(0, 3), radius=27.36 - 12 * SLOPE, count=36), APEX, name="socket"
    )
    with pytest.raises(EvaluationError, match=r"no point of the plug.* 12\.00 to 15\.00"):
        seat_cone(plug(cone(count=36)), Socket(apex_angle_deg=APEX, bore=bore), method)


def test_rocking_is_no_part_of_the_runout():
    inner = plug(cone(lobes(3, 0.045), apex=10.08, count=72, noise=0.0003))
    outer = measured_socket(shift=(0.389 / 2, 0, 0), count=72, noise=0.0003, seed=3)
    assert seat_cone(inner, outer, "surface").rocking > 0.02
    assert forecast_runout(inner, outer, "surface").diameter == pytest.approx(0.389, abs=0.002)


@METHODS
def test_a_ridge_in_the_socket_between_the_plugs_sections_is_felt(method):
    socket = measured_socket(lambda angle, z: -0.01 * (z == 20), count=36)
    seat = seat_cone(plug(cone(heights=[2, 12, 34], count=36)), socket, method)
    assert seat.centre == pytest.approx([0, 0, (27.37 - RADIUS) / SLOPE], abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_no_point_enters_the_true_wall_of_a_measured_socket(seed):
    waves = random_form(seed + 50, 0.008)
    points = cone(random_form(seed))
    socket = measured_socket(lambda angle, z: waves(angle, 0))
    seat = seat_cone(plug(points), socket, "surface", clocking_deg=40)
    x, y, height = ((points - seat.centre) @ seat.rotation).T
    gaps = RADIUS - SLOPE * height + waves(np.arctan2(y, x), 0) - np.hypot(x, y)
    assert -1e-6 < gaps.min() < 1e-4


@pytest.mark.parametrize("seed", [1, 4])
def test_a_measured_socket_seats_where_slsqp_puts_its_true_wall(seed):
    inner, outer = random_form(seed, 0.01), random_form(seed + 9, 0.006)

    def wall(angle, z):
        return outer(angle, 0) + (outer(angle, 40) - outer(angle, 0)) * z / 40

    points, scale = cone(inner, count=48), np.array([1, 1, 10, 0.05, 0.05])
    socket = measured_socket(wall, heights=(0, SOCKET_HEIGHT))
    seat = seat_cone(plug(points), socket, "surface", clocking_deg=25)

    def gaps(scaled):
        x, y, z, *tilt = scaled * scale
        turn = Rotation.from_rotvec([*tilt, 0]) * Rotation.from_euler("z", 25, degrees=True)
        x, y, z = turn.inv().apply(points - (x, y, z)).T
        return RADIUS - SLOPE * z + wall(np.arctan2(y, x), z + SOCKET_HEIGHT) - np.hypot(x, y)

    starts = [(0, 0, 4.1, 0.02 * np.cos(k), 0.02 * np.sin(k)) for k in range(6)]
    options = {"constraints": {"type": "ineq", "fun": gaps}, "method": "SLSQP", "tol": 1e-11}
    found = [minimize(lambda x: x[2], start, **options).x for start in starts]
    lowest = min((x for x in found if gaps(x).min() > -1e-8), key=lambda x: x[2]) * scale
    assert seat.centre == pytest.approx(lowest[:3], abs=1e-5)


@METHODS
def test_the_papers_experiment(method):
    """The socket is measured about its outer surface, so its run-out is nowhere given."""
    inner = plug(cone(lobes(3, 0.045), np.linspace(2, 35, 3), noise=0.0005, seed=1))
    outer = measured_socket(shift=(0.389 / 2, 0, 0), heights=(1, 20, 39), noise=0.0005, seed=2)
    runout = forecast_runout(inner, outer, method, turns=20)
    assert inner.form == pytest.approx(0.09, abs=0.003)
    assert runout.diameter == pytest.approx(0.389, abs=0.002)
    assert np.hypot(*runout.track[:, :2].T) == pytest.approx([0.389 / 2] * 20, abs=0.002)
    lift = (27.36 + 0.045 - SOCKET_MOUTH) / SLOPE
    assert runout.centre[2] - SOCKET_HEIGHT == pytest.approx(lift, abs=0.04)


@METHODS
def test_the_best_clocking_sets_one_eccentricity_against_the_other(method):
    eccentric = plug(moved(cone(lobes(3, 0.045)), shift=(0.03, 0.04, 0)))
    socket = Socket(apex_angle_deg=APEX, radius=RADIUS, runout=0.389, runout_angle_deg=10)
    runout = forecast_runout(eccentric, socket, method)
    assert runout.diameter == pytest.approx(0.389)
    assert runout.centre[:2] == pytest.approx([0.03, 0.04])
    assert runout.best_clocking_deg == pytest.approx(np.degrees(np.arctan2(4, 3)) + 170, abs=0.02)
    assert np.hypot(*runout.best_place[:2]) == pytest.approx(0.1945 - 0.05)


def test_a_socket_out_of_its_own_frame_is_refused():
    with pytest.raises(EvaluationError, match="its own frame"):
        measured_socket(shift=(100, 0, 0))
