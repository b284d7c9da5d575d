"""The `gaugeline` command. Only the module of the command that was asked for is imported."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import Any, NoReturn

import typer
from typer.main import get_command

from drivers.errors import InputError, InstrumentError
from service.cli.compiling import compiling_announced
from service.cli.streams import use_utf8

# Help panel -> command -> (module, summary). The module has the command under its name.
COMMANDS = {
    "Evaluate a file": {
        "inspect": ("evaluate.inspect", "Inspect every characteristic of a drawing."),
        "read": ("evaluate.read", "Show how a point file will be read."),
        "fit": ("evaluate.fit", "Fit a circle, cylinder, cone or plane."),
        "size": ("evaluate.size", "Find the sizes and form of a hole or shaft."),
        "coaxiality": ("evaluate.coaxiality", "Check coaxiality at maximum material."),
        "align": ("evaluate.align", "Check the alignment of bores from center-finder readings."),
        "chain": ("evaluate.chain", "Analyse a center-finder's dimensional chain."),
        "process": ("evaluate.process", "Find the cuts' dimensions for a measured blank."),
    },
    "Forecast an assembly": {
        "mate": ("assemble.mate", "Find where a socket seats on a measured cone."),
        "clearance": ("assemble.clearance", "Find the clearance of a measured hole and shaft."),
        "pair": ("assemble.pair", "Choose which parts to assemble with which."),
    },
    "Run the line": {
        "demo": ("line.demo", "Run a whole station on simulated instruments."),
        "init": ("line.setup", "Write a commented station file."),
        "check": ("line.setup", "Validate a station file and test its instruments."),
        "run": ("line.run", "Run the daemon, its workers and its display."),
        "worker": ("line.run", "Run one more worker, on this or another host."),
        "display": ("line.display", "Serve the display on another PC."),
        "simulate": ("line.simulate", "Run one simulated instrument."),
        "measure": ("line.measure", "Ask the daemon to measure a part."),
        "stop": ("line.measure", "Abort what the instruments are measuring."),
        "reset": ("line.reset", "Let a CMM take orders again after an emergency stop."),
        "reload": ("line.measure", "Have the daemon read its station file again."),
        "status": ("line.observe", "Show the instruments, workers and backlog."),
        "watch": ("line.observe", "Print each result as it is published."),
        "keys": ("line.keys", "Make the keys that other PCs need to connect."),
    },
    "Use the records": {
        "results": ("records.results", "List the stored results."),
        "report": ("records.report", "Write an inspection report or a batch summary."),
        "study": ("study", "Make a gauge R&R, type 1, bias or linearity study."),
        "export": ("records.export", "Export results as CSV, Q-DAS or QIF."),
        "void": ("records.void", "Withdraw a result."),
        "log": ("records.log", "Show who did what, and when."),
        "reevaluate": ("records.reevaluate", "Evaluate stored captures again."),
        "backup": ("records.upkeep", "Copy the data folder, even while the daemon runs."),
        "verify": ("records.upkeep", "Check the data folder against its checksums."),
    },
}


def build_app(wanted: str | None) -> typer.Typer:
    app = typer.Typer(
        help="A measurement service for CMMs, roundness instruments and center-finders.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    app.callback()(_options)
    for panel, commands in COMMANDS.items():
        for name, (module, summary) in commands.items():
            function = (
                getattr(import_module(f"{__name__}.{module}"), name)
                if name == wanted
                else lambda: None
            )
            if isinstance(function, typer.Typer):
                app.add_typer(function, name=name, short_help=summary, rich_help_panel=panel)
            else:
                app.command(name, short_help=summary, rich_help_panel=panel)(function)
    return app


def main(arguments: list[str] | None = None) -> None:
    use_utf8()
    own_process = arguments is None
    arguments = sys.argv[1:] if arguments is None else arguments
    # Workers are the parallelism; BLAS threads on top of them only contend.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    wanted = next((word for word in arguments if not word.startswith("-")), None)
    try:
        with _kept_until_exit() if own_process else nullcontext():
            command = get_command(build_app(wanted))
        _hide_flag_types(command)
        with compiling_announced():
            command(arguments, prog_name="gaugeline")
    except (InputError, InstrumentError) as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    except Exception as error:
        _refuse(_explain(error))


@contextmanager
def _kept_until_exit() -> Iterator[None]:
    """Keep imported modules from the garbage collector, which would search them at exit too."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _hide_flag_types(command: Any) -> None:
    """Typer shows `<bool>` beside a flag, as if it took a value."""
    for parameter in (*command.params, command.get_help_option(typer.Context(command))):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for subcommand in getattr(command, "commands", {}).values():
        _hide_flag_types(subcommand)


def _explain(error: Exception) -> str:
    """The cause of an expected error, whose class is too slow to import at every start."""
    import sqlite3

    from pydantic import ValidationError

    import gaugeline_client as client
    from acquisition.archive import DamagedError
    from acquisition.instrument import RefusedError
    from drivers.files.toml import describe
    from evaluation.errors import EvaluationError

    if isinstance(error, ValidationError):
        return describe(error)
    if isinstance(error, EvaluationError | RefusedError | DamagedError):
        return str(error)
    if isinstance(error, client.RefusedError | client.SettingError):
        return str(error)
    if isinstance(error, sqlite3.DatabaseError):
        return f"the data folder cannot be used: {error}"
    raise error


def _refuse(cause: str) -> NoReturn:
    print(f"gaugeline: {cause}", file=sys.stderr)
    raise SystemExit(2)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"gaugeline {version('gaugeline')}")
        raise typer.Exit


def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass
