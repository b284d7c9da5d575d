"""How commands reach a daemon."""

import getpass
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from gaugeline_client import Control
from service.cli.output import notices
from service.config.site import load_site, salvage_network
from service.store.log import check_name

KeyOption = Annotated[
    Path | None,
    typer.Option("--key", metavar="FILE", help="A .key_secret file from `gaugeline keys`."),
]
ByOption = Annotated[
    str | None,
    typer.Option("--by", metavar="NAME", help="Your name for the log. Default: your login."),
]
# The daemon starts its children with this, so that they end when it does.
SupervisedFlag = Annotated[bool, typer.Option("--supervised", hidden=True)]


def person(by: str | None) -> str | None:
    """The name under which a command is logged."""
    if by is not None:
        return check_name(by)
    try:
        return check_name(getpass.getuser())
    except (OSError, KeyError, ImportError, InputError):
        return None


def control_of(config: Path, key: Path | None = None, timeout: float = 5.0) -> Control:
    try:
        network = load_site(config).network
    except InputError as error:
        if (salvaged := salvage_network(config)) is None:
            raise
        notices.print(f"warning: {error}")
        network = salvaged
    return Control(network.control.local.tcp, key or network.own_key, timeout)
