"""Choosing pulses that show how an unknown pump behaves, without upsetting the monitor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simbench.nibp.planner import Pulse
from simbench.nibp.pump_model import USUAL_WIDTH_S, PumpCurve

PERIOD_S = 0.75
CLEAR_MMHG = 0.45

TYPICAL_CURVE = PumpCurve(0.35, 0.06, 0.0, 1.9, 1.8, 0.0, 1.0, 0.03)

_SHORT_WIDTH_S = 0.14
_FIRST_DUTY = 0.16
_SEARCH_STEP = 0.08
_LARGEST_MMHG = 2.8
_SECONDS_OF_BLEED = 0.65
_PRESSURES_MMHG = (18.0, 235.0)
_NEARBY_MMHG = 50.0
# Never two small ones in a row: a monitor would take that for diastole, and stop early.
_SHARES = (1.0, 0.26, 0.9, 0.55, 1.0, 0.14, 0.85, 0.4, 0.95, 0.09)
_STICKING_SHARE = 0.15
"""Pulses under this show whether the pump sticks, and only a full-width one shows it clearly."""
_DEAD_DUTIES = np.arange(0.0, 0.96, 0.005)[:, np.newaxis]


class Observation(NamedTuple):
    duty: float
    width_s: float
    pressure_mmhg: float
    height_mmhg: float
    uncertainty_mmhg: float

    @property
    def clear(self) -> bool:
        return self.height_mmhg > max(CLEAR_MMHG, 3 * self.uncertainty_mmhg)


def rough_curve(observations: Sequence[Observation], near_mmhg: float | None = None) -> PumpCurve:
    """The typical curve with the dead duty and height that fit best. Quick enough between beats."""
    duty, width_s, pressure_mmhg, height_mmhg, uncertainty_mmhg = np.array(observations).T
    weight = 1 / (uncertainty_mmhg**2 + 0.1**2)
    if near_mmhg is not None:
        weight *= np.exp(-np.abs(pressure_mmhg - near_mmhg) / _NEARBY_MMHG)
    unit = TYPICAL_CURVE._replace(dead_duty=0.0, height_mmhg=1.0)
    shapes = unit.height_at(duty - _DEAD_DUTIES, pressure_mmhg, width_s)
    gains = np.clip((shapes * weight) @ height_mmhg / (shapes**2 @ weight + 1e-9), 0.1, 30.0)
    misfit = (gains[:, np.newaxis] * shapes - height_mmhg) ** 2 @ weight
    best = np.argmin(misfit + np.log(gains / TYPICAL_CURVE.height_mmhg) ** 2)
    return TYPICAL_CURVE._replace(
        dead_duty=float(_DEAD_DUTIES[best, 0]), height_mmhg=float(gains[best])
    )


class PumpProbe:
    """Climbs from a low duty until pulses show, then varies their size and width."""

    def __init__(self) -> None:
        self.fruitless_at_full_duty = 0
        self._highest_duty = _FIRST_DUTY - _SEARCH_STEP
        self._count = 0

    def next_pulse(
        self, observations: Sequence[Observation], pressure_mmhg: float, ramp_mmhg_s: float
    ) -> Pulse | None:
        if not _PRESSURES_MMHG[0] < pressure_mmhg < _PRESSURES_MMHG[1]:
            return None
        boldest_duty = min(1.0, self._highest_duty + _SEARCH_STEP)
        if not any(observation.clear for observation in observations[-12:]):
            self.fruitless_at_full_duty = sum(seen.duty > 0.99 for seen in observations[-12:])
            if not observations or observations[-1].duty > self._highest_duty - 0.01:
                self._highest_duty = boldest_duty
            return Pulse(self._highest_duty, USUAL_WIDTH_S, 0.0, pressure_mmhg)
        self._count += 1
        share = _SHARES[self._count % len(_SHARES)]
        is_short = self._count % 3 == 0 and share > _STICKING_SHARE
        width_s = _SHORT_WIDTH_S if is_short else USUAL_WIDTH_S
        largest_mmhg = _LARGEST_MMHG
        if ramp_mmhg_s < -0.8:
            largest_mmhg = min(largest_mmhg, max(0.7, -ramp_mmhg_s * _SECONDS_OF_BLEED))
        elif ramp_mmhg_s < 0.8:  # a stepped monitor, holding
            largest_mmhg = 2.0
        curve = rough_curve(observations[-80:], pressure_mmhg)
        largest_mmhg = min(largest_mmhg, max(curve.height_at(1.0, pressure_mmhg, width_s), 0.7))
        duty = min(boldest_duty, curve.duty_for(largest_mmhg * share, pressure_mmhg, width_s))
        self._highest_duty = max(self._highest_duty, duty)
        return Pulse(
            duty, width_s, float(curve.height_at(duty, pressure_mmhg, width_s)), pressure_mmhg
        )
