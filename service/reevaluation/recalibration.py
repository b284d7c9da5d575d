"""Another calibration, or a corrected certificate, and the results that it may be applied to."""

from collections.abc import Mapping
from datetime import datetime

from acquisition.journal import Journal
from acquisition.wire import Header, header_of
from drivers.errors import InputError
from gaugeline_client.messages import CalibrationUsed, Json, Result


class Recalibration:
    """`certificates` holds the corrected `diameter` and `uncertainty` of a "ring" or a "plug".

    A trace describes one set-up and a certificate one gauge. Applied to another, either would
    give wrong sizes that look right.
    """

    def __init__(
        self,
        journal: Journal,
        calibration_id: str | None,
        certificates: Mapping[str, Mapping[str, float]],
    ) -> None:
        self._journal = journal
        self._certificates = {artefact: fixes for artefact, fixes in certificates.items() if fixes}
        self._other = (
            header_of(journal.load_calibration(calibration_id)) if calibration_id else None
        )
        if self._other and self._other["fault"]:
            raise InputError(f"calibration {calibration_id} is faulty: {self._other['fault']}")
        self._set_ups: set[str] = set()
        self._gauges: dict[str, set[str]] = {artefact: set() for artefact in self._certificates}
        self._right_already: set[str] = set()
        self._concerned = False

    @property
    def is_chosen(self) -> bool:
        """Whether a person has named the calibration, which settles any doubt about it."""
        return self._other is not None

    def alternatives(self, result: Result) -> list[Json]:
        """The other calibrations with which the result's next revision must pass too."""
        own = result.calibration.id if result.calibration and self._certificates else None
        others = () if self.is_chosen else result.details.get("alternatives", ())
        return [other for other in others if other["id"] != own]

    def of(self, result: Result) -> CalibrationUsed | None:
        """The calibration that the result's next revision is to use."""
        used = CalibrationUsed.model_validate(self._other) if self._other else result.calibration
        return used and used.model_copy(update=self._certificates.get(used.artefact))

    def concerns(self, result: Result, capture: Header) -> bool:
        """Whether the change may be applied to a result. If so, its set-up and gauge are noted."""
        other, used, wanted = self._other, result.calibration, self.of(result)
        if other and other["instrument"] != result.instrument:
            return False
        # A part may have failed for the very reason that its kind of gauge was not yet traced.
        if other and used and used.artefact != other["artefact"] and result.verdict != "error":
            return False
        if self._certificates:
            if wanted is None or wanted.artefact not in self._certificates:
                return False
            entry = self._journal.find(wanted.id)
            diameter = entry.header["diameter"] if entry else wanted.diameter
            self._gauges[wanted.artefact].add(f"{diameter} mm on {result.instrument}")
            # Parts that came after the station file was corrected have the right one already.
            if diameter == self._certificates[wanted.artefact].get("diameter"):
                self._right_already.add(f"{diameter} mm on {result.instrument}")
        if other and (first := capture["calibration"]) and first["id"] != other["id"]:
            traced = datetime.fromisoformat(first["time"]).astimezone()
            self._set_ups.add(f"{traced:%Y-%m-%dT%H:%M:%S} ({first['id'][:8]})")
        self._concerned = True
        return True

    def require_one_subject(self) -> None:
        """Raise InputError unless the results seen are of one set-up, and one gauge of a kind."""
        if self._other and not self._concerned:
            raise InputError(
                f"calibration {self._other['id']} is of a {self._other['artefact']} on "
                f"{self._other['instrument']}, and suits none of the chosen results"
            )
        if len(self._set_ups) > 1:
            raise _too_wide("set-ups", self._set_ups)
        for artefact, gauges in self._gauges.items():
            if not gauges:
                raise InputError(f"none of the chosen results was calibrated on a {artefact}")
            if len(gauges - self._right_already) > 1:
                raise _too_wide(f"{artefact}s", gauges)


def _too_wide(subjects: str, names: set[str]) -> InputError:
    return InputError(
        f"the chosen results used {len(names)} {subjects}, such as "
        f"{' and '.join(sorted(names)[-2:])}: choose those of one with --part, --since and --until"
    )
