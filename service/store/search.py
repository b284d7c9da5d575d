"""Queries as SQL. Users' text reaches SQLite only as parameters."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

from acquisition.labels import check_tags, serial_key
from acquisition.wire import timestamp
from service.store.query import MAX_PAGE, LogQuery, Page, Query

# A condition, and then its parameters.
Condition = tuple[str, *tuple[object, ...]]
Statement = tuple[str, list[object]]

_RESULTS = """SELECT message, standing, withdrawn, person, reason, successor,
        (SELECT number FROM results AS first
            WHERE first.capture_id = results.capture_id AND revision = 0)
    FROM results LEFT JOIN
        (SELECT number, standing, time AS withdrawn, person, reason, successor FROM withdrawals)
    USING (number)"""


class _Numbered(Protocol):
    @property
    def number(self) -> int: ...


Row = TypeVar("Row", bound=_Numbered)
Wanted = TypeVar("Wanted", bound=Page)


def every_page(find: Callable[[Wanted], list[Row]], query: Wanted) -> Iterator[Row]:
    """The query's limit does not apply."""
    query = query.model_copy(update={"limit": MAX_PAGE})
    while page := find(query):
        yield from page
        if len(page) < MAX_PAGE:
            return
        edge = "before" if query.newest_first else "after"
        query = query.model_copy(update={edge: page[-1].number})


def page_of_results(query: Query) -> Statement:
    serials, tags = "SELECT serial FROM serials WHERE", "SELECT number FROM tags WHERE"
    numbers = "SELECT number FROM results WHERE"
    current = query.current or query.standing == "current"
    withdrawn = None if query.standing == "current" else query.standing
    wanted_tags = check_tags(query.tags).items()
    # Most selective first: the first that a query names chooses the index.
    possible: list[Condition] = [
        ("id = ?", query.id),
        ("capture_id = ?", query.capture_id),
        (f"serial IN ({serials} key = ?)", _key(query.serial)),
        *((f"number IN ({tags} name = ? AND value = ?)", *tag) for tag in wanted_tags),
        # By their numbers, so that no more messages are read than the page holds.
        (f"number IN ({numbers} serial IN ({serials} instr(key, ?)))", _key(query.serial_contains)),
        ("number IN (SELECT number FROM withdrawals WHERE standing = ?)", withdrawn),
        ("part = ?", query.part),
        ("instrument = ?", query.instrument),
        ("verdict = ?", query.verdict),
        ("kind = ?", query.kind),
        ("revision = ?", query.revision),
        ("coalesce(standing, 'current') = ?", "current" if current else None),
    ]
    return _page(_RESULTS, possible, query)


def page_of_log(query: LogQuery) -> Statement:
    possible: list[Condition] = [
        ("capture_id = ?", query.capture_id),
        ("serial_key = ?", _key(query.serial)),
        ("part = ?", query.part),
        ("action = ?", query.action),
        ("person = ?", query.by),
    ]
    return _page("SELECT entry FROM log", possible, query)


def _page(select: str, possible: list[Condition], query: Page) -> Statement:
    named = [condition for condition in possible if None not in condition]
    ranges: list[Condition] = [
        ("time >= ?", query.since and timestamp(query.since)),
        ("time < ?", query.until and timestamp(query.until)),
        ("number > ?", query.after),
        ("number < ?", query.before),
    ]
    # The unary plus keeps SQLite off the index of a column that narrows less.
    conditions: list[Condition] = [
        ("+" * (n > 0) + condition[0], *condition[1:]) for n, condition in enumerate(named)
    ]
    conditions += [condition for condition in ranges if None not in condition]
    where = " AND ".join(condition[0] for condition in conditions) or "1"
    order = "DESC" if query.newest_first else "ASC"
    parameters = [parameter for condition in conditions for parameter in condition[1:]]
    statement = f"{select} WHERE {where} ORDER BY number {order} LIMIT ?"
    return statement, [*parameters, query.limit]


def _key(serial: str | None) -> str | None:
    return serial and serial_key(serial)
