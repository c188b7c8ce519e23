"""The ECG split into three bands, with the power and the noise floor of each."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import firwin

Floats = NDArray[np.float32]
Indices = NDArray[np.intp]

WORKING_RATE_HZ = 120
EDGES_HZ = (3.0, 9.5, 19.0, 37.0)
"""Wide ectopic beats live in the lowest band, with T waves and electrode movement; narrow
complexes reach the highest, with muscle noise."""
BANDS = len(EDGES_HZ) - 1
FILTER_S = 0.30
SMOOTHING_S = 0.12
POWER_STEP = 2
"""Samples of a band for each value of its power."""
FLOOR_STEP = 32
"""Values of power for each value of the floor: about half a second."""
FLOOR_S = 2.0
FLOOR_QUANTILE = 0.4
ROUNDING = 1e-5
"""Anything under this share of the signal's range is arithmetic, not signal."""


@dataclass(frozen=True)
class Bands:
    """Each array has a row for each band."""

    rate_hz: float
    waves: Floats
    power: Floats
    floor: Floats

    @property
    def power_rate_hz(self) -> float:
        return self.rate_hz / POWER_STEP


def split_into_bands(signal: NDArray[np.floating], rate_hz: float) -> Bands:
    step = max(1, round(rate_hz / WORKING_RATE_HZ))
    low, high = signal.min(), signal.max()
    scaled = np.empty(len(signal), dtype=np.float32)
    np.subtract(signal, (low + high) / 2, out=scaled, casting="same_kind")
    scaled /= np.float32(high - low or 1)
    decimate, band_filters, smooth = _filters(rate_hz, step)
    thinned = decimate(scaled)
    waves = np.stack([band(thinned) for band in band_filters])
    power = np.stack([smooth(wave * wave) for wave in waves])
    floor = _noise_floor(power, rate_hz / step / POWER_STEP)
    return Bands(rate_hz / step, waves, power, floor + np.float32(ROUNDING**2))


def _noise_floor(power: Floats, rate_hz: float) -> Floats:
    """The power that the signal keeps returning to between complexes."""
    thinning = 4
    half = round(FLOOR_S * rate_hz / thinning / 2)
    hop = FLOOR_STEP // thinning
    padded = np.pad(power[:, ::thinning], ((0, 0), (half - hop // 2, half + hop // 2)), "reflect")
    windows = sliding_window_view(padded, 2 * half + 1, axis=1)[:, ::hop]
    return np.sort(windows)[..., round(2 * half * FLOOR_QUANTILE)]


class Fir:
    """A centred FIR filter that keeps every `step`th output.

    Written as a product with a banded matrix, which numpy runs several times faster than any
    convolution or recursive filter. The batches are too small for BLAS to start threads.
    """

    OUTPUTS = 32
    BATCH = 32

    def __init__(self, taps: NDArray[np.float64], step: int = 1) -> None:
        self.step, self.half = step, len(taps) // 2
        self.hop = self.OUTPUTS * step
        matrix = np.zeros((self.hop * (2 + (len(taps) - 2) // self.hop), self.OUTPUTS), np.float32)
        for output in range(self.OUTPUTS):
            matrix[output * step : output * step + len(taps), output] = taps
        self.parts = matrix.reshape(-1, self.hop, self.OUTPUTS)

    def __call__(self, signal: Floats) -> Floats:
        count = len(signal)
        size = -(-count // (self.hop * self.BATCH)) * self.hop * self.BATCH
        padded = np.empty(size + len(self.parts) * self.hop, dtype=np.float32)
        padded[: self.half] = signal[0]
        padded[self.half : self.half + count] = signal
        padded[self.half + count :] = signal[-1]
        products = (
            padded[index * self.hop :][:size].reshape(-1, self.BATCH, self.hop) @ part
            for index, part in enumerate(self.parts)
        )
        total = next(products)
        for product in products:
            total += product
        return total.ravel()[: -(-count // self.step)]


@lru_cache(maxsize=8)
def _filters(rate_hz: float, step: int) -> tuple[Fir, list[Fir], Fir]:
    working_hz = rate_hz / step
    thinning = firwin(6 * step + 1, 0.8 / step) if step > 1 else np.ones(1)
    length = round(FILTER_S * working_hz) | 1
    low_passes = [firwin(length, min(edge, 0.45 * working_hz), fs=working_hz) for edge in EDGES_HZ]
    smoothing = np.hanning(round(SMOOTHING_S * working_hz) | 1)
    return (
        Fir(thinning, step),
        [Fir(taps) for taps in np.diff(low_passes, axis=0)],
        Fir(smoothing / smoothing.sum(), POWER_STEP),
    )
