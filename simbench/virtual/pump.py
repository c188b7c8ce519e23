"""Virtual micro air pumps: a DC motor with friction, against back pressure."""

import random
from dataclasses import dataclass

from simbench.errors import InputError
from simbench.language import tr

_STALL_MMHG = 700.0


@dataclass(frozen=True)
class PumpDesign:
    free_flow_l_min: float
    dead_duty: float
    dead_duty_per_mmhg: float
    spin_up_s: float
    stiction_duty: float = 0.0
    """The most extra duty that the motor may need to start; each start draws its own."""
    stroke_scatter: float = 0.01


PUMPS = {
    "typical": PumpDesign(2.0, 0.25, 0.0006, 0.04),
    "weak": PumpDesign(1.0, 0.32, 0.0008, 0.07),
    "strong": PumpDesign(3.0, 0.16, 0.0004, 0.02),
    "sticky": PumpDesign(2.0, 0.35, 0.0007, 0.10, stiction_duty=0.08, stroke_scatter=0.025),
    "stiff": PumpDesign(1.8, 0.60, 0.0006, 0.05),
}


def pump_design(name: str) -> PumpDesign:
    if name not in PUMPS:
        raise InputError(
            tr("There is no virtual pump {name!r}.", name=name),
            tr("Choose one of {names}.", names=", ".join(PUMPS)),
        )
    return PUMPS[name]


class Pump:
    def __init__(self, design: PumpDesign, rng: random.Random) -> None:
        self.design = design
        self.speed = 0.0
        self._rng = rng
        self._powered = False
        self._stiction_duty = 0.0
        self._full_flow_ml_s = 0.0

    def flow_ml_s(self, duty: float, pressure_mmhg: float, step_s: float) -> float:
        """Turn the motor for one step."""
        design = self.design
        if duty > 0 and not self._powered:
            self._stiction_duty = design.stiction_duty * self._rng.uniform(0.5, 1.0)
            stroke = self._rng.gauss(1.0, design.stroke_scatter)
            self._full_flow_ml_s = stroke * design.free_flow_l_min * 1000 / 60
        self._powered = duty > 0
        spare_duty = duty - design.dead_duty - design.dead_duty_per_mmhg * pressure_mmhg
        if self.speed == 0 and spare_duty <= self._stiction_duty:
            return 0.0
        wanted_speed = spare_duty / (1 - design.dead_duty)
        self.speed = max(0.0, self.speed + (wanted_speed - self.speed) * step_s / design.spin_up_s)
        return self._full_flow_ml_s * self.speed * (1 - pressure_mmhg / _STALL_MMHG)
