"""The inspection report of one serial. Its first page is the whole answer."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from gaugeline_client.messages import Json, Result
from service.kinds.characteristics import shown_verdict, value_at
from service.reports import tables
from service.reports.document import (
    Block,
    Characteristics,
    Document,
    Fact,
    Facts,
    Notice,
    Picture,
    Section,
    Stamp,
    Table,
)
from service.reports.numbers import number
from service.reports.pieces import Piece, severity, stamp_of
from service.reports.rows import causes, other_cause, other_warnings, rows_of, summary, unit_of
from service.reports.settings import ReportSettings
from service.reports.wording import NOT_RECORDED, decision_rule, format_time, kind_name

PICTURE_DPI = 150
APPROVAL = ("Approved by, date and signature", "")
# These have places of their own in the title block.
_PLACED_TAGS = ("drawing", "batch", "operator")


@dataclass(frozen=True)
class Extras:
    """What follows the first page. `values` are all the others, and what they came from."""

    plots: bool = False
    budgets: bool = False
    values: bool = False


def inspection_report(
    pieces: Sequence[Piece],
    plot_data: Callable[[int], Json | None],
    settings: ReportSettings,
    extras: Extras,
) -> Document:
    """`pieces` share a serial, and the worst comes first."""
    first, alone = pieces[0], len(pieces) == 1
    notices = [
        Notice(notice.tone, notice.text if alone else f"{piece.result.part}: {notice.text}")
        for piece in pieces
        for notice in (*piece.notices(), *calibration_notices(piece.result, settings))
    ]
    sections = [] if alone else [Section("", [_overview(pieces)])]
    for piece in pieces:
        blocks = list(_findings(piece))
        if alone:
            sections.append(Section("", blocks))
        else:
            facts = Facts(title_block(piece.result, settings))
            sections.append(Section(subject_of(piece.result), [facts, *blocks], piece.stamp))
    for piece in pieces:
        sections += _extras(piece.result, plot_data, extras, named=not alone)
    return Document(
        title="Inspection report",
        subject=subject_of(first.result) if alone else f"Serial {first.result.serial}",
        stamp=first.stamp if alone else worst_stamp(pieces),
        notices=notices,
        facts=[
            *(title_block(first.result, settings) if alone else _shared_facts(pieces)),
            APPROVAL,
        ],
        sections=sections,
        settings=settings,
    )


def worst_stamp(pieces: Sequence[Piece]) -> Stamp:
    worst = max((piece.stamp for piece in pieces), key=severity)
    count = sum(severity(piece.stamp) == severity(worst) for piece in pieces)
    return worst._replace(remark=f"{count} of {len(pieces)} part{'s' * (len(pieces) > 1)}")


def subject_of(result: Result) -> str:
    return f"{result.part}, serial {result.serial}" if result.serial else result.part


def drawing_of(result: Result) -> str:
    return str(result.values.get("drawing") or result.tags.get("drawing") or "")


def title_block(result: Result, settings: ReportSettings) -> list[Fact]:
    tags, standard = result.tags, result.values.get("standard")
    rules = dict.fromkeys(decision_rule(check.rule) for check in result.checks)
    facts = [
        ("Part", result.part),
        ("Drawing and revision", drawing_of(result) or NOT_RECORDED),
        ("Serial", result.serial or NOT_RECORDED),
        ("Batch", tags.get("batch", NOT_RECORDED)),
        ("Inspector", tags.get("operator", NOT_RECORDED)),
        ("Measured" if result.number else "Evaluated", format_time(result.time, zone=True)),
        ("Instrument", _instrument(result)),
        ("Temperature", _temperature(result)),
        ("Calibration", _calibration(result, settings)),
        ("Evaluation", kind_name(result.kind) + f", {standard}" * bool(standard)),
        ("Record", f"result {result.number}, {result.id[:8]}" if result.number else "none"),
        *((name.capitalize(), text) for name, text in tags.items() if name not in _PLACED_TAGS),
    ]
    if not result.number and (source := result.details.get("file")):
        facts.append(("Points", str(source)))
    return facts + [("Decision rule", "; ".join(rules))] * bool(rules)


def calibration_notices(result: Result, settings: ReportSettings) -> Iterator[Notice]:
    certificate = settings.certificate(result.instrument, result.time)
    if certificate and certificate.due < result.time.astimezone().date():
        text = (
            f"The instrument's calibration was due on {certificate.due}, before this measurement."
        )
        yield Notice("undecided", text)


def _findings(piece: Piece) -> Iterator[Block]:
    result, rows = piece.result, rows_of(piece.result)
    if cause := other_cause(result):
        yield Notice(stamp_of(result).tone, cause)
    if rows:
        yield Characteristics(rows)
    yield from (Notice("undecided", cause) for cause in causes(rows))
    yield from (f"Warning: {warning}" for warning in other_warnings(result))
    if piece.others:
        yield Table(
            "Other results of this part",
            ("Result", "Measured", "Verdict", "Finding"),
            [
                (str(each.number), format_time(each.time), stamp_of(each), _finding(each))
                for each in piece.others
            ],
        )


def _finding(result: Result) -> str:
    if result.standing == "current":
        return summary(result)
    return f"Was {shown_verdict(result)}: {summary(result)}"


def _shared_facts(pieces: Sequence[Piece]) -> list[Fact]:
    return [("Serial", pieces[0].result.serial), ("Parts", str(len(pieces)))]


def _overview(pieces: Sequence[Piece]) -> Table:
    rows = [
        (piece.result.part, format_time(piece.result.time), piece.stamp, _finding(piece.result))
        for piece in pieces
    ]
    return Table("", ("Part", "Measured", "Verdict", "Finding"), rows)


def _extras(
    result: Result, plot_data: Callable[[int], Json | None], extras: Extras, named: bool
) -> list[Section]:
    contents: dict[str, Sequence[Block]] = {}
    if extras.plots:
        contents["Plots"] = _pictures(result, plot_data(result.number))
    if extras.budgets:
        contents["Uncertainty budgets"] = tables.budgets(result)
    if extras.values:
        contents["Computed from (lengths in mm)"] = [Table("", (), tables.origin(result))]
        contents["Further values (lengths in mm)"] = tables.value_tables(result.values)
    filled = [(heading, blocks) for heading, blocks in contents.items() if blocks]
    return [
        Section(f"{result.part}: " * named + heading, blocks, new_page=place == 0)
        for place, (heading, blocks) in enumerate(filled)
    ]


def _pictures(result: Result, plot_data: Json | None) -> list[Picture]:
    # Matplotlib is slow to load.
    from service.kinds import pictures

    if plot_data is None or not pictures.can_draw(plot_data):
        return []
    headings = {r.balloon: f"No. {r.balloon} {r.label}" for r in rows_of(result) if r.balloon}
    return [
        Picture(
            pictures.render(plot_data, "png", PICTURE_DPI, balloon=each),
            headings.get(each or "", ""),
        )
        for each in (None, *pictures.balloons(plot_data))
    ]


def _instrument(result: Result) -> str:
    mpe = result.values.get("mpe") or result.details.get("mpe")
    limit = f", MPE {mpe * 1000:.3g} µm" if isinstance(mpe, float) else ""
    return (result.instrument or NOT_RECORDED) + limit


def _temperature(result: Result) -> str:
    corrected = value_at(result.values, "thermal", "temperature")
    if isinstance(corrected, int | float):
        return f"{number(corrected, 1)} °C, corrected to 20 °C"
    noted = result.details.get("temperature")
    if not isinstance(noted, int | float):
        return NOT_RECORDED
    return f"{number(noted, 1)} °C" + ", not corrected" * (round(noted, 1) != 20)


def _calibration(result: Result, settings: ReportSettings) -> str:
    said, unit = [], unit_of(result)
    if paper := settings.certificate(result.instrument, result.time):
        said.append(f"certificate {paper.number} of {paper.calibrated}, due {paper.due}")
    if used := result.calibration:
        diameter = f"Ø{number(unit.of(used.diameter), unit.decimals)} {unit.name}"
        said.append(f"{used.artefact} {diameter}, measured {format_time(used.time)}")
    return "; ".join(said) or NOT_RECORDED
