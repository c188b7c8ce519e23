"""Placing each beat on its R peak, between samples."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtr

from simbench.ecg.qrs.arrays import BATCH, cuts_around, in_batches, vertex

SEARCH_S = 0.065
HUM_PERIOD_S = 1 / 55
"""A mean over this long all but cancels hum of both 50 and 60 Hz, and hardly moves the peak."""
ROUNDING_S = 0.003
BASELINE_S = 0.1
OTHER_WAY = 2.5
"""A beat is placed against its neighbours' direction only if it goes this much further that way.
Otherwise equal R and S waves would take turns, and every turn would pass for variability."""
NEIGHBOURS = 301
AT_ONCE = 1024


def place_on_r_peaks(
    signal: NDArray[np.floating], rate_hz: float, near_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The times of the main deflections near `near_s`, whichever way the lead is connected."""
    if not near_s.size:
        return near_s
    centres = np.rint(near_s * rate_hz).astype(np.intp)
    found = [
        _extremes(signal, rate_hz, centres[at : at + AT_ONCE])
        for at in range(0, len(centres), AT_ONCE)
    ]
    (up, up_at), (down, down_at) = np.concatenate(found, axis=-1)
    leaning = uniform_filter1d((up - down) / np.maximum(abs(up) + abs(down), 1e-300), NEIGHBOURS)
    upright = np.where(leaning >= 0, down < OTHER_WAY * up, up > OTHER_WAY * down)
    return (centres + np.where(upright, up_at, down_at)).clip(0, len(signal) - 1) / rate_hz


def _extremes(
    signal: NDArray[np.floating], rate_hz: float, centres: NDArray[np.intp]
) -> np.ndarray:
    """Height and offset of the highest peak near each centre, then those of the deepest."""
    smoother = _smoother(rate_hz)
    length, width = smoother.shape
    cuts = cuts_around(signal, in_batches(centres), length // 2).reshape(-1, BATCH, length)
    smooth = (cuts @ smoother).reshape(-1, width)[: len(centres)]
    inner = smooth[:, 1:-1].copy()
    tops = np.array([inner.argmax(axis=1), inner.argmin(axis=1)]) + 1
    flat = tops + width * np.arange(len(centres))
    before, peak, after = (smooth.take(flat + step) * [[1], [-1]] for step in (-1, 0, 1))
    return np.stack([peak, tops + vertex(before, peak, after) - width // 2], axis=1)


@lru_cache(maxsize=8)
def _smoother(rate_hz: float) -> NDArray[np.float64]:
    """A matrix that smooths a cut and takes the level of its ends off."""
    reach, search = round(BASELINE_S * rate_hz), round(SEARCH_S * rate_hz) + 1
    offsets = np.arange(-reach, reach + 1)
    apart_s = (offsets[:, None] - np.arange(-search, search + 1)) / rate_hz
    smoother = ndtr((HUM_PERIOD_S / 2 - abs(apart_s)) / ROUNDING_S)
    ends = abs(offsets) >= 0.8 * reach
    return smoother / smoother.sum(axis=0) - (ends / ends.sum())[:, None]
