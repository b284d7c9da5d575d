"""The simulated CMM as a TCP server, on threads of its own."""

import math
import socket
import threading
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Self

import numpy as np

from drivers.ipp.codec import SERVER_TAG
from simulators.cmm.carriage import Carriage
from simulators.cmm.connection import Connection
from simulators.cmm.controller import Controller
from simulators.cmm.errors import CommandError
from simulators.cmm.misbehaviour import Misbehaviour
from simulators.cmm.solids import Solid

# How long, in seconds, a new client waits for the last one to be gone.
_HANDOVER = 0.5
# The room, in mm, that a part needs from the tip when it is put down.
_LOADING_ROOM = 10.0


class CmmSimulator:
    """A machine on loopback with named `solids` on its table. It serves one client at a time.

    `noise` is the standard deviation of a point, in mm. Moves take no time unless `speed` is
    given: 1 is real time. `temperature` is what the part's sensor reads.
    """

    def __init__(
        self,
        solids: Mapping[str, Solid] | None = None,
        *,
        port: int = 0,
        seed: int = 0,
        noise: float = 0.0003,
        speed: float | None = None,
        temperature: float = 20.0,
        misbehaviours: Iterable[Misbehaviour | str] = (),
    ) -> None:
        if not 0 <= noise <= 1:
            raise ValueError("noise must be between 0 and 1 mm")
        if speed is not None and not 0 < speed < math.inf:
            raise ValueError("speed must be a positive number")
        self.port = port
        # The latest command lines, as they arrived.
        self.heard: deque[str] = deque(maxlen=10_000)
        self._misbehaviours = frozenset(map(Misbehaviour, misbehaviours))
        self._carriage = Carriage(solids or {}, speed)
        self._controller = Controller(self._carriage, self._misbehaviours, seed, noise, temperature)
        self._closing = threading.Event()
        self._acceptor: threading.Thread | None = None
        self._connection: Connection | None = None

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def position(self) -> tuple[float, float, float]:
        """The centre of the tip."""
        x, y, z = self._carriage.position.tolist()
        return x, y, z

    def start(self) -> Self:
        """Listen, on a free port if none was given. Raises OSError where the port is taken."""
        listener = socket.create_server(("127.0.0.1", self.port))
        listener.settimeout(0.05)
        self.port = listener.getsockname()[1]
        self._acceptor = threading.Thread(
            target=self._accept, args=(listener,), name="cmm-simulator", daemon=True
        )
        self._acceptor.start()
        return self

    def close(self) -> None:
        self._closing.set()
        if self._acceptor:
            self._acceptor.join()

    def place(self, name: str, solid: Solid) -> None:
        """Put a solid on the table, instead of any that has the name.

        A tip that a failed order left in the way is first jogged clear, as an operator would.
        """
        self._carriage.jog_clear_of([solid], _LOADING_ROOM)
        self._carriage.solids = self._carriage.solids | {name: solid}

    def jog(self, position: tuple[float, float, float]) -> None:
        """Put the tip somewhere, as an operator with the jog box would."""
        self._carriage.position = np.array(position, dtype=float)

    def emergency_stop(self) -> None:
        """Press the stop, and let it go at once."""
        self.break_down(500)
        self.repair()

    def break_down(self, error: int) -> None:
        """Report one of the standard's errors, which cannot be cleared before `repair`."""
        self._controller.fault = CommandError(error)
        if self._connection:
            self._connection.fail(self._controller.fault)

    def repair(self) -> None:
        self._controller.fault = None

    def hang_up(self) -> None:
        """Drop the client's connection. The machine stops, and waits for the next."""
        if self._connection:
            self._connection.hang_up()

    def _accept(self, listener: socket.socket) -> None:
        serving: threading.Thread | None = None
        with listener:
            while not self._closing.is_set():
                try:
                    link, _ = listener.accept()
                except OSError:
                    continue
                if serving:
                    serving.join(_HANDOVER)
                if serving and serving.is_alive():
                    _turn_away(link)
                    continue
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._connection = Connection(
                    link, self._controller, self._misbehaviours, self.heard
                )
                serving = threading.Thread(
                    target=self._connection.serve, name="cmm-client", daemon=True
                )
                serving.start()
        self.hang_up()
        if serving:
            serving.join()


def _turn_away(link: socket.socket) -> None:
    line = CommandError(8, "another client is connected").line("Server")
    with link, suppress(OSError):
        link.settimeout(0.1)
        link.sendall(f"{SERVER_TAG} {line}\r\n".encode("ascii"))
        link.shutdown(socket.SHUT_WR)
        # Closing over unread commands would reset the connection, and lose the line.
        link.recv(1 << 16)
