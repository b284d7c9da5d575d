"""What a column's heading says: its name, its unit, and what the column is for."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from drivers.files.probe import TIP
from drivers.files.units import ANGLES, unit_named
from drivers.files.words import KINDS, Kind, words_of

# What a column that holds no wanted value is for. A "size" may be the probe's.
Role = Literal[
    "harmless", "remark", "label", "feature", "enabled", "disabled", "status", "statement", "size"
]

_SYNONYMS = {
    "z": "height h höhe hoehe",
    "angle": "theta θ phi φ winkel ang azimuth",
    "radius": "r rho ρ",
    "deviation": "dev dr δr delta abweichung",
    "profile": "section plane level",
    "station": "bore",
    "time": "t seconds",
}
_NAMES = {word: name for name, words in _SYNONYMS.items() for word in words.split()}
_FILLERS = re.compile(
    r"pos(ition)?|coord(inate)?|koordinate|axis|value|wert|point|radial|polar|no|number|name|id|as"
)
_BRACKETED = re.compile(r"(.*?)[(\[{](?:in )?([^()\[\]{}]*)[)\]}]\W*")
_SUFFIXED = re.compile(r"(.*?)(?:^|\sin\s|[\s_/,.:-])([^\s_/,.:-]+)")
_INCH_MARK = re.compile(r"(?<=\w) ?(?:\"|''|′′|”)$")
_KIND = "|".join(KINDS)
_JOINED = re.compile(rf"({_KIND}|d)([xyz])|([xyz])({_KIND})")
_ROLES: dict[Role, str] = {
    "feature": r"feat(ure)?s?|elem(ent)?|group|grp|collection|object|geometry|surface|cloud|set"
    r"|entity|hole|station|merkmal|gruppe|élément|elemento|特征|元素",
    "enabled": r"(is )?(enabled?|active|used?|valid|included?|checked|selected|aktiv|gültig)"
    r"( (in|for) \w+)?",
    "disabled": r"(is )?(disabled?|excluded?|ignored?|outlier|mask(ed)?|deleted?|removed|invalid"
    r"|rejected|omit(ted)?|skipped|unused|bad|ausreisser)",
    "status": r"(\w+ )?(status|state|flags?)",
    "statement": rf"{TIP} ?(radius|rad|r|diameter|diam|dia|d|durchmesser|size|ø|offset|cent\w+)"
    r"|(\w+ ){0,2}\w*(compensat\w+|kompens\w+|korrektur|comp)|(planar|target) offset"
    r"|units?|einheit|side|(part )?temp(eratur)?e?",
    "size": rf"(\w+ )?(radius|dia|diam|diameter|durchmesser|ø|offset)|rad|d|[rd]? ?{TIP}",
    "remark": r"(\w+ )?(notes?|remarks?|comments?|description|info|text|bemerkung|kommentar"
    r"|result|verdict|quality)",
    "label": r"|label|pt|pnt|p|hit|punkt|bezeichnung|target|item|type|kind"
    r"|part|serial|batch|lot|order|job|run|code|sensor",
    "harmless": r"[ijkn]|[nv][xyz]|[uvw]|(normal|vector|vec|dir|direction|approach) ?[xyzijk]"
    r"|[xyzijk] (normal|vector|vec|dir)|idx|index|nr|num|row|line|seq|count|sample|unnamed 0|lfd nr"
    r"|(\w+ )?(time|date|timestamp|stamp)( \w+)?|zeit|datum|operator|user|inspector|machine"
    r"|instrument|angle|profile|deviation|dist(ance)? 3d|mag(nitude)?|residual|form"
    r"|(\w+ )?(tol|tolerance|limit)( \w+)?|[ul]tol|[ul]sl|outtol|oot"
    r"|(in|out of) ?tol|upper|lower|pass fail"
    r"|(\w+ )?(rms|sigma|std|stdev|sd|uncertainty)( \w+)?|[us][xyz]|umag"
    r"|(\w+ )?(temp|temperature|humidity|pressure|force|speed|deflection)"
    r"|(scalar )?intensity|confidence|curvature|red|green|blue|alpha|rgba?|colou?r",
}
_ROLE_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}


class Heading(NamedTuple):
    """`Nominal X [µm]` is ("x", "µm", "nominal"). The unit is as spelt, and may be unknown."""

    name: str
    unit: str | None = None
    kind: Kind | None = None

    @property
    def holds(self) -> str:
        """The name, for a column of measured values; and no wanted name for any other."""
        return self.name if self.kind in (None, "measured") else f"{self.kind} {self.name}"

    @property
    def role(self) -> Role | None:
        if self.kind in ("nominal", "deviation"):
            return "harmless" if self.name else "label"
        return next((r for r, known in _ROLE_PATTERNS.items() if known.fullmatch(self.name)), None)


@lru_cache(maxsize=1024)
def parse_heading(heading: str) -> Heading:
    text = unicodedata.normalize("NFKC", heading[:100].replace("º", "°")).strip()
    unit = None
    if _INCH_MARK.search(text) and not text.startswith(('"', "'")):
        text, unit = _INCH_MARK.sub("", text), "inch"
    text = text.strip(" '\"")
    while bracketed := _BRACKETED.fullmatch(text):
        text, within = bracketed[1].strip(), bracketed[2].strip()
        if within.casefold() in KINDS or (not text and within.casefold() in ("x", "y", "z")):
            text = f"{within} {text}"
        elif within and not _FILLERS.fullmatch(within.casefold()):
            unit = unit or within
    if not unit and (suffixed := _SUFFIXED.fullmatch(text)) and unit_named(suffixed[2]):
        text, unit = suffixed[1], suffixed[2]
    words = [part for word in words_of(text) for part in _split_joined(word)]
    if words[-2:-1] == ["d"] and words[-1] in ("x", "y", "z", "r"):
        words[-2] = "delta"
    kinds = {KINDS[word] for word in words if word in KINDS}
    name = " ".join(word for word in words if word not in KINDS and not _FILLERS.fullmatch(word))
    name = _NAMES.get(name, name)
    if "deviation" in kinds and name in ("", "radius"):
        return Heading("deviation", unit)
    if not name and unit and unit_named(unit) in ANGLES:
        name = "angle"
    order: tuple[Kind, ...] = ("deviation", "measured", "nominal")
    return Heading(name, unit, next((kind for kind in order if kind in kinds), None))


def _split_joined(word: str) -> list[str]:
    """XACT is x and act."""
    if joined := _JOINED.fullmatch(word):
        return ["delta" if part == "d" else part for part in joined.groups() if part]
    return [word]
