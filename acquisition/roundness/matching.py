"""Which ring or plug a part was measured with.

The files' times tell it, and so does their order of arrival. Either can be wrong, because a clock
is set back, or a file comes late. Where they disagree, a part must pass by both.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TypeVar

from acquisition.capture import now
from acquisition.roundness.traces import TraceTimes

P = TypeVar("P", bound=TraceTimes)


def by_time(places: Sequence[P], measured: datetime) -> P | None:
    """The last that was traced before a part whose file has this time."""
    # While the instrument's clock runs ahead, only its own times tell the order.
    ahead = measured > now()

    def traced(place: TraceTimes) -> tuple[datetime, datetime]:
        return place.dated if ahead else place.time, place.arrived

    return max((p for p in places if traced(p)[0] <= measured), key=traced, default=None)


def by_arrival(
    places: Sequence[P], arrived: datetime, measured: datetime, together: timedelta
) -> P | None:
    """The last that came in before a part. Among files that came `together`, their times decide."""
    beside = [place for place in places if abs(place.arrived - arrived) < together]
    if place := by_time(beside, measured):
        return place
    return last_to_arrive(
        [place for place in places if place.arrived <= arrived - together], together
    )


def last_to_arrive(places: Sequence[P], together: timedelta) -> P | None:
    if not places:
        return None
    last = max(place.arrived for place in places)
    return max((p for p in places if last - p.arrived < together), key=lambda place: place.dated)
