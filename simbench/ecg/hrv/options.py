"""How HRV is to be computed."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from simbench.errors import InputError
from simbench.language import tr

Interpolation = Literal["cubic", "linear"]
Detrend = Literal["linear", "none"]
Method = Literal["welch", "fft"]


@dataclass(frozen=True)
class HrvOptions:
    interpolation: Interpolation = "cubic"
    compensate: bool = True
    """Give back the power that interpolation takes from the higher frequencies."""
    detrend: Detrend = "linear"
    """For the spectrum alone."""
    detrend_lambda: float | None = None
    """Smoothness priors in place of `detrend`, and before the time-domain figures too."""
    spectrum: Method = "welch"
    window_s: float = 256.0
    correct: bool = False
    allow_short: bool = False
    """Give LF and HF of one minute, as Waluyo et al. do, against the Task Force's advice."""
    segment_s: float | None = None
    start_s: float | None = None
    end_s: float | None = None

    def __post_init__(self) -> None:
        _check_choice("--interpolation", self.interpolation, get_args(Interpolation))
        _check_choice("--detrend", self.detrend, get_args(Detrend))
        _check_choice("--spectrum", self.spectrum, get_args(Method))
        _check_range("--detrend-lambda", self.detrend_lambda, 1, 100_000)
        _check_range("--window-s", self.window_s, 16, 1_000_000)
        _check_range("--segment-s", self.segment_s, 10, 1_000_000)
        _check_range("--start-s", self.start_s, 0, 10_000_000)
        _check_range("--end-s", self.end_s, (self.start_s or 0) + 1, 10_000_000)


def _check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(
            tr("{option} must be one of: {choices}.", option=option, choices=", ".join(choices))
        )


def _check_range(option: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not (math.isfinite(value) and low <= value <= high):
        raise InputError(
            tr("{option} must be from {low:.0f} to {high:.0f}.", option=option, low=low, high=high)
        )
