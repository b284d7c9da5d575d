from datetime import timedelta

import pytest

from acquisition.capture import now
from gaugeline_client.messages import Finding, Unevaluated
from service.reports.pieces import Records, find_pieces
from service.store.query import Query
from tests.service.findings import add, capture, check

GOOD, CLOSE, BAD = 51.015, 51.0299, 51.1


def stamps(store, **conditions):
    pieces = find_pieces(Records(store.scan, store.plot_data), Query(**conditions))
    return [(piece.stamp.tone, piece.stamp.text, piece.stamp.remark) for piece in pieces]


@pytest.mark.parametrize(
    ("values", "stamp"),
    [
        ([GOOD, GOOD], ("pass", "PASS", "")),
        ([GOOD, BAD], ("fail", "FAIL", "")),
        ([BAD, GOOD], ("undecided", "RETESTED", "PASS now, FAIL before")),
        ([BAD, CLOSE], ("undecided", "UNDECIDED", "on retest, after FAIL")),
        ([CLOSE, GOOD], ("pass", "PASS", "on retest, after UNDECIDED")),
    ],
)
def test_the_top_hides_no_worse_measurement(store, values, stamp):
    for value in values:
        add(store, capture("7"), value)
    assert stamps(store, serial="7") == [stamp]


def test_a_person_can_withdraw_the_earlier_fail(store):
    failed = add(store, capture("7"), BAD)
    add(store, capture("7"), GOOD)
    store.void(failed.id, "reworked", "op-3")
    assert stamps(store, serial="7") == [("pass", "PASS", "")]


def test_a_clock_that_was_set_back_hides_no_fail(store):
    add(store, capture("a7"), GOOD)
    add(store, capture("A7", time=now() - timedelta(hours=1)), BAD)
    assert stamps(store, serial="a7") == [("fail", "FAIL", "")]


def test_no_filter_hides_a_later_fail_but_another_batch_is_another_piece(store):
    for serial in "12":
        add(store, capture(serial, tags={"batch": "B17", "operator": "op-3"}), GOOD)
    add(store, capture("1"), BAD)
    add(store, capture("2", tags={"batch": "B18"}), BAD)
    assert [word for _, word, _ in stamps(store, tags={"batch": "B17"})] == ["FAIL", "PASS"]
    assert stamps(store, serial="1", tags={"operator": "op-3"}) == [("fail", "FAIL", "")]


def test_a_pass_with_a_limit_that_was_not_evaluated_is_not_shown_as_one(store):
    missing = Unevaluated(name="GN", cause="too few points", upper=51.03)
    add(store, capture("7"), Finding(verdict="pass", checks=[check(GOOD)], unevaluated=[missing]))
    assert stamps(store, serial="7") == [("undecided", "UNDECIDED", "")]
