"""What a result says of each characteristic, in the drawing's words.

The pages, reports, terminal tables and exports all read it here. Names and stored numbers are not
changed: a `Term` says what they mean.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gaugeline_client.messages import Characteristic, Json, Result, Unevaluated, Verdict
from service.kinds import KINDS, module_of

SIZE_NAMES = {
    "GG": "least squares",
    "GN": "minimum circumscribed",
    "GX": "maximum inscribed",
    "GC": "minimax",
    "CC": "from the circumference",
    "CA": "from the area",
    "CV": "from the volume",
    "LP": "two-point",
    "LP min": "smallest two-point",
    "LP max": "largest two-point",
    "CC min": "smallest, from the circumference",
    "CC max": "largest, from the circumference",
    "CA min": "smallest, from the area",
    "CA max": "largest, from the area",
    "SX": "largest two-point",
    "SN": "smallest two-point",
    "SA": "mean two-point",
    "SM": "median two-point",
    "SD": "mid-range two-point",
    "SR": "range of two-point sizes",
    "SQ": "standard deviation of two-point sizes",
}
_ENVELOPE = {"envelope GN": "mating size", "envelope GX": "mating size", "envelope LP": "two-point"}
_SPREADS = {"SR": "Range of sizes", "SQ": "Deviation of sizes"}


class MainValue(NamedTuple):
    """`name` is the one that a check of it would have."""

    name: str
    value: float | None
    uncertainty: float | None = None
    unit: str = "mm"


class TextTable(NamedTuple):
    headers: Sequence[str]
    rows: Iterable[Iterable[object]]
    title: str


class Term(NamedTuple):
    """What a drawing calls a characteristic. `type` is that of its class, if it has one.

    On the drawing's scale, a stored number x is `sign * (x - zero)`. A `tolerance` is the width
    of a zone, and so has no nominal.
    """

    title: str
    detail: str = ""
    type: str | None = None
    tolerance: bool = False
    zero: float = 0.0
    sign: int = 1


class Entry(NamedTuple):
    found: Characteristic | Unevaluated
    term: Term

    @property
    def nominal(self) -> float | None:
        """As stored. That of a tolerance is its zero, and two bare limits have their middle."""
        found = self.found
        if self.term.tolerance:
            return self.term.zero
        if found.nominal is None and found.lower is not None and found.upper is not None:
            return round((found.lower + found.upper) / 2, 12)
        return found.nominal

    @property
    def description(self) -> str:
        """Of the stored value, which is not always on the drawing's scale."""
        title = self.found.name if self.term.zero else self.term.title
        return ", ".join(filter(None, (self.found.label, title, self.term.detail)))


def characteristics(result: Result) -> list[Characteristic]:
    """The checks, then the main values that the plan gives no limits.

    One without limits is `undecided`, as `judge` has it, and takes no part in the verdict.
    """
    named = {each.name for each in result.checks} | {each.name for each in result.unevaluated}
    main_values = _wording(result, "main_values")
    return [
        *result.checks,
        *(
            Characteristic(
                name=name, value=value, unit=unit, uncertainty=spread or 0.0, verdict="undecided"
            )
            for name, value, spread, unit in (main_values(result.values) if main_values else ())
            if value is not None and name not in named
        ),
    ]


def entries(result: Result) -> list[Entry]:
    """Every limit, evaluated or not, in the drawing's order; then the values without limits."""
    listed = result.values.get("balloons") or ()
    order = {each.get("balloon"): place for place, each in enumerate(listed)}
    limited: list[Characteristic | Unevaluated] = [*result.checks, *result.unevaluated]
    limited.sort(key=lambda each: order.get(each.balloon, len(order)))
    others = characteristics(result)[len(result.checks) :]
    return [Entry(each, term_of(result, each)) for each in (*limited, *others)]


def term_of(result: Result, found: Characteristic | Unevaluated) -> Term:
    """A check with a balloon describes itself. For any other, its kind has the words.

    The kind also knows the type of a value that has no class: one without limits, or one that the
    first release stored.
    """
    own = _own_term(found, balloon_of(result, found).get("to") or found.datums)
    of_kind = None if found.balloon else _wording(result, "term")
    term: Term = (of_kind and of_kind(found.name, result)) or own
    return term._replace(type=own.type) if found.type else term


def balloon_of(result: Result, found: Characteristic | Unevaluated) -> Json:
    """What the values of an inspection say of a check's balloon."""
    listed = result.values.get("balloons", ()) if found.balloon else ()
    return next((each for each in listed if each.get("balloon") == found.balloon), {})


def size_term(modifier: str, feature: str = "") -> Term:
    if modifier in _SPREADS:
        return Term(f"{_SPREADS[modifier]} {modifier}", feature, tolerance=True)
    meaning = ", ".join(
        filter(None, (feature, SIZE_NAMES.get(modifier) or _ENVELOPE.get(modifier)))
    )
    if modifier.startswith("envelope") or modifier == "E":
        return Term(f"Diameter (E) {modifier[len('envelope ') :]}".strip(), meaning, "size")
    return Term(f"Diameter {modifier}".strip(), meaning, "size")


def shown_verdict(result: Result) -> Verdict:
    """The result's own, unless one of its limits is worse."""
    if result.verdict in ("fail", "error"):
        return result.verdict
    verdicts = {check.verdict for check in result.checks if has_limits(check)}
    if "fail" in verdicts:
        return "fail"
    return "undecided" if result.unevaluated or "undecided" in verdicts else result.verdict


def next_steps(result: Result) -> TextTable | None:
    """What the operator does next, where the kind has that: move the bores, or cut the blank."""
    steps = _wording(result, "next_steps")
    return steps(result.values) if steps and result.values else None


def has_limits(found: Characteristic | Unevaluated) -> bool:
    return found.lower is not None or found.upper is not None


def value_at(tree: Any, *keys: str) -> Any:
    for key in keys:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree


def _own_term(found: Characteristic | Unevaluated, to: str | None) -> Term:
    feature, modifiers = found.feature or "", (found.modifier or "").split()
    if found.type is None:
        return Term(found.name, feature)
    if found.type == "size":
        return size_term(found.modifier or "", feature)
    title = re.sub("runout$", "run-out", found.type.replace("_", " ")).capitalize()
    title += "".join(f" ({each})" for each in modifiers if each in ("M", "L"))
    of = [each for each in modifiers if each not in ("M", "L")]
    detail = " of ".join(filter(None, (*of, feature))) + f" to {to}" * bool(to)
    return Term(title, detail.strip(), found.type, found.type not in ("distance", "cone_angle"))


def _wording(result: Result, function: str) -> Any:
    known = result.kind in KINDS
    return getattr(module_of(result.kind, "wording"), function, None) if known else None
