"""Where a value lies on its tolerance bar, for the wall, the pages and the PDF alike."""

from dataclasses import dataclass

from gaugeline_client.messages import Characteristic
from service.reports.numbers import interval_of

# Where the limits stand, in percent of the bar. What is left shows values beyond them.
LOWER_MARK, UPPER_MARK = 16.0, 84.0
# A single limit this small, in mm, bounds a form, a deviation or a gap: its scale starts at zero.
LARGEST_FORM_LIMIT = 2.0
# A single limit of a size gets a scale of at least this share of it, about an IT8.
USUAL_TOLERANCE = 0.002

Span = tuple[float, float]


@dataclass(frozen=True)
class Bar:
    """Positions in percent. A value beyond `accepted` is undecided as far as `guarded` goes."""

    guarded: Span
    accepted: Span
    limits: tuple[float, ...]
    value: float
    uncertainty: Span
    off_scale: bool


def bar_of(check: Characteristic) -> Bar | None:
    lower, upper = check.lower, check.upper
    if lower is not None and upper is not None:
        origin, start, reach = lower, LOWER_MARK, upper - lower or _reach(check, lower, LOWER_MARK)
    elif upper is not None:
        origin, start, reach = upper, UPPER_MARK, _reach(check, upper, UPPER_MARK)
    elif lower is not None:
        origin, start, reach = lower, LOWER_MARK, _reach(check, lower, LOWER_MARK)
    else:
        return None

    def unclipped(length: float) -> float:
        return start + (length - origin) / reach * (UPPER_MARK - LOWER_MARK)

    def place(length: float) -> float:
        return round(min(max(unclipped(length), 0.0), 100.0), 2)

    def zone(from_lower: float, from_upper: float) -> Span:
        left = 0.0 if lower is None else place(lower + from_lower)
        return left, max(left, 100.0 if upper is None else place(upper - from_upper))

    value = check.value
    low, high = interval_of(check)
    asymmetric = check.interval and check.rule == "guard-band"
    below, above = (value - low, high - value) if asymmetric else (check.guard_band,) * 2

    return Bar(
        guarded=zone(-above, -below),
        accepted=zone(below, above),
        limits=tuple(place(limit) for limit in (lower, upper) if limit is not None),
        value=place(check.value),
        uncertainty=(place(low), place(high)),
        off_scale=not 0 <= unclipped(check.value) <= 100,
    )


def _reach(check: Characteristic, limit: float, mark: float) -> float:
    """The length between the marks, where no tolerance gives it. A thin margin must look thin."""
    if 0 < limit <= LARGEST_FORM_LIMIT:
        # Under a material requirement a value may be negative, and is then at its best.
        origin = min(1.1 * check.value, 0.0) if mark == UPPER_MARK else 0.0
        return (limit - origin) * (UPPER_MARK - LOWER_MARK) / mark
    margin = abs(check.value - limit) * (check.verdict == "pass")
    return max(abs(limit) * USUAL_TOLERANCE, margin, 8 * check.uncertainty) or 0.1
