"""`simulate`."""

import itertools
import threading
from pathlib import Path
from random import Random
from typing import Annotated, Literal

import typer

from drivers.errors import InputError
from service.cli.connection import control_of
from service.cli.output import console
from service.lifetime import stop_signal, wait_for_stop
from simulators import catalogue
from simulators.cmm import CmmSimulator, Misbehaviour
from simulators.detectors import SIMULATORS, Bench, Casing
from simulators.talyrond import SimulatedTalyrond

DETECTOR_PORTS = {"conex-psd": 5570, "scpi-quadrant": 5571, "kpa101": 5572}


def simulate(
    instrument: Annotated[
        Literal["cmm", "talyrond", "detector"], typer.Argument(help="What to simulate.")
    ],
    port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, metavar="N", help="The port on 127.0.0.1; 0 takes a free one."
        ),
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="The same seed makes the same parts.")
    ] = 1,
    speed: Annotated[
        float | None,
        typer.Option(
            min=0.001, max=1e6, metavar="FACTOR", help="CMM: its speed, where 1 is real time."
        ),
    ] = None,
    misbehave: Annotated[
        list[Misbehaviour] | None,
        typer.Option(
            metavar="NAME",
            help="CMM: imitate a quirk of real servers, such as thin-scans. May be repeated.",
        ),
    ] = None,
    folder: Annotated[Path, typer.Option(metavar="DIR", help="Talyrond: where to export.")] = Path(
        "exports"
    ),
    parts: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Talyrond: export N sleeves, then exit.")
    ] = None,
    driver: Annotated[
        Literal["conex-psd", "kpa101", "scpi-quadrant"], typer.Option(help="Detector: the model.")
    ] = "conex-psd",
    follow: Annotated[
        Path | None,
        typer.Option(
            metavar="CONFIG",
            help="Detector: move it to each bore that this station's survey asks for.",
        ),
    ] = None,
) -> None:
    """Serve one simulated instrument, with the parts of config/demo.toml, until Ctrl-C."""
    stopping, draw = stop_signal(), Random(seed)
    if instrument == "talyrond":
        _export(SimulatedTalyrond(folder, seed), draw, parts, stopping)
    elif instrument == "cmm":
        table, port = catalogue.cmm_table(draw), 1294 if port is None else port
        quirks = misbehave or ()
        with CmmSimulator(table, port=port, seed=seed, speed=speed, misbehaviours=quirks) as cmm:
            console.print(f"I++ DME on 127.0.0.1:{cmm.port}, holding: {', '.join(table)}")
            wait_for_stop(stopping)
    else:
        _serve_detector(
            driver, DETECTOR_PORTS[driver] if port is None else port, seed, follow, stopping
        )


def _export(
    talyrond: SimulatedTalyrond, draw: Random, parts: int | None, stopping: threading.Event
) -> None:
    console.print(str(talyrond.export_ring()), soft_wrap=True)
    for number in range(1, parts + 1) if parts else itertools.count(1):
        specimen = catalogue.round_part(draw, number % 2 == 1, "hole")
        path = talyrond.export(f"sleeve_{number:04d}", *specimen.body)
        truth = ", ".join(f"{key[1]} {value:.4f}" for key, value in specimen.truth.items())
        console.print(f"{path}  truth: {truth}", soft_wrap=True)
        if stopping.wait(0 if parts else 15):
            return


def _serve_detector(
    driver: str, port: int, seed: int, follow: Path | None, stopping: threading.Event
) -> None:
    name, stations = _surveyed(follow, driver) if follow else ("", catalogue.TURBINE)
    casing = Casing.random(stations, worst=0.03, seed=seed)
    bench = Bench(casing, seed)
    with SIMULATORS[driver](bench, port) as detector:
        console.print(
            f"{driver} on 127.0.0.1:{detector.port}, in a casing with these true offsets:"
        )
        for bore, (dx, dy) in casing.deviations().items():
            console.print(f"  {bore:<10} {dx:+z.4f} {dy:+z.4f}")
        if follow:
            from service.demo.carrier import carry_as_prompted

            carry_as_prompted(control_of(follow, timeout=1), {name: bench}, stopping)
        wait_for_stop(stopping)


def _surveyed(config: Path, driver: str) -> tuple[str, dict[str, float]]:
    """The station's first instrument with this driver, and the bores that it surveys."""
    from service.config.instruments import driver_name
    from service.config.station import load_station

    station = load_station(config)
    for name, settings in station.instruments.items():
        if driver_name(settings) == driver and (surveys := station.plans_of(name).values()):
            return name, {bore.name: bore.z for survey in surveys for bore in survey.stations}
    raise InputError(f"{config} surveys nothing with the driver {driver}")
