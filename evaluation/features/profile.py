"""One section as radius against angle, and what follows from that alone."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # It imports the slow `scipy.fft` at first use.
from numpy.typing import NDArray

from evaluation.arrays import Floats, Indices
from evaluation.features.kernels import circumference_and_area, radii_at, spacing_of

TURN = 2 * math.pi
# A two-point size needs a measured point this near to the opposite direction,
_OPPOSED = math.radians(2)
# or one on either side of it, no farther apart than this.
_BRIDGED = math.radians(15)
# So many Fourier transforms at once take half as long as one by one, and still fit the cache.
_TRANSFORMS = 8


class Spacing(NamedTuple):
    """How many angles were measured, a repeated one counting once, and their steps in radians."""

    distinct: int
    widest: float
    typical: float


@dataclass(frozen=True, eq=False)
class Profile:
    """A section seen along the axis, about the centre of its own least-squares circle.

    `rows` index the cloud, in the order of `angles`, which ascend from 0 to 2π.
    `height` and `centre` are in the frame of the least-squares axis.
    """

    height: float
    centre: Floats
    rows: Indices
    angles: Floats
    radii: Floats

    @property
    def steps(self) -> Floats:
        """The angle from each point to the next."""
        return _wrapped(self.angles)[2:] - self.angles

    @cached_property
    def spacing(self) -> Spacing:
        return Spacing(*spacing_of(self.angles))

    @property
    def closed(self) -> bool:
        """Whether the points go all the way round, with no gap far wider than their spacing."""
        count, widest, _ = self.spacing
        return math.degrees(widest) <= min(max(10, 2.5 * 360 / count), 75)

    @property
    def even(self) -> bool:
        """Whether each point stands for about as much of the turn as any other."""
        return self.spacing.widest <= 1.2 * TURN / len(self.angles)

    @property
    def resolution(self) -> int:
        """How many evenly spaced points would follow a wave as well as these do."""
        return round(TURN / self.spacing.typical)

    def xy(self) -> Floats:
        return self.centre + (self.radii * [np.cos(self.angles), np.sin(self.angles)]).T

    def calculated_diameters(self) -> dict[str, float]:
        """CC and CA: of the circles that have this circumference, and this area."""
        length, area = circumference_and_area(self.angles, self.radii)
        return {"CC": length / math.pi, "CA": 2 * math.sqrt(area / math.pi)}

    def circumference_diameter(self) -> float:
        return self.calculated_diameters()["CC"]

    def area_diameter(self) -> float:
        return self.calculated_diameters()["CA"]

    def two_point_sizes(self) -> Floats:
        """The diameter through each point whose opposite side was measured."""
        sizes: Floats = (self.radii + self._opposite_radii())[self._opposed()]
        return sizes

    def midpoints(self) -> Floats:
        """How far from the centre the middle of each two-point size lies."""
        offsets: Floats = (self.radii - self._opposite_radii())[self._opposed()] / 2
        return offsets

    def two_point_weights(self) -> Floats:
        """The angle that each two-point size stands for."""
        steps = np.minimum(self.steps, 8 * self.spacing.typical)
        if not self.closed:
            steps[steps.argmax()] = np.median(steps)
        weights: Floats = (steps + np.roll(steps, 1))[self._opposed()] / 2
        return weights

    def harmonics(self, highest: int) -> Floats:
        """The amplitude of each order from 0, as far as the points resolve it."""
        return greatest_harmonics([self], highest)

    def filtered(self, upr: float) -> "Profile":
        """The Gaussian low-pass of ISO 16610-21, which passes half of a wave at `upr`."""
        if not self.closed:
            return self._filtered_open(upr)
        distinct, mean = self.spacing.distinct, self.radii.mean()
        count = scipy.fft.next_fast_len(int(64 * min(upr, distinct) + distinct), True)
        spectrum = _spectra([self], count, (distinct - 1) // 2)[0]
        # What is too fine for the spectrum counts as the next order. Sparse points would else
        # lose form that lies far below the cut-off.
        gain = gaussian_gain(len(spectrum) + 1, upr)
        smooth = scipy.fft.irfft(spectrum * (gain[:-1] - gain[-1]), count)
        grid = np.linspace(0, TURN, count + 1)
        deviations = np.interp(self.angles, grid, np.append(smooth, smooth[0]))
        return replace(self, radii=mean + deviations + gain[-1] * (self.radii - mean))

    def noise(self) -> float:
        """The standard deviation of what changes from point to point, robustly estimated."""
        starts = np.arange(0, len(self.radii), len(self.radii) // 1000 + 1)
        runs = self.radii.take(starts[:, None] + np.arange(5), mode="wrap")
        # Fourth differences are blind to lobes, and multiply white noise by √70.
        return robust_sigma(runs @ np.array([1.0, -4, 6, -4, 1])) / math.sqrt(70)

    def _filtered_open(self, upr: float) -> "Profile":
        """The weights of the measured points are scaled to add up to one, so a gap has none."""
        count = scipy.fft.next_fast_len(int(256 * min(upr, 8 * self.resolution)), True)
        cells = np.rint(self.angles * (count / TURN)).astype(np.intp) % count
        steps = np.minimum(self.steps, self.spacing.typical)
        weights, mean = steps + np.roll(steps, 1) + 1e-12, self.radii.mean()
        sums = [np.bincount(cells, w, count) for w in (weights * (self.radii - mean), weights)]
        gain = gaussian_gain(count // 2 + 1, min(upr, 8 * self.resolution))
        deviations, total = scipy.fft.irfft(scipy.fft.rfft(sums) * gain, count)[:, cells]
        return replace(self, radii=mean + deviations / total)

    def _opposite_radii(self) -> Floats:
        found = np.empty(len(self.angles))
        radii_at(self.angles, math.pi, self.angles, self.radii, found)
        return found

    def _opposed(self) -> Indices | slice:
        """The points whose opposite side was measured."""
        if self.spacing.widest <= _BRIDGED:
            return slice(None)
        angles, opposite = _wrapped(self.angles), (self.angles + math.pi) % TURN
        after = np.searchsorted(angles, opposite)
        ahead, behind = angles[after] - opposite, opposite - angles[after - 1]
        return np.flatnonzero(
            (np.minimum(ahead, behind) <= _OPPOSED) | (ahead + behind <= _BRIDGED)
        )


def greatest_harmonics(profiles: Sequence[Profile], highest: int) -> Floats:
    """The greatest amplitude of each order from 0, as far as every profile resolves it."""
    alike = defaultdict(list)
    for profile in profiles:
        resolved = min(highest, (profile.resolution - 1) // 2)
        alike[resolved, max(profile.spacing.distinct, 32 * resolved)].append(profile)
    orders = min(resolved for resolved, _ in alike) + 1
    greatest = np.zeros(orders)
    for (resolved, least), group in alike.items():
        count = scipy.fft.next_fast_len(least, real=True)
        for first in range(0, len(group), _TRANSFORMS):
            spectra = _spectra(group[first : first + _TRANSFORMS], count, resolved)
            greatest = np.maximum(greatest, 2 * np.abs(spectra[:, :orders]).max(axis=0) / count)
    return greatest


def _spectra(profiles: Sequence[Profile], count: int, highest: int) -> NDArray[np.complex128]:
    """Of each profile's deviations, resampled at `count` even angles."""
    angles = np.arange(count, dtype=np.float64) * (TURN / count)
    even = np.empty((len(profiles), count))
    for profile, row in zip(profiles, even, strict=True):
        radii_at(angles, 0.0, profile.angles, profile.radii, row)
    spectra = scipy.fft.rfft(even)[:, : highest + 1]
    spectra[:, 0] -= [count * profile.radii.sum() / len(profile.radii) for profile in profiles]
    damping = [_damping(highest, profile.resolution) for profile in profiles]
    return np.asarray(spectra / damping, dtype=np.complex128)


def _wrapped(angles: Floats) -> Floats:
    """Ascending angles, with the last one before them and the first one after them."""
    return np.concatenate([angles[-1:] - TURN, angles, angles[:1] + TURN])


@lru_cache(maxsize=4)
def _damping(highest: int, resolution: int) -> Floats:
    """Straight lines between the points damp each order by this much. Most sections share it."""
    return np.sinc(np.minimum(np.arange(highest + 1) / resolution, 0.5)) ** 2


def gaussian_gain(orders: int, upr: float) -> Floats:
    return np.exp2(-((np.arange(orders) / upr) ** 2))


def robust_sigma(deviations: Floats) -> float:
    """The standard deviation of normal errors about zero, from their median size."""
    return 1.4826 * median(np.abs(deviations))


def median(values: Floats) -> float:
    """Reorders `values`. Several times faster than NumPy's, which partitions at three places."""
    half = len(values) // 2
    values.partition(half)
    return float(values[half] if len(values) % 2 else (values[:half].max() + values[half]) / 2)
