"""A link that plays literal bytes, so that a driver is tested without our simulators."""

from collections import deque

from drivers.detectors import ConexSettings, KpaSettings, QuadrantSettings
from drivers.detectors.conex import Conex
from drivers.detectors.kpa import Kpa
from drivers.detectors.quadrant import Quadrant

CONEX_GREETING = [
    (b"1VE\r\n", b"1VE CONEX-PSD revision 1.0.2\r\n"),
    (b"1ID?\r\n", b"1IDCONEX-PSD10-GE\r\n"),
    (b"1TS\r\n", b"1TS000032\r\n"),
]
GP = b"1GP\r\n"
POSITION = b"1GP0.250,-1.500,48\r\n"

KPA_INFO = bytes.fromhex("06 00 54 00 81 50  9F B0 20 04") + b"KPA101\0\0"
KPA_INFO += bytes.fromhex("10 00  03 02 01") + bytes(67)
KPA_MODE = bytes.fromhex("71 08 07 00 50 01")
KPA_GREETING = [
    (bytes.fromhex("12 00 00 00 50 01"), b""),
    (bytes.fromhex("05 00 00 00 50 01"), KPA_INFO),
    (KPA_MODE, bytes.fromhex("72 08 04 00 81 50 07 00 01 00")),
]
KPA_READ = bytes.fromhex("71 08 03 00 50 01")
# Sum 4.000 V; x 1.250 and y -0.625 mm on a PDP90A.
KPA_READING = bytes.fromhex("72 08 0C 00 81 50 03 00 CD 0C 9A F9 66 66 00 00 00 00")
KPA_STATUS = bytes.fromhex("81 08 0E 00 81 50 11 11 22 22 33 33 00 00 00 00 01 00 00 00")

SCPI_GREETING = [
    (b"*IDN?\n", b"HEWLETT-PACKARD,34970A,0,13-2-2\r\n"),
    (b"*RST\n", b""),
    (b"*CLS\n", b""),
    (b"CONF:VOLT:DC 10,(@101,102,103,104)\n", b""),
    (b"VOLT:DC:NPLC 1,(@101,102,103,104)\n", b""),
    (b"SYST:ERR?\n", b'+0,"No error"\n'),
    (b"ROUT:SCAN:SIZE?\n", b"+4\n"),
]
READ = b"READ?\n"
SCAN = b"+1.25000000E+00,+7.50000000E-01,+7.50000000E-01,+1.25000000E+00\n"


class Transcript:
    """Pairs of a request and its reply. A reply that is a list arrives in those pieces."""

    def __init__(self, exchanges):
        self.exchanges = deque(exchanges)
        self.arriving = deque()

    def send(self, data):
        request, reply = self.exchanges.popleft()
        assert data == request
        self.arriving.extend(filter(None, [reply] if isinstance(reply, bytes) else reply))

    def receive(self, seconds):
        return self.arriving.popleft() if self.arriving else b""


def conex(*exchanges, **settings):
    return Conex(Transcript(exchanges), ConexSettings(driver="conex-psd", port="x", **settings))


def kpa(*exchanges, **settings):
    return Kpa(Transcript(exchanges), KpaSettings(driver="kpa101", port="x", **settings))


def quadrant(*exchanges, **settings):
    settings = {"driver": "scpi-quadrant", "resource": "x", "spot_radius": 1.0} | settings
    return Quadrant(Transcript(exchanges), QuadrantSettings(**settings))


def read(detector):
    [signals] = detector.signals()
    return detector.locate(signals)
