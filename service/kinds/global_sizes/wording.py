"""What is shown of a part's sizes and form."""

from collections.abc import Iterator

from gaugeline_client.messages import Json, Result
from service.kinds.characteristics import MainValue, Term, size_term, value_at

CRITERIA = {
    "ls": "least squares",
    "mc": "minimum circumscribed",
    "mi": "maximum inscribed",
    "mz": "minimum zone",
}


def main_values(values: Json) -> Iterator[MainValue]:
    for name, size in values.get("sizes", {}).items():
        yield MainValue(name, size, value_at(values, "uncertainty", name))
    for name in ("roundness", "cylindricity"):
        form = value_at(values, name, values.get("form_criterion", "mz"))
        yield MainValue(name, form, value_at(values, "uncertainty", name))


def term(name: str, result: Result) -> Term:
    if name in ("roundness", "cylindricity"):
        criterion = CRITERIA.get(result.values.get("form_criterion", "mz"), "")
        return Term(name.capitalize(), criterion, name, tolerance=True)
    return size_term(name)
