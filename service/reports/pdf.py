"""A document as a PDF."""

import io
import threading
from collections.abc import Iterator
from typing import Any

from reportlab.lib.colors import white
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    Image,
    KeepTogether,
    PageBreak,
    PageTemplate,
    Spacer,
)

from service.reports import pdf_tables
from service.reports.document import (
    Block,
    Characteristics,
    Document,
    Facts,
    Notice,
    Picture,
    Section,
    Table,
    small_tables_together,
)
from service.reports.typesetting import (
    INK,
    MUTED,
    TONES,
    WIDTH,
    font,
    grid,
    legible,
    signed,
    text,
    tint,
    truncated,
    verdict_text,
    width_of,
)
from service.reports.wording import format_time, printable

_TALLEST_PICTURE = 165 * mm
_LOGO = (50 * mm, 13 * mm)
_GAP = 2.5 * mm
# A longer table starts where it stands, and runs on over the page.
_MOST_ROWS_TOGETHER = 16

# ReportLab's fonts are shared between documents.
_writing = threading.Lock()


def write_pdf(document: Document) -> bytes:
    logo = document.settings.logo_png()
    with _writing:
        # The first pass counts the pages, so that a missing one can be noticed.
        pages, _ = _build(document, logo, pages=0)
        return _build(document, logo, pages)[1]


def _build(document: Document, logo: bytes | None, pages: int) -> tuple[int, bytes]:
    paper = LETTER if document.settings.paper == "letter" else A4
    left = (paper[0] - WIDTH) / 2

    def margins(canvas: Canvas, built: Any) -> None:
        """Any page names its subject and verdict, in case it is read alone."""
        canvas.setFont(font().fontName, 7)
        canvas.setFillColor(MUTED)
        written = f"Written {format_time(document.made, zone=True)} by {document.software}"
        canvas.drawString(left, 9 * mm, written)
        canvas.drawRightString(left + WIDTH, 9 * mm, f"Page {built.page} of {pages}")
        if built.page > 1:
            top = paper[1] - 9 * mm
            subject = legible(f"{document.title}: {document.subject}")
            canvas.drawString(left, top, truncated(subject, 75))
            if stamp := document.stamp:
                verdict = legible(" ".join(filter(None, (stamp.text, stamp.remark))))
                canvas.drawRightString(left + WIDTH, top, truncated(verdict, 45))

    output = io.BytesIO()
    frame = Frame(left, 14 * mm, WIDTH, paper[1] - 27 * mm, 0, 0, 0, 0)
    built = BaseDocTemplate(
        output,
        pagesize=paper,
        pageTemplates=[PageTemplate(frames=[frame], onPageEnd=margins)],
        title=printable(f"{document.title}: {document.subject}"),
        author=printable(document.settings.company),
        subject="",
        creator=document.software,
        initialFontName=font().fontName,
    )
    story = [_letterhead(document, logo), Spacer(0, 3 * mm), _subject(document)]
    top: list[Block] = [*document.notices, *[Facts(document.facts)] * bool(document.facts)]
    for block in top:
        story += [Spacer(0, _GAP), *_block(block)]
    for section in document.sections:
        story += _section(section)
    built.build(story)
    return built.page, output.getvalue()


def _letterhead(document: Document, logo: bytes | None) -> Flowable:
    settings = document.settings
    cells: list[Any] = [
        [text(settings.company, 10, bold=True), text(settings.address, 7, colour=MUTED)],
        text(document.title, 12, bold=True, right=True),
    ]
    title = min(width_of(document.title, True, 12), WIDTH / 2)
    widths = [WIDTH - title, title]
    if logo:
        image = Image(io.BytesIO(logo), *_LOGO, kind="proportional", hAlign="LEFT")
        taken = image.wrap(*_LOGO)[0] + 2 * mm
        cells, widths = [image, *cells], [taken, widths[0] - taken, title]
    below = ("BOTTOMPADDING", (0, 0), (-1, -1), 5), ("LINEBELOW", (0, 0), (-1, -1), 1.2, INK)
    return grid([cells], widths, *below)


def _subject(document: Document) -> Flowable:
    subject = text(truncated(document.subject, 300), 15, bold=True)
    if (stamp := document.stamp) is None:
        return subject
    lines = [text(signed(stamp), 15, True, white, centred=True)]
    lines += [text(stamp.remark, 7.5, colour=white, centred=True)] * bool(stamp.remark)
    needed = max(width_of(signed(stamp), True, 15), width_of(stamp.remark, size=7.5), 32 * mm)
    width = min(needed + 6 * mm, WIDTH / 2)
    return grid(
        [[subject, lines]],
        [WIDTH - width, width],
        ("BACKGROUND", (1, 0), (1, 0), TONES[stamp.tone]),
        ("RIGHTPADDING", (1, 0), (1, 0), 4),
        *((f"{side}PADDING", (1, 0), (1, 0), 5) for side in ("TOP", "BOTTOM")),
    )


def _section(section: Section) -> Iterator[Flowable]:
    """A heading stays with what follows it."""
    if section.new_page:
        yield PageBreak()
    heading: list[Flowable] = []
    if section.heading:
        title = text(truncated(section.heading, 300), 10.5, bold=True)
        verdict = verdict_text(section.stamp, 10.5, right=True) if section.stamp else ""
        heading = [Spacer(0, 3 * mm), grid([[title, verdict]], [WIDTH - 50 * mm, 50 * mm])]
    for block in small_tables_together(section.blocks):
        long = isinstance(block, Characteristics) or (
            isinstance(block, Table) and len(block.rows) > _MOST_ROWS_TOGETHER
        )
        for group in pdf_tables.side_by_side(block) if isinstance(block, list) else [_block(block)]:
            flowables = [*heading, Spacer(0, _GAP / (1 + bool(heading))), *group]
            yield from [CondPageBreak(30 * mm), *flowables] if long else [KeepTogether(flowables)]
            heading = []
    yield from heading


def _block(block: Block) -> list[Flowable]:
    match block:
        case Table():
            return pdf_tables.table(block)
        case Characteristics(rows):
            return [pdf_tables.characteristics(rows)]
        case Facts(rows):
            return [pdf_tables.fields(rows)]
        case Notice(tone, words):
            look = (
                ("BACKGROUND", (0, 0), (0, 0), tint(tone)),
                ("LINEBEFORE", (0, 0), (0, 0), 2.5, TONES[tone], "butt"),
                ("LEFTPADDING", (0, 0), (0, 0), 7),
            )
            return [grid([[text(truncated(words), 7.8)]], [WIDTH], *look, flush=False)]
        case Picture(png, caption):
            image = Image(io.BytesIO(png), WIDTH, _TALLEST_PICTURE, kind="proportional")
            return [*[text(caption, bold=True, spaceAfter=2)] * bool(caption), image]
        case _:
            return [text(block, 7, colour=MUTED)]
