"""TOML, in whichever encoding an editor saved it."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BeforeValidator, TypeAdapter, ValidationError, ValidationInfo

from drivers.errors import InputError
from drivers.files import limits
from drivers.files.text import read_text, refusal, refuse_long_line, warn_of_guessed_names
from drivers.settings import Settings, beside_file

T = TypeVar("T")

_KEY_PARTS = 32
_TABLES = 50_000
# An unclosed string runs on to the end, so that nothing is searched twice.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:\\[^\n]|[^"\\\n])*"?|'
    r"'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*",
    re.DOTALL,
)
_PIECE = re.compile(r"([^=,\[\]{}]*)([=,\[\]{}]?)")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.SETTINGS_BYTES)
    for number, line in enumerate(text.split("\n"), 1):
        refuse_long_line(path, number, line)
    _refuse_costly_keys(path, text)
    try:
        settings = tomllib.loads(text)
        names = list(_names(settings))
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}{_hint(text, str(error))}") from None
    warn_of_guessed_names(path, names)
    return settings


def _refuse_costly_keys(path: Path, text: str) -> None:
    """The parser's memory grows with the square of a key's parts, and by a kilobyte a table."""
    bare = _STRING_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    tables = 0
    for number, line in enumerate(bare.split("\n"), 1):
        # Between two of these signs stands one key or one value, and a number has one point.
        for piece, sign in _PIECE.findall(line):
            if (dots := piece.count(".")) >= _KEY_PARTS:
                raise refusal(path, number, f"a key has more than {_KEY_PARTS} dotted parts")
            is_heading = sign == "]" and line.lstrip().startswith("[") and "," not in line
            tables += dots * (sign == "=" or is_heading) + (sign == "{" or is_heading)
        if tables > _TABLES:
            raise refusal(path, number, f"more than {_TABLES:,} tables and dotted parts of keys")


def _names(value: object) -> Iterator[str]:
    """Every key and string."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for member in value.items() if isinstance(value, dict) else value:
            yield from _names(member)


def _hint(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if "\\" in line:
        return r"; write a Windows path in single quotes, as in 'C:\exports'"
    if pasted := re.search("[\u00a0\u200b\u202f\u2212–“”„‘’]", line):
        return f"; the line has a {unicodedata.name(pasted[0]).lower()}, as pasted text often does"
    if re.search(r"=\s*[-+]?\d+,\d", line):
        return "; write decimals with a point"
    return ""


def load_toml(path: Path, model: type[T]) -> T:
    try:
        return TypeAdapter(model).validate_python(
            read_toml(path), context={"folder": path.resolve().parent}
        )
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}") from None


def describe(error: ValidationError) -> str:
    """Each mistake as `dotted.key: what is wrong`."""
    mistakes = []
    for mistake in error.errors():
        # Pydantic adds "[key]" where a table's key is wrong, and not its value.
        steps = (step for step in mistake["loc"] if step != "[key]")
        key = "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps).lstrip(".")
        unknown = mistake["type"] in ("extra_forbidden", "unexpected_keyword_argument")
        cause = "unknown key" if unknown else mistake["msg"].removeprefix("Value error, ")
        # A table's own validator names the key within it.
        joint = "." if re.match(r"[\w.]+: ", cause) else ": "
        mistakes.append(f"{key}{joint}{cause}" if key else cause)
    return "; ".join(mistakes)


def or_its_file(model: type[Settings]) -> BeforeValidator:
    """Accept a TOML file's path in place of a table. It is read once, and held in the model."""

    def read(value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str | Path):
            return load_toml(beside_file(value, info), model)
        return value

    return BeforeValidator(read)
