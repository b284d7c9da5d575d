"""A quadrant diode whose four voltages a SCPI scanner reads."""

from collections.abc import Sequence

from drivers.detectors.codecs import scpi
from drivers.detectors.codecs.framing import LineFramer, numbers, printable
from drivers.detectors.detector import Detector, Signals, anything
from drivers.detectors.links import Link
from drivers.detectors.settings import QuadrantSettings
from drivers.detectors.spot import CLIPPED, LOST, Spot, quadrant_spot
from drivers.errors import InstrumentError

_ERROR_QUEUE_DEPTH = 20


class Quadrant(Detector):
    signal_names = "Q1 to Q4 in V"

    def __init__(self, link: Link, settings: QuadrantSettings) -> None:
        super().__init__(link, LineFramer(scpi.longest_line(settings.scans)), settings.timeout)
        self._settings = settings

    def greet(self) -> None:
        settings = self._settings
        self.identity = printable(self._exchange(scpi.request("*IDN?"), scpi.is_identity, anything))
        for command in scpi.set_up(settings.channels, settings.nplc, settings.scans):
            self._link.send(scpi.request(command))
        errors = []
        for _ in range(_ERROR_QUEUE_DEPTH):
            if (error := scpi.error(self._ask("SYST:ERR?"))) is None:
                break
            errors.append(error)
        if errors:
            raise InstrumentError(f"the scanner refused its set-up: {'; '.join(errors)}")
        self.ping()

    def ping(self) -> None:
        [size] = numbers(self._ask("ROUT:SCAN:SIZE?"), 1)
        if size != len(self._settings.channels):
            raise InstrumentError(f"the scanner's list has {size:g} channels instead of four")

    def signals(self) -> Sequence[Signals]:
        return scpi.sweeps(self._ask("READ?"), self._settings.channels, self._settings.scans)

    def locate(self, signals: Signals) -> Spot:
        settings = self._settings
        # An overload reads ±9.9E+37, which is a finite number, and queues no error.
        if max(map(abs, signals)) >= settings.max_volts:
            return CLIPPED
        q1, q2, q3, q4 = (
            (volts - dark) * gain
            for volts, dark, gain in zip(signals, settings.dark, settings.gains, strict=True)
        )
        light = q1 + q2 + q3 + q4
        if light < settings.min_sum:
            return LOST
        return quadrant_spot(q1 + q4 - q2 - q3, q1 + q2 - q3 - q4, light, settings.spot_radius)

    def _ask(self, query: str) -> bytes:
        return self._exchange(scpi.request(query))
