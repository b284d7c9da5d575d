import json
import sqlite3
from datetime import timedelta

import pytest

from acquisition.capture import now
from acquisition.labels import parse_tags
from acquisition.wire import header_of
from drivers.errors import InputError
from service.jobs import failure
from service.store.folder import DataFolder
from service.store.query import LogQuery, Query
from service.store.standing import deciding
from tests.line import Line
from tests.service.findings import add, capture, check, finding

GOOD, BAD = 51.015, 51.1


@pytest.fixture
def station(tmp_path):
    line = Line(tmp_path)
    line.data.mkdir()
    return line


@pytest.fixture
def store(station):
    with DataFolder(station.data).results() as opened:
        yield opened


def standings(store, **query):
    return [(result.verdict, result.standing) for result in store.scan(Query(**query))]


def read_again(measured, **details):
    return capture(measured.serial, details={"supersedes": measured.id, **details})


def lines(run):
    return [json.loads(line) for line in run.out.splitlines()]


def test_a_void_result_is_kept_marked_and_announced(station, store, gaugeline):
    result = add(store, capture("7", tags={"batch": "B17"}), GOOD)
    run = gaugeline("void", station.config, result.id, "--reason", "chips", "--by", "Ana")
    assert (run.status, "no result stands" in run.err) == (0, True)
    voided, notice = lines(gaugeline("results", station.config, "--json"))
    assert (voided["id"], voided["verdict"], voided["standing"]) == (result.id, "pass", "void")
    assert voided["withdrawal"].items() >= {"by": "Ana", "reason": "chips"}.items()
    assert (notice["number"], notice["verdict"], notice["checks"]) == (2, "error", [])
    assert notice["cause"] == "result 1 (PASS) is void: chips (Ana)"
    assert (notice["withdraws"], notice["tags"]) == (result.id, {"batch": "B17"})
    assert notice["details"] == {"supersedes": result.capture_id}
    assert gaugeline("results", station.config, "--current").out == ""
    (entry,) = lines(gaugeline("log", station.config, "--action", "void", "--json"))
    assert (entry["by"], entry["reason"], entry["result_id"]) == ("Ana", "chips", result.id)


def test_voiding_a_fail_says_that_an_earlier_pass_stands_again(station, store, gaugeline):
    add(store, capture("7"), GOOD)
    add(store, capture("7"), BAD)
    run = gaugeline("void", station.config, "2", "--reason", "wrong part", "--by", "Ana")
    assert "result 1 (PASS) stands" in run.err


@pytest.mark.parametrize(
    ("which", "reason", "by", "cause"),
    [
        ("nothing", "why", "Ana", "there is no result 'nothing'"),
        ("99", "why", "Ana", "there is no result '99'"),
        ("1", "why", "Ana", "result 1 is superseded by"),
        ("3", "why", "Ana", "result 3 is void already: chips"),
        ("2", " ", "Ana", "a reason is 1 to 500"),
        ("2", "why", "A\nna", "name is 1 to 128 printable"),
    ],
)
def test_a_refused_void_changes_nothing(station, store, gaugeline, which, reason, by, cause):
    measured = capture("1")
    add(store, measured, GOOD)
    add(store, measured, GOOD, revision=1)
    store.void(add(store, capture("2"), GOOD).id, "chips", "Bo")
    before = standings(store)
    run = gaugeline("void", station.config, which, "--reason", reason, "--by", by)
    assert (run.status, cause in run.err, standings(store)) == (2, True, before)


def test_a_revision_supersedes_and_says_by_whom(store):
    measured = capture("1")
    add(store, measured, GOOD)
    new = store.add(header_of(measured), "k", None, finding(check(BAD)), revision=1, by="Bo")
    (old,) = store.find(Query(standing="superseded"))
    assert (old.withdrawal.by, old.withdrawal.successor, new.first_number) == ("Bo", new.id, 1)
    store.void(new.id, "chips", "Ana")
    assert standings(store) == [("pass", "superseded"), ("fail", "void"), ("error", "void")]


def test_nothing_brings_back_what_a_person_voided(store):
    measured = capture("1")
    store.void(add(store, measured, GOOD).id, "the wrong part", "Ana")
    assert [add(store, measured, GOOD, revision) for revision in (1, 2)] == [None, None]
    for _ in range(2):
        measured = read_again(measured, grew=True)
        again = add(store, measured, GOOD)
        assert (again.verdict, again.standing, again.withdrawal.by) == ("error", "void", "Ana")


def test_the_daemon_may_turn_a_pass_into_a_fail(store):
    first = add(store, measured := capture("1"), GOOD)
    assert add(store, read_again(measured), BAD).withdraws == first.id
    assert standings(store) == [("pass", "void"), ("fail", "current")]


@pytest.mark.parametrize("between", [[], [failure("no ring")], [GOOD], [51.03, GOOD]])
@pytest.mark.parametrize("announced", [False, True])
def test_the_daemon_never_turns_a_fail_into_a_pass(store, between, announced):
    add(store, measured := capture("1"), BAD)
    for found in [*between, GOOD]:
        measured = read_again(measured)
        if announced:
            store.void_replaced(header_of(measured))
        last = add(store, measured, found)
    assert standings(store, current=True) == [("undecided", "current")]
    assert "failed as result 1" in last.cause


def test_an_earlier_pass_does_not_decide_while_a_fail_is_read_again(store):
    add(store, capture("1"), GOOD)
    add(store, failed := capture("1"), BAD)
    for _ in range(2):
        store.void_replaced(header_of(again := read_again(failed)))
    assert deciding(store.scan(Query(current=True))).verdict == "error"
    assert add(store, failed, GOOD, revision=2) is None
    add(store, again, BAD)
    assert standings(store) == [
        ("pass", "current"),
        ("fail", "void"),
        ("error", "superseded"),
        ("fail", "current"),
    ]


def test_only_a_person_who_names_the_calibration_turns_a_fail_into_a_pass(store):
    add(store, measured := capture("1"), BAD)
    add(store, measured := read_again(measured), GOOD)
    assert add(store, measured, GOOD, revision=1).verdict == "undecided"
    found = finding(check(GOOD))
    confirmed = store.add(header_of(measured), "k", None, found, revision=2, confirmed=True)
    assert (confirmed.verdict, add(store, measured, GOOD, revision=3).verdict) == ("pass", "pass")


def test_a_fail_on_half_a_file_says_nothing_of_the_whole(store):
    add(store, measured := capture("1"), BAD)
    assert add(store, read_again(measured, grew=True), GOOD).verdict == "pass"


def test_a_capture_that_is_void_before_its_result_never_passes(store):
    measured = capture("1")
    store.void_replaced(header_of(read_again(measured)))
    late = add(store, measured, GOOD)
    assert (late.verdict, late.standing, late.checks) == ("error", "void", ())


@pytest.mark.parametrize(
    ("measurements", "verdict"),
    [
        ([(BAD, 1), (GOOD, 2)], "pass"),
        ([(GOOD, 1), (BAD, 2)], "fail"),
        # The clock was set back, or an old file was copied in.
        ([(GOOD, 2), (BAD, 1)], "fail"),
        ([(BAD, 2), (GOOD, 1)], "fail"),
        ([(BAD, 1), (GOOD, 1)], "pass"),
    ],
)
def test_the_last_measurement_decides_and_in_doubt_the_worse(store, measurements, verdict):
    start = now() - timedelta(days=1)
    captures = [capture("1", time=start + timedelta(hours=hour)) for _, hour in measurements]
    for measured, (value, _) in zip(captures, measurements, strict=True):
        add(store, measured, value)
    add(store, captures[0], measurements[0][0], revision=1)
    assert deciding(store.scan(Query(current=True))).verdict == verdict


def test_an_old_file_that_was_read_late_does_not_decide(store):
    old = now() - timedelta(days=1)
    add(store, capture("1"), GOOD)
    add(store, capture("1", time=old, details={"arrived": old.isoformat()}), BAD)
    assert deciding(store.scan(Query())).verdict == "pass"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--serial", "1"], ["1"]),
        (["--serial", "1 A "], ["1 a"]),
        (["--serial", "äb-7"], ["ÄB-7", "äb-7"]),
        (["--search", "B-"], ["ÄB-7", "äb-7"]),
        (["--search", "%"], ["5%"]),
        (["--search", "_"], []),
        (["--tag", "batch=B17"], ["1", "5%"]),
        (["--tag", "Batch=B17", "--tag", "operator=Ana"], ["5%"]),
        (["--tag", "batch=B1"], []),
        (["--tag", "batch=B17", "--search", "5"], ["5%"]),
        (["--standing", "void"], []),
    ],
)
def test_results_are_found_by_serial_and_by_tag(station, store, gaugeline, options, expected):
    tags = {"1": {"batch": "B17"}, "5%": {"batch": "B17", "operator": "Ana"}}
    for serial in ("1", "1 a", "ÄB-7", "äb-7", "5%"):
        add(store, capture(serial, tags=tags.get(serial, {})), GOOD)
    found = lines(gaugeline("results", station.config, "--json", *options))
    assert [result["serial"] for result in found] == expected
    assert store.tag_names() == ["batch", "operator"]


def test_another_letter_case_is_the_same_part_with_a_warning(store):
    serials = [("AB1", "sleeve"), ("ab1", "bush"), ("AB1 ", "sleeve"), ("ab1", "sleeve")]
    *quiet, warned = (add(store, capture(serial, part), GOOD) for serial, part in serials)
    assert [result.warnings for result in quiet] == [()] * 3
    assert warned.warnings == (
        "serial 'ab1' is taken for the same part as 'AB1', from which it differs only in letter "
        "case or blanks",
    )


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        (["batch"], "NAME=VALUE"),
        (["batch="], "1 to 128"),
        (["=B17"], "a tag's name"),
        (["batch=B\r\n17"], "printable"),
        (["batch=1", "BATCH=2"], "given twice"),
        ([f"tag{n}=1" for n in range(33)], "at most 32"),
    ],
)
def test_a_bad_tag_is_refused(tags, cause):
    with pytest.raises(InputError, match=cause):
        parse_tags(tags)


def test_the_log_has_the_operator_of_a_file(store):
    add(store, capture("1", tags={"operator": "Ana"}), GOOD)
    (entry,) = store.log.find(LogQuery(by="Ana", serial="1"))
    assert (entry.action, entry.part) == ("measure", "sleeve")


@pytest.mark.parametrize("table", ["log", "withdrawals"])
@pytest.mark.parametrize("change", ["DELETE FROM {}", "UPDATE {} SET person = 'Bo'"])
def test_the_log_and_the_standings_are_append_only(store, table, change):
    store.void(add(store, capture("1"), GOOD).id, "chips", "Ana")
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        store.database.rows(change.format(table))
