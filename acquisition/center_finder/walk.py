"""The progress of one survey: which takes are made, which is next, and the cloud that they form.

Nothing here reads a clock or a port. It is told of readings, and of the operator's steps.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from acquisition.capture import Capture, Cloud
from acquisition.center_finder.settling import Settling
from acquisition.center_finder.survey import Survey
from acquisition.center_finder.take import Take, TakeError
from acquisition.instrument import RefusedError
from drivers.detectors.spot import Spot

# The index of a station, and the finder's turn in degrees.
Place = tuple[int, int]


class Walk:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._names = [station.name for station in survey.stations]
        self._places = [(i, turn) for i in range(len(self._names)) for turn in survey.turns]
        self._takes: dict[Place, Take] = {}
        self._taking: Take | None = None
        self._just_begun = self._renewing = False
        self._retry: Place | None = None
        self._rested_in: Place | None = None
        self._disturbed = True
        self._last: dict[str, Any] | None = None
        self._spot: Spot | None = None
        self._settling = Settling(survey.settle_seconds, survey.settle_within)
        self._received = 0
        # Of a resumed survey: the takes that it carries on, and the readings yet to be repeated.
        self._resumed: list[Take] = []
        self._to_repeat: dict[Place, tuple[float, float]] = {}
        self.takes_kept = 0

    @property
    def is_proven(self) -> bool:
        """Whether all its takes are known to share one line of sight."""
        return not self._to_repeat

    def resume(self, earlier: Capture) -> None:
        """Carry on from the whole stations of an interrupted survey.

        The nearest and the furthest are asked for again. If they read as they did, the beam has
        not moved, and those between them are kept.
        """
        if earlier.details["stations"] != self._names:
            return
        cloud, whole = earlier.clouds["readings"], []
        for index, station in sorted(enumerate(self._survey.stations), key=lambda s: s[1].z):
            rows = cloud[(cloud[:, 0] == index) & (cloud[:, 1] == station.z)]
            turns = {turn: rows[rows[:, 4] == turn][:, [2, 3, 5]] for turn in self._survey.turns}
            if all(map(len, turns.values())):
                takes = [Take.restored(self._survey, index, *each) for each in turns.items()]
                takes[0].dropped["earlier"] = earlier.details["dropped"][station.name]
                for take in takes:
                    take.unmoved = self._label(index, take.turn) in earlier.details["unmoved"]
                whole.append(takes)
        self._resumed = [take for takes in whole[1:-1] for take in takes]
        self._takes = {(take.station, take.turn): take for take in self._resumed}
        if self._resumed:
            self._to_repeat = {
                (take.station, take.turn): take.mean for take in whole[0] + whole[-1]
            }

    def add(self, asked: float, answered: float, spots: Sequence[Spot]) -> None:
        """Take in the offsets of one reply, spread evenly from its request to its arrival."""
        # This reply may have been measured before the take was asked for, in another bore.
        stale, self._just_begun = self._just_begun, False
        step = (answered - asked) / len(spots)
        for number, spot in enumerate(spots, 1):
            time = asked + number * step
            self._settling.add(time, spot)
            self._disturbed |= not self._settling.settled
            if (take := self._taking) is not None and not stale:
                try:
                    if take.add(time, spot):
                        self._keep(take)
                except TakeError as error:
                    self.abandon_take(str(error))
        self._received += len(spots)
        self._spot = spots[-1]

    def lose_detector(self, cause: str) -> None:
        """The running take is not resumed, because the finder may be elsewhere by then."""
        self._spot = None
        self._disturbed = True
        self._settling = Settling(self._survey.settle_seconds, self._survey.settle_within)
        self.abandon_take(cause)

    def begin_take(self, station: object = None, turn: object = None) -> None:
        """Start on the next place, on a whole station anew, or on one turn of a station."""
        self.require_no_take()
        if station is None:
            if (place := self._next()) is None:
                raise RefusedError("every station is taken; finish, or name one to take again")
            index, due = place
        elif str(station) in self._names:
            index, due = self._names.index(str(station)), 0
        else:
            raise RefusedError(
                f"there is no station {station!r:.60}; choose from {', '.join(self._names)}"
            )
        if turn is not None:
            turns = {str(known): known for known in self._survey.turns}
            if str(turn) not in turns:
                raise RefusedError(f"the turn must be {' or '.join(turns)}, and not {turn!r:.60}")
            due = turns[str(turn)]
        if station is not None or (index, due) != self._retry:
            self._renewing = station is not None and turn is None
        self._just_begun = True
        self._taking = Take(self._survey, index, due)

    def cancel_take(self) -> None:
        if self._taking is None:
            raise RefusedError("no station is being taken")
        self.abandon_take("cancelled")
        self._retry = None

    def abandon_take(self, cause: str) -> None:
        if (take := self._taking) is not None:
            self._end(take, ok=False, outcome=f"not taken: {cause}")
            self._retry = take.station, take.turn

    def require_no_take(self) -> None:
        if (take := self._taking) is not None:
            raise RefusedError(f"station {self._label(take.station, take.turn)} is being taken")

    def missing(self) -> list[str]:
        return [self._label(*place) for place in self._places if place not in self._takes]

    def cloud(self) -> Cloud:
        """Rows of station index, z, x, y, turn, and seconds since that take began."""
        cloud = np.empty((sum(take.count for take in self._takes.values()), 6))
        start = 0
        for (index, turn), take in sorted(self._takes.items()):
            rows = cloud[start : start + take.count]
            rows[:, [0, 1, 4]] = index, self._survey.stations[index].z, turn
            rows[:, [2, 3, 5]] = take.readings
            start += take.count
        return cloud

    def details(self) -> dict[str, Any]:
        dropped = dict.fromkeys(self._names, 0)
        for take in self._takes.values():
            dropped[self._names[take.station]] += take.dropped.total()
        unmoved = [self._label(*place) for place, take in self._takes.items() if take.unmoved]
        resumed = [self._label(*p) for p, take in self._takes.items() if take in self._resumed]
        warnings = {
            "the finder does not seem to have been moved before it read": unmoved,
            "read before the survey was interrupted, and not since": resumed,
        }
        return {
            "stations": self._names,
            "dropped": dropped,
            "received": self._received,
            "unmoved": unmoved,
            "warnings": [f"{warning}: {', '.join(of)}" for warning, of in warnings.items() if of],
        }

    def progress(self) -> dict[str, Any]:
        """All that a guide needs, as JSON."""
        take, place = self._taking, self._next()
        takes = [*self._takes.values(), *([take] if take else [])]
        dropped = sum((each.dropped for each in takes), Counter[str]())
        return {
            "stations": [self._station(index) for index in range(len(self._names))],
            "turns": list(self._survey.turns),
            "next": place and self._place(*place),
            "live": self._live(),
            "taking": take
            and self._place(take.station, take.turn)
            | {"phase": take.phase, "fraction": take.fraction},
            "last": self._last,
            "received": self._received,
            "dropped": {"lost": dropped["lost"], "clipped": dropped["clipped"]},
            "prompt": self._prompt(),
            "can_finish": take is None and len(self._takes) == len(self._places),
        }

    def _keep(self, take: Take) -> None:
        # The bore may have been adjusted, and an old half must not pair with a new one.
        if self._renewing:
            for turn in self._survey.turns:
                self._takes.pop((take.station, turn), None)
        place = take.station, take.turn
        self._takes[place] = take
        outcome = f"{take.count} readings, {take.dropped.total()} dropped"
        take.unmoved = place != self._rested_in and not self._disturbed
        if take.unmoved:
            outcome += "; the finder does not seem to have moved since the take before"
        shift = math.dist(take.mean, self._to_repeat.pop(place, take.mean))
        if shift > self._survey.settle_within:
            outcome += (
                f"; it reads {shift:.3f} mm from where it did before the interruption, "
                "so every station must be taken again"
            )
            self._takes = {p: each for p, each in self._takes.items() if each not in self._resumed}
            self._to_repeat = {}
        self.takes_kept += 1
        self._rested_in, self._disturbed, self._retry = place, False, None
        self._end(take, ok=True, outcome=outcome)

    def _end(self, take: Take, ok: bool, outcome: str) -> None:
        self._taking = None
        self._last = self._place(take.station, take.turn) | {
            "number": self._last["number"] + 1 if self._last else 1,
            "ok": ok,
            "message": f"Station {self._label(take.station, take.turn)}: {outcome}",
        }

    def _next(self) -> Place | None:
        """A take that failed, the other turn where the finder sits, or the first open place."""
        if self._retry is not None:
            return self._retry
        open_places = [place for place in self._places if place not in self._takes]
        here = self._last and self._last["station"]
        return min(open_places, key=lambda place: self._names[place[0]] != here, default=None)

    def _prompt(self) -> str:
        if (take := self._taking) is not None:
            doing = "Settling in" if take.phase == "settling" else "Reading"
            return f"{doing} station {self._label(take.station, take.turn)}: hands off"
        if (place := self._next()) is None:
            return "Every station is taken: finish, or take one again"
        index, turn = place
        if place == self._retry:
            return f"Take station {self._label(index, turn)} again"
        if turn and self._last and self._last["station"] == self._names[index]:
            return f"Turn the finder to {turn}° in station {self._names[index]}"
        return f"Put the finder in station {self._label(index, turn)}"

    def _live(self) -> dict[str, Any]:
        spot = self._spot
        if spot is None or spot.beam != "good":
            return {
                "beam": spot.beam if spot else "offline",
                "x": None,
                "y": None,
                "settled": False,
            }
        return {"beam": "good", "x": spot.x, "y": spot.y, "settled": self._settling.settled}

    def _station(self, index: int) -> dict[str, Any]:
        station, turns = self._survey.stations[index], self._survey.turns
        takes = [
            {
                "turn": turn,
                "x": take.mean[0],
                "y": take.mean[1],
                "readings": take.count,
                "dropped": take.dropped.total(),
            }
            for turn in turns
            if (take := self._takes.get((index, turn)))
        ]
        return {
            "name": station.name,
            "z": station.z,
            "taken": len(takes) == len(turns),
            "takes": takes,
        }

    def _place(self, index: int, turn: int) -> dict[str, Any]:
        return {"station": self._names[index], "turn": turn}

    def _label(self, index: int, turn: int) -> str:
        return f"{self._names[index]} at {turn}°" if self._survey.reversal else self._names[index]
