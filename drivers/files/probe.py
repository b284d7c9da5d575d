"""Whether points lie on the surface or are the centres of a tip, as a file and its user say."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from drivers.errors import InputError
from drivers.files.layout import Layout
from drivers.files.point_file import PointFile
from drivers.files.text import quoted
from drivers.files.units import LENGTHS, unit_named
from drivers.files.words import NO, YES

TIP = (
    r"(?:probe|prb|tip|stylus|ball|smr|reflector|taster|tastkugel|kugel|tast|palpeur|测头|测针)"
    r"(?:[ _-]?(?:tip|ball|sphere|kugel))?"
)
_RADIUS, _DIAMETER = "radius|radii|rad|r|半径", "diameter|diam|dia|d|durchmesser|size|ø|⌀|直径"
# "Tip diameter [mm]: 3", "radius of the probe 1.5 mm", "Radial offset: 19.05"
_SIZE = re.compile(
    rf"(?:(?<![^\W_]){TIP}[ _:=-]{{0,3}}(?:(?:{_RADIUS})|(?P<diameter>{_DIAMETER}))"
    rf"|(?:radius|(?P<diameter_of>diameter)) of (?:the )?{TIP}"
    r"|(?:radial|planar|target|smr|reflector)[ _]?offset"
    r"|^offset(?=\s*[:=]\s*[\d.,]+\s*\w*$)"
    r"|(?P<reflector>\bsmr)(?=[\s:=]*\d))(?![a-z])"
    r"(?:[ _]*[(\[]?(?P<before>mm|in|inch|[uµμ]m)\b[)\]]?)?(?:\.(?!\d))?[\s:=,;|/\"ø⌀]*(?:is |of )?"
    r"(?:(?P<value>\d{0,6}[.,]\d{1,20}|\d{1,6})[\s,;]*(?P<after>[^\W\d]+|\")?)?"
)
_COMPENSATION = r"(?:comp(?:ensat(?:ion|ed))?|corr(?:ect(?:ion|ed))?|kompensation|korrektur|补偿)"
# "Probe compensation: off", "Compensated,yes", "PRCOMP/ON"
_SWITCH = re.compile(
    rf"(?:(?:{TIP}|radius|radien|cutter)[ _-]?(?:radius[ _-]?)?{_COMPENSATION}|prcomp"
    rf"|(?:^|[,;|\t(#/])\s*(?:compensat(?:ion|ed|e(?: {TIP})?)"
    r"|comp(?=\s*[:=]\s*[^\d\s]|\s*[:=]\s*[01]$)|kompensation|kompensiert))"
    r"(?![a-z])(?: applied(?=\s*[:=,;\t?]))?[\s.:=,;|/\"?(]*"
    r"(?:type\W+)?(?:is |was |has )?(?P<value>\d[\d.,]*|n/a|\w+)?"
)
# "Uncompensated", "ball centres", and "Ball centres: no"
_CENTRES = re.compile(
    rf"(?:(?:un|non[ -]?|not )(?:{TIP}[ -]|radius[ -])?compensated"
    r"|(?:un|nicht )(?:kompensiert|korrigiert)|(?<=radius )not applied"
    rf"|(?:no|without|ohne) (?:{TIP} ?)?(?:radius ?)?(?:compensation|kompensation|korrektur)"
    rf"|{TIP}[ _-]?(?:cent(?:er|re)s?|mittelpunkte?)|cent(?:er|re)s? of (?:the )?{TIP})"
    r"(?![a-z])(?: points| data)?(?:(?=\s*[:=,;\t]\s*(?P<value>\w+)))?"
)
_SURFACE = re.compile(r"\bcompensated\b|\bsurface points\b")
_OTHER_COMPENSATION = re.compile(
    r"(?:temp|therm|volum|tilt|eccentr|error|geometr|spindle|drift|weather|environ)\w{0,12}"
    rf"[ .:_-]{{0,3}}(?:is |not |un)?{_COMPENSATION}|(?:un|not )?compensated for temp\w+"
)
_OFF = NO | {"disabled", "not", "inactive", "unchecked"}
_HOW_TO_SAY = (
    "give `probe_radius`: --probe-radius {} if the points are tip centres, "
    "or --probe-radius 0 if they lie on the surface"
)


@dataclass(frozen=True)
class ProbeStatement:
    """What a file says. `radii` are in mm. `said` is a statement that leaves a question open."""

    compensated: frozenset[bool] = frozenset()
    radii: frozenset[float] = frozenset()
    said: str | None = None

    def __or__(self, other: "ProbeStatement") -> "ProbeStatement":
        # Two radii show as well as any number that there are several.
        radii = frozenset(sorted(self.radii | other.radii)[:2])
        return ProbeStatement(self.compensated | other.compensated, radii, self.said or other.said)


SURFACE = ProbeStatement(frozenset({True}))


def centres(radius: float | None, said: str) -> ProbeStatement:
    return ProbeStatement(frozenset({False}), frozenset({radius} if radius else ()), said)


def probe_in(statements: Iterable[str], unit: str) -> ProbeStatement:
    """From titles, or from cells that are written as "heading: value". `unit` is the file's."""
    probe = ProbeStatement()
    for statement in statements:
        # Quotes in pairs are a spreadsheet's, and one alone is an inch mark.
        plain = statement if statement.count('"') % 2 else statement.replace('"', "")
        text = _OTHER_COMPENSATION.sub("", plain[:500].casefold())
        said, found = plain.strip(" \t,;#/"), ProbeStatement()
        for match in _CENTRES.finditer(text):
            found |= SURFACE if match["value"] in NO else centres(None, said)
        text = _CENTRES.sub("", text)
        for match in _SWITCH.finditer(text):
            if match["value"] in _OFF:
                found |= centres(None, said)
            elif match["value"] in YES or re.search(r"compensated(?!\s*[:=?])", match[0]):
                found |= SURFACE
            elif match["value"] != "n/a":
                found |= ProbeStatement(said=said)
        if _SURFACE.search(_SWITCH.sub("", text)) and not found.compensated:
            found |= SURFACE
        for match in _SIZE.finditer(text):
            radius = _radius(match, unit)
            # "Probe: Ø3 x 20" only describes a stylus, and "Ball diameter check" is prose.
            describes = re.search(r"[ :](?:d|[ø⌀] ?)\d", match[0])
            prose = match["value"] is None and match[0][-1] == " " and text[match.end() :].isalpha()
            if radius != 0 and not prose:
                radii = frozenset({radius} if radius else ())
                found |= ProbeStatement(radii=radii, said=None if describes else said)
        probe |= found
    return probe


def _radius(match: re.Match[str], unit: str) -> float | None:
    if match["value"] is None:
        return None
    radius = float(match["value"].replace(",", "."))
    radius /= 2 if match["diameter"] or match["diameter_of"] or match["reflector"] else 1
    own = unit_named(match["after"] or "") or unit_named(match["before"] or "")
    if own in LENGTHS:
        return radius * LENGTHS[own]
    # Tips are sold in mm, and are often stated so in a file of other units.
    plausible = unit == "mm" or not radius or 0.1 <= radius * LENGTHS[unit] <= 5
    return radius * LENGTHS[unit] if plausible else None


def with_probe(path: Path, read: PointFile, probe: ProbeStatement, layout: Layout) -> PointFile:
    """`read`, with the radius that is still to be applied. Refuses where that is ambiguous."""
    given, notes = layout.probe_radius, read.notes
    stated = next(iter(probe.radii)) if len(probe.radii) == 1 else None
    says = f"it says {quoted(probe.said or 'tip centres')}"
    if probe.compensated == {True}:
        if given:
            raise InputError(
                f"{path}: it says that its points are compensated, and `probe_radius` "
                "(--probe-radius) would compensate them again; leave it out"
            )
        radius, how = 0.0, "on the surface, as the file says"
    elif len(probe.compensated) > 1 or (len(probe.radii) > 1 and probe.said):
        if not given and given is not None and False not in probe.compensated:
            radius, how = 0.0, "on the surface, as `probe_radius` says"
        else:
            raise InputError(
                f"{path}: its points differ in probe radius or compensation; export them "
                "compensated, or each tip's points as a feature of their own"
            )
    elif given or (given is not None and probe.said):
        radius = given
        how = f"{_described(given)}, as `probe_radius` says"
        differs = stated and given and abs(given - stated) > 1e-6
        if differs or (not given and probe.compensated):
            notes += (f"{path.name}: {says}, and the points are read as {how}",)
    elif probe.compensated and stated:
        radius, how = stated, f"{_described(stated)}, as the file says"
    elif probe.compensated:
        raise InputError(
            f"{path}: {says}, so it holds tip centres, but no probe radius is clear from it; "
            "give `probe_radius` (--probe-radius)"
        )
    elif probe.said:
        way = _HOW_TO_SAY.format(f"{stated:g}" if stated else "R")
        raise InputError(f"{path}: {says}, and not whether the probe radius is applied; {way}")
    else:
        radius, how = 0.0, "not stated; taken as on the surface"
    source = replace(read.source, compensation=how)
    states_tip_centres = False in probe.compensated
    return replace(
        read, probe_radius=radius, states_tip_centres=states_tip_centres, notes=notes, source=source
    )


def _described(radius: float) -> str:
    return f"centres of a tip of radius {radius:.9g} mm" if radius else "on the surface"
