"""The cuff's recent past, from which the next pulse's pressure and the last one's height follow.

A sample is 0.8 mmHg coarse and a pulse under 2 mmHg high, so both come from fits over hundreds of
samples: a smooth ramp, which is the monitor's doing, plus one step of added air for each pulse.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simbench.arrays import Floats
from simbench.nibp.pump_model import Lag

_RATE_HZ = 100.0
_RAMP_WINDOWS_S = (0.9, 0.3, 0.1)
_LEAST_NOISE_MMHG = 0.12
_MISFIT = 1.5
"""A residual this many times the noise means that a valve moved inside the window."""


class Puff(NamedTuple):
    onset_s: float
    width_s: float
    expected_mmhg: float


class Ramp(NamedTuple):
    """A straight line through the pressure that there would be with no pulses at all."""

    time_s: float
    pressure_mmhg: float
    slope_mmhg_s: float


class Height(NamedTuple):
    height_mmhg: float
    uncertainty_mmhg: float
    pressure_mmhg: float
    residual_mmhg: float


def air_added(since_onset_s: Floats, width_s: float | Floats, lag: Lag) -> Floats:
    """The share of a pulse's air that has arrived."""
    spin_up_s, coast_s = max(lag.spin_up_s, 0.002), max(lag.coast_s, 0.002)
    powered_s = np.minimum(np.maximum(since_onset_s, 0.0), width_s)
    coasted = -np.expm1(np.minimum(width_s - since_onset_s, 0.0) / coast_s)
    top_speed = -np.expm1(-width_s / spin_up_s)
    so_far = (
        powered_s + spin_up_s * np.expm1(-powered_s / spin_up_s) + top_speed * coast_s * coasted
    )
    return so_far / (width_s + top_speed * (coast_s - spin_up_s))


class CuffHistory:
    def __init__(self, sample_rate_hz: float, lag: Lag) -> None:
        self.lag = lag
        self.puffs: list[Puff] = []
        self._merge = max(1, round(sample_rate_hz / _RATE_HZ))
        self._sample_s = 1 / sample_rate_hz
        self.rate_hz = sample_rate_hz / self._merge
        self._buffer = np.empty(4096)
        self._length = 0
        self._left_over = np.empty(0)
        self.start_s = 0.0

    @property
    def pressure_mmhg(self) -> Floats:
        return self._buffer[: self._length]

    @property
    def end_s(self) -> float:
        return self.start_s + self._length / self.rate_hz

    def add(self, start_s: float, pressure_mmhg: Floats) -> None:
        if not self._length and not len(self._left_over):
            self.start_s = start_s + (self._merge - 1) / 2 * self._sample_s
        samples = np.concatenate((self._left_over, pressure_mmhg))
        count = len(samples) // self._merge
        self._left_over = samples[count * self._merge :]
        if self._length + count > len(self._buffer):
            self._buffer = np.resize(self._buffer, 2 * (self._length + count))
        merged = samples[: count * self._merge].reshape(count, self._merge).sum(axis=1)
        self._buffer[self._length : self._length + count] = merged / self._merge
        self._length += count

    def keep_last(self, seconds: float) -> None:
        extra = self._length - round(seconds * self.rate_hz)
        if extra > 0:
            self._buffer[: self._length - extra] = self._buffer[extra : self._length]
            self._length -= extra
            self.start_s += extra / self.rate_hz

    def ramp(self) -> Ramp:
        """Over the longest recent stretch that is straight."""
        time_s, pressure_mmhg = self._window(self.end_s - _RAMP_WINDOWS_S[0], self.end_s)
        noise_mmhg = _noise_mmhg(pressure_mmhg)
        pressure_mmhg = pressure_mmhg - self._pumped_mmhg(time_s)
        # A pulse unlike the model also bends the line, and is no reason to distrust it.
        allowed_mmhg = _MISFIT * noise_mmhg + 0.1 * max(
            (puff.expected_mmhg for puff in self.puffs[-2:]), default=0.0
        )
        for window_s in _RAMP_WINDOWS_S:
            count = round(window_s * self.rate_hz)
            ramp, residual_mmhg = _line(time_s[-count:], pressure_mmhg[-count:])
            if residual_mmhg < allowed_mmhg:
                break
        return ramp

    def predicted_mmhg(self, ramp: Ramp, time_s: float) -> float:
        """With the pulses booked so far, and no other."""
        pumped_mmhg = self._pumped_mmhg(np.array([time_s]))[0]
        return float(ramp.pressure_mmhg + ramp.slope_mmhg_s * (time_s - ramp.time_s) + pumped_mmhg)

    def height(
        self, index: int, period_s: float, lag: Lag | None = None, misfit: float = _MISFIT
    ) -> Height | None:
        """Of one puff: with its neighbours if the ramp allows, else alone, else None."""
        puff = self.puffs[index]
        quiet_s = max(period_s - puff.width_s - 0.1, 0.15)
        _, around_mmhg = self._window(puff.onset_s - 3.0, puff.onset_s + period_s)
        noise_mmhg = _noise_mmhg(around_mmhg)
        for before_s, after_s in (
            (period_s + quiet_s, 2 * period_s),
            (quiet_s, period_s),
            (0.12, period_s),  # a stepped monitor's valve has only just shut
        ):
            time_s, pressure_mmhg = self._window(puff.onset_s - before_s, puff.onset_s + after_s)
            if len(time_s) < 20 or time_s[-1] < puff.onset_s + puff.width_s + 0.08:
                return None
            others = [
                other
                for other in self.puffs[max(0, index - 4) : index + 5]
                if other is not puff
                and time_s[0] - other.width_s - 0.05 < other.onset_s < time_s[-1] - 0.05
            ]
            bent = before_s > period_s and len(time_s) > 1.5 * self.rate_hz
            height = _fit_steps(time_s, pressure_mmhg, [puff, *others], lag or self.lag, bent)
            allowed_mmhg = misfit * noise_mmhg + 0.03 * max(height.height_mmhg, 0.0)
            if height.residual_mmhg < allowed_mmhg:
                return height
        return None

    def _window(self, from_s: float, to_s: float) -> tuple[Floats, Floats]:
        first = max(0, math.ceil((from_s - self.start_s) * self.rate_hz - 1e-6))
        last = min(self._length, max(first, math.ceil((to_s - self.start_s) * self.rate_hz)))
        return self.start_s + np.arange(first, last) / self.rate_hz, self._buffer[first:last]

    def _pumped_mmhg(self, time_s: Floats) -> Floats:
        pumped_mmhg = np.zeros(len(time_s))
        done_mmhg = 0.0
        for onset_s, width_s, expected_mmhg in self.puffs:
            if onset_s + width_s + 5 * self.lag.coast_s < time_s[0]:
                done_mmhg += expected_mmhg
            else:
                pumped_mmhg += expected_mmhg * air_added(time_s - onset_s, width_s, self.lag)
        return pumped_mmhg + done_mmhg


def _line(time_s: Floats, pressure_mmhg: Floats) -> tuple[Ramp, float]:
    middle_s, mean_mmhg = float(time_s.mean()), float(pressure_mmhg.mean())
    offsets_s, offsets_mmhg = time_s - middle_s, pressure_mmhg - mean_mmhg
    slope = float(offsets_s @ offsets_mmhg / max(float(offsets_s @ offsets_s), 1e-12))
    misfit = offsets_mmhg - slope * offsets_s
    return Ramp(middle_s, mean_mmhg, slope), math.sqrt(misfit @ misfit / len(misfit))


def _noise_mmhg(pressure_mmhg: Floats) -> float:
    """From second differences three samples apart, which also catch a quiet ADC's staircase.

    The largest quarter is left out, since valves cause those.
    """
    bends = np.abs(pressure_mmhg[6:] - 2 * pressure_mmhg[3:-3] + pressure_mmhg[:-6])
    if len(bends) < 8:
        return _LEAST_NOISE_MMHG
    rank = 3 * len(bends) // 4
    return max(_LEAST_NOISE_MMHG, float(np.partition(bends, rank)[rank]) / (1.15 * math.sqrt(6)))


def _fit_steps(
    time_s: Floats, pressure_mmhg: Floats, puffs: Sequence[Puff], lag: Lag, bent: bool
) -> Height:
    """The first puff's height; the others' are left free."""
    onsets_s, widths_s, _ = np.array(puffs).T[:, :, np.newaxis]
    middle_s = puffs[0].onset_s + puffs[0].width_s / 2 + lag.delay_s
    steps = air_added(time_s - onsets_s, widths_s, lag)
    ramp = np.vander(time_s - middle_s, 3 if bent else 2).T
    design = np.concatenate((steps, ramp))
    inverse = np.linalg.inv(design @ design.T + 1e-9 * np.eye(len(design)))
    solution = inverse @ (design @ pressure_mmhg)
    fitted_mmhg = solution @ design
    misfit = pressure_mmhg - fitted_mmhg
    residual_mmhg = math.sqrt(misfit @ misfit / (len(misfit) - len(design)))
    return Height(
        float(solution[0]),
        max(residual_mmhg, _LEAST_NOISE_MMHG) * math.sqrt(abs(inverse[0, 0])),
        float(np.interp(middle_s, time_s, fitted_mmhg)),
        residual_mmhg,
    )
