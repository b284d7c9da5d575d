"""`watch` and `status`."""

from typing import Annotated

import typer

from gaugeline_client import Subscriber
from gaugeline_client.messages import CalibrationUsed, StationStatus
from service.cli.connection import KeyOption, control_of
from service.cli.output import ConfigArgument, JsonFlag, cell, console, notices, print_json, table
from service.cli.results_view import print_line, print_result_json
from service.lifetime import stop_signal


def watch(
    address: Annotated[
        str, typer.Argument(metavar="ADDRESS", help="The station's `network.results` address.")
    ],
    after: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Begin after result N; 0 shows all.")
    ] = None,
    key: KeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Print each result as it is published, and fetch any that were missed. Ctrl-C ends it."""
    stopping = stop_signal()
    with Subscriber(address, after, key) as subscriber:
        connected = None
        while not stopping.is_set():
            results = subscriber.poll(0.5)
            if connected != (connected := subscriber.status is not None):
                notices.print(f"{'Watching' if connected else 'Waiting for'} {address}")
            for result in results:
                (print_result_json if as_json else print_line)(result)


def status(config: ConfigArgument, key: KeyOption = None, as_json: JsonFlag = False) -> None:
    """Show the running daemon's instruments, workers and backlog.

    Exits with 1 if something needs attention, and with 2 if the daemon does not answer.
    """
    station = control_of(config, key).status()
    if as_json:
        print_json(station.model_dump(mode="json"))
    else:
        _print_status(station)
    down = any(each.state in ("offline", "error") for each in station.instruments.values())
    if down or station.troubles or station.config_differs or not station.workers:
        raise typer.Exit(1)


def _print_status(station: StationStatus) -> None:
    rows = (
        (name, each.driver, each.state, _age(each.calibration, station), each.message)
        for name, each in station.instruments.items()
    )
    console.print(table(("Instrument", "Driver", "State", "Calibration", "Note"), rows))
    busy = sum(worker.busy for worker in station.workers)
    verdicts = ", ".join(f"{n} {verdict}" for verdict, n in sorted(station.tally.verdicts.items()))
    console.print(f"Workers  {len(station.workers)}, of which {busy} busy")
    console.print(f"Backlog  {station.backlog}")
    console.print(f"Results  {station.last_number} stored; since start: {verdicts or 'none'}")
    console.print(f"Running  {station.software}, since {station.started.astimezone():%F %H:%M}")
    if station.config_differs:
        console.print(
            "Trouble  the station file on disk differs from the one in force: "
            "run `gaugeline reload`",
            style="bold red",
            soft_wrap=True,
        )
    for trouble in station.troubles:
        console.print(cell(f"Trouble  {trouble}"), style="bold red")


def _age(calibration: CalibrationUsed | None, station: StationStatus) -> str:
    if calibration is None:
        return ""
    if calibration.fault:
        return "faulty"
    expired = calibration.expires is not None and calibration.expires < station.time
    hours = (station.time - calibration.time).total_seconds() / 3600
    return f"{hours:.1f} h old{', expired' * expired}"
