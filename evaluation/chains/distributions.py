"""How a link's size scatters within its limits, on a scale from -1/2 to 1/2 of its tolerance."""

import math
from functools import cache
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

Distribution = Literal["normal", "uniform", "triangular"]

_TAIL = NormalDist().cdf(-3)

# The normal distribution has its limits at ±3σ, and is cut off there.
STANDARD_DEVIATION: dict[Distribution, float] = {
    "normal": math.sqrt(1 - 6 * NormalDist().pdf(3) / (1 - 2 * _TAIL)) / 6,
    "uniform": 1 / math.sqrt(12),
    "triangular": 1 / math.sqrt(24),
}

# The handbooks' weights in a root sum square: each one's σ over a sixth of the tolerance.
RELATIVE_SPREAD: dict[Distribution, float] = {
    "normal": 1.0,
    "uniform": math.sqrt(3),
    "triangular": math.sqrt(1.5),
}


@cache
def quantiles(law: Distribution) -> NDArray[np.float32]:
    """65,536 equally likely sizes. Sixteen random bits pick one, with no rejection to pay for."""
    share = (np.arange(1 << 16) + 0.5) / (1 << 16)
    if law == "normal":
        sizes = ndtri(_TAIL + share * (1 - 2 * _TAIL)) / 6
    elif law == "triangular":
        sizes = np.sign(share - 0.5) * (0.5 - np.sqrt(np.minimum(share, 1 - share) / 2))
    else:
        sizes = share - 0.5
    return np.asarray(sizes, dtype=np.float32)
