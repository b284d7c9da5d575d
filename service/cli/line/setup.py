"""`init` and `check`."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from drivers.errors import InputError, InstrumentError
from service.cli.output import ConfigArgument, JsonFlag, console, notices, print_json, table
from service.config import template

if TYPE_CHECKING:
    from service.config.station import StationConfig


def init(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")] = Path(
        "station.toml"
    ),
) -> None:
    """Write a commented station file to start from. An existing file is never replaced."""
    path = path / "station.toml" if path.is_dir() else path
    if path.exists():
        raise InputError(f"{path} exists already")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(template("station.toml"), encoding="utf-8")
    console.print(f"Wrote {path}. Edit it, then run: gaugeline check {path}", soft_wrap=True)


def check(config: ConfigArgument, as_json: JsonFlag = False) -> None:
    """Validate a station file, and say whether each instrument answers and what it is.

    Nothing moves. Exits with 1 if an instrument does not answer.
    """
    from service.config.station import load_station
    from service.logs import configure_logs
    from service.store.folder import DataFolder

    configure_logs("warning")
    station = load_station(config)
    folder = DataFolder(station.data_dir)
    if keys := station.network.key_folder:
        keys.station()
    if not station.instruments:
        notices.print(f"warning: {config} names no instrument, so nothing will be measured")
    warnings = [
        f"parts.{name}.{w}" for name, plan in station.parts.items() for w in plan.warnings()
    ]
    for warning in warnings:
        notices.print(f"warning: {warning}")
    found = _ask_daemon(config) if folder.is_locked() else _identify_all(station)
    if as_json:
        print_json({"instruments": found, "parts": list(station.parts), "warnings": warnings})
    else:
        console.print(f"{config} is valid. Parts: {', '.join(station.parts) or 'none'}")
        rows = (
            (name, each["driver"], "yes" if each["answers"] else "NO", each["note"])
            for name, each in found.items()
        )
        console.print(table(("Instrument", "Driver", "Answers", "Note"), rows))
    if not all(each["answers"] for each in found.values()):
        raise typer.Exit(1)


def _identify_all(station: "StationConfig") -> dict[str, dict[str, Any]]:
    from acquisition.cmm import instrument as cmm
    from acquisition.cmm.settings import CmmSettings
    from service.config.instruments import driver_name, driver_of

    def identify(name: str) -> dict[str, Any]:
        settings = station.instruments[name]
        try:
            if isinstance(settings, CmmSettings):
                answers, note = True, cmm.identify(settings, station.plans_of(name))
            else:
                answers, note = True, driver_of(settings).identify(settings)
        except (InstrumentError, InputError, OSError) as error:
            answers, note = False, str(error)
        return {"driver": driver_name(settings), "answers": answers, "note": note}

    with ThreadPoolExecutor() as pool:
        return dict(zip(station.instruments, pool.map(identify, station.instruments), strict=True))


def _ask_daemon(config: Path) -> dict[str, dict[str, Any]]:
    """A second client could end the session of a machine that is measuring."""
    from service.cli.connection import control_of

    status = control_of(config).status()
    return {
        name: {
            "driver": each.driver,
            "answers": each.state != "offline",
            "note": f"{each.state}, says the running daemon. {each.message}".strip(),
        }
        for name, each in status.instruments.items()
    }
