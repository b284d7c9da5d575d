"""Addresses, and ports to listen on."""

import socket
from contextlib import ExitStack

from gaugeline_client.connection import Address as Address


def listen(address: Address) -> socket.socket:
    """Raises OSError, whose `strerror` is the bare cause."""
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        raise OSError(error.errno, str(error.strerror).partition(" (while")[0]) from None


def why_cannot_listen(address: Address) -> str | None:
    try:
        listen(address).close()
    except OSError as error:
        return error.strerror
    return None


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [probe.getsockname()[1] for probe in probes]
