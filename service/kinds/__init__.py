"""The kinds of result. Each is a folder here and a row of `KINDS`.

A folder's `plan` module has its `Plan`, `wording` its `main_values`, and `plot` a `draw_NAME` for
each of its pictures. They are imported when they are needed, because a display does without the
mathematics, and a worker without matplotlib.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Literal

from gaugeline_client.messages import Json

if TYPE_CHECKING:
    from service.kinds.base import PartPlan

# The table of a part's plan that tells an instrument how to measure it.
Table = Literal["probing", "survey", "export"]


@dataclass(frozen=True)
class Kind:
    """Any driver that uses one of `tables` can measure it. `pictures` are named in plot data."""

    title: str
    tables: tuple[Table, ...]
    pictures: tuple[str, ...]
    charts_checks: bool = True


KINDS = {
    "global_sizes": Kind("Sizes and form", ("probing", "export"), ("sizes",)),
    "coaxiality": Kind("Coaxiality", ("probing",), ("gauge",)),
    "assembly": Kind("Assembly", ("probing", "export"), ("seat", "clearance", "pairing")),
    "bore_alignment": Kind("Bore alignment", ("survey",), ("alignment", "chain")),
    # A blank's checks are of the cuts planned for it. Their spread says nothing of a process.
    "process_dimensions": Kind("Process dimensions", ("probing",), ("process",), False),
    "inspection": Kind("Inspection", ("probing", "export"), ("part", "balloon")),
}
KIND_OF_PICTURE = {picture: name for name, kind in KINDS.items() for picture in kind.pictures}


def kind_of(name: str) -> Kind:
    """A kind of a later release is shown by its name."""
    return KINDS.get(name) or Kind(name, (), ())


def module_of(kind: str, name: Literal["plan", "wording", "plot"]) -> ModuleType:
    return import_module(f"{__name__}.{kind}.{name}")


def plan_model(kind: object) -> type["PartPlan"]:
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    model: type[PartPlan] = module_of(kind, "plan").Plan
    return model


def stored_plan(table: Json) -> "PartPlan":
    """A plan from its JSON dump, as a job carries it and the store keeps it."""
    return plan_model(table.get("kind")).model_validate(table, context={"stored": True})


def plan_export(package: str) -> Callable[[str], type["PartPlan"]]:
    """A folder's `__getattr__`, by which `from service.kinds.NAME import Plan` works."""

    def attribute(name: str) -> type["PartPlan"]:
        if name != "Plan":
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return plan_model(package.rpartition(".")[2])

    return attribute
