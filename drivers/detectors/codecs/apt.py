"""Thorlabs APT, as far as a KPA101 needs it: a 6-byte header, and a payload if it says so.

There is no checksum and no sync marker, so every field of a header is checked.
"""

import struct
from typing import Any

from drivers.detectors.codecs.framing import FrameError, Framer, printable
from drivers.errors import InstrumentError

HW_REQ_INFO = 0x0005
HW_GET_INFO = 0x0006
HW_STOP_UPDATEMSGS = 0x0012
QUAD_REQ_PARAMS = 0x0871
QUAD_GET_PARAMS = 0x0872
QUAD_GET_STATUSUPDATE = 0x0881
_FAULTS = (0x0002, 0x0080, 0x0081)
_REPLIES = (HW_GET_INFO, QUAD_GET_PARAMS, QUAD_GET_STATUSUPDATE, *_FAULTS)

# Sub-ids of QUAD_REQ_PARAMS.
READINGS = 3
MODE = 7

LONGEST_PAYLOAD = 255

_HEADER = struct.Struct("<HHBB")
_HOST, _CUBE, _HAS_PAYLOAD = 0x01, 0x50, 0x80
_MONITOR, _OPEN_LOOP = 1, 2


class AptFramer(Framer):
    """Frames from a cube, header included."""

    def feed(self, data: bytes) -> list[bytes]:
        self.pending += data
        frames = []
        while len(self.pending) >= _HEADER.size:
            message, length, destination, source = _HEADER.unpack_from(self.pending)
            if not destination & _HAS_PAYLOAD:
                length = 0
            if length > LONGEST_PAYLOAD or not _from_a_cube(message, destination, source):
                raise FrameError("these bytes are not the header of a cube's reply", self.pending)
            end = _HEADER.size + length
            if len(self.pending) < end:
                break
            frames.append(self.pending[:end])
            self.pending = self.pending[end:]
        return frames


def request(message: int, parameter: int = 0) -> bytes:
    return _HEADER.pack(message, parameter, _CUBE, _HOST)


def message_of(frame: bytes) -> int:
    """A frame's message id. Raises InstrumentError if the cube reports a fault with it."""
    message = int.from_bytes(frame[:2], "little")
    if message in _FAULTS:
        # HW_RICHRESPONSE has its text after two words.
        notes = printable(frame[10:].partition(b"\0")[0])
        raise InstrumentError(f"the cube reports a fault (0x{message:04X}) {notes}".rstrip())
    return message


def identity(frame: bytes) -> str:
    serial, model, minor, interim, major = _unpack("<I8s2xBBB67x", frame, "an identity")
    return f"Thorlabs {printable(model)}, serial {serial}, firmware {major}.{interim}.{minor}"


def volts(frame: bytes) -> tuple[float, float, float]:
    """XDiff, YDiff and Sum. The XPos and YPos after them are outputs, and no position."""
    sub_id, x, y, total = _unpack("<HhhH4x", frame, "a reading")
    if sub_id != READINGS:
        raise FrameError("the reply is not a reading", frame)
    return x * 10 / 32767, y * 10 / 32767, total * 10 / 65535


def require_passive(frame: bytes) -> None:
    """A cube in closed loop steers the beam to the centre, where every bore would read zero."""
    sub_id, mode = _unpack("<HH", frame, "a mode")
    if sub_id != MODE:
        raise FrameError("the reply is not a mode", frame)
    if mode not in (_MONITOR, _OPEN_LOOP):
        raise InstrumentError("the cube is set to steer the beam; switch it to monitor mode")


def _from_a_cube(message: int, destination: int, source: int) -> bool:
    addresses = (destination & ~_HAS_PAYLOAD, source)
    # Some cubes leave an address at zero. Payloads are full of zeros too, so such a header
    # counts only with a message that we know.
    unaddressed = addresses in ((0, 0), (0, _CUBE), (_HOST, 0))
    return addresses == (_HOST, _CUBE) or (unaddressed and message in _REPLIES)


def _unpack(layout: str, frame: bytes, what: str) -> tuple[Any, ...]:
    try:
        return struct.unpack(layout, frame[_HEADER.size :])
    except struct.error:
        raise FrameError(f"the reply is not {what}", frame) from None
