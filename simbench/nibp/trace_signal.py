"""A cuff recording made ready for analysis, and the stretches in which a monitor may measure."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Array = NDArray[np.float64]

_WORKING_RATE_HZ = 200
_SPIKE_MMHG = 6.0
_LEAST_SWING_MMHG = 15.0
_NEAR_TOP_MMHG = 4.0
_EMPTY_CUFF_MMHG = 10.0


@dataclass(frozen=True)
class Stretch:
    """Evenly spaced pressures, and the noise on each."""

    pressure_mmhg: Array
    rate_hz: float
    noise_mmhg: float
    start_s: float = 0.0

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.pressure_mmhg) / self.rate_hz

    def samples(self, duration_s: float) -> int:
        return max(1, round(duration_s * self.rate_hz))

    def part(self, first: int, stop: int) -> "Stretch":
        start_s = self.start_s + first / self.rate_hz
        return Stretch(self.pressure_mmhg[first:stop], self.rate_hz, self.noise_mmhg, start_s)

    def smoothed(self, width_s: float) -> Array:
        """Gaussian, because a filter that rings would turn a valve's step into pulses."""
        sigma = width_s * self.rate_hz
        margin = int(4 * sigma) + 1
        padded = np.pad(self.pressure_mmhg, margin, "reflect", reflect_type="odd")
        return ndimage.gaussian_filter1d(padded, sigma)[margin:-margin]

    def slope_mmhg_s(self, width_s: float) -> Array:
        return np.gradient(self.smoothed(width_s)) * self.rate_hz

    def noise_after(self, width_s: float) -> float:
        return self.noise_mmhg / np.sqrt(max(1, 2 * np.sqrt(np.pi) * width_s * self.rate_hz))


def prepared(pressure_mmhg: Array, rate_hz: float) -> Stretch:
    """Without lone spikes, and averaged down to between 200 and 400 samples a second."""
    middle = ndimage.median_filter(pressure_mmhg, 5, mode="mirror")
    pressure = np.where(np.abs(pressure_mmhg - middle) > _SPIKE_MMHG, middle, pressure_mmhg)
    group = max(1, int(rate_hz / _WORKING_RATE_HZ + 0.01))
    pressure = pressure[: len(pressure) // group * group].reshape(-1, group).mean(axis=1)
    stretch = Stretch(pressure, rate_hz / group, 0.0, (group - 1) / 2 / rate_hz)
    return Stretch(pressure, stretch.rate_hz, _white_noise_mmhg(stretch), stretch.start_s)


def _white_noise_mmhg(stretch: Stretch) -> float:
    """Judged near 20 Hz: above most of a pulse, and below mains hum."""
    sigma = max(0.8, 0.012 * stretch.rate_hz)

    def band(values: Array) -> Array:
        return np.diff(ndimage.gaussian_filter1d(values, sigma), 4)

    impulse = np.zeros(101)
    impulse[50] = 1
    spread = np.median(np.abs(band(stretch.pressure_mmhg))) / 0.6745
    return float(spread / np.linalg.norm(band(impulse)))


def resolution_mmhg(pressure_mmhg: Array) -> float:
    """The step between the levels that the recorder can give."""
    levels = np.unique(pressure_mmhg)
    return float(np.median(np.diff(levels))) if len(levels) > 1 else 0.0


def inflations(whole: Stretch) -> list[tuple[Stretch | None, Stretch]]:
    """The way up and the way down of each inflation. A held pressure has no way up."""
    trend = ndimage.median_filter(whole.smoothed(0.03), whole.samples(0.3), mode="nearest")
    low, high = np.percentile(trend, [1, 99])
    if high - low < _LEAST_SWING_MMHG:
        return [(None, whole)]
    inflated = np.r_[False, trend > min(low, 20) + _EMPTY_CUFF_MMHG, False]
    edges = np.flatnonzero(np.diff(inflated))
    found: list[tuple[Stretch | None, Stretch]] = []
    for first, stop in list(pairwise(edges))[::2]:
        if stop - first > whole.samples(2):
            run = trend[first:stop]
            near_top = first + np.flatnonzero(run > run.max() - _NEAR_TOP_MMHG)
            found.append((whole.part(first, near_top[-1] + 1), whole.part(near_top[0], stop)))
    return found
