"""A simulated operator: load a part, have it measured, and compare the result with its truth."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import getitem
from random import Random
from typing import Any, TypeVar

from gaugeline_client import Control, RefusedError
from gaugeline_client.messages import Result
from service.demo.station import DemoStation
from simulators import catalogue
from simulators.catalogue import Specimen
from simulators.detectors import walk_casing

T = TypeVar("T")

# The first result of a new installation waits for the kernels to compile.
TIMEOUT_SECONDS = 300.0


class StoppedError(Exception):
    """The demo was told to stop."""


@dataclass(frozen=True)
class Comparison:
    name: str
    path: tuple[str | int, ...]
    true: float
    measured: float


@dataclass(frozen=True)
class Inspection:
    result: Result
    good: bool
    comparisons: list[Comparison]


class Operator:
    def __init__(
        self, simulated: DemoStation, control: Control, seed: int, stopping: threading.Event
    ) -> None:
        self.own_serial: set[str] = set()
        self._simulated = simulated
        self._control = control
        self._draw = Random(seed)
        self._stopping = stopping
        status = control.status()
        # Serials go on from any earlier run in this folder.
        self._count = status.last_number + status.backlog

    def round(self, number: int) -> Iterator[Inspection]:
        """One part of each kind. Rounds are good and bad in turn."""
        draw, good = self._draw, number % 2 == 0
        first = number % 4 in (0, 3)
        if number % 100 == 0:
            self._simulated.talyrond.export_ring()
        yield self._on_talyrond("sleeve" if first else "spindle", good)
        yield self._on_cmm("axle", catalogue.axle(draw, good), good)
        yield self._on_cmm("shaft", catalogue.stepped_shaft(draw, good), good)
        yield self._on_cmm("plug", catalogue.cone_plug(draw, good), good)
        if first:
            turbine = catalogue.casing(draw, good, catalogue.TURBINE, 0.10)
            yield self._survey("turbine", "finder", turbine, good)
        else:
            diesel = catalogue.casing(draw, good, catalogue.DIESEL, 0.05)
            yield self._survey("diesel", "quadrant", diesel, good)
        yield self._on_cmm("blank", catalogue.blank(draw, good), good)

    def _on_talyrond(self, part: str, good: bool) -> Inspection:
        specimen = catalogue.round_part(self._draw, good, "hole" if part == "sleeve" else "shaft")
        serial, after = self._next_serial(), self._control.status().last_number
        self._simulated.talyrond.export(f"{part}_{serial}", *specimen.body)
        return self._inspect(specimen, good, serial=serial, part=part, after=after)

    def _on_cmm(self, part: str, specimen: Specimen[Any], good: bool) -> Inspection:
        order = self._order(part, "cmm", lambda: self._simulated.cmm.place(part, specimen.body))
        return self._inspect(specimen, good, capture_id=order)

    def _survey(self, part: str, name: str, specimen: Specimen[Any], good: bool) -> Inspection:
        bench = self._simulated.benches[name]
        order = self._order(part, name, lambda: bench.load(specimen.body))

        def status() -> Mapping[str, Any]:
            self._check_stop()
            return self._control.status().instruments[name].model_dump()

        # Someone at the panel may take a station, or stop the survey, meanwhile.
        while (running := status()["order"]) and running["id"] == order:
            with suppress(RefusedError):
                walk_casing(bench, status, lambda step, how: self._control.act(name, step, **how))
            time.sleep(0.02)
        return self._inspect(specimen, good, capture_id=order)

    def _order(self, part: str, instrument: str, load: Callable[[], None]) -> str:
        serial = self._next_serial()

        def attempt() -> str | None:
            # Someone at the panel may be using the instrument.
            while self._control.status().instruments[instrument].order:
                self._check_stop()
                time.sleep(0.2)
            load()
            with suppress(RefusedError):
                return self._control.measure(part, serial)
            return None

        return self._await(attempt, f"the {instrument} does not take the order")

    def _inspect(self, specimen: Specimen[Any], good: bool, **query: Any) -> Inspection:
        result = self._await(lambda: self._control.results(**query), "a part got no result")[0]
        values: Any = result.values
        comparisons = [
            Comparison(_label(key, result), path, true, reduce(getitem, path, values))
            for key, true in specimen.truth.items()
            if values and (path := _path(key, result))
        ]
        return Inspection(result, good, comparisons)

    def _next_serial(self) -> str:
        self._count += 1
        self.own_serial.clear()
        self.own_serial.add(serial := f"{self._count:04d}")
        return serial

    def _await(self, attempt: Callable[[], T | None], failure: str) -> T:
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not (outcome := attempt()):
            self._check_stop()
            if time.monotonic() > deadline:
                raise TimeoutError(f"{failure} within {TIMEOUT_SECONDS:g} s")
            time.sleep(0.05)
        return outcome

    def _check_stop(self) -> None:
        if self._stopping.is_set():
            raise StoppedError


def _path(key: tuple[str | int, ...], result: Result) -> tuple[str | int, ...] | None:
    """Where a truth's value is in a result. A balloon's is that of its first check."""
    if key[0] != "balloon":
        return key
    balloons = [check["balloon"] for check in result.values["checks"]]
    return ("checks", balloons.index(key[1]), "value") if key[1] in balloons else None


def _label(path: tuple[str | int, ...], result: Result) -> str:
    match path:
        case ("bores", int(index), _):
            return f"bore {result.values['bores'][index]['station']}"
        case ("balloon", number):
            return f"balloon {number}"
        case ("limit_equivalent_size",):
            return "gauge size"
        case (str(axis),):
            return f"seat {axis}"
    return str(path[1])
