"""The Q-DAS ASCII transfer format (.dfq), in keyed lines."""

import codecs
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Annotated, BinaryIO, NamedTuple, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from drivers.settings import Settings
from gaugeline_client.messages import Characteristic, Result, Unevaluated
from service.exports.fields import decimal, truncate
from service.exports.types import TYPES
from service.kinds.characteristics import Entry, Term, entries, has_limits, shown_verdict

_LONGEST_NUMBER = 22
_UNITS = str.maketrans({"µ": "u", "μ": "u", "°": "deg"})
_LENGTHS = {"K0014": 40, "K0006": 14, "K0053": 20}
_PLANT_FIELD_LENGTH = 30
_TAG_FIELDS = {"batch": "K0006", "order": "K0053", "operator": "K0008", "machine": "K0010"}
# These hold a number from one of the receiver's catalogues, and never a name.
_CATALOGUE_FIELDS = ("K0007", "K0008", "K0010", "K0012")
# A part's own fields take the names, where all of its values share them.
_PART_FIELDS = {"machine": "K1082", "operator": "K1222"}
_BLOCK_IN_MEMORY = 1 << 20
# K0002 tells a measured value from an empty field, and not a good one from a bad one.
_VALID, _INVALID, _EMPTY = 0, 129, 255

_TextField = Annotated[str, Field(pattern=r"^K00(06|14|5[3-9]|60)$")]
_TagField = Annotated[str, Field(pattern=r"^K00(0[678]|1[024]|5[3-9]|60)$")]


class QdasSettings(Settings):
    """What plants differ on. The format's times have no zone; without one here they are local."""

    timezone: ZoneInfo | None = None
    serial_field: _TextField = "K0014"
    tag_fields: dict[str, _TagField] = Field(default_factory=dict)
    catalogues: dict[str, dict[str, Annotated[int, Field(ge=0, lt=10**9)]]] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _one_use_for_each_field(self) -> Self:
        for key, count in Counter([self.serial_field, *self.tag_fields.values()]).items():
            if count > 1:
                raise ValueError(f"tag_fields: {key} is given to two things")
        return self

    def field_of(self, tag: str) -> str | None:
        """A tag's usual field gives way to any other use of it."""
        usual = _TAG_FIELDS.get(tag)
        taken = usual == self.serial_field or usual in self.tag_fields.values()
        return self.tag_fields.get(tag) or (None if taken else usual)


class _Heading(NamedTuple):
    """A part's name and drawing, and the lines that describe each of its characteristics."""

    part: str
    drawing: str
    characteristics: tuple[tuple[tuple[str, str], ...], ...]


@dataclass
class _Block:
    first_index: int
    values: IO[bytes]
    shared_tags: set[tuple[str, str]]


def write_dfq(results: Iterable[Result], file: BinaryIO, settings: QdasSettings) -> None:
    """A reader lines values up by their position, and a characteristic has one pair of limits.

    So a part gets a block of its own for each set of characteristics and limits that it has had.
    """
    blocks: dict[_Heading, _Block] = {}
    count, plain = 0, True
    with ExitStack() as stack:
        for result in results:
            found = _entries(result)
            described = tuple(map(tuple, map(_description, found, _numbers(found))))
            heading = _Heading(result.part, result.values.get("drawing") or "", described)
            if heading not in blocks:
                spool = stack.enter_context(SpooledTemporaryFile(_BLOCK_IN_MEMORY))
                blocks[heading] = _Block(count + 1, spool, set(result.tags.items()))
                count += len(found)
            block = blocks[heading]
            block.shared_tags &= result.tags.items()
            values = _encoded(_values(result, found, block.first_index, settings))
            plain &= values.isascii()
            block.values.write(values)
        headings = [_encoded(_heading(n, *each)) for n, each in enumerate(blocks.items(), 1)]
        plain &= all(heading.isascii() for heading in headings)
        file.write((b"" if plain else codecs.BOM_UTF8) + f"K0100 {count}\r\n".encode())
        for lines, block in zip(headings, blocks.values(), strict=True):
            file.write(lines)
            block.values.seek(0)
            shutil.copyfileobj(block.values, file)


def _entries(result: Result) -> list[Entry]:
    """A receiver judges by limits alone. So what no value shows becomes a value over a limit."""

    def over_limit(name: str) -> Entry:
        flag = Characteristic(
            name=name, value=1, upper=0, unit="", verdict="fail", cause=result.cause
        )
        return Entry(flag, Term(name))

    if result.is_notice:
        return [over_limit("withdrawn")]
    found = entries(result)
    limited = any(has_limits(entry.found) for entry in found)
    verdict = shown_verdict(result)
    if (verdict == "fail" or (limited and verdict != "pass")) and not any(map(_out, result.checks)):
        return [*found, over_limit("not passed")]
    nothing = Unevaluated(name="no value", cause=result.cause or "", unit="")
    return found or [Entry(nothing, Term(nothing.name))]


def _out(check: Characteristic) -> bool:
    below = check.lower is not None and check.value < check.lower
    return below or (check.upper is not None and check.value > check.upper)


def _numbers(found: Sequence[Entry]) -> Iterator[str]:
    """The balloon, or else the name, so that a number is the same in every file."""
    counts, seen = Counter(entry.found.balloon for entry in found), Counter[str]()
    for entry in found:
        if (balloon := entry.found.balloon) and counts[balloon] > 1:
            seen[balloon] += 1
            yield f"{balloon}-{seen[balloon]}"
        else:
            yield balloon or entry.found.name


def _heading(number: int, heading: _Heading, block: _Block) -> Iterator[str]:
    yield f"K1001/{number} {truncate(heading.part, 30)}"
    yield f"K1002/{number} {truncate(heading.part, 80)}"
    if heading.drawing:
        yield f"K1041/{number} {truncate(heading.drawing, 30)}"
    for tag, text in sorted(block.shared_tags):
        if tag in _PART_FIELDS:
            yield f"{_PART_FIELDS[tag]}/{number} {truncate(text, 40)}"
    for index, description in enumerate(heading.characteristics, block.first_index):
        yield from (f"{key}/{index} {text}" for key, text in description)


def _description(entry: Entry, number: str) -> Iterator[tuple[str, str]]:
    found = entry.found
    yield "K2001", truncate(number, 20)
    yield "K2002", truncate(entry.description if found.balloon else found.name, 80)
    yield "K2004", "0"
    if entry.term.type in TYPES:
        yield "K2009", str(TYPES[entry.term.type].qdas)
    yield "K2022", "5"
    for key, length in (("K2101", entry.nominal), ("K2110", found.lower), ("K2111", found.upper)):
        if length is not None:
            yield key, _number(length)
    if found.unit:
        yield "K2142", truncate(found.unit.translate(_UNITS), 20)


def _values(
    result: Result, found: Iterable[Entry], first: int, settings: QdasSettings
) -> Iterator[str]:
    time = f"{result.time.astimezone(settings.timezone):%d.%m.%Y/%H:%M:%S}"
    stands = result.standing == "current" or result.is_notice
    about = [
        f"part {shown_verdict(result)}" if stands else f"{result.standing}, was {result.verdict}",
        f"result {result.id} revision {result.revision}",
        *[f"withdraws {result.withdraws}"] * bool(result.withdraws),
        f"serial {result.serial}",
        *(f"{name} {text}" for name, text in result.tags.items()),
    ]
    labels = sorted(_labels(result, settings))
    for index, (each, _) in enumerate(found, first):
        if isinstance(each, Unevaluated):
            value, attribute, own = 0.0, _EMPTY, ["unevaluated"] * has_limits(each)
        else:
            value, attribute = each.value, _VALID if stands else _INVALID
            own = [each.verdict] * (each in result.checks and has_limits(each) and stands)
            own += [f"U {each.uncertainty:.3g}"] * bool(each.uncertainty)
        note = "; ".join(filter(None, (*own, *about, each.cause)))
        yield f"K0001/{index} {_number(value)}"
        yield f"K0002/{index} {attribute}"
        yield f"K0004/{index} {time}"
        yield f"K0009/{index} {truncate(note, 255)}"
        yield from (f"{key}/{index} {text}" for key, text in labels)


def _labels(result: Result, settings: QdasSettings) -> Iterator[tuple[str, str]]:
    """The serial and the tags, in their fields."""

    def field(key: str, text: str) -> tuple[str, str]:
        return key, truncate(text, _LENGTHS.get(key, _PLANT_FIELD_LENGTH))

    yield field(settings.serial_field, result.serial)
    for tag, text in result.tags.items():
        key = settings.field_of(tag)
        if key in _CATALOGUE_FIELDS:
            number = str(settings.catalogues.get(tag, {}).get(text, text))
            if number.isascii() and number.isdigit() and len(number) < 10:
                yield key, number
        elif key:
            yield field(key, text)


def _encoded(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode()


def _number(value: float) -> str:
    text = decimal(value)
    return text if len(text) <= _LONGEST_NUMBER else f"{value:.14E}"
