"""Choosing each pulse's duty, so that the monitor sees the profile's envelope."""

from typing import NamedTuple

import numpy as np

from simbench.language import tr
from simbench.nibp.cuff_history import CuffHistory, Ramp
from simbench.nibp.envelopes import (
    START_ABOVE_SYSTOLIC_MMHG,
    Shape,
    envelope_share,
    from_table,
    shape_name,
)
from simbench.nibp.profile import Profile
from simbench.nibp.pump_model import PumpCalibration
from simbench.nibp.rhythm import ON_SHARE, Heartbeat

_READ_AT_SHARE = 0.6
"""Monitors file a pulse under the pressure somewhere between its foot and, more often, its top."""
_MOST_OF_BLEED = 0.7
"""Pulses may put back this much of what the monitor lets out."""
_LONGEST_UPSTROKE_S = 1 / 3
"""A slower rise is lost in a monitor's filter, and needs a duty too near the dead band."""
_ORIFICE_EXPONENT = 0.6
_SMALLEST_PEAK_MMHG = 0.5
_BLEED_WINDOW_S = 3.0
_STALLED_BEATS = 8
_DEFLATING_MMHG_S = -0.5


class Pulse(NamedTuple):
    duty: float
    width_s: float
    height_mmhg: float
    pressure_mmhg: float
    delay_s: float = 0.0
    """After the beat's onset, so that a shortened pulse keeps its middle."""


def pulse_of_height(
    pump: PumpCalibration, height_mmhg: float, pressure_mmhg: float, width_s: float
) -> Pulse:
    """As near as the pump allows. A sticky one makes its smallest pulses short instead of weak."""
    curve = pump.curve
    duty = curve.duty_for(height_mmhg, pressure_mmhg, width_s)
    surest_duty = curve.dead_duty_at(pressure_mmhg) + pump.starting_duty
    running_s = width_s
    if pump.starting_duty and duty < surest_duty:
        duty = surest_duty
        widths_s = np.linspace(0.35, 1, 14) * width_s
        heights_mmhg = curve.height_at(duty, pressure_mmhg, widths_s)
        running_s = float(np.interp(height_mmhg, heights_mmhg, widths_s))
    duty = min(duty, 1.0)
    possible_mmhg = float(curve.height_at(duty, pressure_mmhg, running_s))
    return Pulse(duty, running_s, possible_mmhg, pressure_mmhg, (width_s - running_s) / 2)


class PulsePlanner:
    """For one determination. It knows the pump's calibration and the measured pressure, no more."""

    def __init__(self, profile: Profile, shape: Shape | None, pump: PumpCalibration) -> None:
        self.shape_name = shape_name(profile, shape)
        self._profile = profile
        self._shape = shape
        self._pump = pump
        self._width_s = profile.period_s * ON_SHARE
        if self.shape_name == "neutral":
            self._width_s = min(self._width_s, _LONGEST_UPSTROKE_S)
        self._by_duty = self.shape_name == "five-phase (duty table)"
        self._possible_mmhg = self._largest_possible_mmhg()
        self.peak_mmhg = self._possible_mmhg
        self._descent: list[Ramp] = []
        self._pressures_mmhg: list[float] = []

    def plan(self, beat: Heartbeat, history: CuffHistory, ramp: Ramp) -> Pulse | None:
        profile = self._profile
        read_at_s = beat.onset_s + _READ_AT_SHARE * self._width_s + self._pump.lag.delay_s
        bare_mmhg = history.predicted_mmhg(ramp, read_at_s)
        if self._by_duty:
            duty = from_table(profile.duties, bare_mmhg - profile.shift_mmhg - beat.swing_mmhg)
            height_mmhg = float(self._pump.curve.height_at(duty, bare_mmhg, self._width_s))
            return Pulse(duty, self._width_s, height_mmhg, bare_mmhg) if duty else None
        if self.shape_name == "neutral":
            self._spare_the_bleed(ramp, bare_mmhg)
        height_mmhg = self._height_mmhg(beat, bare_mmhg, ramp.slope_mmhg_s)
        if height_mmhg < 0.02 * self.peak_mmhg:
            return None
        return pulse_of_height(self._pump, height_mmhg, bare_mmhg + height_mmhg / 2, self._width_s)

    def warnings(self) -> list[str]:
        asked_mmhg = self._profile.size_mmhg
        if self._by_duty or self.peak_mmhg > 0.9 * asked_mmhg:
            return []
        if self.peak_mmhg < self._possible_mmhg:
            return [
                tr(
                    "Pulses were made smaller than the {asked:.1f} mmHg asked for, "
                    "so as not to stall this monitor's slow deflation.",
                    asked=asked_mmhg,
                )
            ]
        return [
            tr(
                "The pump cannot deliver pulses of {asked:.1f} mmHg at {setting}; they are "
                "{given:.1f} mmHg. A smaller cuff or a stronger pump would help.",
                asked=asked_mmhg,
                setting=self._profile.setting,
                given=self.peak_mmhg,
            )
        ]

    def _height_mmhg(self, beat: Heartbeat, bare_mmhg: float, slope_mmhg_s: float) -> float:
        """A pulse lifts the pressure at which it is read by half its own height, hence the loop."""
        profile = self._profile
        peak_mmhg = self.peak_mmhg * beat.strength
        spacing_mmhg = abs(slope_mmhg_s * profile.period_s + 0.65 * self.peak_mmhg)
        height_mmhg = 0.6 * peak_mmhg
        for _ in range(3):
            seen_mmhg = bare_mmhg + height_mmhg / 2 - beat.swing_mmhg
            share = envelope_share(profile, self._shape, seen_mmhg, spacing_mmhg, self.peak_mmhg)
            height_mmhg = peak_mmhg * share
        return height_mmhg

    def _largest_possible_mmhg(self) -> float:
        """The whole envelope shrinks to fit the pump: a clipped top would change the reading."""
        profile = self._profile
        pressures = np.linspace(profile.set_diastolic_mmhg, profile.set_systolic_mmhg, 9)
        shares = np.array([envelope_share(profile, self._shape, mmhg) for mmhg in pressures])
        most_mmhg = self._pump.curve.height_at(0.98, pressures, self._width_s)
        return min(profile.size_mmhg, float((most_mmhg / np.maximum(shares, 0.01)).min()))

    def _spare_the_bleed(self, ramp: Ramp, pressure_mmhg: float) -> None:
        """Settle the pulse size on the way down to SYS, and leave it alone from there."""
        profile = self._profile
        if ramp.slope_mmhg_s > 2:
            self._descent, self._pressures_mmhg = [], []
            return
        self._descent = [old for old in self._descent if old.time_s > ramp.time_s - _BLEED_WINDOW_S]
        self._descent.append(ramp)
        first = self._descent[0]
        if ramp.time_s < first.time_s + 1.0:
            return
        bleed_mmhg_s = (first.pressure_mmhg - ramp.pressure_mmhg) / (ramp.time_s - first.time_s)
        above_mmhg = pressure_mmhg - profile.set_systolic_mmhg
        if -bleed_mmhg_s > _DEFLATING_MMHG_S:
            return
        if START_ABOVE_SYSTOLIC_MMHG / 4 < above_mmhg < 2 * START_ABOVE_SYSTOLIC_MMHG:
            bleed_mmhg_s *= (profile.set_diastolic_mmhg / pressure_mmhg) ** _ORIFICE_EXPONENT
            self._limit_peak(_MOST_OF_BLEED * bleed_mmhg_s * profile.period_s)
        self._pressures_mmhg.append(pressure_mmhg)
        recent = self._pressures_mmhg[-_STALLED_BEATS:]
        if len(recent) == _STALLED_BEATS and recent[-1] > recent[0] - 0.5:
            self._limit_peak(0.6 * self.peak_mmhg)
            self._pressures_mmhg = []

    def _limit_peak(self, peak_mmhg: float) -> None:
        self.peak_mmhg = min(self._possible_mmhg, max(_SMALLEST_PEAK_MMHG, peak_mmhg))
