"""The inverse task with no sampling: the closing link, from its links' limits."""

import math
from dataclasses import dataclass

import numpy as np

from evaluation.chains.chain import Chain
from evaluation.chains.distributions import (
    RELATIVE_SPREAD,
    STANDARD_DEVIATION,
    Distribution,
    quantiles,
)

_BINS = 2048


@dataclass(frozen=True)
class Share:
    """A link's deviations, and its parts of the closing link's tolerance and variance."""

    name: str
    nominal: float
    direction: str
    law: Distribution
    lower: float
    upper: float
    tolerance_share: float
    variance_share: float


@dataclass(frozen=True)
class Band:
    """Deviations from the closing link's nominal."""

    lower: float
    upper: float
    tolerance: float


@dataclass(frozen=True)
class Closing:
    nominal: float
    middle: float
    standard_deviation: float
    worst_case: Band
    root_sum_square: Band
    links: tuple[Share, ...]


def closing_link(chain: Chain, grade: int | None) -> Closing:
    limits = [link.deviations(grade) for link in chain.links]
    tolerances = [upper - lower for lower, upper in limits]
    spreads = [t * STANDARD_DEVIATION[law] for t, law in zip(tolerances, chain.laws, strict=True)]
    total, spread = math.fsum(tolerances), math.hypot(*spreads)
    middle = math.fsum(
        link.sign * sum(pair) / 2 for link, pair in zip(chain.links, limits, strict=True)
    )
    statistical = math.hypot(
        *(t * RELATIVE_SPREAD[law] for t, law in zip(tolerances, chain.laws, strict=True))
    )
    shares = (
        Share(
            name=link.name,
            nominal=link.nominal,
            direction=link.direction,
            law=law,
            lower=lower,
            upper=upper,
            tolerance_share=(upper - lower) / total if total else 0.0,
            variance_share=(own / spread) ** 2 if spread else 0.0,
        )
        for link, law, (lower, upper), own in zip(
            chain.links, chain.laws, limits, spreads, strict=True
        )
    )
    return Closing(
        nominal=math.fsum(link.sign * link.nominal for link in chain.links),
        middle=middle,
        standard_deviation=spread,
        worst_case=_band(middle, total),
        # With one or two uniform links, ±3σ reaches past what can be made.
        root_sum_square=_band(middle, min(statistical, total)),
        links=tuple(shares),
    )


def expected_extremes(closing: Closing, samples: int) -> Band:
    """The least and the greatest of so many closing links, averaged over every seed."""
    half = min(closing.worst_case.tolerance / 2, 8 * closing.standard_deviation)
    if not half:
        return closing.worst_case
    step = 2.1 * half / _BINS
    edges = (np.arange(_BINS + 1) - (_BINS + 1) / 2) * step
    spectrum = np.ones(_BINS // 2 + 1, dtype=np.complex128)
    for link in closing.links:
        if tolerance := link.upper - link.lower:
            sizes = quantiles(link.law)
            below = sizes.searchsorted((edges.clip(-tolerance, tolerance) / tolerance).astype("f4"))
            spectrum *= np.fft.rfft(np.fft.ifftshift(np.diff(below) / len(sizes)))
    shares = np.fft.fftshift(np.fft.irfft(spectrum))
    beyond = np.cumsum(shares[::-1])[::-1].clip(0, 1)
    greatest = edges[0] + step * (np.sum(1 - (1 - beyond) ** samples) - 0.5)
    # Every distribution is symmetric.
    return _band(closing.middle, 2 * min(float(greatest), half))


def _band(middle: float, tolerance: float) -> Band:
    return Band(middle - tolerance / 2, middle + tolerance / 2, tolerance)
