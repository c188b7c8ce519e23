"""One determination of a virtual monitor, from cuff pressure alone.

Each routine is a generator: it yields the rate in mmHg/s at which the monitor's own pump or valve
changes the pressure, and is sent what the monitor's sensor reads one tick later.
"""

import bisect
import math
import random
from collections.abc import Generator
from typing import TypeVar

from simbench.virtual.designs import RATE_PRESSURES_MMHG, MonitorDesign
from simbench.virtual.oscillometry import CLEAR_PEAK_MMHG, MonitorReading, Point, read_envelope
from simbench.virtual.pulse_finder import TICK_S, PulseFinder, SeenPulse

Result = TypeVar("Result")
Routine = Generator[float, float, Result]

_INFLATION_MMHG_S = 20.0
_REINFLATION_MMHG = 40.0
_TOO_NEAR_TOP_MMHG = 15.0
_SETTLING_S = 0.5
_REGULATOR_S = 2.0
_STEP_MMHG = 8.0
_LONGEST_STEP_S = 2.5
_SILENCE_S = 5.0


class Determination:
    def __init__(self, design: MonitorDesign, neonatal: bool, rng: random.Random) -> None:
        self._design = design
        self._first_top_mmhg, self._highest_mmhg = (110.0, 140.0) if neonatal else (170.0, 290.0)
        self._lowest_mmhg = 12.0 if neonatal else 16.0
        self._give_up_s = 80.0 if neonatal else 160.0
        self._pace = rng.uniform(0.96, 1.04)
        self._top_scatter_mmhg = rng.uniform(-5.0, 0.0)
        self._time_s = 0.0
        self._mmhg = 0.0
        self._pulses: list[SeenPulse] = []
        self._envelope: list[Point] = []

    def run(self) -> Routine[MonitorReading | None]:
        yield from self._tick(0.0)
        if self._design.sweep == "inflating":
            yield from self._inflate_to(self._lowest_mmhg - 6)
            yield from self._ramp(+1, may_reinflate=False)
            return self._reading()
        top_mmhg = self._first_top_mmhg
        while True:
            may_reinflate = top_mmhg < self._highest_mmhg
            yield from self._inflate_to(top_mmhg + self._top_scatter_mmhg)
            if self._design.sweep == "stepped":
                too_low = yield from self._steps(may_reinflate)
            else:
                too_low = yield from self._ramp(-1, may_reinflate)
            too_low = too_low or (may_reinflate and self._began_inside_envelope())
            if not too_low or self._time_s > self._give_up_s:
                return self._reading()
            top_mmhg = min(top_mmhg + _REINFLATION_MMHG, self._highest_mmhg)

    def _reading(self) -> MonitorReading | None:
        return read_envelope(self._design, self._envelope, self._pulses)

    def _tick(self, rate_mmhg_s: float) -> Routine[None]:
        self._mmhg = yield rate_mmhg_s
        self._time_s += TICK_S

    def _inflate_to(self, top_mmhg: float) -> Routine[None]:
        self._pulses, self._envelope = [], []
        while self._mmhg < top_mmhg and self._time_s < self._give_up_s:
            yield from self._tick(_INFLATION_MMHG_S * self._pace)

    def _ramp(self, direction: int, may_reinflate: bool) -> Routine[bool]:
        """Sweep steadily. True if there were pulses so near the top that it must go higher."""
        finder = PulseFinder(self._mmhg)
        top_mmhg, settled_s = self._mmhg, self._time_s + _SETTLING_S
        trim_mmhg_s = 0.0
        while self._time_s < self._give_up_s:
            wanted_mmhg_s = direction * self._rate_mmhg_s()
            before_mmhg = self._mmhg
            yield from self._tick(wanted_mmhg_s + trim_mmhg_s)
            if self._design.sweep != "orifice":
                trim_mmhg_s += (wanted_mmhg_s * TICK_S - self._mmhg + before_mmhg) / _REGULATOR_S
            pulse = finder.feed(self._time_s, self._mmhg, wanted_mmhg_s)
            if pulse and pulse.time_s > settled_s:
                self._pulses.append(pulse)
                self._envelope.append((pulse.pressure_mmhg, pulse.height_mmhg))
                if may_reinflate and pulse.pressure_mmhg > top_mmhg - _TOO_NEAR_TOP_MMHG:
                    return True
                if self._past_envelope(direction):
                    break
            if self._at_end(direction) or self._gone_silent():
                break
        return False

    def _steps(self, may_reinflate: bool) -> Routine[bool]:
        top_mmhg = level_mmhg = self._mmhg
        while self._time_s < self._give_up_s and not self._at_end(-1):
            pressure_mmhg, height_mmhg = yield from self._matched_pair()
            self._envelope.append((pressure_mmhg, height_mmhg))
            if may_reinflate and height_mmhg > 0 and pressure_mmhg > top_mmhg - _TOO_NEAR_TOP_MMHG:
                return True
            if self._past_envelope(-1):
                break
            level_mmhg -= _STEP_MMHG
            while self._mmhg > level_mmhg and self._time_s < self._give_up_s:
                yield from self._tick(-self._rate_mmhg_s())
        return False

    def _matched_pair(self) -> Routine[Point]:
        """Hold until two pulses in a row agree within a fifth; failing that, take the last two."""
        finder = PulseFinder(self._mmhg)
        seen: list[SeenPulse] = []
        until_s = self._time_s + _LONGEST_STEP_S
        while self._time_s < until_s:
            yield from self._tick(0.0)
            if pulse := finder.feed(self._time_s, self._mmhg, 0.0):
                seen.append(pulse)
                if len(seen) > 1 and math.isclose(
                    seen[-2].height_mmhg, pulse.height_mmhg, rel_tol=0.2
                ):
                    break
        pair = seen[-2:]
        self._pulses += pair
        if not pair:
            return self._mmhg, 0.0
        return (
            sum(pulse.pressure_mmhg for pulse in pair) / len(pair),
            sum(pulse.height_mmhg for pulse in pair) / len(pair),
        )

    def _rate_mmhg_s(self) -> float:
        rates, marks = self._design.rates_mmhg_s, RATE_PRESSURES_MMHG
        index = bisect.bisect(marks, self._mmhg)
        if 0 < index < len(marks):
            share = (self._mmhg - marks[index - 1]) / (marks[index] - marks[index - 1])
            return self._pace * (rates[index - 1] + share * (rates[index] - rates[index - 1]))
        end = 0 if index == 0 else -1
        if self._design.sweep == "orifice":
            return self._pace * rates[end] * math.sqrt(max(self._mmhg, 0.0) / marks[end])
        return self._pace * rates[end]

    def _at_end(self, direction: int) -> bool:
        return self._mmhg > self._highest_mmhg if direction > 0 else self._mmhg < self._lowest_mmhg

    def _began_inside_envelope(self) -> bool:
        heights = [height for _, height in self._envelope]
        return bool(heights) and heights[0] > self._design.systolic_ratio * max(heights)

    def _gone_silent(self) -> bool:
        return (
            len(self._pulses) > 3
            and self._time_s > self._pulses[-1].time_s + _SILENCE_S
            and max(height for _, height in self._envelope) > CLEAR_PEAK_MMHG
        )

    def _past_envelope(self, direction: int) -> bool:
        """Whether the last two pulses lie under the far ratio of a clear peak."""
        design = self._design
        ratio = design.systolic_ratio if direction > 0 else design.diastolic_ratio
        if design.method != "ratio":
            ratio = 0.5  # these methods need the whole flank
        heights = [height for _, height in self._envelope]
        peak = max(heights)
        large = sum(height > 0.6 * peak for height in heights)
        return peak > CLEAR_PEAK_MMHG and large > 1 and max(heights[-2:]) < 0.9 * ratio * peak
