"""What is shown of a casing."""

from collections.abc import Iterator

from gaugeline_client.messages import Json, Result
from service.kinds.characteristics import MainValue, Term, TextTable


def main_values(values: Json) -> Iterator[MainValue]:
    for bore in values.get("bores", ()):
        # A bore that the axis passes through has no offset to tell.
        if bore["deviation"] or bore.get("verdict"):
            at = f"at {bore['station']}"
            yield MainValue(f"deviation {at}", bore["deviation"], bore.get("expanded_uncertainty"))
            yield from (MainValue(f"{axis} {at}", bore[axis]) for axis in ("dx", "dy"))


def next_steps(values: Json) -> TextTable:
    return TextTable(
        ("Bore", "z", "dx", "dy", "Move x", "Move y", "Readings", "Effective"),
        (
            (
                bore["station"],
                f"{bore['z']:g}",
                bore["dx"],
                bore["dy"],
                *(map(bore["correction"].get, "xy") if bore["verdict"] else ("on axis", "")),
                bore["readings"],
                round(bore["effective_readings"]),
            )
            for bore in values["bores"]
        ),
        "Offsets from the reference axis, mm",
    )


def term(name: str, result: Result) -> Term | None:
    quantity, _, bore = name.partition(" at ")
    if quantity == "deviation":
        return Term(f"Deviation at {bore}", "from the reference axis, radial", tolerance=True)
    return Term(f"Offset {quantity} at {bore}") if bore else None
