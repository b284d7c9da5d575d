"""Sizes and datum references, as a drawing writes them."""

import re
from typing import NamedTuple

from evaluation.decision import Limits
from evaluation.errors import EvaluationError
from evaluation.features.feature import Side
from evaluation.iso286 import limits_of

LETTER = r"[A-Z][A-Z0-9]{0,2}"

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_DEVIATION = rf"([+-] ?{_NUMBER}|0(?:\.0*)?)"
_SYMMETRIC = re.compile(rf"({_NUMBER}) ?(?:±|\+/?-) ?({_NUMBER})")
_DEVIATIONS = re.compile(rf"({_NUMBER})(?: |(?=[+-])){_DEVIATION}(?: ?/ ?| ){_DEVIATION}")
_PAIR = re.compile(rf"\[ *({_NUMBER}) *, *({_NUMBER}) *\]")
_CLASS = re.compile(rf"{_NUMBER} ?[A-Za-z]+[0-9]+(?: ?/ ?[A-Za-z]+[0-9]+)?")
_REFERENCE = re.compile(rf"({LETTER})(\(M\))?")


class Reference(NamedTuple):
    """One datum of a system: a letter, or those of a common datum, and whether it carries (M)."""

    letters: tuple[str, ...]
    shifts: bool


def size_limits(
    size: str | tuple[float, float], scale: float = 1.0, side: Side | None = None
) -> Limits:
    """`scale` is the unit in mm. Two limits have their middle as the nominal.

    >>> size_limits("20 +0.1/-0.05")
    Limits(lower=19.95, upper=20.1)
    """
    if isinstance(size, str) and (pair := _PAIR.fullmatch(size.strip())):
        size = float(pair[1]), float(pair[2])
    text = size if isinstance(size, str) else ""
    text = " ".join(text.replace("−", "-").replace("°", "").lstrip("Øø⌀∅ ").split())
    if not isinstance(size, str):
        numbers = *size, sum(size) / 2
    elif written := _SYMMETRIC.fullmatch(text):
        nominal, deviation = map(float, written.groups())
        numbers = nominal - deviation, nominal + deviation, nominal
    elif written := _DEVIATIONS.fullmatch(text):
        nominal, *deviations = (float(each.replace(" ", "")) for each in written.groups())
        numbers = nominal + min(deviations), nominal + max(deviations), nominal
    elif _CLASS.fullmatch(text):
        if scale != 1:
            raise EvaluationError(f"{size!r} is an ISO 286 class, which is in mm: give the limits")
        return limits_of(text, side)
    else:
        raise EvaluationError(
            f"{size!r} is not a size: "
            "write it as '20 h7', '30 ±0.05', '20 +0.1/-0.05' or [19.9, 20.1]"
        )
    if not numbers[0] < numbers[1]:
        raise EvaluationError(f"the lower limit {numbers[0]:g} is not below the upper one")
    return Limits(*(round(number * scale, 10) for number in numbers))


def references(datums: str) -> tuple[Reference, ...]:
    """In order of precedence.

    >>> references("A-B|C(M)")
    (Reference(letters=('A', 'B'), shifts=False), Reference(letters=('C',), shifts=True))
    """
    found = []
    for datum in "".join(datums.replace("Ⓜ", "(M)").split()).split("|"):
        written = [each for text in datum.split("-") if (each := _REFERENCE.fullmatch(text))]
        if len(written) != datum.count("-") + 1:
            raise EvaluationError(
                f"{datums!r} is not a datum reference: write it as 'A', 'A-B' or 'A|B(M)|C'"
            )
        if len({each[2] for each in written}) > 1:
            raise EvaluationError("in a common datum, either every letter carries (M) or none does")
        found.append(Reference(tuple(each[1] for each in written), bool(written[0][2])))
    if len(found) > 3:
        raise EvaluationError("a datum system has three datums at most")
    return tuple(found)
