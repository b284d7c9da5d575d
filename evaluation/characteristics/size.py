"""Sizes by ISO 14405-1, and the checks that a limit of size asks for."""

from dataclasses import dataclass

from evaluation.characteristics.base import Characteristic, Needs, Requirement
from evaluation.decision import Callout, Limits
from evaluation.features.feature import Feature, Side
from evaluation.part import MeasuredPart, Part

MATING_SIZE: dict[Side, str] = {"hole": "GX", "shaft": "GN"}
# These are not diameters.
SPREADS = ("SR", "SQ")


@dataclass(frozen=True)
class Size(Characteristic):
    """`modifier` is any name that `Feature.size` knows."""

    type = "size"

    feature: str
    modifier: str

    @property
    def features(self) -> tuple[str]:
        return (self.feature,)

    @property
    def least(self) -> float:
        return 0.0

    @property
    def needs(self) -> Needs:
        if self.modifier in ("GN", "GX"):
            return Needs.LOBES
        means = ("GG", "SA", "SM", "section min", "section max")
        return Needs.MOST if self.modifier in means else Needs.TURN

    def value(self, part: Part[Feature]) -> float:
        return part[self.feature].size(self.modifier)


@dataclass(frozen=True)
class EnvelopeSize(Size):
    """The two-point size that holds an envelope's other limit."""

    @property
    def needs(self) -> Needs:
        return Needs.LOBES


def size_requirements(
    part: MeasuredPart, feature: str, side: Side, modifier: str, limits: Limits, prefix: str = ""
) -> list[Requirement]:
    """One check, or two for the envelope and for a local size. `prefix` begins their names."""

    def requirement(name: str, size: Size, within: Limits, cause: str | None = None) -> Requirement:
        callout = Callout(modifier=name, nominal=limits.nominal)
        return Requirement(prefix + name, size, within, cause, callout)

    if modifier == "envelope":
        # The mating size holds the maximum material limit; the two-point sizes hold the other.
        lower, upper = Limits(lower=limits.lower), Limits(upper=limits.upper)
        most, least, local = (
            (lower, upper, "LP max") if side == "hole" else (upper, lower, "LP min")
        )
        # One section can break the envelope, but a bend would not show in it.
        single = feature in part and part[feature].shape == "circle"
        cause = (
            "one section cannot show that the envelope holds: probe a second" if single else None
        )
        mating = MATING_SIZE[side]
        return [
            requirement(f"envelope {mating}", Size(feature, mating), most, cause),
            requirement("envelope LP", EnvelopeSize(feature, local), least),
        ]
    # A local size must hold everywhere, and not on average.
    local_size = modifier in ("LP", "CC", "CA")
    names = [f"{modifier} min", f"{modifier} max"] if local_size else [modifier]
    return [requirement(name, Size(feature, name), limits) for name in names]
