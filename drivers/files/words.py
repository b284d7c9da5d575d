"""The words by which files tell measured values from others, and used rows from unused ones."""

import re
import unicodedata
from typing import Literal

Kind = Literal["measured", "nominal", "deviation"]

_KINDS: dict[Kind, str] = {
    "measured": "act actl actual actuals meas measured mes mesure mesuré messwert gemessen ist "
    "istwert istwerte istpunkte real built asbuilt medido misurato 实测 実測",
    "nominal": "nom nomi nominal nominals nominale theo theor theoretical theory théorique cad "
    "design designed soll sollwert sollwerte sollpunkte nennwert nennmass 理论 名义 "
    "targ target ref reference model basic",
    "deviation": "dev devs deviation deviations delta δ diff difference err error abw abweichung "
    "écart 偏差",
}
KINDS = {word: kind for kind, words in _KINDS.items() for word in words.split()}
# A tracker measures targets, and a datum is a reference: these mean nominal only beside "measured".
_WEAK = {"targ", "target", "ref", "reference", "model", "basic"}
_BESIDE_A_KIND = re.compile(
    r"as|points?|pts|data|values?|coord(inate)?s?|positions?|hits|xyz|[xyz]|mm|inch|punkte|werte"
    r"|type|export|source|output|list"
)

_YES = (
    "1 true yes y on x ok checked enabled active used use valid included good applied "
    "ja ein an wahr aktiv gültig oui vrai ✓ ☑"
)
_NO = "0 false no n off none nein aus falsch non faux ☐"
_VERDICTS = "ok nok ng pass passed fail failed in out oot intol outtol io nio high low go nogo"
YES, NO, VERDICTS = (frozenset(words.split()) for words in (_YES, _NO, _VERDICTS))
# These mark a row in any column. "Fail" and "out" do not: such a point was measured, and counts.
UNUSED = re.compile(
    r"un(checked|used|selected)|dis(abled?|carded)|in(active|valid|aktiv)|excluded?|ignored?|"
    r"de(leted|activated|selected|aktiviert)|removed|masked|omit(ted)?|skip(ped)?|suppressed|"
    r"outlier|not (used|measured|valid|included)|do not use|ungültig|ausgeblendet|ausreisser"
)
SUSPECT = re.compile(rf"{UNUSED.pattern}|\b(bad|reject(ed)?|suspect|false|wrong|missed)\b")


def normalized(name: str) -> str:
    """One spelling for a name that was typed in several ways."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(". ")


def words_of(text: str) -> list[str]:
    """`ActualX` and `actual_x` are both actual, x."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[XYZ])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text)
    )
    return [word.casefold() for word in re.findall(r"[^\W_]+", spaced)]


def kind_alone(text: str, *, weak: bool = False) -> Kind | None:
    """The kind, if the text says no more than that, as "Nominal points" does."""
    words = [word for word in words_of(text[:100]) if not _BESIDE_A_KIND.fullmatch(word)]
    kinds = {KINDS.get(word) if weak or word not in _WEAK else None for word in words}
    return kinds.pop() if len(kinds) == 1 else None


def kind_within(name: str) -> Kind | None:
    """Whether a name, such as BORE1_NOM, has a word for nominal or one for measured."""
    words = words_of(re.sub(r"\d+", " ", name[:100]))
    kinds = {KINDS[word] for word in words if word in KINDS and word not in _WEAK}
    return "measured" if "measured" in kinds else "nominal" if "nominal" in kinds else None


def stem(label: str) -> str:
    """A point's label without its running number: BORE1 for BORE1_P12, and P for P12."""
    if not (parts := re.fullmatch(r"(.*\D)?\d+(\D*)", label[:200])):
        return label
    start = re.sub(r"(?i)(?<=[\W_\d])(?:hit|point|pnt|pt|p)[\W_]*$", "", parts[1] or "")
    return start.rstrip(" _-.:#[(") + parts[2].lstrip("])")
