"""Numbers as they are written for people."""

from typing import NamedTuple

from gaugeline_client.messages import Characteristic, Json

_FINEST = 9


class Unit(NamedTuple):
    """`factor` turns a stored number into this unit. `decimals` is the usual last place."""

    name: str
    factor: float = 1.0
    decimals: int = 4

    def of(self, stored: float) -> float:
        """Rounded, so that a limit has the digits again with which it was written."""
        return stored if self.factor == 1 else round(stored * self.factor, 12)


MM, INCH = Unit("mm"), Unit("in", 1 / 25.4, 5)


class Reading(NamedTuple):
    """A check's numbers, all to the same place. One that the check lacks is empty."""

    value: str
    uncertainty: str
    lower: str
    upper: str
    interval: str


def length_unit(values: Json) -> Unit:
    """The one in which a result's lengths are shown."""
    return INCH if values.get("unit") == "inch" else MM


def number(value: float, decimals: int = 4, signed: bool = False) -> str:
    sign = "+" if signed and round(value, decimals) else ""
    text = f"{value:{sign}z.{decimals}f}" if abs(value) < 1e9 else f"{value:.4e}"
    return text.replace("-", "−")


def reading(check: Characteristic, unit: Unit = MM) -> Reading:
    decimals = decimals_of(check, unit)

    def written(stored: float | None) -> str:
        return "" if stored is None else number(unit.of(stored), decimals)

    if not check.uncertainty:
        return Reading(written(check.value), "", written(check.lower), written(check.upper), "")
    return Reading(
        written(check.value),
        number(max(unit.of(check.uncertainty), 10.0**-decimals), decimals),
        written(check.lower),
        written(check.upper),
        " to ".join(map(written, interval_of(check))),
    )


def decimals_of(check: Characteristic, unit: Unit = MM) -> int:
    """To 0.1 µm or 0.00001 in, and finer for a U below 1 µm, a finer limit, or a close call.

    Whoever applies the decision rule to the written digits comes to the check's verdict.
    """
    limits = [unit.of(limit) for limit in (check.lower, check.upper) if limit is not None]
    decimals = max([unit.decimals + (0 < check.uncertainty < 0.001), *map(_places, limits)])
    # With no guard band, these are the value itself.
    banded = check.value - check.guard_band, check.value + check.guard_band
    deciding = [unit.of(each) for each in (*(check.interval or ()), *banded)]
    while decimals < _FINEST and not _keep_their_sides(deciding, limits, decimals):
        decimals += 1
    return decimals


def interval_of(check: Characteristic) -> tuple[float, float]:
    """A result of the first release has only its uncertainty."""
    return check.interval or (check.value - check.uncertainty, check.value + check.uncertainty)


def limit(length: float | None, unit: Unit = MM) -> str:
    """A limit that stands beside no value."""
    if length is None:
        return ""
    return number(unit.of(length), max(_places(unit.of(length)), unit.decimals))


def as_drawn(length: float, unit: Unit = MM) -> str:
    """With no more digits than the drawing gave it."""
    shown = unit.of(length)
    return number(shown, _places(shown) or unit.decimals * (abs(shown - round(shown)) > 1e-12))


def tolerance(lower: str, upper: str) -> str:
    if lower and upper:
        return f"{lower} to {upper}"
    return f"at least {lower}" if lower else f"at most {upper}" if upper else "no limits"


def _places(limit: float) -> int:
    """Of a limit that someone wrote down. One that was computed has no last place, and gets 0."""
    return next((places for places in range(7) if abs(round(limit, places) - limit) < 1e-12), 0)


def _keep_their_sides(numbers: list[float], limits: list[float], decimals: int) -> bool:
    """Whether every number is written on its true side of each limit."""
    return all(
        (round(each, decimals) > round(limit, decimals)) == (each > limit)
        and (round(each, decimals) < round(limit, decimals)) == (each < limit)
        for each in numbers
        for limit in limits
    )
