"""Finding the beats of an ECG: the one entry to every detector."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simbench.arrays import Floats
from simbench.ecg import published_detectors
from simbench.ecg.qrs.flicker import is_flicker
from simbench.ecg.qrs.search import search
from simbench.ecg.quality import Flaw, Span, unbroken, unusable_spans
from simbench.ecg.splicing import Spliced
from simbench.errors import InputError
from simbench.language import tr

_PUBLISHED = {
    "pan-tompkins": published_detectors.pan_tompkins,
    "two-average": published_detectors.two_moving_averages,
    "half-maximum": published_detectors.half_maximum,
}
DETECTORS = ("default", *_PUBLISHED)
LOWEST_RATE_HZ = 50
HIGHEST_RATE_HZ = 50_000
SHORTEST_S = 0.5
LARGEST = 1e18
LONGEST_RR_S = 10.0
"""Beyond this a silence is an arrest or a lost signal, and would swamp any statistic."""


@dataclass(frozen=True)
class Detection:
    beats_s: Floats
    """R peaks, in seconds from the first sample."""
    unusable: list[Span]

    @property
    def unbroken(self) -> NDArray[np.bool_]:
        """For each of `np.diff(beats_s)`, whether it is a true RR interval."""
        return unbroken(self.beats_s, self.unusable)

    @property
    def intervals_s(self) -> Floats:
        return np.diff(self.beats_s)[self.unbroken]

    @property
    def heart_rate_bpm(self) -> float | None:
        intervals_s = self.intervals_s
        return 60 / float(intervals_s.mean()) if intervals_s.size else None


def detect(
    signal: ArrayLike, rate_hz: float, detector: str = "default", filtered: ArrayLike | None = None
) -> Detection:
    """The beats of one raw ECG channel, in any unit and either polarity, with NaN for gaps.

    A `filtered` copy is searched instead, but flaws are still judged from the raw signal: a
    filter rings on through a flat line, and hides it.
    """
    check_rate(rate_hz)
    if detector not in DETECTORS:
        raise InputError(
            tr("There is no detector called {name}.", name=detector),
            tr("Choose one of these detectors: {names}.", names=", ".join(DETECTORS)),
        )
    samples = _one_channel(signal)
    unusable = unusable_spans(samples, rate_hz)
    spliced = Spliced(samples if filtered is None else _one_channel(filtered), rate_hz, unusable)
    if spliced.usable_s < SHORTEST_S:
        return Detection(np.empty(0), unusable)
    if detector == "default":
        beats_s, drowned_s = search(spliced.samples, rate_hz)
        if is_flicker(samples, rate_hz, spliced.original_s(beats_s)):
            return Detection(np.empty(0), unusable)
        spans_s = spliced.original_s(drowned_s).tolist()
        unusable += [Span(start, end, Flaw.NOISE) for start, end in spans_s]
    else:
        beats_s = _PUBLISHED[detector](np.asarray(spliced.samples, dtype=float), rate_hz) / rate_hz
    beats_s = spliced.original_s(beats_s[spliced.is_usable(beats_s)])
    silent = np.flatnonzero(unbroken(beats_s, unusable) & (np.diff(beats_s) > LONGEST_RR_S))
    unusable += [Span(float(beats_s[at]), float(beats_s[at + 1]), Flaw.NO_BEATS) for at in silent]
    return Detection(beats_s, sorted(unusable))


def detect_beats(signal: ArrayLike, rate_hz: float, detector: str = "default") -> Floats:
    """The times of the R peaks, in seconds from the first sample."""
    return detect(signal, rate_hz, detector).beats_s


def check_rate(rate_hz: float) -> None:
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise InputError(
            tr(
                "Beats cannot be found at {rate:g} samples a second: "
                "an ECG has {lowest} to {highest}.",
                rate=rate_hz,
                lowest=LOWEST_RATE_HZ,
                highest=HIGHEST_RATE_HZ,
            ),
            tr("Check the sampling rate. A series of heart rates or RR intervals is not an ECG."),
        )


def _one_channel(signal: ArrayLike) -> NDArray[np.floating]:
    try:
        samples = np.asarray(signal)
        if samples.dtype != np.float32:  # a day of those is not worth doubling
            samples = np.asarray(signal, dtype=float)
        if samples.ndim == 1 or (samples.ndim == 2 and 1 in samples.shape):
            return _without_absurdities(samples.ravel())
    except (TypeError, ValueError):
        pass
    raise InputError(
        tr("The signal is not one channel of numbers."), tr("Give one ECG lead at a time.")
    )


def _without_absurdities(samples: NDArray[np.floating]) -> NDArray[np.floating]:
    """Values that no unit explains, such as 9.9e37, are an instrument's marks for no reading."""
    with np.errstate(over="ignore", invalid="ignore"):
        if float(np.einsum("i,i", samples, samples)) < LARGEST**2:
            return samples
    absurd = np.abs(samples) > LARGEST
    return np.where(absurd, np.nan, samples) if absurd.any() else samples
