"""Write one B-spline surface as an IGES 5.3 file (entity 128), in mm."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from drivers.arrays import Floats

_SURFACE = 128
_MILLIMETRES = 2
_VERSION_5_3 = 11


def surface_text(
    degrees: tuple[int, int], knots: tuple[Floats, Floats], poles: Floats, name: str, time: datetime
) -> str:
    """`poles` has shape (u, v, 3), the knots are clamped, and every weight is one."""
    closed = [np.allclose(poles.take(0, axis), poles.take(-1, axis), 0, 1e-9) for axis in (0, 1)]
    count_u, count_v, _ = poles.shape
    polynomial, periodic = 1, (0, 0)
    flags = [_SURFACE, count_u - 1, count_v - 1, *degrees, *map(int, closed), polynomial, *periodic]
    numbers = np.concatenate(
        [
            *knots,
            np.ones(count_u * count_v),
            np.swapaxes(poles, 0, 1).ravel(),
            knots[0][[0, -1]],
            knots[1][[0, -1]],
        ]
    )
    parameters = _wrap([*map(str, flags), *map(_real, numbers)], 64)
    directory = [
        (_SURFACE, 1, 0, 0, 0, 0, 0, 0, "00000000"),
        (_SURFACE, 0, 0, len(parameters), 0, "", "", "SURFACE", 0),
    ]
    sections = {
        "S": ["A measured surface, written by gaugeline"],
        "G": _wrap(_header(name, time, float(np.abs(poles).max())), 72),
        "D": ["".join(f"{field:>8}" for field in line) for line in directory],
        "P": [f"{line:<64} {1:>7}" for line in parameters],
    }
    sections["T"] = ["".join(f"{key}{len(lines):>7}" for key, lines in sections.items())]
    return "".join(
        f"{line:<72}{key}{number:>7}\n"
        for key, lines in sections.items()
        for number, line in enumerate(lines, 1)
    )


def _header(name: str, time: datetime, largest: float) -> list[str]:
    # Some readers split on the delimiters even inside a counted string.
    safe = "".join(c if c.isascii() and (c.isalnum() or c in "._- ") else "_" for c in name)
    product, program = _string(safe[:60] or "surface"), _string("gaugeline")
    stamp = _string(time.strftime("%Y%m%d.%H%M%S"))
    number_formats = ("32", "38", "6", "308", "15")
    scale, line_weights, resolution, nobody = "1.0", ("1", "1.0"), "1.0E-07", ("", "")
    return [
        *(_string(","), _string(";"), product, product, program, program, *number_formats),
        *(product, scale, str(_MILLIMETRES), _string("MM"), *line_weights, stamp, resolution),
        *(_real(largest), *nobody, str(_VERSION_5_3), "0", stamp),
    ]


def _string(text: str) -> str:
    return f"{len(text)}H{text}"


def _real(value: float) -> str:
    """With a decimal point always, as the standard asks."""
    mantissa, _, exponent = f"{value:.13G}".partition("E")
    return mantissa + ("" if "." in mantissa else ".0") + (exponent and f"E{exponent}")


def _wrap(fields: Iterable[str], width: int) -> list[str]:
    """Join with commas and end with a semicolon, never breaking a field."""
    lines = [""]
    for field in fields:
        if len(lines[-1]) + len(field) >= width:
            lines.append("")
        lines[-1] += field + ","
    lines[-1] = lines[-1][:-1] + ";"
    return lines
