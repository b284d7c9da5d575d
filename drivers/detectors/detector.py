"""What the three detectors share: one request, one whole reply, one deadline."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from drivers.detectors.codecs.framing import FrameError, Framer, excerpt
from drivers.detectors.links import Link
from drivers.detectors.spot import Spot
from drivers.errors import InstrumentError

Signals = tuple[float, ...]


class SilenceError(InstrumentError):
    """No whole reply came in time."""


class Detector(ABC):
    """One session with a detector.

    After any InstrumentError the session must be closed: a late reply would
    answer the next request, and the rest of a cut one would pass for the start of another.
    """

    identity: str
    signal_names: str

    def __init__(self, link: Link, framer: Framer, timeout: float) -> None:
        self._link = link
        self._framer = framer
        self._timeout = timeout

    @abstractmethod
    def greet(self) -> None:
        """Get in step with the detector, learn its `identity`, and make it ready to read."""

    @abstractmethod
    def ping(self) -> None:
        """Check that it is still there and ready, wearing no relay."""

    @abstractmethod
    def signals(self) -> Sequence[Signals]:
        """One or more fresh readings, uncorrected."""

    @abstractmethod
    def locate(self, signals: Signals) -> Spot:
        """The spot that gave these signals."""

    def close(self) -> None:
        self._link.close()

    @contextmanager
    def _if_answered(self) -> Iterator[None]:
        """Pass over plain silence. Only for a question whose late reply no other could pass for."""
        try:
            yield
        except SilenceError:
            if self._framer.pending:
                raise

    def _exchange(
        self,
        request: bytes,
        is_reply: Callable[[bytes], bool] = lambda _: True,
        may_skip: Callable[[bytes], bool] = lambda _: False,
    ) -> bytes:
        """Send a request, and return its reply once no byte that came with it is unexplained."""
        deadline = time.monotonic() + self._timeout
        self._link.send(request)
        reply = None
        while reply is None or self._framer.pending:
            remaining = deadline - time.monotonic()
            data = self._link.receive(remaining) if remaining > 0 else b""
            if not data:
                cut = self._framer.pending
                raise SilenceError(
                    f"a reply broke off: {excerpt(cut)}"
                    if cut
                    else f"no reply within {self._timeout:g} s"
                )
            for frame in self._framer.feed(data):
                if reply is None and is_reply(frame):
                    reply = frame
                elif not may_skip(frame):
                    raise FrameError("the detector sent a reply that was not asked for", frame)
        return reply


def anything(_: bytes) -> bool:
    """What a greeting may skip, since an earlier session's replies can still be on their way."""
    return True
