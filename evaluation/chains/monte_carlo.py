"""Monte Carlo over whole devices, block by block, at several grades from the same draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from evaluation.arrays import Floats, Indices
from evaluation.chains.chain import Chain
from evaluation.chains.distributions import quantiles
from evaluation.chains.inverse import Closing

# Draws in a block: few enough to stay in the processor's cache.
_BLOCK = 1 << 16
_BINS = 80
_DEVICES_KEPT = 2000


@dataclass(frozen=True)
class Sample:
    """The closing link's deviations, over one support of each device."""

    mean: float
    min: float
    max: float
    standard_deviation: float
    conforming: int
    devices: int


@dataclass(frozen=True)
class Scatter:
    """The closing link's histogram, and the first devices' resultants as (n, 2)."""

    edges: Floats
    counts: Indices
    resultants: Floats


def simulate(
    chain: Chain, closings: Sequence[Closing], shown: int, samples: int, seed: int
) -> tuple[list[Sample], Scatter]:
    """A sample for each of `closings`, and the scatter of the one at index `shown`.

    Memory does not grow with `samples`, and a longer run starts with the devices of a shorter.
    """
    # In units of each closing link's σ about its middle, single precision is ample.
    scales = np.array([closing.standard_deviation or 1.0 for closing in closings])
    weights = np.array([[link.upper - link.lower for link in c.links] for c in closings])
    weights = (weights / scales[:, None]).astype(np.float32)
    angles = np.linspace(0, 2 * np.pi, chain.supports, endpoint=False)
    directions = np.array([np.cos(angles), np.sin(angles)], dtype=np.float32)
    radii = np.minimum(chain.closing_tolerance / scales, 1e6).astype(np.float32)[:, None]
    reach = min(5.0, closings[shown].worst_case.tolerance / 2 / scales[shown]) or 1.0

    sums, squares = np.zeros((2, len(closings)))
    lowest, highest = np.full(len(closings), np.inf), np.full(len(closings), -np.inf)
    conforming = np.zeros(len(closings), dtype=np.int64)
    counts = np.zeros(_BINS, dtype=np.intp)
    kept = np.empty((0, 2))
    for draws in _blocks(chain, samples, seed):
        lengths = weights @ draws[0]
        sums += lengths.sum(axis=1)
        squares += np.einsum("gn,gn->g", lengths, lengths)
        lowest = np.minimum(lowest, lengths.min(axis=1))
        highest = np.maximum(highest, lengths.max(axis=1))
        bins = ((lengths[shown] + reach) * (_BINS / 2 / reach)).clip(0, _BINS - 1)
        counts += np.bincount(bins.astype(np.intp), minlength=_BINS)

        summed = directions @ draws.reshape(chain.supports, -1)
        x, y = weights @ summed.reshape(2, *draws.shape[1:])
        conforming += [np.count_nonzero(row) for row in x * x + y * y <= radii**2]
        if (room := _DEVICES_KEPT - len(kept)) > 0:
            kept = np.vstack([kept, np.column_stack([x[shown, :room], y[shown, :room]])])

    means = sums / samples
    spreads = np.sqrt(np.maximum(squares - samples * means**2, 0) / (samples - 1)) * scales
    middles = np.array([closing.middle for closing in closings])
    columns = (*(middles + scales * [means, lowest, highest]), spreads, conforming)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    found = [Sample(mean, low, high, sigma, good, samples) for mean, low, high, sigma, good in rows]
    half_width = reach * (closings[shown].standard_deviation or chain.closing_tolerance)
    edges = middles[shown] + np.linspace(-half_width, half_width, _BINS + 1)
    return found, Scatter(edges, counts, kept * scales[shown])


def yield_interval(conforming: int, devices: int) -> tuple[float, float]:
    """Clopper and Pearson's exact 95 % interval, which holds when no device fails, too."""
    failed = devices - conforming
    return (
        float(betaincinv(conforming, failed + 1, 0.025)) if conforming else 0.0,
        float(betaincinv(conforming + 1, failed, 0.975)) if failed else 1.0,
    )


def _blocks(chain: Chain, samples: int, seed: int) -> Iterator[NDArray[np.float32]]:
    """Sizes as (support, link, device). The distributions are symmetric, so need no sign."""
    bits = np.random.PCG64(seed)
    laws = chain.laws
    devices = 4 * max(_BLOCK // (4 * chain.supports * len(laws)), 4)
    block = np.empty((chain.supports, len(laws), devices), dtype=np.float32)
    for start in range(0, samples, devices):
        picks = bits.random_raw(block.size // 4).view(np.uint16).reshape(block.shape)
        quantiles(chain.law).take(picks, out=block, mode="wrap")
        for link, law in enumerate(laws):
            if law != chain.law:
                block[:, link] = quantiles(law).take(picks[:, link], mode="wrap")
        yield block[:, :, : samples - start]
