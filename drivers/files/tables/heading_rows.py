"""Headings that take more than one word, or more than one row."""

import re
from collections.abc import Sequence

from drivers.files.tables import cells
from drivers.files.tables.headings import parse_heading
from drivers.files.units import unit_named
from drivers.files.words import kind_alone

_COORDINATES = ("x", "y", "z", "i", "j", "k", "angle", "radius")
_SECOND_WORDS = re.compile(
    r"no\.?|nr\.?|#|id|name|number|radius|diameter|dia\.?|offset|pos\.?|position|value|axis"
    r"|coord\.?|coordinate|tol\.?",
    re.IGNORECASE,
)


def between_blanks(line: str, width: int) -> list[str]:
    """The headings of `width` blank-separated columns. A heading may hold blanks too."""
    words = _attach_units(cells.split(line, None))
    if len(words) <= width:
        return words
    spaced = _attach_units(re.split(r"\s{2,}|\t", line.strip()))
    if len(spaced) == width:
        return spaced
    kinds = [kind_alone(word, weak=True) is not None for word in words]
    # "Meas X" or "X meas": the last word shows which.
    for trailing in (kinds[-1], not kinds[-1]):
        joined: list[str] = []
        for index, word in enumerate(words):
            kind, axis = (index, index - 1) if trailing else (index - 1, index)
            paired = kinds[kind] and parse_heading(words[axis]).name in _COORDINATES
            if index and (paired or (_SECOND_WORDS.fullmatch(word) and " " not in joined[-1])):
                joined[-1] += f" {word}"
            else:
                joined.append(word)
        if len(joined) == width:
            return joined
    return words


def with_row_above(headings: list[str], above: Sequence[str], *, aligned: bool) -> list[str] | None:
    """The headings under a row such as "Nominal, Actual", or None if that row is a title.

    It is `aligned` if its cells stand in their columns, which blanks do not show.
    """
    kinds = [cell for cell in above if _kind(cell)]
    if not kinds or cells.count_numbers(above) or len(above) > len(headings):
        return None
    sets: list[list[int]] = []
    names = [parse_heading(heading).name for heading in headings]
    for index, name in enumerate(names):
        if name in _COORDINATES:
            if not sets or name in (names[other] for other in sets[-1]):
                sets.append([])
            sets[-1].append(index)
    if len(kinds) == len(sets) > 1:
        over = {index: kind for kind, columns in zip(kinds, sets, strict=True) for index in columns}
    elif aligned and len(above) > 1 and len(kinds) <= len(sets):
        filled = _filled(above, len(headings))
        over = {index: filled[index] for s in sets for index in s if _kind(filled[index])}
    else:
        return None
    return [_under(over.get(index), heading) for index, heading in enumerate(headings)]


def with_row_beneath(headings: list[str], row: Sequence[str], *, aligned: bool) -> list[str] | None:
    """The headings over a row of units, or of words such as "nominal"; None over any other row."""
    words = [cell.strip("()[]") for cell in row]
    if cells.count_numbers(words):
        return None
    if not aligned:
        # Blanks leave no empty cell under an index, so the words are counted from the right.
        words = [""] * (len(headings) - len(words)) + words
    if sum(map(_kind, words)) >= 2:
        words += [""] * (len(headings) - len(words))
        filled = _filled(headings, len(words))
        return [_under(word, heading) for heading, word in zip(filled, words, strict=False)]
    if set(words) - {""} != {"-"} and not any(map(unit_named, words)):
        return None
    units = [word.strip("-") for word in words] + [""] * (len(headings) - len(words))
    return [f"{h} [{unit}]" if unit else h for h, unit in zip(headings, units, strict=False)]


def _kind(cell: str) -> bool:
    return kind_alone(re.sub(r"[(\[].*", "", cell), weak=True) is not None


def _under(kind: str | None, heading: str) -> str:
    """A unit that stands with the kind, as in "Actual (in)", goes to the heading's end."""
    if not kind:
        return heading
    word, bracket, unit = re.split(r"([(\[]|$)", kind, maxsplit=1)
    return f"{word.strip()} {heading} {bracket}{unit}".strip()


def _filled(row: Sequence[str], width: int) -> list[str]:
    """A merged cell is saved as its text, and then empty cells."""
    filled = [""]
    for cell in [*row, *[""] * (width - len(row))]:
        filled.append(cell or filled[-1])
    return filled[1:]


def _attach_units(words: Sequence[str]) -> list[str]:
    headings: list[str] = []
    for word in words:
        if headings and (word.startswith(("(", "[")) or unit_named(word)):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    return headings
