"""The virtual air path: monitor, cuff on its mandrel, pump, vent valve and sensor."""

import math
import random
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from simbench.units import FULL_SCALE_COUNTS, SUPPLY_V, VOLTS_PER_COUNT
from simbench.virtual.designs import MonitorDesign, MonitorFaults
from simbench.virtual.monitor import VirtualMonitor
from simbench.virtual.pulse_finder import TICK_S
from simbench.virtual.pump import Pump, PumpDesign

STEP_S = 0.002
NOISE_V = 0.002

# MPX5100 datasheet: Vout = Vs × (0.009 × kPa + 0.04)
_SENSOR_V_PER_MMHG = SUPPLY_V * 0.009 * 0.133322
_SENSOR_ZERO_V = SUPPLY_V * 0.04
_ATMOSPHERE_MMHG = 760.0
_VENT_TIME_CONSTANT_S = 2.0
_TUBING_ML = 15.0
_STEPS_PER_TICK = round(TICK_S / STEP_S)


class VirtualRig:
    """The public attributes are what a technician's hands and eyes can reach."""

    def __init__(
        self,
        monitor: MonitorDesign,
        pump: PumpDesign,
        faults: MonitorFaults | None = None,
        seed: int = 0,
        sensor_v_per_mmhg: float = _SENSOR_V_PER_MMHG,
        sensor_zero_v: float = _SENSOR_ZERO_V,
    ) -> None:
        self.monitor = VirtualMonitor(
            monitor, faults or MonitorFaults(), random.Random(f"monitor {seed}")
        )
        self.pump = Pump(pump, random.Random(f"pump {seed}"))
        self.reference_mmhg = 0.0
        """The true pressure, as a perfect reference manometer would show it."""
        self.hand_bleed_mmhg_s = 0.0
        self.hose: Literal["sound", "off", "blocked"] = "sound"
        """Off: the pump blows into the room. Blocked: pump and sensor are cut off from the cuff."""
        self.stuck_sensor_v: float | None = None
        self._noise = np.random.default_rng(seed)
        self._v_per_mmhg = sensor_v_per_mmhg
        self._zero_v = sensor_zero_v + self._noise.uniform(-0.02, 0.02)
        self._steps = 0
        self._monitor_mmhg_s = 0.0

    def run(self, duties: Sequence[float], vent_open: bool = False) -> NDArray[np.float64]:
        """Advance by one `STEP_S` for each duty. Returns the sensor's volts, before noise."""
        mmhg = self.reference_mmhg
        pressures = []
        for duty in duties:
            if self._steps % _STEPS_PER_TICK == 0:
                self._monitor_mmhg_s = self.monitor.tick(mmhg)
            self._steps += 1
            rate_mmhg_s = 0.0
            if self.hose != "blocked":
                rate_mmhg_s = self._monitor_mmhg_s - self.hand_bleed_mmhg_s
            if vent_open:
                rate_mmhg_s -= mmhg / _VENT_TIME_CONSTANT_S
            if (duty or self.pump.speed) and self.hose != "off":
                rate_mmhg_s += self.pump.flow_ml_s(duty, mmhg, STEP_S) / self._ml_per_mmhg(mmhg)
            mmhg = max(0.0, mmhg + rate_mmhg_s * STEP_S)
            pressures.append(mmhg)
        self.reference_mmhg = mmhg
        return self._zero_v + self._v_per_mmhg * np.array(pressures)

    def noisy(self, volts: NDArray[np.float64]) -> NDArray[np.float64]:
        """What reaches the ADC pin."""
        if self.stuck_sensor_v is not None:
            return np.full(len(volts), self.stuck_sensor_v)
        return volts + self._noise.normal(0.0, NOISE_V, len(volts))

    def counts(self, volts: NDArray[np.float64]) -> NDArray[np.float64]:
        """What a 10-bit ADC makes of it."""
        return np.rint(self.noisy(volts) / VOLTS_PER_COUNT).clip(0, FULL_SCALE_COUNTS)

    def _ml_per_mmhg(self, mmhg: float) -> float:
        """Air compresses and the cuff stretches, much more readily under 100 mmHg."""
        if self.hose == "blocked":
            return _TUBING_ML / (_ATMOSPHERE_MMHG + mmhg)
        stretch_per_mmhg = 0.0007 + 0.007 * math.exp(-mmhg / 45)
        return self.monitor.design.volume_ml * (1 / (_ATMOSPHERE_MMHG + mmhg) + stretch_per_mmhg)
