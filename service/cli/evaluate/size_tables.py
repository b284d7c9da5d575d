"""What `gaugeline size` prints for people."""

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from service.cli.output import length_table, table
from service.kinds.characteristics import SIZE_NAMES

Values = Mapping[str, Any]

_CRITERIA = {"ls": "Least squares", "mc": "Circumscribed", "mi": "Inscribed", "mz": "Minimum zone"}
# In mm. No U is printed as zero, and no lobe that would be is listed.
_LAST_PLACE = 1e-4
_LEAST_LOBE = _LAST_PLACE / 2


def size_tables(values: Values, details: bool) -> Iterator[RenderableType]:
    yield Text("\n".join(_facts(values)))
    if sizes := {**values["sizes"], **values["local_sizes"]}:
        spread = {name: max(values["uncertainty"][name], _LAST_PLACE) for name in sizes}
        yield length_table(
            values,
            ("Size", "", "mm", "U (95 %)"),
            ((name, SIZE_NAMES[name], value, spread[name]) for name, value in sizes.items()),
        )
    if forms := [form for form in ("roundness", "cylindricity") if values[form]]:
        yield length_table(
            values,
            ("Form, mm", *_CRITERIA.values()),
            ((form.capitalize(), *map(values[form].get, _CRITERIA)) for form in forms),
        )
    if details and values["sections"]:
        yield _sections(values)
    if details and values["sizes"]:
        yield _budgets(values)
    if notes := [*_lobes(values), *_left_out(values)]:
        yield Text("\n".join(notes))


def _facts(values: Values) -> Iterator[str]:
    """What was measured, then what was done to it, in the order that it was done."""
    count = len(values["sections"])
    sections = f"{count or 'no'} section{'s' * (count != 1)}"
    yield f"{values['side'].capitalize()}, {values['points']:,} points in {sections}"
    if gauge := values.get("calibration"):
        artefact = f"{gauge['artefact']} of {gauge['diameter']:g} mm"
        yield f"Calibrated on a {artefact}: offset {gauge['offset']:z.4f} mm"
    if thermal := values.get("thermal"):
        yield f"Corrected from {thermal['temperature']:g} °C to 20 °C"
    if outliers := values.get("outliers"):
        yield f"Outliers beyond {outliers['sigmas']:g} σ: {outliers['removed'] or 'none'} removed"
    yield f"Gaussian filter, 1–{values['upr']:g} UPR" if values["upr"] else "Unfiltered"
    if checks := values["checks"]:
        yield f"Decision rule: {checks[0]['rule']}"


def _sections(values: Values) -> Table:
    names = [
        name for name in ("SN", "SX", "CC", "CA") if any(name in s for s in values["sections"])
    ]
    return length_table(
        values,
        ("Height", "Roundness (mz)", *names),
        ((s["height"], s["roundness"].get("mz"), *map(s.get, names)) for s in values["sections"]),
        title="Sections, mm",
    )


def _budgets(values: Values) -> Table:
    budgets = [values["budgets"][name] for name in values["sizes"]]
    sources = dict.fromkeys(source for budget in budgets for source in budget)
    return table(
        ("Source", *values["sizes"]),
        (
            (source, *(f"{1000 * b[source]:.2f}" if source in b else None for b in budgets))
            for source in sources
        ),
        title="Standard uncertainties, µm",
    )


def _lobes(values: Values) -> Iterator[str]:
    highest = len(values["harmonics"]) - 1
    greatest = sorted(enumerate(values["harmonics"]), key=lambda lobe: -lobe[1])[:3]
    if lobes := [f"{order} UPR {size:.4f}" for order, size in greatest if size >= _LEAST_LOBE]:
        yield f"Greatest harmonics to {highest} UPR, mm: {', '.join(lobes)}"


def _left_out(values: Values) -> Iterator[str]:
    missing: dict[str, list[str]] = {}
    for name, cause in values["unavailable"].items():
        missing.setdefault(cause, []).append(name)
    return (f"No {', '.join(names)}: {cause}." for cause, names in missing.items())
