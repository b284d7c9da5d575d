"""`demo`."""

import itertools
import json
import os
import tempfile
import threading
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from service.cli.connection import control_of
from service.cli.output import JsonFlag, cell, console, notices, verdict_text
from service.cli.results_view import print_result_json
from service.config.station import load_station
from service.daemon.daemon import open_daemon
from service.demo.carrier import carry_as_prompted
from service.demo.operator import Inspection, Operator, StoppedError
from service.demo.station import open_demo_station
from service.lifetime import background, stop_signal
from service.logs import LEVEL_VARIABLE, configure_logs
from service.store.folder import DataFolder

PAUSE_SECONDS = 3.0


def demo(
    parts: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Make N parts of each kind, then exit.")
    ] = None,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="The same seed makes the same parts.")
    ] = 1,
    data_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the data in this folder. Otherwise it is deleted."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure good and bad simulated parts, and show the truth beside each measured value.

    Without --parts it runs until Ctrl-C. With --data-dir, DIR/demo holds the station file and
    the true values.
    """
    stopping = stop_signal()
    os.environ.setdefault(LEVEL_VARIABLE, "warning")
    configure_logs()
    with ExitStack() as stack, suppress(StoppedError):
        folder = data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        simulated = stack.enter_context(open_demo_station(folder, seed))
        station = load_station(simulated.config)
        daemon = stack.enter_context(open_daemon(station))
        stack.enter_context(background("daemon", daemon.serve))
        control = control_of(simulated.config, timeout=60)
        operator = Operator(simulated, control, seed, stopping)

        def carry(ending: threading.Event) -> None:
            carry_as_prompted(control, simulated.benches, ending, skip=operator.own_serial)

        stack.enter_context(background("carrier", carry))
        web = f"http://{station.network.web}"
        notices.print(f"Display  {web}/")
        notices.print(f"Panel    {web}/panel#token={DataFolder(folder).web_token()}")
        notices.print(f"Station  {simulated.config}")
        notices.print("A new installation first compiles its solvers, which may take a minute.\n")
        truths = stack.enter_context(
            simulated.config.with_name("truth.jsonl").open("a", buffering=1)
        )
        if not as_json:
            console.print(_row("Part", Text("Verdict"), "Value", "Measured", "True", "Error, µm"))
        for number in range(parts) if parts else itertools.count():
            for inspection in operator.round(number):
                truths.write(
                    json.dumps(asdict(inspection) | {"result": inspection.result.id}) + "\n"
                )
                print_result_json(inspection.result) if as_json else _show(inspection)
                stopping.wait(0 if parts else PAUSE_SECONDS)
        return
    if parts:
        raise typer.Exit(130)


def _show(inspection: Inspection) -> None:
    result = inspection.result
    title = [f"{result.part} {result.serial}", f"made {'good' if inspection.good else 'bad'}"]
    verdicts = [verdict_text(result.verdict)]
    console.print()
    for name, verdict, value in itertools.zip_longest(title, verdicts, inspection.comparisons):
        numbers = (
            (
                value.name,
                f"{value.measured:z.4f}",
                f"{value.true:z.4f}",
                f"{(value.measured - value.true) * 1e3:+z.1f}",
            )
            if value
            else ()
        )
        console.print(_row(name or "", verdict or Text(), *numbers))
    if result.cause:
        console.print(cell(result.cause), style="dim")


def _row(part: str, verdict: Text, name: str = "", *numbers: str) -> Text:
    verdict.pad_right(11 - len(verdict))
    row = Text.assemble(f"{part:<15}", verdict, f"{name:<14}", *(f"{n:>11}" for n in numbers))
    row.rstrip()
    return row
