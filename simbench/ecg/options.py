"""How the beats of a recording are to be found. Light to import, unlike the detectors."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class EcgOptions:
    """The detectors filter for themselves; a filter here comes before theirs."""

    detector: str = "default"
    filter: Literal["butterworth", "fft"] | None = None
    band_hz: tuple[float, float] | None = None
    """Of `filter`, which it turns on. The default is 0.5 to 40 Hz."""
    mains_hz: float | None = None
