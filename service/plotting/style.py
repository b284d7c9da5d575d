"""One look for every picture."""

import io
import threading
from collections.abc import Callable

import matplotlib
from matplotlib.figure import Figure

INK = "#1c2733"
MUTED = "#66727f"
GRID = "#dde2e7"
MEASURED = "#1f66b0"
REFERENCE = "#d9822b"
PASS = "#1b7f4d"
FAIL = "#c22f2f"
VERDICT_COLOURS = {"pass": PASS, "undecided": "#b7791f", "fail": FAIL}
DEVIATION_MAP = "RdBu_r"
GAP_MAP = "viridis"

RC = {
    "font.size": 10,
    "text.color": INK,
    # Names come from users, and a dollar sign in one is not mathematics.
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
}
# Matplotlib's settings are global.
_rendering = threading.Lock()


def new_figure(height: float = 4.5) -> Figure:
    """A figure of the common width, in inches. It needs no pyplot and no screen."""
    return Figure(figsize=(10, height), layout="constrained")


def rendered(draw: Callable[[], Figure], file_format: str, dpi: int = 130) -> bytes:
    image = io.BytesIO()
    with _rendering, matplotlib.rc_context(RC):  # type: ignore[arg-type]
        draw().savefig(image, format=file_format, dpi=dpi)
    return image.getvalue()
