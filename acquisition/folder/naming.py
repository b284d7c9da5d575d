"""What a name in the watched folder stands for."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from acquisition.folder.settings import NAME_FIELDS, Artefact, WatchSettings
from acquisition.labels import check_tags
from drivers.errors import InputError

_DRAFTS = r".*\.(tmp|temp|part|partial|filepart|crdownload|download|swp|lock|bak)(\.[a-z]+)?"
_DOCUMENTS = r".*\.(pdf|png|jpe?g|bmp|gif|svg|docx?|html?|md|log|ini|lnk|db|toml)"
_NEVER_AN_EXPORT = re.compile(rf"[.~].*|.*~|readme(\.txt)?|{_DRAFTS}|{_DOCUMENTS}", re.IGNORECASE)


@dataclass(frozen=True)
class Identity:
    """A calibration if it has an `artefact`, else a part. Files of one `export` are read as one."""

    export: str
    artefact: Artefact | None = None
    part: str = "unknown"
    serial: str = ""
    tags: tuple[tuple[str, str], ...] = ()
    by_profile: bool = False
    fault: str | None = None


class Naming:
    """Case is ignored, as it is by the instrument's PC."""

    def __init__(self, settings: WatchSettings, parts: Iterable[str]) -> None:
        self._settings = settings
        self._parts = {part: _compile(settings.pattern, re.escape(part)) for part in parts}
        self._any_part = _compile(settings.pattern, ".+?")

    def identify(self, name: str, *, is_folder: bool) -> Identity | None:
        """None for what is clearly not an export. Any other name that fits nothing has a fault."""
        if _NEVER_AN_EXPORT.fullmatch(name) or any(_fits(name, p) for p in self._settings.ignore):
            return None
        name = printable(name)
        stem = name if is_folder or name.endswith(".") else name.rpartition(".")[0] or name
        # Parts come before calibrations, so that a ring_gear is never taken for a ring, and
        # long names first, so that sleeve_long_7 is not taken for a sleeve.
        for part in sorted(self._parts, key=lambda part: (-len(part), part not in name)):
            if match := self._parts[part].fullmatch(stem) or self._parts[part].fullmatch(name):
                return _of_part(name, part, match, is_folder)
        if is_folder:
            return None
        gauges = self._settings.gauge_patterns()
        for artefact, pattern in gauges.items():
            if _fits(stem, pattern) or _fits(name, pattern):
                if self._settings.certificate(artefact):
                    return Identity(name, artefact)
                fault = f"{name} is a {artefact} gauge's trace, and {artefact}_diameter is not set"
                return Identity(name, serial=stem, fault=fault)
        if match := self._any_part.fullmatch(stem) or self._any_part.fullmatch(name):
            known = ", ".join(sorted(self._parts)) or "none"
            fault = f"{name}: this instrument has no part {match['part']!r}; it has {known}"
            return Identity(name, part=match["part"], serial=match["serial"], fault=fault)
        pattern = self._settings.pattern
        mismatch = f"fits neither {pattern} nor {gauges['ring']}" if gauges else f"is not {pattern}"
        return Identity(name, serial=stem, fault=f"{name}: the name {mismatch}")


def _of_part(name: str, part: str, match: re.Match[str], is_folder: bool) -> Identity:
    fields, export = {key: text.strip() for key, text in match.groupdict().items()}, name
    if "profile" in fields:
        export = name[: match.start("profile")] + "*" + name[match.end("profile") :]
    identity = Identity(
        export, part=part, serial=fields["serial"], by_profile=is_folder or "profile" in fields
    )
    if not identity.serial:
        return replace(identity, fault=f"{name}: the serial is blank")
    if not (tags := {key: text for key, text in fields.items() if key not in NAME_FIELDS}):
        return identity
    try:
        tags = check_tags(tags)
    except InputError as error:
        return replace(identity, fault=f"{name}: {error}")
    return replace(identity, tags=tuple(tags.items()))


def printable(text: str) -> str:
    """Names can hold control characters, and bytes that no encoding has a letter for."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def _fits(name: str, pattern: str) -> bool:
    return fnmatchcase(name.casefold(), pattern.casefold())


def _compile(pattern: str, part: str) -> re.Pattern[str]:
    def expression(piece: str) -> str:
        if field := re.fullmatch(r"\{(\w+)\}", piece):
            fits = {"part": part, "profile": "[0-9]+"}.get(field[1], ".+?")
            return f"(?P<{field[1]}>{fits})"
        return ".*?" if piece == "*" else re.escape(piece)

    return re.compile("".join(map(expression, re.split(r"(\{\w+\}|\*)", pattern))), re.IGNORECASE)
