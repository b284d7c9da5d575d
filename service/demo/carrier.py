"""Move a simulated center-finder from bore to bore, while a person runs its survey."""

import threading
from collections.abc import Container, Mapping
from contextlib import suppress

from gaugeline_client import Control, UnreachableError
from simulators.detectors import Bench


def carry_as_prompted(
    control: Control,
    benches: Mapping[str, Bench],
    ending: threading.Event,
    skip: Container[str] = (),
) -> None:
    """Put each named instrument's finder where its survey asks, unless the serial is in `skip`."""
    places: dict[str, object] = {}
    while not ending.wait(0.1):
        with suppress(UnreachableError):
            instruments = control.status().instruments
            for name, bench in benches.items():
                order, progress = instruments[name].order, instruments[name].progress
                wanted = progress.get("taking") or progress.get("next")
                if order and wanted and order.serial not in skip:
                    place = order.id, wanted["station"], wanted["turn"]
                    if places.get(name) != place:
                        places[name] = place
                        bench.carry(*place[1:])
