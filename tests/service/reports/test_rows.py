import pytest

from gaugeline_client.messages import Unevaluated
from service.reports.rows import causes, other_cause, rows_of, summary
from service.reports.unstored import unstored_result
from tests.service.exports.stored import real_results
from tests.service.findings import check, finding
from tests.service.reports.drawings import shaft


def gauged(side, *checks):
    return unstored_result(finding(*checks, values={"side": side}), "coaxiality")


@pytest.mark.parametrize(
    ("side", "gauge", "size"),
    [
        ("shaft", (15.0975, None, 15.04), (14.99, 14.973, 15.0)),
        ("hole", (14.9025, 14.96, None), (15.01, 15.0, 15.027)),
    ],
)
def test_a_gauge_reading_is_told_as_the_drawings_coaxiality(side, gauge, size):
    reading = check(*gauge, name="DC")
    reading = reading.model_copy(update={"interval": (gauge[0] - 0.001, gauge[0] + 0.001)})
    result = gauged(side, reading, check(*size, name="feature LP max"))
    assert summary(result) == "Coaxiality 0.0975, tolerance 0.04"
    row = rows_of(result)[0]
    assert (row.name, row.lower, row.upper, row.interval) == (
        "DC",
        "",
        "0.0400",
        "0.0965 to 0.0985",
    )
    assert result.checks[0].value == gauge[0]


def test_virtual_sizes_alone_give_no_tolerance():
    result = gauged("shaft", check(15.0975, None, 15.04, name="DC"))
    assert summary(result) == "Coaxiality gauge size DC 15.0975, at most 15.04"


def test_a_part_in_inches_is_shown_in_inches():
    size = check(1.0062 * 25.4, 0.995 * 25.4, 1.005 * 25.4, name="GG")
    result = unstored_result(finding(size, values={"unit": "inch"}), "global_sizes")
    [row] = rows_of(result)
    assert (row.nominal, row.upper, row.deviation) == ("1.00000", "1.00500", "+0.00620")
    assert (row.value_with_unit, row.uncertainty) == ("1.00620 in", "0.00004")
    assert summary(result) == "Diameter GG 1.00620 in, limits 0.995 to 1.005"


def test_an_angle_stays_in_degrees_on_a_drawing_in_inches():
    rows = rows_of(unstored_result(shaft(unit="inch"), "inspection"))
    assert [row.value_with_unit for row in rows if row.balloon == "13"] == ["30.0312°"]


def test_every_balloon_has_its_place_evaluated_or_not():
    result = unstored_result(shaft({"2": "no points", "10": "no points"}), "inspection")
    rows = rows_of(result)
    assert [row.balloon for row in rows] == ["1", *map(str, range(1, 17))]
    assert len({row.heading for row in rows}) == len(rows)
    assert (rows[2].verdict, rows[2].value, rows[2].upper) == ("NOT EVALUATED", "", "30.0500")
    assert rows[8].detail == "hole-1, hole-2 to C|A-B|D(M), each: −0.0102 / −0.0311"
    assert causes(rows) == ["Balloons 2, 10 not evaluated: no points"]
    assert summary(result) == "No. 2 Diameter GG not evaluated: no points"


@pytest.mark.parametrize(
    ("cause", "left"),
    [
        ("GN, GX cannot be checked: one; two", ""),
        ("the ring is late; GN cannot be checked: one; two", "the ring is late"),
        ("another cause", "another cause"),
    ],
)
def test_a_cause_is_not_said_twice_and_not_lost(cause, left):
    found = finding(unevaluated=[Unevaluated(name="GN", cause="one; two")], cause=cause)
    assert other_cause(unstored_result(found, "global_sizes")) == left


def test_results_of_the_first_release_get_the_drawings_words():
    assert [summary(result) for result in real_results()[:4]] == [
        "Diameter GX 51.0108, limits 51 to 51.03",
        "Coaxiality 0.0044, tolerance 0.04",
        "Seat height 40.2533, limits 40.15 to 40.45",
        "Deviation at HP rear 0.0489, tolerance 0.1",
    ]
