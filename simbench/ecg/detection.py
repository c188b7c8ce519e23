"""Finding the beats of an ECG: the one entry to every detector."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simbench.ecg import published_detectors
from simbench.ecg.filters import Samples, fill_gaps
from simbench.ecg.quality import Span, unbroken, unusable_spans
from simbench.errors import InputError
from simbench.language import tr

_PUBLISHED = {
    "pan-tompkins": published_detectors.pan_tompkins,
    "two-average": published_detectors.two_moving_averages,
    "half-maximum": published_detectors.half_maximum,
}
DETECTORS = ("default", *_PUBLISHED)


@dataclass(frozen=True)
class Detection:
    beats_s: Samples
    """R peaks, in seconds from the first sample."""
    unusable: list[Span]

    @property
    def unbroken(self) -> NDArray[np.bool_]:
        """For each of `np.diff(beats_s)`, whether it is a true RR interval."""
        return unbroken(self.beats_s, self.unusable)

    @property
    def intervals_s(self) -> Samples:
        return np.diff(self.beats_s)[self.unbroken]

    @property
    def heart_rate_bpm(self) -> float | None:
        intervals_s = self.intervals_s
        return 60 / float(intervals_s.mean()) if intervals_s.size else None


def detect(signal: ArrayLike, rate_hz: float, detector: str = "default") -> Detection:
    samples = np.asarray(signal, dtype=float)
    if detector not in DETECTORS:
        raise InputError(
            tr("There is no detector called {name}.", name=detector),
            tr("Choose one of these detectors: {names}.", names=", ".join(DETECTORS)),
        )
    find = _PUBLISHED.get(detector, published_detectors.pan_tompkins)
    beats = find(fill_gaps(samples), rate_hz)
    return Detection(beats / rate_hz, unusable_spans(samples, rate_hz))


def detect_beats(signal: ArrayLike, rate_hz: float, detector: str = "default") -> Samples:
    """The times of the R peaks, in seconds from the first sample."""
    return detect(signal, rate_hz, detector).beats_s
