"""How commands declare their options, share them, and check them."""

import inspect
import re
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import typer
from pydantic import BaseModel, ValidationError

from drivers.errors import InputError
from drivers.files.toml import describe

M = TypeVar("M", bound=BaseModel)
Number = float | None

VERDICT = "Verdict"


def option(panel: str | None, metavar: str | None, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def switch(panel: str | None, name: str, text: str) -> Any:
    """An option with no value. It is named, or Typer would add a `--no-` form."""
    return typer.Option(name, help=text, rich_help_panel=panel)


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `options` parameter, a dataclass, by an option for each of its fields."""
    own = dict(inspect.signature(command).parameters)
    group = own.pop("options").annotation
    shared = inspect.signature(group).parameters

    @wraps(command)
    def run(**given: Any) -> None:
        command(options=group(**{name: given.pop(name) for name in shared}), **given)

    parameters = [*own.values(), *shared.values()]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def validated(model: type[M], **options: object) -> M:
    """Options that were not given keep the model's defaults. A mistake names its option."""
    try:
        return model.model_validate({k: v for k, v in options.items() if v is not None})
    except ValidationError as error:
        key, _, cause = describe(error).partition(": ")
        if not error.errors()[0]["loc"]:
            raise InputError(describe(error)) from None
        raise InputError(f"{option_of(key.partition('[')[0])}: {cause}") from None


def option_of(key: str) -> str:
    """The option that sets a key of a plan."""
    key = re.sub(r"limits\.(offset|tilt|form|runout)$", r"max-\1", key).replace("limits.z", "z")
    return "--" + key.replace("limits.", "limit ").replace("_", "-")


def refuse_overwriting(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    read = [path for path in inputs if path and path.exists()]
    for path in outputs:
        if path and path.exists() and any(map(path.samefile, read)):
            raise InputError(f"{path} is an input, and would be overwritten")
