"""Limits, uncertainty budgets, and the decision rules of ISO 14253-1."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Literal, get_args

from evaluation.errors import EvaluationError

Verdict = Literal["pass", "fail", "undecided"]
Rule = Literal["guard-band", "probability-95", "simple"]

COVERAGE_FACTOR = 2.0
# The lines of a budget that come from the sampling, and not from the instrument's set-up.
BETWEEN, BIAS = OF_THE_POINTS = "noise and form between the points", "bias of the points"


@dataclass(frozen=True)
class Limits:
    """Specification limits. A natural boundary, such as zero for form, is left as None."""

    lower: float | None = None
    upper: float | None = None
    nominal: float | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if any(
            limit is not None and not math.isfinite(limit) for limit in (self.lower, self.upper)
        ):
            raise EvaluationError("a limit must be a finite number")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise EvaluationError(f"the lower limit {self.lower} is above the upper, {self.upper}")


@dataclass(frozen=True)
class Contribution:
    """One line of an uncertainty budget: a standard uncertainty, in the unit of the value."""

    source: str
    standard_uncertainty: float

    def __post_init__(self) -> None:
        if not 0 <= self.standard_uncertainty < math.inf:
            raise EvaluationError(
                f"the uncertainty from {self.source} must be finite and not negative"
            )


@dataclass(frozen=True)
class Estimate:
    """A measured value, and the interval that holds the true one with 95 % probability.

    The interval holds the value too, and may be asymmetric. The budget's lines combine to
    `uncertainty`, the greater distance from the value to an end.
    """

    value: float
    low: float
    high: float
    budget: tuple[Contribution, ...] = ()

    @classmethod
    def of(cls, value: float, budget: Iterable[Contribution] = ()) -> "Estimate":
        """A value whose errors are as likely to raise it as to lower it."""
        budget = tuple(budget)
        spread = expanded_uncertainty(budget)
        return cls(float(value), value - spread, value + spread, budget)

    @property
    def uncertainty(self) -> float:
        distance = max(self.value - self.low, self.high - self.value)
        combined = expanded_uncertainty(self.budget)
        # Where the two differ by rounding alone, the budget's is the exact one.
        return combined if abs(combined - distance) < 1e-12 else distance


@dataclass(frozen=True, kw_only=True)
class Callout:
    """What the drawing says of a limit. `feature` and `datums` are text, as "a, b" and "A|B(M)"."""

    balloon: str | None = None
    type: str | None = None
    modifier: str | None = None
    feature: str | None = None
    datums: str | None = None
    label: str | None = None
    nominal: float | None = None


@dataclass(frozen=True)
class Check(Callout):
    """One value, compared with its limits.

    `guard_band` is the part of the interval that faces the deciding limit. `cause` says why the
    check is undecided, and what to do about it.
    """

    name: str
    value: float
    lower: float | None
    upper: float | None
    uncertainty: float
    budget: tuple[Contribution, ...]
    rule: Rule
    guard_band: float
    verdict: Verdict
    unit: str
    interval: tuple[float, float]
    cause: str | None = None

    def unless(self, cause: str | None) -> "Check":
        """The same check, but with a cause that keeps it from passing. It can still fail."""
        if cause is None or self.verdict == "fail":
            return self
        return replace(self, verdict="undecided", cause=cause)


@dataclass(frozen=True)
class Unevaluated(Callout):
    """A limit for which there is no value."""

    name: str
    cause: str
    lower: float | None = None
    upper: float | None = None
    unit: str = "mm"


@dataclass(frozen=True)
class Decision:
    """A part's verdict, from all its checks."""

    checks: tuple[Check, ...] = ()
    unevaluated: tuple[Unevaluated, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        verdicts: list[Verdict] = [check.verdict for check in self.checks]
        return overall([*verdicts, "undecided"] if self.unevaluated else verdicts)

    @property
    def reason(self) -> str | None:
        """What the checks' own numbers do not show. Checks that share a cause name it once."""
        if not self.checks and not self.unevaluated:
            return "no limits are given"
        names: dict[tuple[str, str], list[str]] = {}
        for missing in self.unevaluated:
            names.setdefault(("cannot be checked", missing.cause), []).append(missing.name)
        # A part that failed needs no more measuring.
        for check in self.checks if self.verdict != "fail" else ():
            if check.cause:
                names.setdefault(("cannot be decided", check.cause), []).append(check.name)
        said = (f"{', '.join(each)} {what}: {cause}" for (what, cause), each in names.items())
        return "; ".join(said) or None


def rectangular(limit: float) -> float:
    """The standard uncertainty of an error that lies anywhere within ± `limit`."""
    return limit / math.sqrt(3)


def expanded(uncertainty: float) -> float:
    """The standard uncertainty behind an expanded one, k = 2."""
    return uncertainty / COVERAGE_FACTOR


def expanded_uncertainty(budget: Iterable[Contribution]) -> float:
    """Combine independent contributions and expand them with k = 2."""
    return COVERAGE_FACTOR * math.hypot(*(line.standard_uncertainty for line in budget))


def judge(
    name: str,
    found: Estimate | float,
    limits: Limits,
    rule: Rule = "guard-band",
    unit: str = "mm",
) -> Check:
    """Pass if all of an interval is within the limits, and fail if none of it is.

    "guard-band" takes the whole interval. "probability-95" takes as much of it as gives a 95 %
    probability of conformance (the 2017 edition), and "simple" the value alone. With no limit at
    all there is nothing to pass, and the verdict is "undecided".
    """
    if rule not in get_args(Rule):
        raise EvaluationError(f"{rule!r} is not a decision rule: use {', '.join(get_args(Rule))}")
    found = found if isinstance(found, Estimate) else Estimate.of(found)
    value, interval = found.value, (float(found.low), float(found.high))
    if not math.isfinite(value + found.low + found.high):
        raise EvaluationError(f"{name} or its uncertainty is not a finite number")
    lower = -math.inf if limits.lower is None else limits.lower
    upper = math.inf if limits.upper is None else limits.upper
    low, high = _deciding_range(rule, found, upper - lower)
    verdict: Verdict = "undecided"
    if lower <= low and high <= upper and limits != Limits():
        verdict = "pass"
    elif high < lower or low > upper:
        verdict = "fail"
    downward = value > upper or (value >= lower and low - lower < upper - high)
    band = float(value - low if downward else high - value)
    return Check(
        name, value, limits.lower, limits.upper, float(found.uncertainty), found.budget, rule, band,
        verdict, unit, interval, _advice(found) if verdict == "undecided" else None,
    )  # fmt: skip


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """The worst of the verdicts. Where nothing was checked, nothing has passed."""
    found = set(verdicts)
    if "fail" in found:
        return "fail"
    return "pass" if found == {"pass"} else "undecided"


def _advice(found: Estimate) -> str | None:
    if not found.budget:
        return None
    source = max(found.budget, key=lambda line: line.standard_uncertainty).source
    remedy = f"'{source}': reduce it, and measure again"
    if source.endswith(OF_THE_POINTS):
        remedy = "the sampling: take more points and sections, or filter a noisy scan with `upr`"
    elif source.endswith("instrument"):
        remedy = "the instrument: measure again on a more accurate one"
    return f"a limit lies within the interval, and the largest uncertainty comes from {remedy}"


def _deciding_range(rule: Rule, found: Estimate, tolerance: float) -> tuple[float, float]:
    if rule == "simple" or found.low == found.high:
        return found.value, found.value
    if rule == "guard-band":
        return found.low, found.high
    # The far limit takes its share of the 5 % too, so a narrow tolerance needs a wider band.
    centre = (found.low + found.high) / 2
    error = NormalDist(sigma=expanded(found.high - centre))
    band, widest = error.inv_cdf(0.95), error.inv_cdf(0.975)
    for _ in range(60):
        middle = (band + widest) / 2
        if error.cdf(middle) - error.cdf(middle - tolerance) >= 0.95:
            widest = middle
        else:
            band = middle
    return min(centre - widest, found.value), max(centre + widest, found.value)
