"""`run` and `worker`."""

import os
import socket
from typing import Annotated

import typer

from service.cli.connection import KeyOption, SupervisedFlag
from service.cli.output import ConfigArgument
from service.lifetime import end_with_parent, stop_signal
from service.logs import configure_logs
from service.network.addresses import Address
from service.network.keys import Key


def run(
    config: ConfigArgument,
    display: Annotated[bool, typer.Option(help="Serve the display and the web API.")] = True,
) -> None:
    """Run the station: its instruments, its local workers and its display.

    Stops cleanly on SIGTERM or Ctrl-C.
    """
    stopping = stop_signal()
    configure_logs()
    from service.config.station import load_station
    from service.daemon.daemon import open_daemon

    with open_daemon(load_station(config), display) as daemon:
        daemon.serve(stopping)


def worker(
    connect: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The station's `network.workers` address.")
    ],
    key: KeyOption = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The worker's name in `status`.")
    ] = None,
    supervised: SupervisedFlag = False,
) -> None:
    """Evaluate a daemon's captures, on this or another host. It needs no shared disk.

    On SIGTERM or Ctrl-C it finishes its job and exits.
    """
    stopping = stop_signal()
    if supervised:
        end_with_parent()
    configure_logs()
    address, secret = Address.parse(connect), Key.load(key) if key else None
    from service.worker import work

    work(address, secret, name or f"{socket.gethostname()}-{os.getpid()}", stopping)
