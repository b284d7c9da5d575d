"""What the text around a table says: its unit, its feature, and how it was measured."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from drivers.files.point_file import Side
from drivers.files.units import ANGLES, LENGTHS, unit_named
from drivers.files.words import kind_alone

_STATEMENT = re.compile(
    r"(?:(?:^|[,;|\t(])\W{0,99}(?:length |linear |measurement |maß)?"
    r"(?:units?(?: of (?:length|measure(?:ment)?))?|einheit(?:en)?|unités?|единиц[аы]|单位)\b\W*"
    r"(?:are |is )?(?:in (?=\w))?"
    r"|\b(?:values|coordinates|dimensions|lengths|points) (?:are )?in )([^\W\d]+)",
    re.IGNORECASE,
)
# As CMM and tracker software says it: "CYL1 UNITS=IN", "MM ANGDEC" and "X, Y, Z (in)".
_SETTING = re.compile(
    r"(?:\s\s|\d\s|^dim\s.{0,200}\s)units?\s*[=:]\s*([^\W\d]+)"
    r"|\b([^\W\d]+)[ ,]+ang(?:dec|dms|rad)\b"
    r"|\bx\W{1,4}y\W{1,4}z\s*[(\[]([^\W\d]+)[)\]]",
    re.IGNORECASE,
)
# A unit that follows a number, as in "tip 2 µm", belongs to that number.
_WORD = re.compile(r"(?<!\d)(?<!\d[\s,;-])\b[^\W\d_]+\b")
# So does one in brackets before a number, as in "Tip (µm): 2".
_OF_A_NUMBER = re.compile(r"(?<=\w) ?[(\[]\w+[)\]]\s*[:=,;\t]\s*[-+]?\d[\d.,]*[\s,;]*$")
# These are words and initials too. They are units in brackets, after a colon, or alone in a cell.
_SHORT = ("in", "m", "cm", "nm", "mil", "ft")
# Neither a roundness meter nor a bearing's foot is a unit.
_UNAMBIGUOUS = LENGTHS.keys() - {"m", "ft"}
_SET_APART = re.compile(rf"(?:^|[(\[:=,;|\t])\s*({'|'.join(_SHORT)})\s*(?=$|[)\],;|\t])")
_FACTOR = re.compile(
    r"\b(?:units?|scale(?: factor)?)\s*[:=,;\t]\s*((?:0[.,]0*1|10+|1/10+|1e-\d+)\b(?![.,:]\d))",
    re.IGNORECASE,
)
_FEATURE = re.compile(
    r"(?:\b(?:feature|element|group|merkmal)(?: name)?\s*[:=,;\t]\s*|^\W*(?:feature|element) )"
    r"(?P<named>[^,;\t]*\w)"
    r"|(?:^\W*|\bof )(?P<shape>circle|cylinder|plane|cone|kreis|zylinder|ebene|kegel)"
    r"(?:\s*[:=]\s*|\s+)(?P<name>[\w.-]+)",
    re.IGNORECASE,
)
# As in "Nominal points of CYL1". A count, or a mention of both kinds, says nothing of the rows.
_OPENING = re.compile(
    r"\w+ (?:points|hits|coordinates)\b(?!\s*[:=,;\t]\s*\d|.*(?:actual|measured|nominal))",
    re.IGNORECASE,
)
_SIDE = re.compile(r"(?:^|[,;|\t])\W{0,9}side\s*[:=,;\t]\s*(\w+)", re.IGNORECASE)
_SIDES: dict[str, Side] = {
    **dict.fromkeys(("hole", "bore", "inner", "internal"), "hole"),
    **dict.fromkeys(("shaft", "outer", "external"), "shaft"),
}
_TEMPERATURE = re.compile(
    r"^\W*(?:part |workpiece )?temp(?:erature?)?\b"
    r"(?:\W|°?[CF]\b|deg){0,8}?(-?\d{1,3}(?:[.,]\d{1,9})?)",
    re.IGNORECASE,
)
_SCALE = re.compile(
    r"\W{0,9}scal(?:e|ing)(?: factor)?[\s:=,;]+(\d{1,9}(?:[.,]\d+)?)[\s,;]*$", re.IGNORECASE
)
_COUNT = re.compile(
    r"^\W*(?:(?:number|no\.?) of |total )?(?:points|hits)\s*[:=,;\t]\s*(\d{1,9})[\s,;]*$",
    re.IGNORECASE,
)
_NOT_CARTESIAN = re.compile(
    r"\b(?:axes|coordinates?|system)\W+(?:spheric|cylindric|polar)"
    r"|\b(?:spherical|cylindrical|polar) coord|\bPOL\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class TitleUnit:
    """`stated` holds for every length. `doubt` is a unit that may or may not be the table's."""

    stated: str | None = None
    doubt: str | None = None


def title_unit(titles: Iterable[str]) -> TitleUnit:
    stated: list[str] = []
    mentioned: list[str] = []
    for title in titles:
        if title.startswith("XYZIJK"):
            # PC-DMIS documents this header as inches unless it says otherwise.
            stated.append("mm" if "METRIC" in title else "inch")
        settings = filter(unit_named, map("".join, _SETTING.findall(title)))
        for word in (*_STATEMENT.findall(title), *settings):
            unit = "mm" if word.lower() == "metric" else unit_named(word)
            if unit in LENGTHS:
                stated.append(unit)
            elif unit not in ANGLES:
                mentioned.append(word)
        title = _OF_A_NUMBER.sub("", title)
        mentioned += _SET_APART.findall(title) + _FACTOR.findall(title)
        mentioned += [
            word
            for word in _WORD.findall(title)
            if word.lower() not in _SHORT and unit_named(word) in _UNAMBIGUOUS
        ]
    if len(set(stated)) == 1:
        return TitleUnit(stated=stated[0])
    others = (word for word in stated + mentioned if unit_named(word) != "mm")
    return TitleUnit(doubt=next(others, None))


def block_title(titles: Sequence[str]) -> str | None:
    """What these lines call the rows beneath them: a feature's name, "Nominal", or both."""
    texts = [title.strip(" \t,;:#/%!\"'[]-=*") for title in titles]
    openings = (found[0] if (found := _OPENING.match(text)) else text for text in reversed(texts))
    kind = next((text for text in openings if kind_alone(text) in ("nominal", "measured")), None)
    name = None
    if found := next(filter(None, map(_FEATURE.search, reversed(texts))), None):
        name = found["named"] or found["name"]
        # In "Cylinder nominal 51", the word belongs to the number.
        if kind_alone(name) and found.end() < len(found.string):
            return kind
        name = f"{found['shape']} {name}" if found["shape"] and name.isdigit() else name
    if name and kind and kind_alone(kind) == "nominal":
        return f"{name} {kind}"
    return name or kind


def side_in(titles: Iterable[str]) -> Side | None:
    sides = {_SIDES.get(word.casefold()) for title in titles for word in _SIDE.findall(title)}
    return sides.pop() if len(sides) == 1 else None


def not_cartesian(titles: Iterable[str]) -> str | None:
    return next(filter(_NOT_CARTESIAN.search, titles), None)


def count_in(titles: Iterable[str]) -> int:
    """The number of points that a title speaks of, or 0."""
    return max((int(count[1]) for count in map(_COUNT.match, titles) if count), default=0)


def scale_in(titles: Iterable[str]) -> str | None:
    """A stated scale other than 1, which may be a plot's or the coordinates'."""
    scales = (scale[1] for scale in map(_SCALE.match, titles) if scale)
    return next((scale for scale in scales if float(scale.replace(",", ".")) != 1), None)


def far_from_20(titles: Iterable[str]) -> float | None:
    """A stated temperature, in °C, that is far enough from 20 °C to matter."""
    warm = None
    for title in titles:
        if heat := _TEMPERATURE.match(title):
            degrees = float(heat[1].replace(",", "."))
            degrees = (degrees - 32) / 1.8 if re.search(r"(?<![A-Za-z])F\b", title) else degrees
            warm = degrees if abs(degrees - 20) > 3 else warm
    return warm
