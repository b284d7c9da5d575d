"""`measure`, `stop` and `reload`."""

import sys
import time
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from acquisition.labels import parse_tags
from drivers.errors import InputError
from gaugeline_client import Control, RefusedError, UnreachableError
from gaugeline_client.messages import Result
from service.cli.connection import ByOption, KeyOption, control_of, person
from service.cli.output import ConfigArgument, JsonFlag, cell, console, notices, print_json, table
from service.cli.results_view import print_in_full, print_result_json
from service.kinds import kind_of
from service.kinds.characteristics import next_steps
from service.lifetime import on_stop

POLL_SECONDS = 0.1


def measure(
    config: ConfigArgument,
    part: Annotated[str, typer.Argument(metavar="PART", help="A part of the station file.")],
    serial: Annotated[
        str | None, typer.Option("--serial", metavar="SERIAL", help="The part's serial number.")
    ] = None,
    tag: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Store a tag, such as batch=B17. May be repeated."),
    ] = None,
    by: ByOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the CMM's path, and move nothing.")
    ] = False,
    key: KeyOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Ask the running daemon to measure a part, and print the result.

    A center-finder survey is guided station by station. Ctrl-C aborts the measurement.
    """
    if dry_run:
        _list_path(config, part, as_json)
        return
    if serial is None:
        raise InputError("give the part's --serial")
    tags = parse_tags(tag)
    by = person(tags.get("operator") if by is None else by)
    control = control_of(config, key)
    known = control.status().parts.get(part)
    on_stop(_interrupt)
    try:
        order = control.measure(part, serial, tags, by)
        if known and "survey" in kind_of(known.kind).tables:
            _guide(control, known.instrument, by)
        result = _await_result(control, order)
    except KeyboardInterrupt:
        if known:
            _abort(control, known.instrument, part, serial, by)
        raise typer.Exit(130) from None
    except UnreachableError:
        raise InputError(
            "the daemon stopped answering during the order; if it died, a CMM may still finish "
            "the move that it was making. Look in `results` once it is back."
        ) from None
    if as_json:
        print_result_json(result)
    else:
        if steps := next_steps(result):
            console.print(table(*steps))
        print_in_full(result)
    if result.verdict == "error":
        raise typer.Exit(2)
    if result.verdict == "fail" or (
        result.verdict == "undecided" and (result.checks or result.unevaluated)
    ):
        raise typer.Exit(1)


def stop(
    config: ConfigArgument,
    instrument: Annotated[
        str | None, typer.Argument(metavar="INSTRUMENT", help="Stop only this instrument.")
    ] = None,
    by: ByOption = None,
    key: KeyOption = None,
) -> None:
    """Abort what the instruments are measuring. The daemon keeps running.

    This is not an emergency stop: use the machine's own.
    """
    stopped = control_of(config, key).stop(instrument, person(None) if by is None else by)
    console.print(f"Stopped {', '.join(stopped)}" if stopped else "Nothing was being measured")


def reload(
    config: ConfigArgument, by: ByOption = None, key: KeyOption = None, as_json: JsonFlag = False
) -> None:
    """Make the running daemon use its edited station file. If that has a mistake, nothing changes.

    Stored results keep the limits that they were judged by; `reevaluate` revises them.
    """
    changed = control_of(config, key).reload(person(by))
    if as_json:
        print_json({"changed": changed})
    else:
        changes = f"changed: {', '.join(changed)}" if changed else "no setting has changed"
        console.print(cell(f"Reloaded; {changes}"), soft_wrap=True)


def _interrupt() -> None:
    raise KeyboardInterrupt


def _await_result(control: Control, order: str) -> Result:
    started, note = control.status().started, None
    while not (found := control.results(capture_id=order, revision=0)):
        station = control.status()
        if station.started != started:
            raise InputError("the daemon was restarted: look in `results`, or measure again")
        running = [s for s in station.instruments.values() if s.order and s.order.id == order]
        waiting = "; ".join(station.troubles) or ("" if station.workers else "waiting for a worker")
        if note != (note := running[0].message if running else waiting) and note:
            notices.print(cell(note))
        time.sleep(POLL_SECONDS)
    return found[0]


def _abort(control: Control, instrument: str, part: str, serial: str, by: str | None) -> None:
    """Stop our order, and not one that someone else has placed since."""
    running = control.status().instruments[instrument].order
    if running and (running.part, running.serial) == (part, serial.strip()):
        with suppress(RefusedError):
            control.stop(instrument, by)
            notices.print("Aborted.")


def _guide(control: Control, instrument: str, by: str | None) -> None:
    from service.cli.line.survey_guide import guide

    def act(action: str, arguments: Mapping[str, Any]) -> None:
        control.act(instrument, action, by=by, **arguments)

    # Standard output is for the result alone.
    with redirect_stdout(sys.stderr):
        guide(lambda: control.status().instruments[instrument].model_dump(), act)


def _list_path(config: Path, part: str, as_json: bool) -> None:
    from acquisition.cmm.listing import list_path
    from acquisition.cmm.settings import CmmSettings
    from service.config.station import load_station

    station = load_station(config)
    plan = station.plan(part)
    settings = station.instruments[plan.instrument]
    if plan.probing is None or not isinstance(settings, CmmSettings):
        raise InputError(f"{part} is not measured on a CMM, so it has no path")
    path = list_path(settings, plan.probing)
    if as_json:
        print_json([asdict(line) for line in path])
    else:
        rows = ((n.feature, n.action, *map(float, n.position), n.points or None) for n in path)
        console.print(table(("Feature", "Action", "X", "Y", "Z", "Points"), rows))
        console.print(
            "Nothing was moved. If necessary, the CMM first homes and changes its tool. "
            "These are machine coordinates for the part's nominal position; the alignment moves "
            "them with the part. A move lists the tip's centre. A touch or a scan lists its first "
            "point on the surface, and the tip goes straight to its approach distance from there."
        )
