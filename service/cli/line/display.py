"""`gaugeline display`."""

from pathlib import Path
from typing import Annotated

import structlog
import typer

from drivers.errors import InputError
from gaugeline_client import Subscriber
from service.cli.connection import KeyOption, SupervisedFlag
from service.lifetime import end_with_parent, stop_signal, wait_for_stop
from service.logs import configure_logs
from service.network.addresses import Address
from service.web.access import Access, read_token
from service.web.app import open_display


def display(
    connect: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The station's `network.results` address.")
    ],
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where to serve the pages.")
    ] = "127.0.0.1:8560",
    token_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The panel's token. Without it, the panel is read-only."),
    ] = None,
    key: KeyOption = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A host name that browsers may use. May be repeated."),
    ] = None,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Serve other PCs, over unencrypted HTTP.")
    ] = False,
    supervised: SupervisedFlag = False,
) -> None:
    """Serve the wall view, the history, the operator's panel and the API of a running daemon."""
    address = Address.parse(listen)
    if not address.is_loopback and not insecure:
        raise InputError(
            f"--listen {address} is not a loopback address: anyone who reaches it could read "
            "every result, and the token would be sent unencrypted. Add --insecure to accept that"
        )
    token = read_token(token_file) if token_file else None
    access = Access(hosts=[address.host, *(allow_host or [])], token=token)
    configure_logs()
    stopping = stop_signal()
    if supervised:
        end_with_parent()
    with Subscriber(connect, key=key) as subscriber, open_display(subscriber, address, access):
        structlog.get_logger().info("display running", address=f"http://{address.local}/")
        wait_for_stop(stopping)
