"""The tables of a PDF page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from service.reports.document import Fact, Stamp, Table
from service.reports.rows import Row
from service.reports.typesetting import (
    GRID,
    MUTED,
    PADDING,
    SIZE,
    WIDTH,
    bar_drawing,
    grid,
    signed,
    text,
    tint,
    truncated,
    verdict_text,
    width_of,
)

_HALF = WIDTH / 2 - 4 * mm
_SMALL, _NUMBERS = 6.2, 7.2
_BAR = 20 * mm
_NARROWEST_NAME = 30 * mm
_FIELDS_A_LINE = 4
# A table's type shrinks this far before its text wraps.
_MOST_SHRUNK = 0.88
# A row cannot be split between pages.
_MOST_LINES = 30
# Side by side, tables cannot be split between pages.
_MOST_PAIRED_ROWS = 16


def fields(facts: Sequence[Fact]) -> Flowable:
    """A title block. A long fact takes two cells, and the last of a line takes what is left."""
    lines: list[list[Any]] = []
    spans = []
    for name, fact in facts:
        cells = 1 + (not fact or width_of(fact) > WIDTH / _FIELDS_A_LINE)
        if not lines or len(lines[-1]) + cells > _FIELDS_A_LINE:
            lines.append([])
        spans.append((len(lines[-1]), len(lines) - 1))
        cell = [
            text(truncated(name, 200), _SMALL, colour=MUTED),
            text(truncated(fact)) if fact else Spacer(0, 6 * mm),
        ]
        lines[-1] += [cell, ""][:cells]
    commands = []
    for (column, line), following in zip(spans, [*spans[1:], (0, 0)], strict=True):
        commands.append(("SPAN", (column, line), ((following[0] or _FIELDS_A_LINE) - 1, line)))
    return grid(
        [line + [""] * (_FIELDS_A_LINE - len(line)) for line in lines],
        [WIDTH / _FIELDS_A_LINE] * _FIELDS_A_LINE,
        *commands,
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("GRID", (0, 0), (-1, -1), 0.5, GRID),
        flush=False,
    )


def characteristics(rows: Sequence[Row]) -> Flowable:
    """Numbers get the width that they need, and the names get what is left."""
    unit = Counter(row.unit for row in rows).most_common(1)[0][0]
    captions = {"Value": unit.name, "Uncertainty": "95 % interval"}
    # For each column, each row's lines. Lines after the first are small, but for the limits.
    columns: dict[str, list[Sequence[str]]] = {
        "No.": [[truncated(row.balloon, 12)] for row in rows],
        "Characteristic": [[truncated(row.label, 300), truncated(row.detail, 300)] for row in rows],
        "Nominal": [[row.nominal] for row in rows],
        "Limits": [row.limit_lines for row in rows],
        "Value": [[row.value if row.unit == unit else row.value_with_unit] for row in rows],
        "Deviation": [[row.deviation] for row in rows],
        "Uncertainty": [_uncertainty(row) for row in rows],
    }
    columns = {name: cells for name, cells in columns.items() if any(map(any, cells))}
    stamps = [row.tone and Stamp(row.tone, row.verdict) for row in rows]

    def size(name: str, line: int) -> float:
        return _SMALL if line and name != "Limits" else _NUMBERS

    widths = {
        name: max(
            width_of(name, size=_SMALL),
            width_of(captions.get(name, ""), size=_SMALL),
            *(
                width_of(words, name in ("No.", "Value"), size(name, line))
                for lines in cells
                for line, words in enumerate(lines)
            ),
        )
        for name, cells in columns.items()
    }
    # The verdict of a row without a value has the bar's room too.
    said = [signed(stamp) for row, stamp in zip(rows, stamps, strict=True) if stamp and row.check]
    verdicts = max(width_of(words, True, 6.8) for words in (*said, "no limits"))
    numbers = sum(widths.values()) - widths["Characteristic"] + verdicts
    free = WIDTH - numbers
    bar = min(max(_BAR, free - widths["Characteristic"]), 2 * _BAR)
    widths["Characteristic"] = max(free - bar, _NARROWEST_NAME)
    scale = WIDTH / (numbers + bar + widths["Characteristic"])

    def cell(name: str, lines: Sequence[str]) -> list[Flowable]:
        right, bold = name not in ("No.", "Characteristic"), name in ("No.", "Value")
        return [
            text(words, size(name, line) * scale, bold, right=right)
            if size(name, line) == _NUMBERS
            else text(words, _SMALL * scale, colour=MUTED, right=right)
            for line, words in enumerate(lines)
            if words
        ]

    header = [
        [
            text(words, _SMALL * scale, colour=MUTED, right=name not in ("No.", "Characteristic"))
            for words in filter(None, (name, captions.get(name)))
        ]
        for name in columns
    ]
    body: list[list[Any]] = [[*header, "", text("Verdict", _SMALL * scale, colour=MUTED)]]
    for place, (row, stamp) in enumerate(zip(rows, stamps, strict=True)):
        if stamp is None:
            ending = ["", text("no limits", 6.8 * scale, colour=MUTED)]
        elif row.check is None:
            ending = [verdict_text(stamp, 6.8 * scale, right=True), ""]
        else:
            drawn = bar_drawing(row.check, bar * scale - 9, stamp.tone)
            ending = [drawn, verdict_text(stamp, 6.8 * scale)]
        body.append([*(cell(name, cells[place]) or "" for name, cells in columns.items()), *ending])
    return grid(
        body,
        [width * scale for width in (*widths.values(), bar, verdicts)],
        *((f"{side}PADDING", (0, 0), (-1, -1), PADDING * scale) for side in ("LEFT", "RIGHT")),
        *(("SPAN", (-2, line), (-1, line)) for line, row in enumerate(rows, 1) if not row.check),
        *(
            ("BACKGROUND", (0, line), (-1, line), tint(row.tone))
            for line, row in enumerate(rows, 1)
            if row.tone in ("fail", "undecided")
        ),
        headed=True,
        flush=False,
    )


def side_by_side(tables: Sequence[Table]) -> Iterator[list[Flowable]]:
    """Groups that belong on one page. A table that is wide or long has the page's width."""
    waiting: list[list[Flowable]] = []
    for each in tables:
        if len(each.rows) > _MOST_PAIRED_ROWS or sum(_natural_widths(each)) > _HALF * 1.15:
            yield table(each)
        else:
            waiting.append(table(each, _HALF))
        if len(waiting) == 2 or (waiting and each is tables[-1]):
            left, right = (*waiting, "")[:2]
            widths = [_HALF + PADDING, WIDTH - 2 * (_HALF + PADDING), _HALF + PADDING]
            yield [grid([[left, "", right]], widths, ("VALIGN", (0, 0), (-1, -1), "TOP"))]
            waiting = []


def table(block: Table, width: float = WIDTH) -> list[Flowable]:
    title = [text(truncated(block.title), bold=True, spaceAfter=2)] if block.title else []
    note = [Spacer(0, 2), text(block.note, 7, colour=MUTED)] if block.note else []
    if not block.rows and not block.header:
        return [*title, *note]
    widths, numeric = _natural_widths(block), block.numeric
    # The widest text gives way first, because a number that wraps reads as two.
    while sum(widths) > width / _MOST_SHRUNK:
        widest = max((p for p, right in enumerate(numeric) if not right), key=widths.__getitem__)
        if widths[widest] <= _NARROWEST_NAME:
            break
        widths[widest] *= 0.97
    scale = width / sum(widths)
    size = SIZE * min(scale, 1)

    def cell(content: str | Stamp, right: bool, room: float) -> Flowable:
        if isinstance(content, Stamp):
            return verdict_text(content, size * 0.9)
        return text(truncated(content, int(room * scale / size) * _MOST_LINES), size, right=right)

    rows = [list(map(cell, row, numeric, widths)) for row in block.rows]
    if block.header:
        named = zip(block.header, numeric, strict=True)
        rows.insert(0, [text(name, size * 0.85, colour=MUTED, right=side) for name, side in named])
    padding = PADDING * min(scale, 1)
    body = grid(
        rows,
        [each * scale for each in widths],
        ("LEFTPADDING", (1, 0), (-1, -1), padding),
        ("RIGHTPADDING", (0, 0), (-2, -1), padding),
        ("LINEBELOW", (0, bool(block.header)), (-1, -1), 0.4, GRID),
        headed=bool(block.header),
    )
    return [*title, body, *note]


def _uncertainty(row: Row) -> list[str]:
    if row.uncertainty:
        return [f"± {row.uncertainty}", row.interval]
    return ["", "not stated" if row.value else ""]


def _natural_widths(block: Table) -> list[float]:
    """A heading may wrap between its words."""
    longest_words = [max(name.split() or [""], key=len) for name in block.header]
    lines = [*block.rows, *[longest_words] * bool(longest_words)]
    return [
        max(
            width_of(signed(cell), True) if isinstance(cell, Stamp) else width_of(cell)
            for cell in column
        )
        for column in zip(*lines, strict=True)
    ]
