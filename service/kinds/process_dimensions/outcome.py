"""What a dimensioned chart prints, is checked by, and draws."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from evaluation.decision import Check, Limits, Verdict, judge
from evaluation.process import Chart, Cut, Process
from evaluation.process.programme import Shortfall
from evaluation.process.tolerances import usual_floor
from service.kinds.outcome import Outcome


def process_outcome(chart: Chart, process: Process) -> Outcome:
    verdict: Verdict = "pass" if process.accepted else "fail"
    verification = process.verification
    faults = verification.faults if verification else [*map(_explain, process.shortfalls)]
    reason = "; ".join(faults) or None
    spans = verification.design if verification else {}
    values = {
        "allowances": {str(face): asdict(stock) for face, stock in process.allowances.items()},
        "cuts": {
            cut.name: _cut(cut, process) | {"step": step}
            for step, cut in enumerate(chart.cuts, start=1)
            if process.cuts
        },
        "design": {
            d.name: {
                "faces": sorted(d.faces),
                "lower": lower,
                "upper": upper,
                **asdict(spans[d.name]),
            }
            for d in chart.design
            if spans
            for lower, upper in [_limits(*d.limits)]
        },
        "blank": {
            d.name: {"faces": sorted(d.faces), "measured": d.measured, "plus_minus": d.plus_minus}
            for d in chart.blank
        },
        "shortfalls": [
            {"face": s.face, "name": s.requirement.name, "shortfall": s.amount}
            for s in process.shortfalls
        ],
        "method": process.method,
        "correction": process.correction,
    }
    return Outcome(
        verdict=verdict,
        found=values,
        checks=list(_checks(chart, process)),
        reason=reason,
        warnings=list(_tightenings(chart, process)),
        plot_data=_plot_data(chart, process) | {"reason": reason},
    )


def _cut(cut: Cut, process: Process) -> dict[str, Any]:
    span = process.verification.allowances.get(cut.name) if process.verification else None
    return {
        **asdict(process.cuts[cut.name]),
        "base": cut.base,
        "makes": cut.makes,
        "removes": cut.removes,
        "handbook_tolerance": cut.tolerance,
        "allowance": span and {**asdict(span), "required": cut.required},
    }


def _limits(lower: float, upper: float) -> tuple[float, float]:
    """Rounded as the verifier's spans are, so that a span on its limit is on it exactly."""
    return round(lower, 9), round(upper, 9)


def _checks(chart: Chart, process: Process) -> Iterator[Check]:
    """Worst cases, which hold the blank's uncertainty already and so need no guard band."""

    def allowance(name: str, minimum: float, required: float) -> Check:
        return judge(f"{name} allowance", minimum, Limits(round(required, 9)), rule="simple")

    if verification := process.verification:
        for dimension in chart.design:
            span = verification.design[dimension.name]
            limits = Limits(*_limits(*dimension.limits))
            yield judge(f"{dimension.name} min", span.minimum, limits, rule="simple")
            yield judge(f"{dimension.name} max", span.maximum, limits, rule="simple")
        for cut in chart.cuts:
            if cut.removes is not None:
                yield allowance(cut.name, verification.allowances[cut.name].minimum, cut.required)
    for shortfall in process.shortfalls:
        if (row := shortfall.requirement).kind == "allowance":
            yield allowance(row.name, row.lower - shortfall.amount, row.lower)


def _explain(shortfall: Shortfall) -> str:
    row, amount = shortfall.requirement, f"{max(shortfall.amount, 0.001):.3f} mm"
    if row.kind == "design":
        return (
            f"{row.name!r}, between faces {row.left} and {row.right}, "
            f"would miss its limits by {amount}"
        )
    if row.kind == "order":
        return (
            f"cut {row.name!r} would leave face {row.left} to the right of face {row.right}, "
            f"by {amount}"
        )
    text = f"face {shortfall.face} is {amount} short of stock for cut {row.name!r}"
    if shortfall.against:
        others = " and ".join(f"face {face}" for face in shortfall.against)
        text += f", and {others} can spare no more"
    return text


def _tightenings(chart: Chart, process: Process) -> Iterator[str]:
    """One step lost to rounding needs no warning."""
    slight: list[str] = []
    severe: list[str] = []
    for cut in chart.cuts:
        size = process.cuts.get(cut.name)
        if size and (width := size.upper - size.lower) < cut.handbook - 1.5 * chart.resolution:
            change = f"{cut.name!r} from {cut.handbook:g} to {width:.6g}"
            (severe if width < usual_floor(cut) - 1e-9 else slight).append(change)
    if slight:
        yield f"tolerances are tighter than the handbook's: {', '.join(slight)}"
    if severe:
        cause = "the chart gives" if process.method == "given" else "the drawing forces"
        yield (
            f"{cause} tolerances over one IT grade finer than the handbook's; "
            f"make sure that the machine holds them: {', '.join(severe)}"
        )


def _plot_data(chart: Chart, process: Process) -> dict[str, Any]:
    verification = process.verification
    return {
        "picture": "process",
        "blank": [asdict(dimension) for dimension in chart.blank],
        "cuts": [
            {"name": cut.name, "base": cut.base, "makes": cut.makes, "removes": cut.removes}
            | (asdict(process.cuts[cut.name]) if process.cuts else {})
            | {"allowance": _least_allowance(cut, process), "required": cut.min_allowance}
            for cut in chart.cuts
        ],
        "design": [
            asdict(d) | {"span": verification and [*asdict(verification.design[d.name]).values()]}
            for d in chart.design
        ],
    }


def _least_allowance(cut: Cut, process: Process) -> float | None:
    if process.verification and cut.removes is not None:
        return process.verification.allowances[cut.name].minimum
    for shortfall in process.shortfalls:
        if shortfall.requirement[:2] == ("allowance", cut.name):
            return cut.required - shortfall.amount
    return None
