"""The reference axis, and how each bore's offset from it depends on every bore's centre."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evaluation.alignment.stations import BoreReadings
from evaluation.arrays import Floats
from evaluation.errors import EvaluationError

Reference = Literal["ends", "ls", "mz"] | tuple[str, str]


@dataclass(frozen=True)
class Axis:
    """`offsets` is (bore, 2). `sensitivity[i, a, j, b]` is d offsets[i, a] / d centre[j, b]."""

    offsets: Floats
    sensitivity: Floats
    through: tuple[str, ...]


def reference_axis(
    stations: Sequence[BoreReadings], reference: Reference, covariances: Floats
) -> Axis:
    """Offsets from the line through two bores, the least-squares line or the minimum-zone line.

    They are taken across the line of sight. The axis leans from that line by a milliradian at
    most, which changes an offset by under a millionth. `covariances` are the centres' own.
    """
    z = np.array([station.z for station in stations])
    centres = np.array([station.centre for station in stations])
    along = (z - z[0]) / (z[-1] - z[0])
    if reference == "mz":
        # Only this axis needs the compiled solver, which is slow to load.
        from evaluation.alignment.minimum_zone import minimum_zone

        steps = np.sqrt(np.linalg.eigvalsh(covariances)[:, 1])
        return Axis(*minimum_zone(along, centres, steps), ())
    if reference == "ls":
        basis = np.column_stack([np.ones_like(along), along])
        return _linear(basis @ np.linalg.pinv(basis), centres, ())
    first, last = _reference_bores(stations, reference)
    hat = np.zeros((len(z), len(z)))
    hat[:, last] = (z - z[first]) / (z[last] - z[first])
    hat[:, first] = 1 - hat[:, last]
    return _linear(hat, centres, (stations[first].name, stations[last].name))


def _linear(hat: Floats, centres: Floats, through: tuple[str, ...]) -> Axis:
    residual = np.eye(len(hat)) - hat
    return Axis(residual @ centres, np.einsum("ij,ab->iajb", residual, np.eye(2)), through)


def _reference_bores(stations: Sequence[BoreReadings], reference: Reference) -> tuple[int, int]:
    if reference == "ends":
        return 0, len(stations) - 1
    if isinstance(reference, str) or len(reference) != 2:
        raise EvaluationError(f"the reference is ends, ls, mz or two bores, not {reference!r}")
    names = [station.name for station in stations]
    for name in reference:
        if name not in names:
            raise EvaluationError(
                f"the reference bore {name!r} is not a station; the stations are "
                + ", ".join(map(repr, names))
            )
    first, last = map(names.index, reference)
    if first == last:
        raise EvaluationError(f"an axis needs two reference bores, not {reference[0]!r} twice")
    return first, last
