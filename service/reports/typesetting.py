"""Text, tables and tolerance bars on a PDF page."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab.graphics.shapes import Circle, Drawing, Line, Polygon, Rect
from reportlab.lib.colors import HexColor, Whiter, white
from reportlab.lib.enums import TA_CENTER, TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph, Table

from gaugeline_client.messages import Characteristic
from service.plotting import style
from service.reports.bars import bar_of
from service.reports.document import Stamp
from service.reports.rows import Tone

WIDTH = 180 * mm
SIZE = 8.0
PADDING = 3.5
# A table's row cannot be split between pages.
LONGEST_CELL = 1500
INK, MUTED, GRID = (HexColor(colour) for colour in (style.INK, style.MUTED, style.GRID))
TONES = {
    "pass": HexColor(style.PASS),
    "fail": HexColor(style.FAIL),
    "undecided": HexColor("#a86400"),
    "error": HexColor("#7444b8"),
    "void": MUTED,
}
SIGNS = {"pass": "✔", "fail": "✘", "undecided": "◆", "error": "▲", "void": "⊖"}


@cache
def font(bold: bool = False) -> TTFont:
    """Matplotlib's own, so that it matches the pictures and nothing need be installed."""
    name = "DejaVuSans-Bold" if bold else "DejaVuSans"
    loaded = TTFont(name, str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")))
    pdfmetrics.registerFont(loaded)
    return loaded


def legible(words: str, bold: bool = False) -> str:
    """A character that the font lacks is spelt out, so that two serials never look alike."""
    known = font(bold).face.charToGlyph
    return "".join(
        c if ord(c) in known and c.isprintable() else " " if c.isspace() else f"[U+{ord(c):04X}]"
        for c in words
    )


def text(
    words: str,
    size: float = SIZE,
    bold: bool = False,
    colour: Any = INK,
    right: bool = False,
    centred: bool = False,
    **spacing: Any,
) -> Paragraph:
    look = ParagraphStyle(
        "text",
        fontName=font(bold).fontName,
        fontSize=size,
        leading=size * 1.3,
        textColor=colour,
        alignment=TA_CENTER if centred else TA_RIGHT if right else TA_LEFT,
        **spacing,
    )
    return Paragraph(escape(legible(words, bold)), look)


def verdict_text(stamp: Stamp, size: float = SIZE, right: bool = False) -> Paragraph:
    return text(signed(stamp), size, True, TONES[stamp.tone], right)


def signed(stamp: Stamp) -> str:
    return f"{SIGNS[stamp.tone]} {stamp.text}"


def tint(tone: Tone) -> Any:
    return Whiter(TONES[tone], 0.08)


def truncated(words: str, length: int = LONGEST_CELL) -> str:
    words = legible(words)
    return words if len(words) <= length else f"{words[:length]}…"


def width_of(words: str, bold: bool = False, size: float = SIZE) -> float:
    """Of a cell that holds them on one line."""
    return float(font(bold).stringWidth(legible(words, bold), size)) + 2 * PADDING + 1


def grid(
    rows: Sequence[list[Any]],
    widths: Sequence[float],
    *commands: tuple[Any, ...],
    headed: bool = False,
    flush: bool = True,
) -> Table:
    """A `headed` table is ruled too. A `flush` one has no padding at its outer edges."""
    usual: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), font().fontName, SIZE, 1),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        *((f"{side}PADDING", (0, 0), (-1, -1), PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
    ]
    if flush:
        usual += [("LEFTPADDING", (0, 0), (0, -1), 0), ("RIGHTPADDING", (-1, 0), (-1, -1), 0)]
    if headed:
        usual += [
            ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
            ("LINEBELOW", (0, 0), (-1, -1), 0.4, GRID),
            ("LINEBELOW", (0, 0), (-1, 0), 0.6, MUTED),
        ]
    return Table(rows, list(widths), style=[*usual, *commands], repeatRows=headed, hAlign="LEFT")


def bar_drawing(check: Characteristic, width: float, shown_as: Tone) -> Drawing:
    drawing, bar, tone = Drawing(width, 12), bar_of(check), TONES[shown_as]
    if bar is None:
        return drawing
    scale = width / 100
    zones = {"#e9ecf0": (0.0, 100.0), "#f5d9a0": bar.guarded, "#b5dfc6": bar.accepted}
    if shown_as == "void":
        zones = {"#e9ecf0": (0.0, 100.0), "#cdd3da": bar.accepted}
    for colour, (left, right) in zones.items():
        zone = Rect(left * scale, 3.5, (right - left) * scale, 5)
        zone.setProperties({"fillColor": HexColor(colour), "strokeColor": None})
        drawing.add(zone)
    for limit in bar.limits:
        drawing.add(Line(limit * scale, 0.5, limit * scale, 11.5, strokeColor=INK, strokeWidth=0.8))
    left, right = bar.uncertainty
    drawing.add(Line(left * scale, 6, right * scale, 6, strokeColor=tone, strokeWidth=1.6))
    x = bar.value * scale
    if bar.off_scale:
        base = x - 8 if bar.value else x + 8
        drawing.add(Polygon([x, 6, base, 1.5, base, 10.5], fillColor=tone, strokeColor=None))
    else:
        drawing.add(Circle(x, 6, 3, fillColor=tone, strokeColor=white, strokeWidth=0.6))
    return drawing
