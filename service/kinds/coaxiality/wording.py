"""What is shown of a gauged part."""

from collections.abc import Iterator

from gaugeline_client.messages import Characteristic, Json, Result, Unevaluated
from service.kinds.characteristics import MainValue, Term, size_term


def main_values(values: Json) -> Iterator[MainValue]:
    yield MainValue("DC", values.get("limit_equivalent_size"), values.get("expanded_uncertainty"))


def term(name: str, result: Result) -> Term:
    """DC less the feature's maximum material size is the drawing's coaxiality.

    A plan that gives virtual sizes alone does not say what that size is.
    """
    if name != "DC":
        feature, _, modifier = name.partition(" ")
        size = size_term(modifier)
        return size._replace(title=f"{feature.capitalize()} diameter {modifier}")
    shaft = result.values.get("side", "shaft") == "shaft"
    limited: list[Characteristic | Unevaluated] = [*result.checks, *result.unevaluated]
    for each in limited:
        most_material = each.upper if shaft else each.lower
        if each.name == "feature LP max" and most_material is not None:
            sign = 1 if shaft else -1
            return Term("Coaxiality", "feature (M) to datum (M)", None, True, most_material, sign)
    return Term("Coaxiality gauge size DC", "feature (M) to datum (M)")
