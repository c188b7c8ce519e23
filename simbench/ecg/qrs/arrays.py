"""Array work that the detector does too often to afford the general routines of scipy."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Indices = NDArray[np.intp]

BATCH = 32
"""Rows in a matrix product: too few for BLAS to start threads, which cost more than they gain."""


def windows(values: np.ndarray, size: int) -> np.ndarray:
    """A view of every run of `size` values along the last axis."""
    shape = (*values.shape[:-1], values.shape[-1] - size + 1, size)
    values = np.ascontiguousarray(values)
    return np.ndarray(shape, values.dtype, values, strides=(*values.strides, values.itemsize))


def running_quantile(
    values: np.ndarray, size: int, share: float = 0.5, step: int = 1
) -> np.ndarray:
    """Along the last axis. Near an end the window stays put rather than shrink or be padded."""
    count = values.shape[-1]
    size = min(size, count)
    starts = np.minimum(
        np.maximum(np.arange(step // 2, count + step // 2, step) - size // 2, 0), count - size
    )
    ordered = windows(values, size)[..., starts, :]
    ordered.sort()
    return ordered[..., int(share * (size - 1))]


def quantile(values: np.ndarray, share: float) -> float:
    return float(np.sort(values)[round(share * (len(values) - 1))])


def in_batches(rows: Indices) -> Indices:
    """The indices as a matrix of whole batches, filled up with the last of them."""
    return np.concatenate([rows, np.full(-len(rows) % BATCH, rows[-1])]).reshape(-1, BATCH)


def vertex(before: np.ndarray, peak: np.ndarray, after: np.ndarray) -> np.ndarray:
    """How far from the middle of three samples the parabola through them peaks."""
    return (0.5 * (before - after) / np.minimum(before - 2 * peak + after, -1e-30)).clip(-0.5, 0.5)


class Fir:
    """A centred FIR filter that keeps every `step`th output.

    Written as a product with a banded matrix, which numpy runs several times faster than any
    convolution or recursive filter.
    """

    OUTPUTS = 32

    def __init__(self, taps: NDArray[np.float64], step: int = 1) -> None:
        """`taps` has a row for each of the filters that share an input."""
        length = taps.shape[1]
        self.step, self.half = step, length // 2
        self.hop = self.OUTPUTS * step
        self.matrix = np.zeros((len(taps), 1, self.hop - step + length, self.OUTPUTS), np.float32)
        for output in range(self.OUTPUTS):
            self.matrix[:, 0, output * step : output * step + length, output] = taps

    def __call__(self, signal: NDArray[np.floating], level: float = 0.0) -> Floats:
        """`level` is taken off first, while the samples still have their full precision."""
        count, width = len(signal), self.matrix.shape[2]
        size = -(-count // (self.hop * BATCH)) * self.hop * BATCH
        padded = np.empty(size + width, dtype=np.float32)
        body = padded[self.half : self.half + count]
        np.subtract(signal, level, out=body, casting="same_kind")
        padded[: self.half] = body[0]
        padded[self.half + count :] = body[-1]
        rows = windows(padded, width)[: size : self.hop].copy().reshape(-1, BATCH, width)
        return (rows @ self.matrix).reshape(len(self.matrix), -1)[:, : -(-count // self.step)]
