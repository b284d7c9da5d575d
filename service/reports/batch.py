"""The summary of a batch: how many pieces passed, each characteristic's spread, and each serial."""

import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta

from service.reports.document import Document, Fact, Notice, Section, Stamp, Table
from service.reports.inspection import APPROVAL, calibration_notices, drawing_of, worst_stamp
from service.reports.numbers import number, reading
from service.reports.pieces import Piece
from service.reports.rows import NOT_EVALUATED, Row, rows_of, summary
from service.reports.settings import ReportSettings
from service.reports.wording import decision_rule, format_time, listed
from service.store.query import Query


def batch_summary(pieces: Sequence[Piece], query: Query, settings: ReportSettings) -> Document:
    """Each piece counts once, by the result that decides for it."""
    parts = by_part(pieces)
    sections = [
        Section(
            part if len(parts) > 1 else "",
            [
                *_serials("Not passed", [piece for piece in own if piece.stamp.tone != "pass"]),
                *_characteristics(own),
                *_serials("Passed", [piece for piece in own if piece.stamp.tone == "pass"]),
            ],
            worst_stamp(own),
        )
        for part, own in parts.items()
    ]
    return Document(
        title="Batch summary",
        subject=selection(query),
        stamp=worst_stamp(pieces),
        notices=list(batch_notices(pieces, settings)),
        facts=_facts(pieces),
        sections=sections,
        settings=settings,
    )


def by_part(pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    parts: dict[str, list[Piece]] = {}
    for piece in pieces:
        parts.setdefault(piece.result.part, []).append(piece)
    return parts


def by_characteristic(pieces: Iterable[Piece]) -> list[dict[str, Row]]:
    """For each characteristic, its rows by result id. Limits that changed make another."""
    found: dict[tuple[str, str], dict[str, Row]] = {}
    for piece in pieces:
        for row in rows_of(piece.result) if piece.result.standing == "current" else ():
            found.setdefault((row.name, row.requirement), {})[piece.result.id] = row
    return list(found.values())


def selection(query: Query) -> str:
    text = ", ".join(conditions(query)) or "all results"
    return text[0].upper() + text[1:]


def conditions(query: Query) -> list[str]:
    """What was asked for, but for a serial, in words."""
    words = [f"{name} {text}" for name, text in query.tags.items()]
    words += [f"part {query.part}"] * bool(query.part)
    if query.since:
        words.append(f"from {format_time(query.since).removesuffix(' 00:00:00')}")
    if query.until:
        last = format_time(query.until - timedelta(seconds=1))
        words.append(f"to {last.removesuffix(' 23:59:59')}")
    return words


def batch_notices(pieces: Sequence[Piece], settings: ReportSettings) -> Iterator[Notice]:
    def has(piece: Piece, standing: str) -> bool:
        return any(result.standing == standing for result in piece.withdrawn)

    concerned = {
        "A result was withdrawn": [piece for piece in pieces if has(piece, "void")],
        "A result was corrected": [piece for piece in pieces if has(piece, "superseded")],
        "Another measurement was worse, and was not withdrawn": [p for p in pieces if p.worse],
        "A later measurement has no result yet": [piece for piece in pieces if piece.under_way],
        "Measured after the instrument's calibration was due": [
            piece for piece in pieces if any(calibration_notices(piece.result, settings))
        ],
    }
    for what, own in concerned.items():
        if own:
            names = listed(f"{piece.result.part} {piece.result.serial}" for piece in own)
            yield Notice("undecided", f"{what}: {names}.")


def remark(piece: Piece) -> str:
    """What stands beside a piece's verdict in a list."""
    result = piece.result
    if result.standing != "current":
        return result.withdrawal.reason if result.withdrawal else ""
    finding = "" if result.verdict == "pass" else summary(result)
    # The instrument's warnings are of this one piece, such as that its points are another's.
    noted = result.details.get("warnings", ())
    return "; ".join(filter(None, (piece.stamp.remark, finding, *noted)))


def _facts(pieces: Sequence[Piece]) -> list[Fact]:
    results = [piece.result for piece in pieces]
    counts = Counter(piece.stamp.text for piece in pieces)
    others = ", ".join(
        f"{count} {word.lower()}" for word, count in counts.items() if word not in ("PASS", "FAIL")
    )
    times = [result.time for result in results]
    rules = (decision_rule(check.rule) for result in results for check in result.checks)
    return [
        ("Part", listed(result.part for result in results)),
        ("Drawing and revision", listed(map(drawing_of, results))),
        ("Batch", listed(result.tags.get("batch", "") for result in results)),
        ("Order", listed(result.tags.get("order", "") for result in results)),
        ("Parts measured", str(len(pieces))),
        ("Passed", str(counts["PASS"])),
        ("Failed", str(counts["FAIL"])),
        ("Others", others or "0"),
        ("First measured", format_time(min(times), zone=True)),
        ("Last measured", format_time(max(times), zone=True)),
        ("Inspector", listed(result.tags.get("operator", "") for result in results)),
        ("Instrument", listed(result.instrument for result in results)),
        ("Decision rule", listed(rules, "; ")),
        APPROVAL,
    ]


def _characteristics(pieces: Sequence[Piece]) -> Iterator[Table]:
    lines = [_spread(list(rows.values())) for rows in by_characteristic(pieces)]
    if lines:
        figures = "n", "Least", "Mean", "Greatest", "s"
        header = "Characteristic", "Limits", "Unit", *figures, "Verdict"
        yield Table("Characteristics", header, lines, "s is the standard deviation.")


def _spread(rows: Sequence[Row]) -> list[str | Stamp]:
    first, unit = rows[0], rows[0].unit
    checks = sorted((row.check for row in rows if row.check), key=lambda check: check.value)
    values = [unit.of(check.value) for check in checks]
    figures = [""] * 4
    if checks:
        figures = [
            reading(checks[0], unit).value,
            number(statistics.fmean(values), unit.decimals),
            reading(checks[-1], unit).value,
            number(statistics.stdev(values), unit.decimals + 1) if len(values) > 1 else "",
        ]
    counts = Counter(row.verdict for row in rows)
    verdict: str | Stamp = Stamp("pass") if first.tone else ""
    for word in ("UNDECIDED", NOT_EVALUATED, "FAIL"):
        if counts[word]:
            verdict = Stamp("fail" if word == "FAIL" else "undecided", f"{counts[word]} {word}")
    limits = first.requirement.removeprefix("limits ")
    for words, sign in (("tolerance", "≤"), ("at most", "≤"), ("at least", "≥")):
        limits = limits.replace(words, sign)
    return [first.heading, limits, unit.name, str(len(checks)), *figures, verdict]


def _serials(title: str, pieces: Sequence[Piece]) -> Iterator[Table]:
    rows = [
        (piece.result.serial, format_time(piece.result.time), piece.stamp, remark(piece))
        for piece in pieces
    ]
    if rows:
        yield Table(title, ("Serial", "Measured", "Verdict", "Remark"), rows)
