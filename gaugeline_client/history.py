"""Where a subscriber must go on from, when the station may have been restored from a backup."""

from datetime import datetime

from gaugeline_client.control import Control
from gaugeline_client.messages import Result
from gaugeline_client.query import MAX_PAGE

REMEMBERED = 10_000


class History:
    """The last results that were passed on. After a restore, their numbers may be others'."""

    def __init__(self) -> None:
        self._keys: dict[int, tuple[str, datetime]] = {}

    def __contains__(self, number: int) -> bool:
        return number in self._keys

    def add(self, result: Result) -> None:
        self._keys[result.number] = _key(result)
        if len(self._keys) > REMEMBERED:
            del self._keys[next(iter(self._keys))]

    def forget_after(self, number: int) -> None:
        self._keys = {n: key for n, key in self._keys.items() if n <= number}

    def last_in_common(self, daemon: Control, likely: int) -> int | None:
        """The number up to which the daemon has the same results. None if it has none of them.

        It mostly has all up to `likely`, so the earlier ones are asked for only if it has not.
        """
        for first in (likely, min(self._keys, default=0)):
            if first in self._keys and (last := self._last_same_from(daemon, first)) >= first:
                return last
        return None

    def _last_same_from(self, daemon: Control, first: int) -> int:
        last, newest = first - 1, max(self._keys)
        while last < newest:
            page = daemon.results(after=last, limit=min(newest - last, MAX_PAGE))
            for result in page:
                if self._keys.get(result.number) != _key(result):
                    return last
                last = result.number
            if not page:
                break
        return last


def _key(result: Result) -> tuple[str, datetime]:
    # A result that is made again after a restore has the same id, but those before it may not.
    return result.id, result.evaluated
