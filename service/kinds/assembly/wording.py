"""What is shown of an assembly."""

from collections.abc import Iterator

from gaugeline_client.messages import Json, Result
from service.kinds.characteristics import MainValue, Term, value_at

_PATHS = {
    "z": ["z"],
    "offset": ["offset"],
    "tilt": ["tilt_deg"],
    "form": ["plug", "form"],
    "runout": ["runout", "diameter"],
}
_TERMS = {
    "z": Term("Seat height", "z of the socket's face, once seated"),
    "offset": Term("Seat offset", "of the socket from the plug's axis", tolerance=True),
    "tilt": Term("Seat tilt", "of the socket to the plug's axis", tolerance=True),
    "form": Term("Cone form", "of the plug", tolerance=True),
    "runout": Term("Seat run-out", "as the socket is turned on the plug", tolerance=True),
    "clearance": Term("Clearance", "at the tightest place"),
    "loosest clearance": Term("Loosest clearance", "along the fit"),
}


def main_values(values: Json) -> Iterator[MainValue]:
    yield MainValue("clearance", values.get("clearance"), values.get("expanded_uncertainty"))
    for name, path in _PATHS.items():
        uncertainty = value_at(values, "uncertainty", name)
        # A tilt that was assumed, and not found, has none.
        if uncertainty or name != "tilt":
            yield MainValue(
                name, value_at(values, *path), uncertainty, "°" if name == "tilt" else "mm"
            )


def term(name: str, result: Result) -> Term | None:
    return _TERMS.get(name)
