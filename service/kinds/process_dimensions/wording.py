"""What is shown of a blank."""

from collections.abc import Iterator

from gaugeline_client.messages import Json, Result
from service.kinds.characteristics import MainValue, Term, TextTable


def main_values(values: Json) -> Iterator[MainValue]:
    for name, dimension in values.get("blank", {}).items():
        yield MainValue(name, dimension.get("measured"))


def next_steps(values: Json) -> TextTable | None:
    keys = "base", "makes", "nominal", "upper", "lower", "handbook_tolerance"
    in_order = sorted(values["cuts"].items(), key=lambda named: named[1]["step"])
    headers = "Cut", "From", "To", "Nominal", "Upper", "Lower", "Handbook"
    rows = [(name, *map(cut.get, keys)) for name, cut in in_order]
    return TextTable(headers, rows, "Cuts, mm") if rows else None


def term(name: str, result: Result) -> Term | None:
    if name in result.values.get("blank", ()):
        return Term(name, "measured on the blank", "distance")
    subject, _, quantity = name.rpartition(" ")
    if quantity == "allowance":
        return Term(name, "least stock for this cut")
    if subject in result.values.get("design", ()):
        extreme = "smallest" if quantity == "min" else "largest"
        return Term(name, f"{extreme} that the planned cuts can leave")
    return None
