"""Pictures of results, for the display, the reports and `--plot` alike."""

from drivers.errors import InputError
from gaugeline_client.messages import Json
from service.kinds import KIND_OF_PICTURE, module_of
from service.plotting import fit
from service.plotting.style import rendered

FORMATS = ("png", "svg", "pdf")


def can_draw(plot_data: Json | None) -> bool:
    """Not if there is no picture, or it is one of a later release."""
    return plot_data is not None and plot_data.get("picture") in ("fit", *KIND_OF_PICTURE)


def balloons(plot_data: Json | None) -> list[str]:
    """Those of an inspected part that have a picture of their own."""
    listed = plot_data["balloons"] if plot_data and plot_data.get("picture") == "part" else ()
    return [each["balloon"] for each in listed if each["checks"]]


def render(
    plot_data: Json, file_format: str = "png", dpi: int = 130, balloon: str | None = None
) -> bytes:
    if balloon is not None:
        if balloon not in balloons(plot_data):
            raise InputError(f"this result has no picture of balloon {balloon}")
        plot_data = {**plot_data, "picture": "balloon", "balloon": balloon}
    if file_format not in FORMATS:
        raise InputError(f"a picture is one of {', '.join(FORMATS)}, not {file_format!r}")
    if not can_draw(plot_data):
        raise InputError("this result has no picture")
    name = plot_data["picture"]
    draw = getattr(
        fit if name == "fit" else module_of(KIND_OF_PICTURE[name], "plot"), f"draw_{name}"
    )
    return rendered(lambda: draw(plot_data), file_format, dpi)
