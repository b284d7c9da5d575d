"""`keys`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from service.cli.options import option
from service.cli.output import console, table
from service.config.site import load_site
from service.network.keys import KeyFolder, Role

_names = partial(option, None, "NAME")


def keys(
    where: Annotated[
        Path, typer.Argument(metavar="FOLDER|CONFIG", help="The key folder, or a file naming it.")
    ] = Path("keys"),
    display: Annotated[list[str] | None, _names("Issue a key that may only read results.")] = None,
    operator: Annotated[
        list[str] | None, _names("Issue a key that may also send commands.")
    ] = None,
    worker: Annotated[list[str] | None, _names("Issue a key that may only evaluate.")] = None,
    revoke: Annotated[list[str] | None, _names("Withdraw a key.")] = None,
) -> None:
    """Make the station's CURVE key if it has none, issue and revoke clients' keys, and list them.

    Name the folder as `keys` under `[network]`. A running daemon needs no restart for a new client.
    """
    folder = load_site(where).network.key_folder if where.is_file() else KeyFolder(where)
    if folder is None:
        raise InputError(f'{where} names no key folder: add keys = "keys" under [network]')
    folder.create()
    for name in revoke or ():
        folder.revoke(name)
    wanted: dict[Role, list[str] | None] = {
        "display": display,
        "operator": operator,
        "worker": worker,
    }
    for role, names in wanted.items():
        for name in names or ():
            issued = folder.issue(name, role)
            console.print(f"Move {issued} to that host, and give it as --key.", soft_wrap=True)
    allowed = [("(this station)", "all"), *sorted(folder.allowed().values())]
    console.print(f"Keys in {folder.path}", table(("Name", "Role"), allowed))
