"""Open a file that anyone may have written, and decode it."""

import codecs
import io
import logging
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from drivers.errors import InputError
from drivers.files import limits
from drivers.files.code_pages import WESTERN, likely_page, local_page

log = logging.getLogger(__name__)

_BLOCK = 1 << 16
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END = "\x1a"
_LEGACY = "gaugeline.legacy"
# With the byte after them, which belongs to the same letter in East Asian code pages.
_HIGH_BYTES = re.compile(rb"(?:[\x80-\xff][\x40-\x7e]?)+")


class IncompleteError(InputError):
    """A fault that a file also shows while it is being written: locked, empty or cut short."""


def refusal(path: Path, line: int, cause: str) -> InputError:
    return InputError(f"{path}, line {line}: {cause}")


def refuse_long_line(path: Path, number: int, line: str) -> None:
    if len(line) > limits.LINE_CHARACTERS:
        raise refusal(path, number, f"longer than {limits.LINE_CHARACTERS:,} characters")


def as_are_others(count: int) -> str:
    """The end of a note that names the first of `count` lines."""
    return "" if count == 1 else f", as {'is' if count == 2 else 'are'} {count - 1} more"


def quoted(text: str) -> str:
    """A file's text, made short and harmless for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


@contextmanager
def opened(path: Path, most_bytes: int) -> Iterator[BinaryIO]:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: not a regular file")
        if status.st_size > most_bytes:
            raise InputError(
                f"{path}: the file has {status.st_size:,} bytes, "
                f"and the limit is {most_bytes // limits.MIB} MiB"
            )
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        raise IncompleteError(f"{path}: {error.strerror or error}") from None


def read_text(path: Path, most_bytes: int = limits.XML_BYTES) -> str:
    """A whole text file in any usual encoding, with every line ending in a line feed."""
    with opened(path, most_bytes) as stream:
        return "".join(decode(path, stream))


def decode(path: Path, stream: BinaryIO) -> Iterator[str]:
    """The text, in pieces of modest size that may end anywhere."""
    data = stream.read(_BLOCK)
    encoding = _encoding(data)
    errors = "strict" if encoding.startswith("utf") else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(_LEGACY if encoding == "utf-8" else errors)
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    while data:
        following = stream.read(_BLOCK)
        try:
            text = decoder.decode(data, final=not following)
        except UnicodeDecodeError:
            raise IncompleteError(f"{path}: the {encoding} text is damaged or cut short") from None
        text = newlines.decode(text, final=not following).replace("\ufeff", "")
        if "\0" in text:
            raise IncompleteError(f"{path}: it holds NUL bytes; it is not text, or not yet whole")
        yield text if following else text.rstrip(_DOS_END)
        data = following


def warn_of_guessed_names(path: Path, names: Iterable[str]) -> None:
    """No file marks its code page, so the letters of a name are a guess that a user must see."""
    if (name := next((name for name in names if not name.isascii()), None)) is None:
        return
    with opened(path, limits.FILE_BYTES) as stream:
        encoding = _encoding(stream.read(_BLOCK))
        if encoding == "utf-8":
            stream.seek(0)
            if not all(map(_is_utf8, stream)):
                encoding = local_page() or WESTERN
    if not encoding.startswith("utf") and encoding != local_page():
        log.warning(
            "%s is not UTF-8, and is read as %s. If %s is not what it says, save it as UTF-8.",
            *(path, encoding, quoted(name)),
        )


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin character.
    even, odd = start[0:512:2], start[1:512:2]
    if odd.count(0) > len(odd) / 2 > even.count(0) * 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0) * 4:
        return "utf-16-be"
    lines = start if len(start) < _BLOCK else start[: max(start.rfind(b"\n"), 0)]
    text = lines.decode(errors="replace")
    stray_rows = text.count("\ufffd")
    if 3 * stray_rows <= len(re.findall(r"[^\0-\x7f]", text)):
        return "utf-8"
    page = likely_page(lines)
    return page if page and page != WESTERN else "utf-8"


def _from_code_page(error: UnicodeError) -> tuple[str, int]:
    """Stray bytes amid UTF-8 are in this PC's Windows code page, or else in Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    run = _HIGH_BYTES.match(error.object, error.start)
    assert run
    return run[0].decode(local_page() or WESTERN, "replace"), run.end()


codecs.register_error(_LEGACY, _from_code_page)
