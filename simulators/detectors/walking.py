"""An operator who does as the survey's prompts say."""

import time
from collections.abc import Callable, Mapping
from typing import Any

from simulators.detectors.casing import Bench

_POLL_SECONDS = 0.02
_MOST_FAILED_TAKES = 10


def walk_casing(
    bench: Bench,
    status: Callable[[], Mapping[str, Any]],
    act: Callable[[str, Mapping[str, Any]], object],
) -> None:
    """Carry the finder to each place that is asked for, take it, and finish the running survey.

    `status` gives the instrument's status as JSON. After ten failed takes the survey is stopped.
    """
    begun = 0
    while (now := status())["order"] is not None:
        progress = now["progress"]
        last = progress["last"] or {"number": 0}
        if last["number"] < begun or progress["taking"]:
            pass
        elif progress["can_finish"]:
            act("finish", {})
            return
        elif progress["next"] and now["state"] == "measuring":
            taken = sum(len(station["takes"]) for station in progress["stations"])
            if last["number"] - taken >= _MOST_FAILED_TAKES:
                act("stop", {})
                return
            bench.carry(**progress["next"])
            act("take", {})
            begun = last["number"] + 1
        time.sleep(_POLL_SECONDS)
