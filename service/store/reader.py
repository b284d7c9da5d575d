"""Read results, with their standings, their plot data and their plans."""

import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from acquisition.database import Database
from gaugeline_client.messages import Result, Standing, Withdrawal
from service.store.query import Query
from service.store.schema import MIGRATIONS
from service.store.search import every_page, page_of_results


class ResultReader:
    """Every result that it gives out has its present standing."""

    def __init__(self, path: Path) -> None:
        self.database = Database(path, MIGRATIONS)
        self.id = str(self.fact("store"))

    def has(self, capture_id: str, revision: int = 0) -> bool:
        query = "SELECT 1 FROM results WHERE capture_id = ? AND revision = ?"
        return bool(self.database.value(query, capture_id, revision))

    def last_number(self) -> int:
        return int(self.database.value("SELECT max(number) FROM results") or 0)

    def find(self, query: Query) -> list[Result]:
        """One page."""
        statement, parameters = page_of_results(query)
        return [_read_back(*row) for row in self.database.rows(statement, *parameters)]

    def scan(self, query: Query) -> Iterator[Result]:
        """Every page; the query's limit does not apply."""
        return every_page(self.find, query)

    def by_id(self, result_id: str | None) -> Result | None:
        return None if result_id is None else next(iter(self.find(Query(id=result_id))), None)

    def tag_names(self) -> list[str]:
        """Those that any result has."""
        names = [""]
        while name := self.database.value("SELECT min(name) FROM tags WHERE name > ?", names[-1]):
            names.append(name)
        return names[1:]

    def plot_data(self, number: int) -> dict[str, Any] | None:
        deflated = self.database.value("SELECT deflated FROM drawings WHERE number = ?", number)
        return json.loads(zlib.decompress(deflated)) if deflated else None

    def plan(self, identifier: str) -> dict[str, Any] | None:
        plan = self.database.value("SELECT plan FROM plans WHERE id = ?", identifier)
        return json.loads(plan) if plan else None

    def fact(self, name: str) -> str | None:
        """A note that travels with the results, such as how far they have been exported."""
        return self.database.value("SELECT value FROM facts WHERE name = ?", name) or None

    def close(self) -> None:
        self.database.close()

    def latest(self, capture_id: str | None) -> Result | None:
        """A capture's last revision."""
        if capture_id is None:
            return None
        return next(iter(self.find(Query(capture_id=capture_id, newest_first=True, limit=1))), None)


def _read_back(
    message: str,
    standing: Standing | None,
    time: str | None,
    by: str | None,
    reason: str | None,
    successor: str | None,
    first_number: int,
) -> Result:
    looked_up: dict[str, Any] = {"first_number": first_number}
    if standing:
        withdrawal = Withdrawal(time=time, by=by, reason=reason, successor=successor)
        looked_up |= {"standing": standing, "withdrawal": withdrawal}
    return Result.model_validate_json(message).model_copy(update=looked_up)
