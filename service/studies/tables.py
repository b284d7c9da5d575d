"""A study's figures, as JSON for programs and as tables for the terminal and the report."""

import math
from collections import defaultdict
from dataclasses import asdict, fields, is_dataclass

from evaluation.studies.grr import GaugeRR
from evaluation.studies.linearity import LinearityStudy
from evaluation.studies.master import BiasStudy, Type1Study
from evaluation.studies.readings import Study
from gaugeline_client.messages import Json
from service.reports.document import Table
from service.reports.numbers import number
from service.studies.readings import Series


def json_of(study: Study, series: Series) -> Json:
    def plain(value: object) -> object:
        if isinstance(value, tuple):
            return [*map(plain, value)]
        return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value

    names = (each.name for each in fields(study) if each.name not in ("cells", "band"))
    values = {name: plain(getattr(study, name)) for name in names}
    if isinstance(study, GaugeRR):
        cells = study.cells
        operators = [name for name in cells.operators if name]
        values |= {"parts": cells.parts, "operators": operators, "trials": cells.trials}
    if isinstance(study, LinearityStudy):
        tests = {"intercept": study.intercept, "slope": study.slope}
        values |= {name: test.value for name, test in tests.items()}
        values |= {"tests": {name: {"t": test.t, "p": test.p} for name, test in tests.items()}}
    return {"characteristic": series.name or None, "unit": series.unit or None, **values}


def tables_of(study: Study, series: Series) -> list[Table]:
    if isinstance(study, GaugeRR):
        return [_components(study, series), *([_anova(study)] if study.anova else [])]
    if isinstance(study, LinearityStudy):
        return _linearity(study)
    assert isinstance(study, BiasStudy)
    return _master(study)


def readings_table(study: Study, series: Series) -> Table:
    """Every reading: by part and operator, by master, or else in rows of ten."""
    cells: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    decimals, first, columns = _places(series.values), "Reading", [""]
    for place, reading in enumerate(series.readings):
        row, column = f"From {place // 10 * 10 + 1}", ""
        if isinstance(study, GaugeRR):
            first, columns = "Part", study.cells.operators
            row, column = reading.part, reading.operator if any(columns) else ""
        elif isinstance(study, LinearityStudy):
            first, row = "Reference", f"{reading.reference:.10g}"
        cells[row][column].append(number(reading.value, decimals))
    rows = [[name, *("; ".join(row[each]) for each in columns)] for name, row in cells.items()]
    return Table("Readings", [first, *(each or "Values" for each in columns)], rows)


def figure(value: float | None, decimals: int = 2) -> str:
    return "–" if value is None else number(value, decimals)


def _places(values: list[float]) -> int:
    """As the readings were written, up to six."""
    return next((n for n in range(6) if all(round(each, n) == each for each in values)), 6)


def _decimals(deviation: float) -> int:
    """Enough for three digits of a standard deviation."""
    return min(max(2 - math.floor(math.log10(deviation)), 0), 9) if deviation > 0 else 4


def _components(study: GaugeRR, series: Series) -> Table:
    found, cells = study.variances, study.cells
    total = found.gauge + found.part
    variances = {"Gauge R&R": found.gauge}
    if len(cells.operators) > 1:
        variances |= {"Repeatability (EV)": found.repeatability, "Operator (AV)": found.operator}
        if study.anova and not study.pooled:
            variances["Operator × part"] = found.interaction
    variances |= {"Part (PV)": found.part, "Total (TV)": total}
    decimals = _decimals(math.sqrt(found.gauge))
    rows = [
        [
            name,
            number(math.sqrt(variance), decimals),
            figure(100 * variance / total if total else None, 1),
            figure(100 * math.sqrt(variance / total) if total else None, 1),
            figure(study.tolerance and 100 * study.spread * variance**0.5 / study.tolerance, 1),
        ]
        for name, variance in variances.items()
    ]
    operators = f"{len(cells.operators)} operators × " * (len(cells.operators) > 1)
    method = "ANOVA" if study.anova else "average and range"
    note = f"{len(cells.parts)} parts × {operators}{cells.trials} trials, by {method}. "
    if study.tolerance:
        note += f"{study.spread:g} standard deviations against a tolerance of {study.tolerance:g}. "
    note += f"Distinct categories (ndc): {study.ndc or '–'}."
    deviation = "Standard deviation" + f", {series.unit}" * bool(series.unit)
    header = ["Source", deviation, "% of variance", "% of variation", "% of tolerance"]
    return Table("Components", header, rows, note)


def _anova(study: GaugeRR) -> Table:
    rows = [
        [
            row.source.capitalize(),
            str(row.freedoms),
            f"{row.squares:.6g}",
            f"{row.mean_square:.6g}",
            figure(row.f),
            figure(row.p, 3),
        ]
        for row in study.anova
    ]
    note = f"The interaction is not significant at {study.alpha:g}, and counts as repeatability."
    header = ["Source", "Degrees of freedom", "Sum of squares", "Mean square", "F", "p"]
    return Table("Analysis of variance", header, rows, note * study.pooled)


def _master(study: BiasStudy) -> list[Table]:
    decimals = _decimals(study.deviation)
    rows = [
        ["Readings", str(study.count)],
        ["Reference", number(study.reference, decimals)],
        ["Mean", number(study.mean, decimals)],
        ["Standard deviation", number(study.deviation, decimals)],
        ["Bias", number(study.bias, decimals, signed=True)],
        ["Its 95 % interval", " to ".join(number(end, decimals) for end in study.interval)],
        ["t, p", f"{figure(study.t)}, {figure(study.p, 3)}"],
    ]
    if not isinstance(study, Type1Study):
        return [Table("Bias", (), rows)]
    capability = [["Tolerance", f"{study.tolerance:g}"], ["Cg", figure(study.cg)]]
    note = f"{study.share:g} % of the tolerance against {study.spread:g} standard deviations."
    return [
        Table("Capability", (), [*capability, ["Cgk", figure(study.cgk)]], note),
        Table("Bias", (), rows),
    ]


def _linearity(study: LinearityStudy) -> list[Table]:
    decimals = _decimals(study.deviation)
    line = [
        [name, f"{each.value:.4g}".replace("-", "−"), figure(each.t), figure(each.p, 3)]
        for name, each in (("Intercept", study.intercept), ("Slope", study.slope))
    ]
    note = f"Scatter about the line {number(study.deviation, decimals)}; R² {study.r_squared:.3f}."
    masters = [
        [f"{each.reference:.10g}", str(each.count), number(each.bias, decimals, signed=True)]
        for each in study.masters
    ]
    return [
        Table("Regression of the bias", ["Term", "Value", "t", "p"], line, note),
        Table("Masters", ["Reference", "Readings", "Mean bias"], masters),
    ]
